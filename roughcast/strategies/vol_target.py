"""Hold the underlying at a steady forecast volatility."""

from typing import Annotated

import numpy as np
from pydantic import Field

from roughcast.core.arrays import Floats
from roughcast.core.calendar import YEAR
from roughcast.engine.amounts import Rate
from roughcast.engine.bar_loop import Plan
from roughcast.engine.conditions import Conditions
from roughcast.engine.strategy import Driver, Step
from roughcast.strategies.outlook import VarianceOutlook, VolatilityStrategy


class VolTarget(VolatilityStrategy):
    """Be long the underlying, with an exposure of the target over the forecast volatility."""

    target: Annotated[Rate, Field(gt=0)] = 0.1
    """The yearly volatility to aim for, such as 0.1 or "10 %"."""
    max_leverage: float = Field(default=2.0, gt=0)
    """The largest exposure."""
    band: float = Field(default=0.1, ge=0)
    """No trade while the exposure is nearer than this to its aim."""
    bars_per_year: float | None = Field(default=None, gt=0)
    """By default the rate at which bars have come so far."""

    def _driver(self, conditions: Conditions) -> Driver:
        return _VolTargetDriver(self, conditions)


class _VolTargetDriver(Driver):
    def __init__(self, rule: VolTarget, conditions: Conditions) -> None:
        super().__init__(conditions)
        self._rule = rule
        self._outlook = VarianceOutlook(conditions)
        self._first_time: int | None = None

    def watch(self, step: Step) -> None:
        self._exposures(step)

    def trade(self, step: Step) -> None:
        self._follow(step, Plan(self._exposures(step), band=self._rule.band))

    def _exposures(self, step: Step) -> Floats:
        variance, _ = self._outlook.advance(step)
        if self._first_time is None:
            self._first_time = int(step.block.times[0])
        years = (step.block.times - self._first_time) / YEAR
        target = self._rule.target * self.conditions.execution.leverage
        with np.errstate(divide="ignore", invalid="ignore"):
            pace = self._rule.bars_per_year or (step.first_bar + np.arange(len(years))) / years
            return np.minimum(target / np.sqrt(variance * pace), self._rule.max_leverage)
