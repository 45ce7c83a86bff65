"""Do odd and even events differ? Two stars' eclipses do, where a planet's transits do not."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..engine.arrays import Floats, Integers

CLEAR_SIGMA = 4.5
_CHANCE = 2e-4  # that events which scatter for another reason fall so neatly into odd and even
_NOISE_LIKE = 2.0  # scatter over error, up to which the errors are believed
_MOSTLY = 0.5  # of the scatter beyond noise; a neighbour's pull alternates too, but only on top of larger TTVs


class Alternation(NamedTuple):
    difference: float  # odd less even
    sigma: float
    is_clear: bool


def alternation(number: Integers, value: Floats, error: Floats, has_trend: bool) -> Alternation | None:
    """None if there are too few events to tell a difference from scatter, or from a trend."""
    is_odd, freedom = number % 2 == 1, number.size - 2 - has_trend
    if freedom < 1 or min(is_odd.sum(), (~is_odd).sum()) < 2:
        return None
    design = np.column_stack([is_odd, np.ones(number.size), number - number.mean()][: 2 + has_trend]) / error[:, None]
    covariance = np.linalg.pinv(design.T @ design)
    solution = covariance @ design.T @ (value / error)
    misfit = float(np.sum((value / error - design @ solution) ** 2))
    formal, scatter = abs(solution[0]) / np.sqrt(covariance[0, 0]), np.sqrt(max(misfit / freedom, 1.0))
    least = CLEAR_SIGMA if scatter < _NOISE_LIKE else max(CLEAR_SIGMA, stdtrit(freedom, 1 - _CHANCE / 2))
    is_clear = formal / scatter > least and formal**2 > _MOSTLY * (formal**2 + misfit - freedom)
    return Alternation(float(solution[0]), float(formal / scatter), bool(is_clear))
