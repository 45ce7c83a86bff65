"""Fit a sine wave, the simplest rival to a transit."""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.optimize import minimize_scalar

from .arrays import Floats, Series

_FINEST_BIN = 5 / 1440  # days
_FEWEST_CYCLES = 3
_OVERSAMPLING = 4


class Sinusoid(NamedTuple):
    period: float
    coefficients: Floats  # a level, then the sine and cosine of each harmonic
    delta_chi2: float

    @property
    def amplitude(self) -> float:
        return float(np.hypot(*self.coefficients[1:3]))

    def at(self, time: Floats) -> Floats:
        return np.asarray(self.coefficients @ _basis(time, self.period, self.coefficients.size // 2))


def _basis(time: Floats, period: float, harmonics: int) -> Floats:
    angles = [2 * np.pi * harmonic / period * time for harmonic in range(1, harmonics + 1)]
    return np.array([np.ones(time.size), *(wave(angle) for angle in angles for wave in (np.sin, np.cos))])


def fit_sinusoid(series: Series, period: float, harmonics: int = 1) -> Sinusoid:
    basis = _basis(series.time, period, harmonics)
    products = np.einsum("in,n->i", basis, series.weight * series.residual)
    solution = np.linalg.lstsq(np.einsum("in,jn->ij", basis * series.weight, basis), products, rcond=1e-6)[0]
    return Sinusoid(period, solution, float(solution @ products))


def strongest_wave(series: Series) -> Sinusoid | None:
    size = max(series.typical_exposure, _FINEST_BIN, series.span / 1e6)
    binned = np.bincount(np.rint((series.time - series.time[0]) / size).astype(int), series.weight * series.residual)
    length = next_fast_len(_OVERSAMPLING * binned.size)
    power, step = (
        np.abs(rfft((binned / np.abs(binned).max(initial=1e-300)).astype(np.float32), length)),
        1 / (length * size),
    )
    first, stop = int(_FEWEST_CYCLES / series.span / step) + 1, int(0.8 * power.size)
    if first >= stop:
        return None
    peak = first + power[first:stop].argmax()
    best = minimize_scalar(lambda at: -fit_sinusoid(series, 1 / (at * step)).delta_chi2, bounds=(peak - 1, peak + 1))
    return fit_sinusoid(series, 1 / (best.x * step))
