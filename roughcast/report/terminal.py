"""A study's results as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console

from roughcast.report import wording
from roughcast.report.columns import Row, is_missing, run_label, run_labels, varying_keys
from roughcast.report.text_table import print_line, print_sentence, print_table
from roughcast.study.runner import Findings
from roughcast.study.statistics import judged_rows

TRADING_KEYS = (
    "hit_ratio", "p_plus", "p_minus", "p_zero",
    "mean_return", "lower_semideviation", "risk_adjusted_return",
    "sharpe", "cost_bps", "breakeven_cost_bps",
)  # fmt: skip
FORECAST_KEYS = (
    "hit_ratio", "mse", "qlike", "relative_error", "mse_ratio", "dm_p_value", "in_confidence_set",
)  # fmt: skip

_MOST_RUNS_WITHOUT_A_TALLY = 6


def print_findings(
    findings: Findings, console: Console, rows: Sequence[Mapping[str, Any]] | None = None
) -> None:
    """`rows` are the study's, if they have been worked out already."""
    rows = judged_rows(findings) if rows is None else rows
    labels = run_labels(rows)
    print_sentence(console, f"{findings.name}: {wording.scope(rows)}", style="bold")
    _print_variance_forecasts(findings, rows, console)
    traded = [number for number, row in enumerate(rows) if not is_missing(row["final_equity"])]
    if traded:
        own = [rows[number] for number in traded]
        has_signals = any(not is_missing(row["p_plus"]) for row in own)
        keys = TRADING_KEYS if has_signals else ("total_return", "max_drawdown", *TRADING_KEYS)
        print_table(console, own, keys, [labels[number] for number in traded])
        print_line(console)
    _print_verdicts(rows, labels, console)


def _print_variance_forecasts(findings: Findings, rows: Sequence[Row], console: Console) -> None:
    models = {
        run.key._replace(strategy=""): row
        for run, row in zip(findings.runs, rows, strict=True)
        if run.track.predictions and run.track.predictions.series.is_variance
    }
    if models:
        own = list(models.values())
        names = varying_keys(own, ("data", "model", "horizon")) or ["model"]
        # The ratio to no change would pass for one to a real benchmark.
        has_benchmark = any(not is_missing(row["benchmark"]) for row in own)
        keys = [key for key in FORECAST_KEYS if has_benchmark or key != "mse_ratio"]
        print_table(console, own, keys, [run_label(row, names) for row in own])
        print_line(console)


def _print_verdicts(rows: Sequence[Row], labels: Sequence[str], console: Console) -> None:
    if len(rows) == 1:
        print_sentence(console, rows[0]["verdict"], indent=0)
        return
    sharers: dict[str, list[str]] = {}
    for row, label in zip(rows, labels, strict=True):
        sharers.setdefault(row["verdict"], []).append(label)
    for verdict, own in sharers.items():
        names = ", ".join(own)
        if len(names) + len(verdict) + 2 <= console.width:
            print_sentence(console, f"{names}: {verdict}")
        else:
            print_sentence(console, f"{names}:", indent=0)
            print_sentence(console, verdict, lead="  ")
    if len(rows) > _MOST_RUNS_WITHOUT_A_TALLY:
        print_line(console)
        print_sentence(console, wording.headline(rows), indent=0, style="bold")


def print_notes(findings: Findings, console: Console) -> None:
    rows, notes = [run.summary for run in findings.runs], [run.notes for run in findings.runs]
    for note in wording.data_notes(findings.data_notes) + wording.run_notes(rows, notes):
        print_sentence(console, note, lead="Note: ", indent=6)
