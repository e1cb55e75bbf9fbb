"""A year of minute bars through `rc.backtest`, beside NumPy and vectorbt."""

import numpy as np

import roughcast as rc
from benchmarks.harness import Comparison, best_time, minute_zip
from benchmarks.peers.numpy_fbm import fbm_signals, fbm_targets, simulate

MODEL = rc.models.FBM(window=720, lags=2, spacing="optimal")
STRATEGY = rc.strategies.Ternary(threshold="optimal")
EXECUTION = rc.Execution(spread="0.5 bps")
_REPEATS = 15


def measure() -> list[Comparison]:
    bars = rc.read(minute_zip())
    close = bars["close"].to_numpy()
    targets = fbm_targets(close)

    def given_positions() -> rc.Result:
        return rc.backtest(bars, strategy=rc.strategies.Targets(targets), execution=EXECUTION)

    def whole_backtest() -> rc.Result:
        return rc.backtest(bars, MODEL, STRATEGY, horizon=60, execution=EXECUTION)

    ours_given, result = best_time(given_positions, _REPEATS)
    theirs_given, portfolio = best_time(lambda: simulate(bars, targets), _REPEATS)
    np.testing.assert_allclose(result.bars["equity"], portfolio["equity"], rtol=1e-9)
    assert len(result.fills) == len(portfolio["fills"])

    ours_whole, result = best_time(whole_backtest, _REPEATS)
    theirs_whole, portfolio = best_time(lambda: simulate(bars, fbm_targets(close)), _REPEATS)
    # A lag on the edge of two whole bars can round either way, and only roughcast compounds.
    assert np.mean(result.bars["signal"].to_numpy() == fbm_signals(close)) > 0.995
    np.testing.assert_allclose(result.bars["equity"], portfolio["equity"], rtol=0.01)
    return [
        Comparison("positions given", ours_given, "vectorbt, Rust engine", theirs_given, 5),
        Comparison("whole fBm backtest", ours_whole, "NumPy and vectorbt", theirs_whole, 5),
    ]
