"""The fBm forecast at every bar.

Solving for the weights at each bar's H would take most of a backtest's time. They are smooth in
H, so a cubic through four exact solutions serves a narrow cell of H to about nine digits. A
cell is solved when it is first visited, and depends on nothing but its place and its lags.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughcast.core.arrays import Floats, Ints
from roughcast.core.compiling import inline_kernel, kernel
from roughcast.fractional.prediction import solve_weights
from roughcast.models.compiled import Span
from roughcast.models.fractional_base import FLAT, UNDEFINED, cut_hurst, first_warm_bar

# Even, so that H = ½ starts a cell and its weights are exactly 0.
CELLS = 2048
_CUBIC_TERMS = 4
# Rounded lags can change within a cell, so it has a slot for each of a few sets of them.
_SLOTS_A_CELL = 4


class WeightTable(NamedTuple):
    """The predictor by cell of H, for one horizon."""

    ideal_lags: Floats
    """The lags before rounding, at the edge of each cell."""
    slots_a_cell: int
    lags: Ints
    """The lags that each slot was solved for; zeros until then."""
    cubics: Floats
    """By slot, the coefficients for each lag's weight and last for the error's deviation."""


def empty_table(ideal_lags: Floats) -> WeightTable:
    count = ideal_lags.shape[1]
    slots_a_cell = 1 if (ideal_lags[0] == ideal_lags[-1]).all() else _SLOTS_A_CELL
    slots = CELLS * slots_a_cell
    lags, cubics = np.zeros((slots, count), np.int64), np.empty((slots, count + 1, _CUBIC_TERMS))
    return WeightTable(ideal_lags, slots_a_cell, lags, cubics)


class Estimates(NamedTuple):
    """What each new bar's window says."""

    hurst: Floats
    hurst_range: tuple[float, float]
    mean_square: Floats
    """m(τ) at the `shortest_scale`, as of the last refit."""
    present_mean_square: Floats
    shortest_scale: int


class Outputs(NamedTuple):
    mean: Floats
    scale: Floats
    remark: NDArray[np.uint8]
    hurst: Floats
    sigma: Floats


@kernel
def roll(span: Span, values: Floats, seen: Estimates, table: WeightTable, out: Outputs) -> None:
    bar = first_warm_bar(span)
    lags = np.empty(table.lags.shape[1], np.int64)
    while True:
        bar, slot = _roll_while_solved(span, values, seen, table, out, (bar, lags))
        if slot < 0:
            return
        _solve_slot(table, slot, lags, float(span.horizon))


@kernel
def _roll_while_solved(
    span: Span,
    values: Floats,
    seen: Estimates,
    table: WeightTable,
    out: Outputs,
    resume: tuple[int, Ints],
) -> tuple[int, int]:
    """Forecast up to a bar whose slot is not solved, and return both; -1 as the slot at the end.

    Solving stays outside, since a call in this loop would make numba count references in it.
    """
    first_bar, lags = resume
    ideal_lags, slots_a_cell, solved_lags, cubics = table
    log_scale = math.log(seen.shortest_scale)
    for bar in range(first_bar, len(seen.hurst)):
        if seen.present_mean_square[bar] == 0:
            out.remark[bar] = FLAT
            continue
        if math.isnan(seen.hurst[bar]) or not seen.mean_square[bar] > 0:
            out.remark[bar] = UNDEFINED
            continue
        hurst, remark = cut_hurst(seen.hurst[bar], seen.hurst_range)
        cell, within = locate(hurst)
        position = span.first + bar
        longest = min(position, span.window - 1)
        mixed = 0
        for index in range(len(lags)):
            lags[index] = whole_lag(
                ideal_lags[cell, index], ideal_lags[cell + 1, index], within, longest
            )
            mixed += lags[index]
        slot = cell * slots_a_cell + (mixed & (slots_a_cell - 1))
        mean, nearer = 0.0, values[position]
        for index in range(len(lags)):
            if solved_lags[slot, index] != lags[index]:
                return bar, slot
            further = values[position - lags[index]]
            mean += _cubic(cubics, slot, index, within) * (nearer - further)
            nearer = further
        sigma = math.sqrt(seen.mean_square[bar])
        if log_scale:
            sigma *= math.exp(-hurst * log_scale)
        out.mean[bar], out.scale[bar] = mean, sigma * _cubic(cubics, slot, len(lags), within)
        out.remark[bar], out.hurst[bar], out.sigma[bar] = remark, hurst, sigma
    return len(seen.hurst), -1


@inline_kernel
def locate(hurst: float) -> tuple[int, float]:
    """The cell of H, and how far into it H lies, from 0 to 1."""
    cell = int(hurst * CELLS)
    return cell, hurst * CELLS - cell


@inline_kernel
def whole_lag(at_start: float, at_end: float, within: float, longest: int) -> int:
    """A lag between its values at a cell's edges, in whole bars that the window holds."""
    return max(1, min(int(at_start + within * (at_end - at_start) + 0.5), longest))


@inline_kernel
def _cubic(cubics: Floats, slot: int, index: int, within: float) -> float:
    inner = cubics[slot, index, 2] + within * cubics[slot, index, 3]
    return cubics[slot, index, 0] + within * (cubics[slot, index, 1] + within * inner)


@kernel
def _solve_slot(table: WeightTable, slot: int, lags: Ints, horizon: float) -> None:
    exact = np.empty((_CUBIC_TERMS, len(lags) + 1))
    for node in range(_CUBIC_TERMS):
        hurst = (slot // table.slots_a_cell + node / 3) / CELLS
        explained = _weights_despite_repeats(hurst, horizon, lags, exact[node])
        exact[node, len(lags)] = horizon**hurst * np.sqrt(1 - explained)
    for index in range(len(lags) + 1):
        start = exact[0, index]
        third, two_thirds = exact[1, index] - start, exact[2, index] - start
        end = exact[3, index] - start
        table.cubics[slot, index, 0] = start
        table.cubics[slot, index, 1] = 9 * third - 4.5 * two_thirds + end
        table.cubics[slot, index, 2] = -22.5 * third + 18 * two_thirds - 4.5 * end
        table.cubics[slot, index, 3] = 13.5 * (third - two_thirds) + 4.5 * end
    for index in range(len(lags)):
        table.lags[slot, index] = lags[index]


@kernel
def _weights_despite_repeats(hurst: float, horizon: float, lags: Ints, weights: Floats) -> float:
    """`solve_weights` for the distinct lags. A repeat spans no return, and weighs 0."""
    distinct, solved = np.empty(len(lags)), np.empty(len(lags))
    count = 0
    for index in range(len(lags)):
        if index == 0 or lags[index] != lags[index - 1]:
            distinct[count] = lags[index]
            count += 1
    explained = solve_weights(hurst, horizon, distinct[:count], solved)
    for index in range(len(lags) - 1, -1, -1):
        if index == 0 or lags[index] != lags[index - 1]:
            count -= 1
            weights[index] = solved[count]
        else:
            weights[index] = 0.0
    return explained
