import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without a deadline because the first example may compile a kernel.
settings.register_profile(
    "roughcast",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("roughcast")


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("ROUGHCAST_DATA")
    if not folder:
        pytest.skip("needs real market data: set ROUGHCAST_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `roughcast ...` in an empty folder, and gives its exit code and both outputs."""
    from roughcast.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["roughcast", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as stopped:
            main()
        return SimpleNamespace(code=stopped.value.code, **capsys.readouterr()._asdict())

    return run
