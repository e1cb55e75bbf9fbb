"""What a backtest and a study return."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from roughcast.study.folder import writing
from roughcast.study.results import manifest_of, write_summaries, write_tables
from roughcast.study.run import Backtest, Run
from roughcast.study.runner import Findings


class Result:
    """One run. Its tables are built when first asked for."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.summary: dict[str, Any] = run.summary
        """The scores of the forecasts, of the signals before costs and of the account."""

    @property
    def notes(self) -> list[str]:
        """What was dropped, skipped, cut or assumed, in the data and in the run."""
        about_data = self._run.task.dataset.notes if isinstance(self._run, Backtest) else []
        return about_data + self._run.notes

    @cached_property
    def bars(self) -> pd.DataFrame:
        """At each close: forecast, scale, signal, position, equity and the model's estimates."""
        return self._run.table("bars")

    @cached_property
    def fills(self) -> pd.DataFrame:
        """Each fill: time, units, price before costs, cost, kind and order."""
        return self._run.table("fills")

    @cached_property
    def trades(self) -> pd.DataFrame:
        """Each round trip, with its profit after costs. `open` marks those not yet closed."""
        return self._run.table("trades")

    @cached_property
    def unfilled(self) -> pd.DataFrame:
        """Each order that was refused, cut, cancelled or left waiting, with the reason."""
        return self._run.table("unfilled")

    def to_vectorbt(self) -> Any:
        """The same fills and costs as a vectorbt Portfolio. Needs the `vectorbt` extra."""
        from roughcast.api.vectorbt_export import to_portfolio

        return to_portfolio(self._run)


class StudyResult:
    """The runs of a study."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.name: str = findings.name
        self.results: list[Result] = [Result(run) for run in findings.runs]
        """One for each row of `table`."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """One summary a row."""
        return pd.DataFrame([result.summary for result in self.results])

    def save(self, out: str | os.PathLike[str]) -> None:
        """Write the results folder."""
        findings = self._findings
        with writing(Path(out), manifest_of(findings)) as staging:
            summaries = [run.summary for run in findings.runs]
            write_summaries(staging, findings.name, summaries, findings.config)
            write_tables(staging, findings)
