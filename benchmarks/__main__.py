"""Run the named benchmarks, or all of them, and print a Markdown table of ratios."""

import importlib
import os
import pkgutil
import platform
import sys
from pathlib import Path

from benchmarks.harness import Comparison, minute_zip


def _topics() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [m.name for m in modules if not m.ispkg and m.name not in ("__main__", "harness")]


def _amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = 1000 * value, "ms"
    return f"{value:.3g} {unit}" if value < 100 else f"{value:,.0f} {unit}"


def _row(result: Comparison) -> str:
    ratio = result.theirs / result.ours
    target = ""
    if result.at_least is not None:
        target = f"{result.at_least:g}" + ("" if ratio >= result.at_least else " (missed)")
    ours, theirs = _amount(result.ours, result.unit), _amount(result.theirs, result.unit)
    return f"| {result.work} | {ours} | {result.peer} | {theirs} | {ratio:.2f} | {target} |"


def main() -> None:
    topics = sys.argv[1:] or _topics()
    if unknown := set(topics) - set(_topics()):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(_topics())}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Minute bars: {minute_zip().name}\n")
    print("| work | roughcast | against | theirs | ratio | target |\n|---|---|---|---|---|---|")
    for topic in topics:
        for result in importlib.import_module(f"benchmarks.{topic}").measure():
            print(_row(result), flush=True)


if __name__ == "__main__":
    main()
