"""Fit how each value of an even series follows from those before it, by Burg's method."""

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.jit import kernel

_PAIRS_PER_LAG = 8  # with fewer, a coefficient is mostly noise
_COST_OF_A_LAG = 2.0  # Akaike's
_NOISE_FLOOR = 1e-11  # of the variance; keeps a noiseless curve's filter within double precision


def fit_reflections(values: Floats, known: Booleans, edges: Integers, most_lags: int, is_filled: bool) -> Floats:
    """The reflection coefficients worth their noise. Those of any lower order are the first of them.

    Until the gaps `is_filled`, only unbroken runs of known values count, which limits the order.
    """
    counts = np.add.reduceat(known, edges[:-1], dtype=np.int64)
    means = np.add.reduceat(values * known, edges[:-1]) / np.maximum(counts, 1)
    centred = values - np.repeat(means, np.diff(edges))
    floor = _NOISE_FLOOR * float(np.sum(centred**2 * known)) + 1e-30
    reflections, pairs = np.zeros((2, most_lags))
    weight = known.astype(np.float64)
    _burg(centred, centred.copy(), weight, weight.copy(), edges, is_filled, floor, reflections, pairs)
    misfit = np.cumsum(pairs * np.log1p(-(reflections**2)) + _COST_OF_A_LAG)
    return reflections[: int(np.argmin(np.insert(misfit, 0, 0.0)))]


def reflections_of(covariance: Floats) -> Floats:
    """Those of the autoregression that has this covariance at its first lags (Levinson's recursion)."""
    taps, variance, reflections = np.ones(1), covariance[0], np.empty(covariance.size - 1)
    for lag in range(1, covariance.size):
        reflections[lag - 1] = reflection = -(taps @ covariance[lag:0:-1]) / variance
        taps = np.append(taps, 0.0)
        taps, variance = taps + reflection * taps[::-1], variance * (1 - reflection**2)
    return reflections


@kernel
def _burg(
    forward: Floats,
    backward: Floats,
    known: Floats,
    counted: Floats,
    edges: Integers,
    is_filled: bool,
    floor: float,
    reflections: Floats,
    pairs: Floats,
) -> None:
    """A window's forward error is kept at its last value, and its backward error and its weight at its first."""
    for lag in range(1, reflections.size + 1):
        cross = power = count = 0.0
        for segment in range(edges.size - 1):
            start, stop = min(edges[segment] + lag, edges[segment + 1]), edges[segment + 1]
            ahead, behind = forward[start:stop], backward[edges[segment] :]
            is_known, weight = known[start:stop], counted[edges[segment] :]
            if not is_filled:
                for index in range(ahead.size):
                    weight[index] *= is_known[index]
            for index in range(ahead.size):
                both = weight[index] * is_known[index]
                cross += both * ahead[index] * behind[index]
                power += both * (ahead[index] * ahead[index] + behind[index] * behind[index])
                count += both
        if count < _PAIRS_PER_LAG * lag:
            return
        reflection = -2 * cross / (power * (1 + _NOISE_FLOOR) + floor)
        reflections[lag - 1], pairs[lag - 1] = reflection, count
        for segment in range(edges.size - 1):
            start, stop = min(edges[segment] + lag, edges[segment + 1]), edges[segment + 1]
            ahead, behind = forward[start:stop], backward[edges[segment] :]
            for index in range(ahead.size):
                first, last = behind[index], ahead[index]
                ahead[index], behind[index] = last + reflection * first, first + reflection * last
