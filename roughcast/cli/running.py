"""`roughcast run` and `roughcast demo`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from subprocess import DEVNULL, Popen

from rich.console import Console

from roughcast.api.functions import run_config
from roughcast.cli.starting import STUDIES
from roughcast.core.text import printable
from roughcast.report.terminal import print_findings, print_notes
from roughcast.study.config import Config
from roughcast.study.results import REPORT, file_name, summary_json


def results_folder(config: Config, out: Path | None) -> Path:
    return out or Path("results", file_name(config.study.name))


def run_file(path: Path, out: Path | None, data_dir: Path | None, as_json: bool) -> None:
    # What a user's model prints must not get into the JSON.
    with redirect_stdout(sys.stderr):
        config = Config.read(path, data_dir)
        folder = results_folder(config, out)
        result = run_config(config, folder)
    if as_json:
        print(summary_json(result.name, result._judged.rows))
    else:
        print_findings(result._findings, result._judged.rows, Console(highlight=False))
    print_notes(result._findings, Console(stderr=True, highlight=False))
    if config.study.walk_forward:
        print('Note: walk_forward is read by "roughcast sweep" alone.', file=sys.stderr)
    print(printable(f"Report: {folder / REPORT}"), file=sys.stderr)


def run_demo(out: Path) -> None:
    second = STUDIES / "demo_volatility.yaml"
    with _rehearsing(second):
        run_file(STUDIES / "demo_fx.yaml", out / "demo-fx", None, as_json=False)
    print()
    run_file(second, out / "demo-volatility", None, as_json=False)


@contextmanager
def _rehearsing(study: Path) -> Iterator[None]:
    """Meanwhile, another process compiles the study's kernels and leaves them in the cache."""
    command = [sys.executable, "-P", "-c", "import roughcast, sys; roughcast.run(sys.argv[1])"]
    with Popen([*command, study], stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL) as process:
        try:
            yield
            process.wait()
        finally:
            process.kill()
