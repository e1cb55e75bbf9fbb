"""Hurst estimators that need a whole window at once."""

import functools
import math

import numpy as np

from roughcast.core.arrays import Floats, Ints
from roughcast.core.compiling import kernel
from roughcast.fractional.moments import log_slope_weights, scaling_exponents

# Steps that differ by less than this share of their size differ by rounding alone.
_ROUNDING = 1e-7
_FIRST_POWER = np.ones(1)
_ALIASES = 3
_WHITTLE_RANGE = (0.001, 0.999)
_WHITTLE_TOLERANCE = 1e-6
_MOST_BANDS = 4096


def aggregated_variance(path: Floats, scales: tuple[int, ...]) -> float:
    """The variance of the means of blocks of m steps falls as m^(2H−2).

    Taqqu, Teverovsky and Willinger (1995), "Estimators for long-range dependence".
    """
    if _is_straight(path):
        return 1.0
    return 1 + _log_slope(_block_variances(path, np.array(scales, np.int64)), scales) / 2


def higuchi(path: Floats, scales: tuple[int, ...]) -> float:
    """The length of the curve through every k-th value falls as k^(H−2).

    Higuchi (1988), "Approach to an irregular time series on the basis of the fractal theory".
    """
    return 2 + _log_slope(_curve_lengths(path, np.array(scales, np.int64)), scales)


def whittle(path: Floats, scales: tuple[int, ...]) -> float:
    """The H whose fGn spectrum gives the steps' periodogram the highest likelihood.

    The spectrum is Paxson's (1997) approximation, in "Fast, approximate synthesis of fractional
    Gaussian noise for generating self-similar network traffic". It uses no scales.
    """
    from scipy.optimize import minimize_scalar

    if _is_straight(path):
        return 1.0
    steps = np.diff(path)
    starts, shares, log_aliases, log_filter = _bands(len(steps))
    periodogram = np.abs(np.fft.rfft(steps)[1 : (len(steps) + 1) // 2]) ** 2
    energy = np.add.reduceat(periodogram, starts)
    if not energy.any():
        return math.nan
    energy /= energy.sum()
    best = minimize_scalar(
        _whittle_loss,
        args=(energy, shares, log_aliases, log_filter),
        bounds=_WHITTLE_RANGE,
        method="bounded",
        options={"xatol": _WHITTLE_TOLERANCE},
    )
    return float(best.x)


@functools.lru_cache(maxsize=8)
def _bands(size: int) -> tuple[Ints, Floats, Floats, Floats]:
    """Bands of Fourier frequencies: one each, or on a long path so narrow that H is unchanged.

    Returns where each starts, its share of all, and the logarithms that the spectrum needs.
    """
    count = (size - 1) // 2
    edges = np.arange(1, count + 2)
    if count > _MOST_BANDS:
        edges = np.unique(np.geomspace(1, count + 1, _MOST_BANDS).round().astype(np.int64))
    frequencies = np.pi * (edges[:-1] + edges[1:] - 1) / size
    turns = 2 * np.pi * np.arange(-_ALIASES - 1, _ALIASES + 2)
    log_aliases = np.log(np.abs(frequencies[:, None] + turns))
    return edges[:-1] - 1, np.diff(edges) / count, log_aliases, 2 * np.log(np.sin(frequencies / 2))


@kernel
def _whittle_loss(
    hurst: float, energy: Floats, shares: Floats, log_aliases: Floats, log_filter: Floats
) -> float:
    """ln mean(I/f) + mean(ln f): the negative log likelihood at the best variance."""
    misfit = mean_log = 0.0
    for band in range(len(energy)):
        folded = 0.0
        for column in range(log_aliases.shape[1]):
            turn = abs(column - _ALIASES - 1)
            if turn <= _ALIASES:
                folded += math.exp(-(2 * hurst + 1) * log_aliases[band, column])
            if turn >= _ALIASES:  # an integral stands for all the further aliases
                folded += math.exp(-2 * hurst * log_aliases[band, column]) / (8 * math.pi * hurst)
        log_spectrum = log_filter[band] + math.log(folded)
        misfit += energy[band] * math.exp(-log_spectrum)
        mean_log += shares[band] * log_spectrum
    return math.log(misfit) + mean_log


def _log_slope(sizes: Floats, scales: tuple[int, ...]) -> float:
    slope = scaling_exponents(sizes.reshape(1, -1, 1), _FIRST_POWER, log_slope_weights(scales))[0]
    return float(slope)


@kernel
def _is_straight(path: Floats) -> bool:
    """Whether the path is a sloping line, which leaves nothing once its drift is taken out."""
    drift = (path[-1] - path[0]) / (len(path) - 1)
    for end in range(1, len(path)):
        if abs(path[end] - path[end - 1] - drift) >= _ROUNDING * abs(drift):
            return False
    return True


@kernel
def _block_variances(path: Floats, sizes: Ints) -> Floats:
    """The blocks are counted back from the end, so that the oldest steps are those left over."""
    variances = np.empty(len(sizes))
    last = len(path) - 1
    for index, size in enumerate(sizes):
        blocks = last // size
        mean = (path[last] - path[last - blocks * size]) / blocks
        total = 0.0
        for block in range(blocks):
            end = last - block * size
            total += (path[end] - path[end - size] - mean) ** 2
        variances[index] = total / (blocks - 1) / size**2
    return variances


@kernel
def _curve_lengths(path: Floats, strides: Ints) -> Floats:
    lengths = np.zeros(len(strides))
    last = len(path) - 1
    for index, stride in enumerate(strides):
        for start in range(stride):
            total = 0.0
            for end in range(start + stride, last + 1, stride):
                total += abs(path[end] - path[end - stride])
            lengths[index] += total * last / ((last - start) // stride * stride**3)
    return lengths
