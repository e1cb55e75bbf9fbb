"""What the terminal and the page both say of a study as a whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from roughcast.core.text import counted
from roughcast.report.columns import NAME_KEYS, Row, run_label, run_labels, varying_keys
from roughcast.report.page import Tone

_MOST_NAMES = 4


class Badge(NamedTuple):
    text: str
    tone: Tone
    tally: str
    """Follows a number of runs."""


BADGES = {
    "edge": Badge("Edge", "good", "with an edge that survives costs and luck"),
    "better": Badge("Better", "good", "better than the benchmark"),
    "edge_before_costs": Badge("Costs untested", "mixed", "with an edge, but no costs charged"),
    "thin_edge": Badge("Thin edge", "mixed", "with an edge that is unproven after costs"),
    "lost_to_costs": Badge("Lost to costs", "mixed", "with an edge that is lost to costs"),
    "lost_in_execution": Badge("On paper only", "mixed", "with an edge on paper only"),
    "drift": Badge("Drift", "plain", "riding the market's drift"),
    "no_edge": Badge("No edge", "plain", "with no evidence of an edge"),
    "no_different": Badge("No better", "plain", "not shown to beat the benchmark"),
    "worse": Badge("Worse", "bad", "worse than the benchmark"),
    "ruined": Badge("Ruined", "bad", "ruined"),
    "benchmark": Badge("Benchmark", "plain", "as the benchmark"),
    "untested": Badge("Not judged", "plain", "not judged"),
}


def headline(rows: Sequence[Row]) -> str:
    """The verdict of a single run, or a count of the findings of several."""
    if len(rows) == 1:
        return rows[0]["verdict"]
    counts = Counter(row["finding"] for row in rows)
    if counts["no_edge"] == len(rows):
        return f"No evidence of an edge in any of the {len(rows):,} runs."
    tallies = [f"{counts[name]:,} {badge.tally}" for name, badge in BADGES.items() if counts[name]]
    return f"Of {len(rows):,} runs: {'; '.join(tallies)}."


def scope(rows: Sequence[Row]) -> str:
    """How many runs there are, and the names that they share."""
    varying = varying_keys(rows)
    shared = [key for key in NAME_KEYS if key not in varying and run_label(rows[0], [key])]
    return ", ".join([counted(len(rows), "run"), *(f"{key} {rows[0][key]}" for key in shared)])


def data_notes(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, after the data that it concerns."""
    names: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            names.setdefault(note, []).append(name)
    return [f"{_listed(concerned)}: {note}" for note, concerned in names.items()]


def run_notes(rows: Sequence[Row], notes: Sequence[Sequence[str]]) -> list[str]:
    """Each note once, after the runs that it concerns unless that is all of them."""
    numbers: dict[str, list[int]] = {}
    for number, own in enumerate(notes):
        for note in dict.fromkeys(own):
            numbers.setdefault(note, []).append(number)
    labels = run_labels(rows)
    return [
        note if len(own) == len(rows) else f"{_concerned(rows, labels, own)}: {note}"
        for note, own in numbers.items()
    ]


def _concerned(rows: Sequence[Row], labels: Sequence[str], numbers: list[int]) -> str:
    """The names that these runs share, if no other run has them; else their own."""
    varying = varying_keys([rows[number] for number in numbers])
    shared = [key for key in varying_keys(rows) if key not in varying]
    name = run_label(rows[numbers[0]], shared)
    if name and sum(run_label(row, shared) == name for row in rows) == len(numbers):
        return name
    return _listed([labels[number] for number in numbers])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")
