"""Fit groups of columns with the prior widths that the evidence prefers (MacKay 1992, Neural Computation 4, 415)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri

from ..engine.arrays import Floats, Integers


class Shrunk(NamedTuple):
    weights: Floats
    variance: Floats  # of each group's prior
    log_evidence: float  # against no columns at all
    update: tuple[Floats, Floats]  # for each group, the sum of its squared weights and how many the data have set


def shrunk(gram: Floats, pull: Floats, group: Integers, variance: Floats) -> Shrunk:
    """For FC⁻¹Fᵀ and FC⁻¹y, with these prior variances. A group's next variance is the ratio of its `update`."""
    scale = np.sqrt(variance)[group]
    factor = cholesky(np.eye(group.size) + gram * scale * scale[:, None], lower=True, check_finite=False)
    inverse = dtrtri(factor, lower=True)[0]
    whitened = inverse @ (scale * pull)
    weights, unset = scale * (whitened @ inverse), np.einsum("ij,ij->j", inverse, inverse)
    log_evidence = float(whitened @ whitened / 2 - np.log(factor.diagonal()).sum())
    power, measured = (np.bincount(group, each).astype(np.float64) for each in (weights**2, 1 - unset))
    return Shrunk(weights, variance, log_evidence, (power, measured))
