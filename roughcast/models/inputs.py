"""Regressors beyond a series' own past: the leverage effect and the day of the week."""

import math

import numpy as np
import pandas as pd

from roughcast.core.arrays import Floats, Ints, Record
from roughcast.core.compiling import kernel
from roughcast.models.blocks import Block
from roughcast.models.returns import Returns

LEVERAGE = ("return", "absolute_return", "return_week", "return_month")
WEEKDAY = ("tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DAY = 86_400 * 10**9
_WEEK_BARS, _MONTH_BARS = 5, 30
_LARGEST_RETURN = 5.0  # standard deviations

_STATE = np.dtype(
    [
        (name, np.float64)
        for name in ("bars", "returns", "drift", "variance", "size", "week", "month")
    ]
)


def weekdays(block: Block) -> Ints:
    """Each bar's day of the week on the data's own clock, from 0 on Monday."""
    times = block.times
    if block.timezone is not None:
        in_utc = pd.DatetimeIndex(times.view("datetime64[ns]"), tz="UTC")
        times = in_utc.tz_convert(block.timezone).tz_localize(None).asi8
    return (times // _DAY + 3) % 7  # 1970 began on a Thursday


def weekday_dummies(block: Block) -> Floats:
    """A column for each of `WEEKDAY`."""
    return (weekdays(block)[:, None] == np.arange(1, 7)).astype(np.float64)


class Leverage:
    """Standardised returns and their means: a column for each of `LEVERAGE`.

    They are the same whatever the units of the returns and of the variance, and whatever
    constant has been taken off the returns.
    """

    def __init__(self) -> None:
        self._returns = Returns()
        self._state = np.zeros(1, _STATE)

    def advance(self, block: Block) -> Floats:
        returns = self._returns.advance(block)
        variances = np.exp(block.values) if block.is_variance else np.nan_to_num(returns) ** 2
        columns = np.zeros((len(block), len(LEVERAGE)))
        _standardise(self._state[0], returns, variances, columns)
        return columns


@kernel
def _standardise(state: Record, returns: Floats, variances: Floats, columns: Floats) -> None:
    for bar in range(len(returns)):
        state.bars += 1
        state.variance += (variances[bar] - state.variance) / min(state.bars, _WEEK_BARS)
        shock, size = 0.0, math.sqrt(2 / math.pi)
        if not math.isnan(returns[bar]) and state.variance > 0:
            state.returns += 1
            state.drift += (returns[bar] - state.drift) / state.returns
            raw = (returns[bar] - state.drift) / math.sqrt(state.variance)
            state.size += (abs(raw) - state.size) / state.returns
            if state.size > 0:
                shock = min(max(size * raw / state.size, -_LARGEST_RETURN), _LARGEST_RETURN)
                size = abs(shock)
        state.week += (shock - state.week) / _WEEK_BARS
        state.month += (shock - state.month) / _MONTH_BARS
        columns[bar, 0], columns[bar, 1] = shock, size
        columns[bar, 2], columns[bar, 3] = state.week, state.month
