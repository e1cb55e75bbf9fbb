"""Sweeps over a year of minute bars: speed, a second worker, memory and Dask's cost per task."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import psutil

import roughcast as rc
from benchmarks.harness import Comparison, best_time, minute_zip, scratch_folder
from benchmarks.peers.loopback import loopback_cluster
from benchmarks.peers.numpy_fbm import CAPITAL, fbm_targets, read_histdata, simulate

HORIZONS = [15, 30, 45, 60, 90]
# The large case: 28 pairs, each with 20 years of minutes and 1,000 settings, on 100 cores.
LARGE_RUNS, LARGE_YEARS, LARGE_CORES = 28 * 1000, 20, 100
_TASKS = 1000


def _windows(count: int) -> list[int]:
    return np.linspace(720, 2880, count).round().astype(int).tolist()


def _study(windows: int, **more: list[Any]) -> dict[str, Any]:
    """No two settings share their forecasts, which would favour roughcast, unless `more` says."""
    return {
        "data": {"EURUSD": str(minute_zip())},
        "models": {"fbm": {"type": "fbm", "lags": 2, "spacing": "optimal"}},
        "strategies": {"ternary": {"type": "ternary", "threshold": "optimal"}},
        "execution": {"spread": "0.5 bps"},
        "sweep": {"grid": {"models.fbm.window": _windows(windows), "horizon": HORIZONS, **more}},
    }


def _peer(windows: list[int], horizons: list[int]) -> list[float]:
    """The final equity of each setting. Each starts at the longest warm-up, as ours do."""
    bars = read_histdata(minute_zip())
    close, start = bars["close"].to_numpy(), max(windows) - 1
    scored = bars.iloc[start:]
    return [
        simulate(scored, fbm_targets(close[start - window + 1 :], window, horizon)[window - 1 :])[
            "equity"
        ].iloc[-1]
        for window in windows
        for horizon in horizons
    ]


def _timed(study: dict[str, Any], **options: Any) -> tuple[float, pd.DataFrame]:
    started = time.perf_counter()
    table = rc.sweep(study, **options).table
    assert table["error"].isna().all()
    return time.perf_counter() - started, table


def _speed() -> tuple[list[Comparison], float]:
    """Both sides read the zip. Ours also starts its workers and tests the best run."""
    _peer([720], [60])
    started = time.perf_counter()
    equities = _peer(_windows(40), HORIZONS)
    theirs = time.perf_counter() - started
    one, alone = best_time(lambda: rc.sweep(_study(40), workers=1).table, repeats=1)
    two, shared = min((_timed(_study(40), workers=2) for _ in range(2)), key=lambda each: each[0])
    pd.testing.assert_frame_equal(alone, shared)
    # A lag on the edge of two whole bars can round either way, and only roughcast compounds.
    compounded = CAPITAL * np.exp(np.array(equities) / CAPITAL - 1)
    np.testing.assert_allclose(alone["final_equity"], compounded, rtol=0.005)
    turns = [[_timed(_study(200), workers=workers)[0] for workers in (1, 2)] for _ in range(2)]
    long_one, long_two = map(min, zip(*turns, strict=True))
    comparisons = [
        Comparison("200 settings, one worker", one, "NumPy and vectorbt", theirs, 5),
        Comparison("200 settings, two workers", two, "NumPy and vectorbt", theirs, 5),
        Comparison("200 settings, two workers", two, "one worker", one, 1.7),
        Comparison("1,000 settings, two workers", long_two, "one worker", long_one, 1.7),
    ]
    return comparisons, (long_one - one) / 800


def _peak_megabytes(thresholds: int) -> float:
    """Of the whole command with two workers."""
    folder = scratch_folder()
    grid = {"strategies.ternary.threshold": np.linspace(0, 2e-4, thresholds).tolist()}
    (folder / "study.yaml").write_text(json.dumps(_study(4, **grid)), encoding="utf-8")
    command = [sys.executable, "-m", "roughcast", "sweep", "study.yaml", "--workers", "2"]
    process = psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
        time.sleep(0.05)
    assert process.returncode == 0
    return peak / 1e6


def _task_costs() -> tuple[float, float]:
    """The processor time that one more task takes of the scheduler, and of the sweep itself."""
    tiny = {"simulate": "fbm", "hurst": 0.5, "bars": 2000, "bar_size": "1min"}
    with loopback_cluster(scratch_folder(), workers=2) as cluster:
        processes = psutil.Process(cluster.processes[0].pid), psutil.Process()

        def spent(tasks: int) -> np.ndarray:
            grid = {"models.fbm.window": list(range(100, 100 + tasks))}
            study = {"data": {"tiny": tiny}, "models": {"fbm": "fbm"}, "sweep": {"grid": grid}}
            before = np.array([sum(each.cpu_times()[:2]) for each in processes])
            _timed(study, scheduler=cluster.address)
            return np.array([sum(each.cpu_times()[:2]) for each in processes]) - before

        spent(20)
        scheduler, client = (spent(20 + _TASKS) - spent(20)) / _TASKS
    return scheduler, client


def measure() -> list[Comparison]:
    comparisons, run_seconds = _speed()
    few, many = _peak_megabytes(5), _peak_megabytes(100)
    comparisons.append(Comparison("peak memory, 2,000 runs", many, "100 runs", few, 0.9, "MB"))
    scheduler, client = _task_costs()
    a_run = "one run on a year of minutes"
    large = f"{LARGE_RUNS:,} runs of {LARGE_YEARS} years on {LARGE_CORES} cores, extrapolated"
    large_seconds = LARGE_RUNS * LARGE_YEARS * run_seconds / LARGE_CORES
    return [
        *comparisons,
        Comparison("Dask scheduler, a task", scheduler, a_run, run_seconds, None),
        Comparison("Dask client, a task", client, a_run, run_seconds, None),
        Comparison("Dask scheduler, all tasks", LARGE_RUNS * scheduler, large, large_seconds, None),
        Comparison("Dask client, all tasks", LARGE_RUNS * client, large, large_seconds, None),
    ]
