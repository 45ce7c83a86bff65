"""Fit a sine wave, the simplest rival to a transit."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series


class Sinusoid(NamedTuple):
    amplitude: float
    gain: float
    model: Floats


def fit_sinusoid(series: Series, period: float) -> Sinusoid:
    angle = 2 * np.pi * series.time / period
    basis = np.array([np.sin(angle), np.cos(angle), np.ones(angle.size)])
    products = np.einsum("in,n->i", basis, series.weight * series.residual)
    solution = np.linalg.lstsq(np.einsum("in,jn->ij", basis * series.weight, basis), products, rcond=1e-10)[0]
    model = np.einsum("i,in->n", solution, basis)
    return Sinusoid(float(np.hypot(*solution[:2])), float(solution @ products), model)
