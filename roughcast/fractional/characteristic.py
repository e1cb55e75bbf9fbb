"""Estimate a stable path's α, H and scale from the characteristic function of its changes.

For changes over τ bars, −ln E cos(u · change) = (c τ^H u)^α (Garcin, Sawaya and Valade,
"Prediction of linear fractional stable motions using codifference").
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roughcast.core.arrays import Floats, Ints
from roughcast.core.compiling import inline_kernel, kernel
from roughcast.fractional import arguments
from roughcast.fractional.moments import log_slope_weights, slope_weights

USUAL_SCALES = (1, 2, 3, 4, 5)
LOWEST_ALPHA = 0.1

# The changes are divided by their mean size, so that the same u suit data in any units. These
# are multiples of the first, so one cosine gives them all, and their mean cosines are positive.
_FIRST_FREQUENCY = 0.25
_FREQUENCIES = _FIRST_FREQUENCY * np.arange(1, 6)
_MEAN_LOG_FREQUENCY = float(np.log(_FREQUENCIES).mean())
_FREQUENCY_WEIGHTS = slope_weights(np.log(_FREQUENCIES))
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_LANES = 32


class StableFit(NamedTuple):
    """The parameters of a linear fractional stable motion."""

    alpha: float
    hurst: float
    scale: float
    """The stable scale c of a change over one bar; at α = 2, its standard deviation over √2."""

    @property
    def memory(self) -> float:
        """H − 1/α: positive where changes persist, negative where they revert."""
        return self.hurst - 1 / self.alpha


def estimate_stable(path: ArrayLike, *, alpha: float | None = None) -> StableFit:
    """α, H and the scale of a path, from its changes over 1 to 5 bars. NaN on a flat path.

    The slope in ln u at τ = 1 gives α, which is cut to 2, unless `alpha` fixes it. The slope of
    the scale in ln τ gives H, which is not cut.
    """
    values = arguments.series("path", path, USUAL_SCALES[-1] + 1)
    return _fit(
        values, USUAL_SCALES, math.nan if alpha is None else arguments.stability_index(alpha)
    )


def hurst(path: Floats, scales: tuple[int, ...]) -> float:
    return _fit(path, scales, math.nan).hurst


def _fit(path: Floats, scales: tuple[int, ...], alpha: float) -> StableFit:
    lags = np.array(scales, np.int64)
    alpha, slope, log_scale = fit_window(path, lags, log_slope_weights(scales), alpha)
    return StableFit(min(alpha, 2.0), slope, math.exp(log_scale) / scales[0] ** slope)


@kernel
def fit_window(
    path: Floats, lags: Ints, weights: Floats, alpha: float
) -> tuple[float, float, float]:
    """α before it is cut (estimated if given as NaN), H, and ln of the scale at the first lag."""
    # Padded to whole rows of lanes with zeros, which add nothing to any sum.
    changes = np.empty(len(path) + _LANES)
    lanes = np.empty((len(_FREQUENCIES), _LANES))
    slope = first_log_scale = 0.0
    for index in range(len(lags)):
        pairs = len(path) - lags[index]
        mean_size = _fill_changes(path, lags[index], changes, lanes[0]) / pairs
        if mean_size == 0:
            return math.nan, math.nan, math.nan
        _sum_versines(changes[: pairs + -pairs % _LANES], _FIRST_FREQUENCY / mean_size, lanes)
        steepness = level = 0.0
        for row in range(len(lanes)):
            height = np.log(-np.log1p(-_total(lanes[row]) / pairs))
            steepness += _FREQUENCY_WEIGHTS[row] * height
            level += height / len(lanes)
        if index == 0 and math.isnan(alpha):
            alpha = steepness
        if not (alpha >= LOWEST_ALPHA and math.isfinite(level)):
            return math.nan, math.nan, math.nan
        log_scale = math.log(mean_size) + level / min(alpha, 2.0) - _MEAN_LOG_FREQUENCY
        if index == 0:
            first_log_scale = log_scale
        slope += weights[index] * (log_scale - first_log_scale)
    return alpha, slope, first_log_scale


# Each sum below runs in lanes: the compiler may not reorder one long sum, but it can run
# independent ones side by side.


@kernel
def _fill_changes(path: Floats, lag: int, changes: Floats, lanes: Floats) -> float:
    """Write the sizes of the changes and then zeros, and return their sum."""
    later, pairs = path[lag:], len(path) - lag
    for index in range(pairs):
        changes[index] = abs(later[index] - path[index])
    for index in range(pairs, len(changes)):
        changes[index] = 0.0
    for lane in range(len(lanes)):
        lanes[lane] = 0.0
    for start in range(0, pairs, len(lanes)):
        for lane in range(len(lanes)):
            lanes[lane] += changes[np.uint64(start + lane)]
    return _total(lanes)


@kernel
def _sum_versines(changes: Floats, frequency: float, lanes: Floats) -> None:
    """Row k − 1 of `lanes` sums 1 − cos(k · frequency · change). Overwrites the changes."""
    for index in range(len(changes)):
        changes[index] = _versine(frequency * changes[index])
    width = lanes.shape[1]
    for row in range(len(lanes)):
        for lane in range(width):
            lanes[row, lane] = 0.0
    for start in range(0, len(changes), width):
        for lane in range(width):
            once = changes[np.uint64(start + lane)]
            # Chebyshev's recurrence for cos kx, written for 1 − cos kx.
            doubled, cosines = 2 * once, 2 - 2 * once
            twice = doubled + cosines * once
            thrice = doubled + cosines * twice - once
            four_times = doubled + cosines * thrice - twice
            lanes[0, lane] += once
            lanes[1, lane] += twice
            lanes[2, lane] += thrice
            lanes[3, lane] += four_times
            lanes[4, lane] += doubled + cosines * four_times - thrice


@inline_kernel
def _versine(angle: float) -> float:
    """1 − cos(angle) to 13 digits. Unlike a call to the maths library, it runs four at a time."""
    half = angle / 2 - math.pi * np.rint(angle * (0.5 / math.pi))
    series = 0.0
    for coefficient in _SINE_SERIES:
        series = series * (half * half) + coefficient
    return 2 * (half * series) ** 2


@kernel
def _total(lanes: Floats) -> float:
    total = 0.0
    for lane in range(len(lanes)):
        total += lanes[lane]
    return total
