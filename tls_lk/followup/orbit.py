"""What a transit and its star say about the orbit, which is taken to be circular."""

from typing import Any

import astropy.units as u
import numpy as np

from ..engine.fit import Fit
from ..engine.orbit import distance_from_duration, scaled_distance
from ..fitting.planet import chords_of
from ..physics.star import Star

SOLAR_DENSITY = (u.M_sun / (4 / 3 * np.pi * (1 * u.R_sun) ** 3)).to(u.g / u.cm**3)
_SOLAR_TEMPERATURE = 5772.0  # kelvin, the IAU's nominal value


def transit_distance(fit: Fit) -> float | None:
    """a/R* from the transit's own shape; None without a period or an orbit."""
    period, _, duration = fit.ephemeris[:3]
    if fit.rp_rs is None or fit.impact is None or not np.isfinite(period):
        return None
    return distance_from_duration(period, duration, fit.rp_rs, fit.impact)


def transit_distance_spread(fit: Fit, red_noise_beta: float) -> float | None:
    """One sigma of ln(a/R*), over all the impact parameters that the data allow."""
    if transit_distance(fit) is None or not fit.chords:
        return None
    chords, share = chords_of(fit, red_noise_beta)
    shapes = zip(chords.duration, chords.rp_rs, chords.impact, strict=True)
    logs = np.log([distance_from_duration(fit.ephemeris.period, *shape) for shape in shapes])
    within = red_noise_beta * chords.duration_error / chords.duration
    return float(np.sqrt(share @ ((logs - share @ logs) ** 2 + within**2)))


def density_for(distance: float, period: float) -> u.Quantity:
    """The density of a star that this orbit, in stellar radii, would go around in this period."""
    return (distance / scaled_distance(period, 1.0)) ** 3 * SOLAR_DENSITY


def semi_major_axis(period: float, star: Star) -> u.Quantity:
    return (scaled_distance(period, star.density) * star.radius * u.R_sun).to(u.au)


def insolation(period: float, star: Star) -> Any:
    """In units of the Earth's."""
    return (star.teff / _SOLAR_TEMPERATURE) ** 4 * (star.radius / semi_major_axis(period, star).value) ** 2


def equilibrium_temperature(period: float, star: Star) -> u.Quantity:
    """Of a black planet that spreads its heat evenly."""
    return star.teff / np.sqrt(2 * scaled_distance(period, star.density)) * u.K
