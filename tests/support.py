"""Small inputs and stand-ins that the tests of several packages share."""

import numpy as np
import pandas as pd

import roughcast as rc


def bars_of(closes, *, start="2024-01-01", freq="D", tz=None, **columns):
    index = pd.date_range(start, periods=len(closes), freq=freq, tz=tz)
    return pd.DataFrame({"close": closes, **columns}, index, dtype=float)


def candles(*rows, **options):
    """Bars from (open, high, low, close) rows; a lone number is a bar that does not move."""
    table = np.array([row if isinstance(row, tuple) else (row,) * 4 for row in rows], float)
    return bars_of(table[:, 3], open=table[:, 0], high=table[:, 1], low=table[:, 2], **options)


def random_bars(size, seed=0, step=0.002, freq="h", **options):
    """A random walk with gaps between its bars, a range and a quoted spread."""
    random = np.random.default_rng(seed)
    path = 1.2 * np.exp(random.normal(0, step, (size, 4)).ravel().cumsum()).reshape(size, 4)
    prices = {"open": path[:, 0], "high": path.max(axis=1), "low": path.min(axis=1)}
    spread = random.uniform(0, 2e-4, size)
    return bars_of(path[:, 3], freq=freq, spread=spread, **prices, **options)


def volatility_bars(size, seed=0):
    """Daily variance, the closes that it drives, and an implied volatility in percent."""
    random = np.random.default_rng(seed)
    level = np.zeros(size)
    for day in range(1, size):
        level[day] = 0.97 * level[day - 1] + random.normal(0, 0.2)
    variance = 1e-4 * np.exp(level)
    closes = 100 * np.exp(np.cumsum(random.normal(0, np.sqrt(variance))))
    implied = 100 * np.sqrt(252 * variance) * random.uniform(0.8, 1.3, size)
    measured = variance * random.uniform(0.5, 1.0, size)
    return bars_of(closes, freq="B", variance=measured, implied=implied)


def scripted(steps):
    """A strategy that calls steps[index](context) at those bars."""

    class Scripted(rc.Strategy):
        def on_bar(self, context):
            if context.index in steps:
                steps[context.index](context)

    return Scripted()


def ordering(units, **prices):
    return lambda context: context.order(units, **prices)


def trade(bars, steps, **execution):
    return rc.backtest(bars, strategy=scripted(steps), execution=rc.Execution(**execution))


def hold(bars, units, **execution):
    strategy = rc.strategies.Targets(units)
    return rc.backtest(bars, strategy=strategy, execution=rc.Execution(**execution))


class Told(rc.Model):
    """Forecasts whatever the data's column `told` says, and skips where that is NaN."""

    window: int = 1
    scale: float = 1.0

    def forecast(self, history, horizon):
        mean = history["told"][-1]
        return rc.Skip("nothing was told") if np.isnan(mean) else rc.Forecast(mean, self.scale)
