"""How common planets and binaries are: the priors of a comparison.

Rates are for each star, and each e-fold of period, of depth and of duration. They are round numbers after Kepler's
catalogues (Thompson et al. 2018; Kirk et al. 2016), raised to those of known hosts, since people choose what to search.
"""

import numpy as np
from scipy.special import ndtr

from ..engine.arrays import Floats
from ..engine.fit import Fit
from ..engine.orbit import EARTH_RADIUS, JUPITER_RADIUS, scaled_distance
from ..fitting.planet import Chords
from ..physics.star import Star, density_margin, is_known, temperature

_SMALL_PLANETS, _GIANTS = 0.06, 0.025
_LARGEST_SMALL_PLANET = 3.5 * EARTH_RADIUS
_LARGEST_PLANET = 1.9 * JUPITER_RADIUS  # where the giants have thinned to half
_SIZE_BLUR = 0.12  # over how much they do, in ln(radius)
_MAIN_SEQUENCE = (0.3, 1.5)  # solar radii, between which most of the stars that are searched lie
_UNKNOWN_RADIUS_BLUR = 0.3  # in ln(radius), about that which the transit's duration implies
_MOST_RADIUS_BLUR = 0.15  # a header's radius is more often too small than too large
_BINARIES, _BLENDS = 3e-3, 6e-4  # a blend is a binary that another star's light dilutes
_CLOSE_EXCESS, _CLOSE_PERIOD = 3.0, 3.0  # binaries are so many times more common again, below this period in days
_SMALLEST_STAR = 0.8 * JUPITER_RADIUS
_V_SHAPED = 0.4  # the share of binaries whose eclipses are partial
UNSEEN_SECONDARY = 0.2  # the share of binaries whose second eclipse is lost in the noise
_ROUND_ORBIT = 0.12  # the scatter in ln(duration) that small eccentricities make
_ECCENTRIC = 0.08  # the share of planets on any orbit that the tides allow
_ROUNDED_WITHIN = 1.7  # days: the period of an orbit through the periastron, within which the tides round it quickly
# The shares of stars that are not as stated. Many a listed giant is a dwarf, but few dwarfs are anything larger.
_WRONG_GIANT, _WRONG_DWARF = 0.03, 3e-4
_UNKNOWN_DENSITY_BLUR = 1.3  # in ln(density) about the Sun's: two sigma reach from a subgiant to an M dwarf
_ANY_DURATION = 0.7  # the scatter in ln(duration) of stars of which nothing is known
_SMALLEST_RED_DWARF = 0.08  # solar radii
_SECOND_RADIATION_CONSTANT = 14388 / 0.85  # kelvin, at the red end of Kepler's and TESS's bands
_UNKNOWN_STAR_TEMPERATURE, _UNKNOWN_STAR_DENSITY_MARGIN = 6500.0, 4.0  # an F star, whose planets glow the most
_BRIGHTEST_PLANET = 0.15  # of the transit's depth; KELT-9 b's is 0.1
_HOTTEST_DAY_SIDE = (2 / 3) ** 0.25  # no albedo, and no heat carried to the night side


def is_white_dwarf(star: Star) -> bool:
    """A planet can be many times the size of such a star, so neither a V nor a long eclipse speaks against it."""
    return is_known(star) and star.radius < _SMALLEST_RED_DWARF


def log_rates(chords: Chords, likelihood: Floats, widths: Floats, period: float, star: Star) -> tuple[float, float]:
    """Of planets and of binaries with such dips, by quadrature over the impact parameter.

    `likelihood` is the shape's at each chord, on any scale, and `widths` are the chords' shares of all paths.
    """
    wrong = _WRONG_GIANT if star.density < 1 else _WRONG_DWARF
    planets, binaries = _rates(chords, period, star) + wrong * _rates(chords, period, Star())
    is_partial = chords.impact > 1 - chords.rp_rs
    paths = widths * (1 - _V_SHAPED + _V_SHAPED * is_partial * (1 + 1 / chords.rp_rs[0]) / 2)
    if is_white_dwarf(star):
        planets, binaries = np.full((2, widths.size), [[_GIANTS], [_BLENDS]]) * _normal(0.0, _ANY_DURATION)
    scale = likelihood / likelihood.max()
    return float(np.log(scale @ (widths * planets) + 1e-30)), float(np.log(scale @ (paths * binaries) + 1e-30))


def _rates(chords: Chords, period: float, star: Star) -> Floats:
    (ratio, blur), size = log_duration_ratios(chords, period, star), chords.rp_rs * star.radius
    if not is_known(star):  # on the main sequence the radius falls as the square root of the density
        size = size * np.clip(np.exp(1.5 * ratio), *_MAIN_SEQUENCE)
    size_blur = min(np.log(density_margin(star)) / 6, _MOST_RADIUS_BLUR) if is_known(star) else _UNKNOWN_RADIUS_BLUR

    def below(radius: float) -> Floats:
        return np.asarray(ndtr(np.log(radius / size) / np.hypot(_SIZE_BLUR, size_blur)))

    # Of ln(duration), at periastron and apastron.
    reach = np.arctanh(max(1 - (_ROUNDED_WITHIN / period) ** (2 / 3), 0.1))
    eccentric = (ndtr((ratio + reach) / blur) - ndtr((ratio - reach) / blur)) / (2 * reach)
    durations = (1 - _ECCENTRIC) * _normal(ratio, np.hypot(_ROUND_ORBIT, blur)) + _ECCENTRIC * eccentric
    planets = (_SMALL_PLANETS * below(_LARGEST_SMALL_PLANET) + _GIANTS * below(_LARGEST_PLANET)) * durations
    close = 1 + _CLOSE_EXCESS / (1 + (period / _CLOSE_PERIOD) ** 2)
    binaries = (_BLENDS + close * _BINARIES * (1 - below(_SMALLEST_STAR))) * _normal(
        ratio, np.hypot(_ANY_DURATION, blur)
    )
    return np.array([planets, binaries])


def log_duration_ratios(chords: Chords, period: float, star: Star) -> tuple[Floats, Floats]:
    """Each chord's duration over that of a circular orbit around this star, in ln; and the error of that."""
    distance = max(float(scaled_distance(period, star.density)), 1.5)
    length = np.sqrt((1 + chords.rp_rs) ** 2 - chords.impact**2)
    circular = period / np.pi * np.arcsin(np.minimum(length / distance, 1.0))
    of_star = np.log(density_margin(star)) / 2 if is_known(star) else _UNKNOWN_DENSITY_BLUR
    return np.log(chords.duration / circular), np.hypot(
        of_star / 3, np.minimum(chords.duration_error / chords.duration, 1)
    )


def brightest_occultation(fit: Fit, star: Star) -> float:
    """The deepest of a planet this size: a perfect mirror that is also as hot as it can be."""
    density = star.density / (density_margin(star) ** 0.5 if is_known(star) else _UNKNOWN_STAR_DENSITY_MARGIN)
    distance = max(float(scaled_distance(fit.ephemeris.period, density)), 2.0)
    star_temperature = temperature(star) if is_known(star) or star.teff else _UNKNOWN_STAR_TEMPERATURE
    day_side = star_temperature * _HOTTEST_DAY_SIDE / np.sqrt(distance)
    glow = np.expm1(_SECOND_RADIATION_CONSTANT / star_temperature) / np.expm1(
        min(_SECOND_RADIATION_CONSTANT / day_side, 50)
    )
    return float(min((fit.rp_rs or fit.depth**0.5) ** 2 * (distance**-2 + glow), _BRIGHTEST_PLANET * fit.depth))


def _normal(value: Floats | float, width: Floats | float) -> Floats:
    return np.asarray(np.exp(-((value / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width))
