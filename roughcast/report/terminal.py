"""A study's results as text."""

from rich.console import Console

from roughcast.core.text import printable
from roughcast.study.runner import Findings


def print_findings(findings: Findings, console: Console) -> None:
    for run in findings.runs:
        console.print(printable(str(run.summary)), markup=False)


def print_notes(findings: Findings, console: Console) -> None:
    for note in dict.fromkeys(note for run in findings.runs for note in run.notes):
        console.print(printable(note), markup=False)
