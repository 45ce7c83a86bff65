"""What is known of the host star, and how well."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import astropy.units as u
import numpy as np

from ..common.units import as_array, as_number, positive
from ..common.warning import warn
from ..engine.grids import roche_period
from .catalogs import TIMEOUT, look_up

_SOLAR_LOGG = 4.438
_SOLAR_TEFF = 5772.0
_MASS_RADIUS_POWER = 0.9  # R = M^0.9 holds to about 20 % along the lower main sequence

# The factor by which the density may be off, where no errors are given. Headers carry the
# pre-launch catalogues' values, whose radii are often wrong by half.
_DENSITY_MARGIN = {"header": 8.0}
_USUAL_DENSITY_MARGIN = 1.5
_GUESSED_DENSITY_MARGIN = 4.0

# Relative errors, for a star that comes without any. All are round figures for what such catalogues state.
_RADIUS_ERROR = 0.05  # with a parallax from Gaia, as from version 8 of the TIC on
_PHOTOMETRIC_RADIUS_ERROR = 0.25  # from colours alone, as in the KIC and the earlier TIC
_GRAVITY_ERROR = 0.23  # 0.1 in logg
_FIRST_TIC_WITH_GAIA = 8  # CDIPS writes its date, 20190415

# In solar units, from below a white dwarf or a brown dwarf to beyond a red supergiant.
_RADII, _MASSES, _DENSITIES = (1e-3, 2e3), (0.01, 300.0), (1e-8, 1e10)
_TEMPERATURES = (200.0, 3e5)  # kelvin, from the coldest brown dwarf to the hottest white dwarf
_LEAST_SWOLLEN = 2.0  # solar radii: with the header's margin, a smaller star allows the Sun's periods
_LEAST_PERIOD_RANGE = 2.0  # a judgement: less than an octave of periods is no search


@dataclass(frozen=True)
class Star:
    """The host star. It sets the grids of periods and durations, and the limb darkening.

    Each value is a plain number in the unit below, or a Quantity, and is kept as a float. A missing
    radius or mass comes from ``logg`` or else from the main sequence. ``Star()`` is an unknown
    star: the search then uses the Sun's period grid and the durations of every star from an M dwarf
    to a subgiant. A search that is given only ``teff`` or ``limb_darkening`` takes the rest from the header.

    Parameters
    ----------
    radius, mass
        In solar radii and solar masses.
    teff
        Effective temperature in kelvin.
    logg
        Surface gravity, log10 of cm/s².
    radius_error, mass_error
        One-sigma errors. Larger errors widen the range of durations searched. Without ``radius_error``, a planet's
        radius allows for 5 % in the star's.
    limb_darkening
        Quadratic coefficients ``(u1, u2)``. By default they follow from ``teff`` and ``logg``.
    source
        Where the values came from, as shown in results: ``"user"``, ``"header"``, a catalogue
        identifier, or ``"default"`` for an unknown star.
    """

    radius: Any = None
    mass: Any = None
    _: KW_ONLY
    teff: Any = None
    logg: Any = None
    radius_error: Any = None
    mass_error: Any = None
    limb_darkening: tuple[float, float] | None = None
    source: str = "user"

    def __post_init__(self) -> None:
        def keep(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        units = {"radius": u.R_sun, "mass": u.M_sun, "teff": u.K}
        for name, unit in {**units, "radius_error": u.R_sun, "mass_error": u.M_sun}.items():
            if (value := getattr(self, name)) is not None:
                keep(name, (positive if name in units else _not_negative)(value, unit, f"The star's {name}"))
        if self.teff is not None and not is_temperature(self.teff):
            raise ValueError(f"No star has a teff of {self.teff:g} K. Give it in kelvin: the Sun's is 5772.")
        if self.logg is not None:
            keep("logg", _checked_logg(self.logg))
        if self.limb_darkening is not None:
            keep("limb_darkening", _checked_limb_darkening(self.limb_darkening))

        radius, mass = _radius_and_mass(self.radius, self.mass, self.logg, self.teff)
        if self.radius is None and self.mass is None and self.logg is None:
            keep("source", "default")
        else:
            radius_spread, mass_spread = self._spreads_of_guesses()
            if self.radius_error is None and radius_spread:
                keep("radius_error", radius * radius_spread)
            if self.mass_error is None and mass_spread:
                keep("mass_error", mass * mass_spread)
        keep("radius", radius)
        keep("mass", mass)
        if self.logg is None:
            keep("logg", _SOLAR_LOGG + math.log10(mass / radius**2))
        if not _DENSITIES[0] < self.density < _DENSITIES[1]:
            raise ValueError(
                f"No star has radius {radius:g} and mass {mass:g}. Plain numbers are in solar units; "
                "give Quantities for any other."
            )

    def _spreads_of_guesses(self) -> tuple[float, float]:
        """The relative errors of a radius and a mass that were not given; 0 for what needs none."""
        guess = math.log(_GUESSED_DENSITY_MARGIN) / 2  # of the density
        if self.radius is not None:
            is_mass_guessed = self.mass is None and self.logg is None
            return _PHOTOMETRIC_RADIUS_ERROR * (self.source == "header"), guess * is_mass_guessed
        if self.mass is None:
            return guess / 3, guess / 2
        return (guess / 3 if self.logg is None else _GRAVITY_ERROR / 2), 0.0

    @classmethod
    def from_header(cls, lc: Any, *, longest_period: Any = None) -> "Star":
        """The star in a light curve's ``meta`` (RADIUS, MASS, LOGG, TEFF, or CDIPS's); unknown if it has none.

        Its radius gets the error that is typical of its catalogue: 5 % from version 8 of the TIC on, or else 25 %.
        A radius that cannot be used gets a warning and an unknown star. So does a giant's that leaves no room for
        an orbit of ``longest_period``, which is by default half the light curve's span.
        """
        radius = _header_value(lc.meta, ("RADIUS", "TICRAD"), 0.0, math.inf)  # pipelines write 0 or -1 for unknown
        logg = _header_value(lc.meta, ("LOGG", "TICLOGG"), 0.0, 9.5)
        teff = _header_teff(lc.meta)
        if radius is None:
            return cls(teff=teff)
        mass = _header_value(lc.meta, ("MASS", "TICMASS"), *_MASSES)
        if longest_period is None:
            dates = np.ma.masked_invalid(np.ma.asarray(lc.time.jd)).compressed()
            longest_period = np.ptp(dates) / 2 if dates.size else 0.0
        longest, fault = float(as_array(longest_period, u.day, "longest_period")), "is no star's"
        if _RADII[0] < radius < _RADII[1]:
            radius, mass = _radius_and_mass(radius, mass, logg)
            shortest = roche_period(mass / radius**3 * _DENSITY_MARGIN["header"])
            if not _MASSES[0] < mass < _MASSES[1]:
                fault = "contradicts its logg"
            elif radius > _LEAST_SWOLLEN and longest < _LEAST_PERIOD_RANGE * shortest:
                fault = f"leaves too few orbits outside the star with periods up to {longest:.3g} d"
            elif mass / radius**3 > _DENSITIES[0]:
                has_parallax = _header_value(lc.meta, ("TICVER",), _FIRST_TIC_WITH_GAIA - 1, math.inf)
                error = _RADIUS_ERROR * radius if has_parallax else None
                return cls(radius, mass, teff=teff, logg=logg, radius_error=error, source="header")
        warn(f"The header's radius of {radius:.4g} R☉ {fault}, so the star counts as unknown. Give it if you know it.")
        return cls(teff=teff)

    @classmethod
    def from_catalog(cls, identifier: str, *, timeout: Any = TIMEOUT) -> "Star":
        """Look up ``"KIC 11442793"``, ``"EPIC 201367065"`` or ``"TIC 25155310"``. Needs the network.

        With no answer in ``timeout`` seconds it raises a `TimeoutError`.
        """
        values: dict[str, Any] = look_up(identifier, timeout=positive(timeout, u.s, "timeout"))
        return cls(**values, source=identifier.strip().upper())

    @property
    def density(self) -> float:
        """Mean density in units of the Sun's."""
        return float(self.mass / self.radius**3)

    def __str__(self) -> str:
        if self.source == "default":
            return "unknown (Sun-like period grid; durations from an M dwarf's to a subgiant's)"
        temperature = f", {self.teff:.0f} K" if self.teff else ""
        return f"{self.radius:.3g} R☉, {self.mass:.3g} M☉{temperature} (from {self.source})"


@dataclass(frozen=True)
class Corrections:
    """Values that take the place of a header's, while the rest of its star stays."""

    radius: float | None = None
    mass: float | None = None
    teff: float | None = None
    limb_darkening: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        Star(**vars(self))  # refuses what no header could make right

    def applied_to(self, lc: Any, longest_period: float | None) -> Star:
        surface: dict[str, Any] = {"teff": self.teff or _header_teff(lc.meta), "limb_darkening": self.limb_darkening}
        # A header's mass is mostly worked out from its radius, so it goes with that.
        if self.radius is not None or not is_known(star := Star.from_header(lc, longest_period=longest_period)):
            return Star(self.radius, self.mass, **surface)
        return replace(star, **surface) if self.mass is None else replace(star, mass=self.mass, logg=None, **surface)


def is_known(star: Star) -> bool:
    return star.source != "default"


def is_temperature(teff: float) -> bool:
    return _TEMPERATURES[0] < teff < _TEMPERATURES[1]


def radius_error(star: Star) -> float:
    """The star's own, or else a typical one."""
    return float(_RADIUS_ERROR * star.radius if star.radius_error is None else star.radius_error)


def is_radius_error_assumed(star: Star) -> bool:
    return star.radius_error is None or star.source == "header"


def temperature(star: Star) -> float:
    """The star's temperature in kelvin, or a main-sequence guess."""
    return float(star.teff or _SOLAR_TEFF * max(star.mass, 0.15) ** 0.5)


def density_margin(star: Star) -> float:
    """The factor by which a known star's density may be wrong either way, at about two sigma."""
    spread = math.hypot(3 * (star.radius_error or 0) / star.radius, (star.mass_error or 0) / star.mass)
    stated = math.exp(min(2 * spread, 7.0))
    return max(stated, _DENSITY_MARGIN.get(star.source, _USUAL_DENSITY_MARGIN))


def _radius_and_mass(
    radius: float | None, mass: float | None, logg: float | None, teff: float | None = None
) -> tuple[float, float]:
    gravity = None if logg is None else 10 ** (logg - _SOLAR_LOGG)
    if radius is None:
        if mass is None:
            # Below the Sun's gravity a star has swollen rather than gained much mass.
            mass = 1.0 if gravity is None or gravity < 1 else gravity ** (1 / (1 - 2 * _MASS_RADIUS_POWER))
            if gravity is not None and gravity > 100:
                mass = 0.6
            elif gravity is not None and teff is not None and teff > _SOLAR_TEFF:
                mass = (teff / _SOLAR_TEFF) ** 2  # as in `temperature`
        radius = mass**_MASS_RADIUS_POWER if gravity is None else math.sqrt(mass / gravity)
    elif mass is None and gravity is not None:
        mass = gravity * radius**2
    elif mass is None:
        is_white_dwarf = radius < 0.05
        mass = 0.6 if is_white_dwarf else min(radius ** (1 / _MASS_RADIUS_POWER), 1.5)
    return radius, mass


def _header_teff(meta: Mapping[str, Any]) -> float | None:
    return _header_value(meta, ("TEFF", "TICTEFF"), *_TEMPERATURES)


def _header_value(meta: Mapping[str, Any], keys: tuple[str, ...], low: float, high: float) -> float | None:
    """The first that is a number between the limits."""
    for key in keys:
        with suppress(KeyError, TypeError, ValueError):
            if low < (value := float(getattr(meta[key], "value", meta[key]))) < high:
                return value
    return None


def _not_negative(value: Any, unit: u.UnitBase, name: str) -> float:
    number = as_number(value, unit, name)
    if number < 0:
        raise ValueError(f"{name} cannot be negative; give its size, not {value}.")
    return number


def _checked_logg(value: Any) -> float:
    if isinstance(value, u.Quantity) and value.unit.is_equivalent(u.cm / u.s**2):
        value = math.log10(value.to_value(u.cm / u.s**2))
    logg = as_number(value, u.dimensionless_unscaled, "The star's logg")
    if not -5 < logg < 15:
        raise ValueError(f"The star's logg must be log10 of gravity in cm/s² (the Sun's is 4.44), not {value}.")
    return logg


def _checked_limb_darkening(value: Any) -> tuple[float, float]:
    pair = as_array(value, u.dimensionless_unscaled, "limb_darkening")
    if pair.shape != (2,) or not (pair.sum() <= 1 and pair[0] >= -0.5 and abs(pair[1]) <= 1):
        raise ValueError(
            f"limb_darkening must be two quadratic coefficients (u1, u2) with u1 + u2 ≤ 1, not {value!r}. "
            "For another law use Template.from_orbit."
        )
    return float(pair[0]), float(pair[1])
