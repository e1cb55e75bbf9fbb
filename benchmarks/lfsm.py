"""LFSM, estimated afresh at every bar, against backtesting.py's loop on ready-made signals."""

import contextlib
import importlib.util
import io
import sys

import numpy as np
import pandas as pd

import roughcast as rc
from benchmarks.harness import Comparison, best_time, minute_zip

BARS = 30_000
HORIZON = 60
UNITS = 10_000
CAPITAL = 1_000_000


def measure() -> list[Comparison]:
    if importlib.util.find_spec("backtesting") is None:
        print("lfsm: skipped, as its peer is missing: pip install backtesting", file=sys.stderr)
        return []
    bars = rc.read(minute_zip()).iloc[:BARS]
    model = rc.models.LFSM(window=720, lags=2)
    ours, result = best_time(lambda: rc.backtest(bars, model, horizon=HORIZON), repeats=3)

    # The peer holds the latest signal, which takes far fewer orders than our overlapping trades.
    targets = UNITS * result.bars["signal"].fillna(0)
    theirs, their_equity = best_time(lambda: _peer_equity(bars, targets), repeats=3)
    execution = rc.Execution(capital=CAPITAL)
    same_trades = rc.backtest(bars, strategy=rc.strategies.Targets(targets), execution=execution)
    np.testing.assert_allclose(same_trades.bars["equity"], their_equity, rtol=1e-9)

    work = f"lfsm backtest, window 720, refitted at each of {len(bars):,} bars"
    return [Comparison(work, ours, "backtesting.py, signals ready-made", theirs, at_least=1)]


def _peer_equity(bars: pd.DataFrame, targets: pd.Series) -> pd.Series:
    from backtesting import Backtest, Strategy

    orders = targets.diff().fillna(targets).astype(int).tolist()

    class Follow(Strategy):
        def init(self) -> None:
            """The signals are already made."""

        def next(self) -> None:
            units = orders[len(self.data) - 1]
            if units:
                (self.buy if units > 0 else self.sell)(size=abs(units))

    prices = bars[["open", "high", "low", "close"]].rename(columns=str.title)
    # Silences its progress bar, and its warning about the trade still open at the end.
    with contextlib.redirect_stderr(io.StringIO()):
        return Backtest(prices, Follow, cash=CAPITAL).run()["_equity_curve"]["Equity"]
