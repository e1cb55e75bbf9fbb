"""The yardstick that needs no forecast."""

from typing import ClassVar

import numpy as np

from roughcast.engine.bar_loop import Plan
from roughcast.engine.conditions import Conditions
from roughcast.engine.strategy import CompiledStrategy, Driver, Step


class BuyAndHold(CompiledStrategy):
    """Buy at the first bar and keep the units."""

    _needs_model: ClassVar[bool] = False

    def _driver(self, conditions: Conditions) -> Driver:
        return _BuyAndHoldDriver(conditions)


class _BuyAndHoldDriver(Driver):
    def trade(self, step: Step) -> None:
        exposures = np.full(len(step.block), np.nan)
        if step.first_bar == self.conditions.start:
            exposures[0] = self.conditions.execution.leverage
        self._follow(step, Plan(exposures))
