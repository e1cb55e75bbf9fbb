"""What the benchmarks share: the clock, the data and the form of a result."""

import atexit
import functools
import os
import shutil
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Value = TypeVar("Value")

_REAL_YEAR = "fx/HISTDATA_COM_ASCII_EURUSD_M12019.zip"


@dataclass(frozen=True)
class Comparison:
    """Two amounts of time or memory, where less is better."""

    work: str
    ours: float
    peer: str
    theirs: float
    at_least: float | None
    """The ratio theirs / ours that roughcast aims for; None when there is no target."""
    unit: str = "s"


def best_time(work: Callable[[], Value], repeats: int = 5) -> tuple[float, Value]:
    """The shortest wall time of `repeats` calls after one to warm up, and the result."""
    result = work()
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def race(*works: Callable[[], Any], repeats: int = 5) -> list[tuple[float, Any]]:
    """`best_time` of each, taken in turns so that a busy spell of the machine hits all alike."""
    best = [best_time(work, 1) for work in works]
    for _ in range(repeats):
        for number, work in enumerate(works):
            best[number] = min(best[number], best_time(work, 1), key=lambda each: each[0])
    return best


def real_file(name: str) -> Path | None:
    """That file under ROUGHCAST_DATA, if it is there."""
    folder = os.environ.get("ROUGHCAST_DATA")
    return Path(folder, name).resolve() if folder and Path(folder, name).exists() else None


def scratch_folder() -> Path:
    """A new folder that is removed at exit."""
    folder = tempfile.mkdtemp(prefix="roughcast-benchmark-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@functools.cache
def minute_zip() -> Path:
    """EURUSD's 2019 as HistData ships it, or else a simulated year in the same form."""
    return real_file(_REAL_YEAR) or simulated_zip(2019, scratch_folder())


def simulated_zip(year: int, folder: Path) -> Path:
    """A random walk over a year of weekday minutes, in HistData's layout."""
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:59", freq="min")
    times = times[times.day_of_week < 5]
    close = (1.1 * np.exp(np.random.default_rng(year).normal(0, 8e-5, len(times)).cumsum())).round(
        5
    )
    opens = np.concatenate([close[:1], close[:-1]])
    prices = [opens, np.maximum(opens, close) + 2e-5, np.minimum(opens, close) - 2e-5, close]
    table = pd.DataFrame(dict(enumerate(prices)), index=times.strftime("%Y%m%d %H%M%S"))
    text = table.assign(volume=0).to_csv(sep=";", header=False, float_format="%.6f")
    path = folder / f"simulated_{year}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"DAT_ASCII_EURUSD_M1_{year}.csv", text)
    return path
