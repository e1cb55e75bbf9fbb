"""Install roughcast as a user would, outside the checkout and without extras, and run it.

With no argument this checks a wheel. `git` installs from the checkout's URL instead, and
`oldest` runs the tests on the lower bounds of pyproject.toml.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
MISSING_EXTRA = """
import roughcast as rc
try:
    rc.backtest("sample:eurusd", strategy=rc.strategies.BuyAndHold()).to_vectorbt()
except rc.InputError as error:
    print(error)
"""


def call(*command: object, folder: Path, **variables: str) -> str:
    environment = os.environ | variables
    arguments = [str(part) for part in command]
    done = subprocess.run(arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\nThis failed: {' '.join(arguments)}")
    return done.stdout


def build_wheel(folder: Path) -> Path:
    call(sys.executable, *PIP, "wheel", "--no-deps", ROOT, folder=folder)
    (wheel,) = folder.glob("roughcast-*.whl")
    assert "roughcast/py.typed" in zipfile.ZipFile(wheel).namelist()
    return wheel


def check_as_user(programs: Path, source: object, folder: Path) -> None:
    call(
        programs / "python", *PIP, "install", "-c", ROOT / "constraints.txt", source, folder=folder
    )
    roughcast, cache = programs / "roughcast", {"NUMBA_CACHE_DIR": str(folder / "cache")}
    (package,) = programs.parent.rglob("site-packages/roughcast")
    installed = set(package.rglob("*"))
    print(call(roughcast, "demo", folder=folder, **cache))
    assert (folder / "results/demo-fx/report.html").exists()
    call(roughcast, "init", folder=folder)
    rows = json.loads(call(roughcast, "run", "study.yaml", "--json", folder=folder, **cache))
    assert rows["results"][0]["forecasts"] > 5000
    advice = call(programs / "python", "-c", MISSING_EXTRA, folder=folder, **cache)
    assert 'pip install ".[vectorbt]"' in advice
    assert set(package.rglob("*")) == installed, "a read-only install would have failed"


def check_oldest(programs: Path, folder: Path) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    pins = [bound.replace(">=", "==") for bound in project["dependencies"] + extras["cluster"]]
    tools = [name for name in extras["dev"] if not re.match("roughcast|mypy|ruff|import", name)]
    call(programs / "python", *PIP, "install", *pins, *tools, "-e", ROOT, folder=folder)
    # vectorbt has lower bounds of its own, which are newer.
    without = "--ignore=tests/api/test_vectorbt.py"
    print(call(programs / "pytest", "-q", "-n", "auto", without, folder=ROOT))


def main(mode: str = "wheel") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        if mode == "oldest":
            check_oldest(programs, folder)
        else:
            source = f"git+{ROOT.as_uri()}" if mode == "git" else build_wheel(folder)
            check_as_user(programs, source, folder)
    print(f"The {mode} install works.")


if __name__ == "__main__":
    main(*sys.argv[1:])
