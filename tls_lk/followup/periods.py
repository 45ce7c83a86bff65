"""How likely each allowed period is. docs/follow-up.md gives the model.

A transit's duration and impact parameter give the planet's speed across the star. Each period predicts a speed too,
from the star's density, to within what an eccentric orbit can change.
"""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import betaincinv, ndtri

from ..engine.arrays import Floats
from ..engine.fit import Fit
from ..engine.orbit import scaled_distance
from ..fitting.aliases import AllowedPeriods
from ..fitting.planet import chords_of
from ..physics.star import Star, density_margin, is_known

# Planets are taken to be even in log period (-1). A longer orbit is less likely to be aligned (-2/3), and to have its
# transit at the moment when we saw one (-1).
_PERIOD_POWER = -8 / 3
_BETA_ECCENTRICITY = (1.12, 3.09)  # Kipping (2013), long periods
_ROUND_ECCENTRICITY, _OVAL_ECCENTRICITY, _OVAL_SHARE = 0.049, 0.26, 0.08  # Van Eylen et al. (2019), several planets
# These four are judgements, and were not tuned.
_UNKNOWN_DENSITY_SPREAD = 1.3  # in ln(density) about the Sun's: two sigma reach from a subgiant to an M dwarf
_WRONG_STAR_CHANCE = 0.03
_CLOSEST_PERIOD_RATIO = 1.2  # hardly any two planets are closer, since their orbits would be unstable
_CROWDED_ODDS = 0.01

_LOG_SPEEDS = np.linspace(-6, 6, 481)  # of the speed at transit over that of a circular orbit


def period_probabilities(
    allowed: AllowedPeriods, fit: Fit, red_noise_beta: float, star: Star, neighbours: tuple[float, ...]
) -> Floats:
    """For each allowed period. `neighbours` are the periods of the star's other planets."""
    if allowed.period.size == 1:
        return np.ones(1)
    odds = allowed.weight * allowed.period**_PERIOD_POWER
    odds *= _shape_likelihood(allowed.period, fit, red_noise_beta, star, bool(neighbours))
    for neighbour in neighbours:
        odds *= np.where(np.abs(np.log(allowed.period / neighbour)) < np.log(_CLOSEST_PERIOD_RATIO), _CROWDED_ODDS, 1)
    return odds / odds.sum()


def _shape_likelihood(period: Floats, fit: Fit, red_noise_beta: float, star: Star, has_neighbours: bool) -> Floats:
    chords, chord_share = chords_of(fit, red_noise_beta)
    speed = 2 * np.sqrt((1 + chords.rp_rs) ** 2 - chords.impact**2) / chords.duration  # in stellar radii a day
    blur = red_noise_beta * chords.duration_error / chords.duration
    beliefs = [(1.0, _UNKNOWN_DENSITY_SPREAD, _WRONG_STAR_CHANCE)]
    if is_known(star):
        beliefs.append((star.density, np.log(density_margin(star)) / 2, 1 - _WRONG_STAR_CHANCE))
    likelihood, step = np.zeros(period.size), _LOG_SPEEDS[1] - _LOG_SPEEDS[0]
    for density, spread, belief in beliefs:
        circular = 2 * np.pi * scaled_distance(period, density) / period
        for own_speed, width, share in zip(speed, np.hypot(blur, spread / 3), chord_share, strict=True):
            blurred = gaussian_filter1d(_speed_shares(has_neighbours), min(width, 2) / step, truncate=6)
            likelihood += belief * share * np.interp(np.log(own_speed / circular), _LOG_SPEEDS, blurred)
    return np.maximum(likelihood, 1e-100)


@cache
def _speed_shares(has_neighbours: bool) -> Floats:
    """The share of transiting planets at each of _LOG_SPEEDS."""
    quantile = (np.arange(400) + 0.5) / 400
    if has_neighbours:
        nearly_round = _ROUND_ECCENTRICITY * ndtri((1 + quantile) / 2)
        oval = _OVAL_ECCENTRICITY * np.sqrt(-2 * np.log(quantile))
        eccentricity, weight = np.r_[nearly_round, oval], np.repeat([1 - _OVAL_SHARE, _OVAL_SHARE], quantile.size)
    else:
        eccentricity, weight = betaincinv(*_BETA_ECCENTRICITY, quantile), np.ones(quantile.size)
    nearness = 1 + np.outer(np.sin(np.pi * (quantile - 0.5)), eccentricity)
    rows = np.rint(np.interp(np.log(nearness / np.sqrt(1 - eccentricity**2)), _LOG_SPEEDS, range(_LOG_SPEEDS.size)))
    transiting = weight * nearness / (1 - eccentricity**2)  # a planet is likelier to transit where it is near the star
    return np.bincount(rows.astype(int).ravel(), transiting.ravel(), _LOG_SPEEDS.size) / transiting.sum()
