"""Priors as functions from values to the ln of their density: the defaults, and those that users give."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..common.units import as_number
from ..data.clock import Clock
from ..engine.arrays import Floats
from ..physics.limb_darkening import quadratic_limb_darkening
from ..physics.star import Star, density_margin, is_known
from .quantities import UNITS, kind_of

LogDensity = Callable[[Floats], Floats]
# Effective wavelengths in nanometres. Letter case tells Johnson's and Cousins's filters from Sloan's.
WAVELENGTHS = {"kepler": 600, "tess": 790, "B": 440, "V": 550, "R": 650, "I": 800, "Y": 1000}
WAVELENGTHS |= {
    name + end: at for name, at in {"g": 477, "r": 620, "i": 760, "z": 880}.items() for end in ("", "p", "s", "'")
}
# Measured coefficients differ from the tables' by about the first (Patel & Espinoza 2022, AJ 163, 228).
_TABLE_ERROR, _OTHER_BAND_ERROR = 0.12, 0.2
_BETA = (0.867, 3.03)  # eccentricities (Kipping 2013, MNRAS 434, L51)


class Given(NamedTuple):
    """A user's prior, in the sampler's units."""

    log_density: LogDensity
    middle: float
    width: float  # 0 for a fixed value


def flat(values: Floats) -> Floats:
    return np.zeros(np.shape(values))


def power_law(power: float) -> LogDensity:
    return lambda values: power * np.log(values)


def normal(mean: float, sigma: float) -> LogDensity:
    return lambda values: -(((values - mean) / sigma) ** 2) / 2


def eccentricities(values: Floats) -> Floats:
    return (_BETA[0] - 1) * np.log(values + 1e-9) + (_BETA[1] - 1) * np.log1p(-values)


def limb_darkening(star: Star, band: str) -> tuple[float, float, float] | None:
    """u1, u2 and the error of each; None if the star's temperature or the band is not known."""
    if star.limb_darkening:
        return *star.limb_darkening, _TABLE_ERROR
    if not star.teff or band not in WAVELENGTHS:
        return None
    kepler, tess = (np.array(quadratic_limb_darkening(star.teff, star.logg, each)) for each in ("kepler", "tess"))
    # Limb darkening is nearly linear in frequency.
    share = (1 / WAVELENGTHS[band] - 1 / WAVELENGTHS["tess"]) / (1 / WAVELENGTHS["kepler"] - 1 / WAVELENGTHS["tess"])
    u1, u2 = (tess + share * (kepler - tess)).tolist()
    return u1, u2, _TABLE_ERROR if band in ("kepler", "tess") else _OTHER_BAND_ERROR


def density_spread(star: Star) -> float | None:
    """One sigma of ln(density); None for a star that the user did not give, since headers are too often wrong."""
    if not is_known(star) or star.source == "header":
        return None
    if star.radius_error is None or star.mass_error is None:
        return float(np.log(density_margin(star)) / 2)
    return max(float(np.hypot(3 * star.radius_error / star.radius, star.mass_error / star.mass)), 1e-3)


def given_priors(priors: Mapping[str, Any] | None, clock: Clock) -> dict[str, Given]:
    if not isinstance(priors := {} if priors is None else priors, Mapping):
        raise TypeError(f"priors must be a dict, such as {{'impact': (0.5, 0.1)}}, not {priors!r}.")
    return {name: _given(str(name), prior, clock) for name, prior in priors.items()}


def _given(name: str, prior: Any, clock: Clock) -> Given:
    is_time = kind_of(name) == "transit_time"
    unit = u.day if is_time else UNITS.get(kind_of(name), u.one)

    def place(value: Any) -> float:
        return clock.moment(value, name) if is_time else as_number(value, unit, f"The prior on {name}")

    if hasattr(prior, "logpdf") and hasattr(prior, "ppf"):
        low, middle, high = (float(prior.ppf(share)) for share in (0.16, 0.5, 0.84))
        zero = middle - place(middle)
        return Given(lambda values: prior.logpdf(values + zero), middle - zero, (high - low) / 2)
    if isinstance(prior, tuple | list) and len(prior) == 2:
        mean, sigma = place(prior[0]), as_number(prior[1], unit, f"The error of the prior on {name}")
        if sigma > 0:
            return Given(normal(mean, sigma), mean, sigma)
    elif is_time or isinstance(prior, Real | u.Quantity):
        return Given(flat, place(prior), 0.0)
    raise ValueError(
        f"The prior on {name} must be a number to hold it fixed, (mean, sigma) with a sigma above zero, or a "
        f"distribution such as scipy.stats.uniform(0, 0.5), not {prior!r}."
    )
