"""A simulated companion and the light that it takes away."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import astropy.units as u
import batman
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PPoly, make_interp_spline

from ..common.units import as_number, positive
from ..data.clock import JD_RANGE
from ..engine.orbit import scaled_distance, transit_duration
from ..physics.limb_darkening import quadratic_limb_darkening
from ..physics.star import Star, temperature

_PROFILE_POINTS = 4001  # resolves the ingress of an Earth with some 35 points


@dataclass(frozen=True)
class Planet:
    """A companion on a circular orbit, for `simulate`.

    With a large ``rp_rs`` and a ``secondary_depth`` it is an eclipsing binary. Times are plain
    numbers in days or Quantities, and are kept as floats.

    Parameters
    ----------
    period
        Orbital period in days.
    rp_rs
        Radius in units of the star's.
    transit_time
        Middle of a transit, in days after the light curve's first point. By default `simulate`
        draws it from its seed.
    impact
        Impact parameter in stellar radii, from 0 (central) to below ``1 + rp_rs``.
    secondary_depth
        Fractional drop at the middle of the secondary eclipse, before dilution. The secondary has
        the primary's shape and duration.
    secondary_phase
        When the secondary follows the primary, as a fraction of the period.
    dilution
        The fraction of all light that comes from other stars. Both eclipses are shallower by it.
    timing_amplitude, timing_period
        Semi-amplitude and period, in days, of a sinusoid by which the eclipses come early and late.
    timing_phase
        Where in that cycle ``transit_time`` falls, from 0 to below 1. At 0.25 that transit is at its latest.
    """

    period: Any
    rp_rs: float
    _: KW_ONLY
    transit_time: Any = None
    impact: float = 0.3
    secondary_depth: float = 0.0
    secondary_phase: float = 0.5
    dilution: float = 0.0
    timing_amplitude: Any = 0.0
    timing_period: Any = None
    timing_phase: float = 0.0

    def __post_init__(self) -> None:
        plain = u.dimensionless_unscaled
        values = {
            "period": positive(self.period, u.day, "The planet's period"),
            "rp_rs": positive(self.rp_rs, plain, "The planet's rp_rs"),
        }
        if self.transit_time is not None:
            name = "The planet's transit_time, counted from the first point,"
            values["transit_time"] = as_number(self.transit_time, u.day, name)
            if values["transit_time"] > JD_RANGE[0]:
                raise ValueError(f"{name} cannot be a Julian Date. Subtract that of the first point.")
        limits = {"impact": 1 + values["rp_rs"], "secondary_depth": 1, "secondary_phase": 1, "dilution": 1}
        for name, limit in (limits | {"timing_phase": 1}).items():
            values[name] = as_number(getattr(self, name), plain, f"The planet's {name}")
            if not 0 <= values[name] < limit:
                raise ValueError(f"The planet's {name} must be at least 0 and below {limit:g}, not {values[name]:g}.")
        values["timing_amplitude"] = ttv_amplitude = as_number(
            self.timing_amplitude, u.day, "The planet's timing_amplitude"
        )
        if not 0 <= ttv_amplitude < values["period"] / 4:
            raise ValueError(
                "The planet's timing_amplitude must be at least 0 and below a quarter of its period, "
                f"not {ttv_amplitude:g} d. "
                "A plain number is in days."
            )
        if self.timing_period is not None:
            values["timing_period"] = positive(self.timing_period, u.day, "The planet's timing_period")
        elif ttv_amplitude:
            raise ValueError(
                "A timing_amplitude needs a timing_period: the days in which the TTVs go through one cycle."
            )
        for name, value in values.items():
            object.__setattr__(self, name, value)


def o_minus_c(planet: Planet, strict: NDArray[np.float64]) -> NDArray[np.float64]:
    """By how many days the eclipses that a strict period puts at these times come late."""
    cycles = (strict - planet.transit_time) / (planet.timing_period or np.inf) + planet.timing_phase
    return np.asarray(planet.timing_amplitude * np.sin(2 * np.pi * cycles))


def true_duration(planet: Planet, star: Star) -> float:
    """Days from first to fourth contact."""
    return float(transit_duration(planet.period, star.density, planet.rp_rs, planet.impact))


def planet_flux(
    time: NDArray[np.float64],
    exposure: float | NDArray[np.float64],
    planet: Planet,
    star: Star,
    limb_darkening: tuple[float, float] | None = None,
) -> NDArray[np.float64]:
    """Relative flux averaged over each exposure, and exactly 1 out of eclipse.

    `time` is in days after the first point, and `exposure` in days. Limb darkening defaults to the
    star's own, and then to that of its temperature and gravity in the Kepler band.
    """
    if planet.transit_time is None:
        raise ValueError("The planet has no transit_time; give one, in days after the first point.")
    law = limb_darkening or star.limb_darkening
    if law is None:
        law = quadratic_limb_darkening(temperature(star), star.logg, "kepler")
    duration = true_duration(planet, star)
    offsets = np.linspace(-duration / 2, duration / 2, _PROFILE_POINTS)
    drop = _instant_drop(offsets, planet, star, law)
    light_lost = _running_integral(offsets, drop, planet.period)

    eclipses = [(planet.transit_time, 1.0)]
    if planet.secondary_depth > 0:
        middle = planet.transit_time + planet.secondary_phase * planet.period
        eclipses.append((middle, planet.secondary_depth / drop.max()))

    # The floor turns an instant into an exposure too short to matter.
    exposure = np.broadcast_to(np.maximum(exposure, 1e-6 * duration), np.shape(time))
    flux = np.ones(np.shape(time))
    for middle, scale in eclipses:
        offset = time - middle
        offset -= planet.period * np.rint(offset / planet.period)
        if planet.timing_amplitude:
            offset -= o_minus_c(planet, time - offset)
        near = np.abs(offset) < (duration + exposure) / 2
        offset, width = offset[near], exposure[near]
        mean_drop = (light_lost(offset + width / 2) - light_lost(offset - width / 2)) / width
        flux[near] -= (1 - planet.dilution) * scale * mean_drop
    return np.clip(flux, 0.0, 1.0)


def _instant_drop(
    offsets: NDArray[np.float64], planet: Planet, star: Star, law: tuple[float, float]
) -> NDArray[np.float64]:
    distance = scaled_distance(planet.period, star.density)
    if distance <= 1 + planet.rp_rs:
        raise ValueError(
            f"A planet with a period of {planet.period:g} d would touch its star (the orbit's radius is "
            f"{distance:.2f} stellar radii). Give a longer period or a denser star."
        )
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a = 0.0, planet.period, planet.rp_rs, distance
    orbit.inc, orbit.ecc, orbit.w = np.degrees(np.arccos(planet.impact / distance)), 0.0, 90.0
    orbit.limb_dark, orbit.u = "quadratic", list(law)
    return 1 - batman.TransitModel(orbit, offsets).light_curve(orbit)


def _running_integral(
    offsets: NDArray[np.float64], drop: NDArray[np.float64], period: float
) -> Callable[[NDArray[np.float64]], NDArray[np.float64]]:
    """The integral of a repeating dip. Its differences average any exposure, however long, at one cost."""
    within_dip = PPoly.from_spline(make_interp_spline(offsets, drop, k=1)).antiderivative()
    whole_dip = within_dip(offsets[-1])

    def integral(offset: NDArray[np.float64]) -> NDArray[np.float64]:
        orbits = np.rint(offset / period)
        return orbits * whole_dip + within_dip(np.clip(offset - orbits * period, offsets[0], offsets[-1]))

    return integral
