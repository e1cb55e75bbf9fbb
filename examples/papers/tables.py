"""The tables by name, and their layout as Markdown."""

from collections.abc import Iterable

from examples.papers import garcin, lfsm, volatility
from examples.papers.studies import Row

TABLES = {
    table.__name__: table
    for table in (
        garcin.theory,
        garcin.daily,
        garcin.aic,
        garcin.hit_ratios,
        garcin.week,
        garcin.year,
        garcin.scales,
        lfsm.oracle,
        lfsm.simulation,
        lfsm.tails,
        lfsm.stability,
        lfsm.indices,
        lfsm.vix,
        lfsm.fx,
        volatility.courceau,
        volatility.abstract,
    )
}


def markdown(rows: Iterable[Row]) -> str:
    first, *others = rows
    cells = [first.keys(), *(row.values() for row in (first, *others))]
    lines = [f"| {' | '.join(line)} |" for line in cells]
    lines.insert(1, "|---" * len(first) + "|")
    return "\n".join(lines)
