"""Take out the red noise that neighbouring points predict, as an optimal filter would.

With the covariance C of white noise plus an Ornstein-Uhlenbeck process, the best statistic for a
template s is sᵀC⁻¹r. C⁻¹r is the weighted residual less the process's smoothed estimate, so fitting
the usual template to that remainder gives the optimal statistic. A Kalman smoother finds it in one pass.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series
from .jit import kernel

RED_ABOVE = 1.08  # the noise factor below which whitening gains nothing
_MOST_POINTS_FITTED = 20_000
_CLIP = 4.0  # robust sigma; deep transits and outliers are no part of the noise


class RedNoise(NamedTuple):
    variance: float
    timescale: float


def fit_red_noise(series: Series, duration: float) -> RedNoise:
    """The likeliest process on a coarse grid of time scales around a transit's."""
    part = Series(*(column[:_MOST_POINTS_FITTED] for column in series))
    limit = _CLIP * 1.4826 * np.median(np.abs(part.residual))
    part = part._replace(residual=np.clip(part.residual, -limit, limit))
    work = np.empty((3, part.time.size))
    # The variance of white noise averaged over a transit is the scale on which red noise starts to matter.
    white = min(part.typical_exposure / duration, 1.0) / float(np.mean(part.weight))
    trials = [RedNoise(white * 3.0**power, duration * 3.0**step) for power in range(-1, 5) for step in range(-1, 3)]
    return min(trials, key=lambda trial: _filter(part, trial.variance, trial.timescale, work))


def whitened(series: Series, red: RedNoise) -> Series:
    work = np.empty((3, series.time.size))
    _filter(series, *red, work)
    _smooth(red.variance, work)
    residual = series.residual - work[0]
    return series._replace(residual=residual - np.average(residual, weights=series.weight))


@kernel
def _filter(series: Series, variance: float, timescale: float, work: Floats) -> float:
    """Keep each point's filtered mean, variance and memory of the last; return −2 ln likelihood."""
    mean, spread, misfit = 0.0, variance, 0.0
    for point in range(series.time.size):
        memory = np.exp((series.time[max(point - 1, 0)] - series.time[point]) / timescale)
        mean, spread = memory * mean, variance + memory * memory * (spread - variance)
        surprise, total = series.residual[point] - mean, spread + 1 / series.weight[point]
        misfit += surprise * surprise / total + np.log(total)
        mean, spread = mean + spread / total * surprise, spread - spread * spread / total
        work[0, point], work[1, point], work[2, point] = mean, spread, memory
    return misfit


@kernel
def _smooth(variance: float, work: Floats) -> None:
    for point in range(work.shape[1] - 2, -1, -1):
        mean, spread, memory = work[0, point], work[1, point], work[2, point + 1]
        gain = spread * memory / (variance + memory * memory * (spread - variance))
        work[0, point] = mean + gain * (work[0, point + 1] - memory * mean)
