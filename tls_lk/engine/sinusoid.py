"""Fit a sine wave, the simplest rival to a transit."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series


class Sinusoid(NamedTuple):
    period: float
    coefficients: Floats  # a level, then the sine and cosine of each harmonic
    gain: float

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
