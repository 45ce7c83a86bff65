"""Put a simulated star's ingredients together."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from lightkurve import LightCurve

from ..common.units import as_number, positive, whole_number
from ..data.cadence import local_exposure
from ..physics.star import Star, temperature
from .planet import Planet, planet_flux
from .sampling import even_times, given_times, outside_gaps, per_point
from .spacecraft import earthshine, k2_roll
from .variability import correlated_noise, flare_light, pulsation_light, spot_modulation

_CLEAR_PLANET = Planet(8.7, 0.03)
_SUN = Star(1.0, 1.0, teff=5772.0)


def simulate(
    planets: Planet | Iterable[Planet] = _CLEAR_PLANET,
    *,
    seed: int = 0,
    star: Star | None = None,
    span: Any = 80.0,
    cadence: Any = 29.4 * u.min,
    time: Any = None,
    exposure_time: Any = None,
    noise: Any = 1e-4,
    red_noise: Any = 0.0,
    red_noise_time: Any = 0.25,
    spots: Any = 0.0,
    rotation_period: Any = 11.3,
    spot_lifetime: Any = None,
    pulsations: Any = 0.0,
    pulsation_period: Any = 0.08,
    pulsation_modes: int = 8,
    flares: int = 0,
    flare_amplitude: Any = 2e-3,
    gaps: int = 0,
    roll: Any = 0.0,
    scattered_light: Any = 0.0,
    label: str = "Simulated star",
) -> LightCurve:
    """Make the light curve of an example star.

    Each ingredient has its own random stream, so changing one leaves the others as they were.
    Times are plain numbers in days or Quantities; amplitudes are fractions of the flux.

    Parameters
    ----------
    planets
        One `Planet`, several, or ``[]`` for none. The default has a period of 8.7 d and Rp/Rs of 0.03.
    seed
        The same seed gives the same light curve.
    star
        The host; by default the Sun. Without limb darkening of its own it has the Kepler band's.
    span, cadence
        Length of the light curve and the step between its points.
    time
        The times to observe at, instead of ``span`` and ``cadence``: days after BTJD 2000, full BJD, dates or a
        `~astropy.time.Time`. The result is sorted by time.
    exposure_time
        One value, or one for each time. By default the local spacing of the times.
    noise
        Standard deviation of the white noise: one value, or one for each time. It is also ``flux_err``.
    red_noise, red_noise_time
        Rms and correlation time of an Ornstein-Uhlenbeck process.
    spots, rotation_period
        Typical semi-amplitude and period of an evolving rotational modulation.
    spot_lifetime
        How long the spots keep their pattern; three rotations by default. On fast rotators they last for weeks.
    pulsations, pulsation_period, pulsation_modes
        Semi-amplitude and period of the strongest mode, and the number of modes; the nth is 1/n as strong. About
        0.08 d suits a δ Scuti star, and 1 d a γ Doradus star.
    flares, flare_amplitude
        Number of flares and the smallest peak. Peaks follow a power law up to 100 times that.
    gaps
        Number of gaps, each of 0.5 to 1.5 d.
    roll
        The light that is lost as K2 rolls between firings of its thrusters. It adds ``pos_corr1`` and ``pos_corr2``.
    scattered_light
        The light that is lost where too much of TESS's sky has been subtracted. It adds the column ``background``.
    label
        The name shown in plots.

    Returns
    -------
    lightkurve.LightCurve
        Relative flux against BTJD. ``meta`` holds the star's RADIUS, MASS, LOGG and TEFF, and
        PLANETS, a tuple of the planets with every ``transit_time`` filled in.

    Examples
    --------
    >>> lc = simulate([Planet(3.1, 0.02), Planet(12.4, 0.05)], spots=0.005, flares=10, seed=4)
    """
    star = _SUN if star is None else star
    if not isinstance(star, Star):
        raise TypeError(f"star must be a Star, such as Star(radius=0.5, mass=0.5), not {star!r}.")
    planets = _as_planets(planets)
    red_noise, spots = _fraction(red_noise, "red_noise"), _fraction(spots, "spots")
    red_noise_time = positive(red_noise_time, u.day, "red_noise_time")
    rotation_period = positive(rotation_period, u.day, "rotation_period")
    flare_amplitude = positive(flare_amplitude, u.dimensionless_unscaled, "flare_amplitude")
    flares, gaps = whole_number(flares, "flares", 0), whole_number(gaps, "gaps", 0)
    pulsations, pulsation_period = (
        _fraction(pulsations, "pulsations"),
        positive(pulsation_period, u.day, "pulsation_period"),
    )
    pulsation_modes = whole_number(pulsation_modes, "pulsation_modes")
    spot_lifetime = None if spot_lifetime is None else positive(spot_lifetime, u.day, "spot_lifetime")
    streams = np.random.default_rng(whole_number(seed, "seed", 0)).spawn(9)
    epoch_rng, white_rng, red_rng, spot_rng, flare_rng, gap_rng, mode_rng, roll_rng, sky_rng = streams

    btjd = even_times(span, cadence) if time is None else given_times(time)
    order = np.argsort(btjd, kind="stable")
    btjd = btjd[order]
    days = btjd - btjd[0]
    noise = per_point(noise, u.dimensionless_unscaled, "noise", days.size)[order]
    if exposure_time is None:
        exposure = local_exposure(days)
    else:
        exposure = per_point(exposure_time, u.day, "exposure_time", days.size)[order]
    if spots and days[-1] / rotation_period > 1e7:
        raise ValueError(f"A rotation_period of {rotation_period:g} d is too short; plain numbers are days.")

    if spots and spot_lifetime and days[-1] / spot_lifetime > 1e7:
        raise ValueError(f"A spot_lifetime of {spot_lifetime:g} d is too short; plain numbers are days.")

    planets = tuple(
        replace(planet, transit_time=draw * min(planet.period, days[-1])) if planet.transit_time is None else planet
        for planet, draw in zip(planets, epoch_rng.random(len(planets)), strict=True)
    )
    flux = np.ones(days.size)
    if spots:
        flux += spot_modulation(days, spots, rotation_period, spot_lifetime, spot_rng)
    if pulsations:
        flux += pulsation_light(days, exposure, pulsations, pulsation_period, pulsation_modes, mode_rng)
    for planet in planets:
        flux *= planet_flux(days, exposure, planet, star)
    if flares:
        flux += flare_light(days, exposure, flares, flare_amplitude, flare_rng)
    if red_noise:
        flux += correlated_noise(days, red_noise, red_noise_time, red_rng)
    columns, mission = {}, {}
    if roll := _fraction(roll, "roll"):
        (columns["pos_corr1"], columns["pos_corr2"]), lost = k2_roll(days, roll_rng)
        flux, mission = flux * (1 - roll * lost), {"MISSION": "K2"}
    if scattered_light := _fraction(scattered_light, "scattered_light"):
        columns["background"] = earthshine(days, sky_rng)
        flux, mission = flux - scattered_light * columns["background"], {"MISSION": "TESS"}
    flux += noise * white_rng.standard_normal(days.size)

    kept = outside_gaps(days, gaps, gap_rng) if gaps else slice(None)
    return LightCurve(
        {name: values[kept] for name, values in columns.items()} or None,
        time=Time(btjd[kept], format="btjd", scale="tdb"),
        flux=flux[kept] * u.dimensionless_unscaled,
        flux_err=noise[kept] * u.dimensionless_unscaled,
        meta={
            "LABEL": str(label),
            "NORMALIZED": True,
            "RADIUS": star.radius,
            "MASS": star.mass,
            "LOGG": star.logg,
            "TEFF": temperature(star),
            "PLANETS": planets,
            **mission,
        },
    )


def _as_planets(planets: Any) -> tuple[Planet, ...]:
    several = tuple(planets) if np.iterable(planets) else (planets,)
    if not all(isinstance(planet, Planet) for planet in several):
        raise TypeError(f"planets must be a Planet(period, rp_rs), a list of them, or [] for none, not {planets!r}.")
    return several


def _fraction(value: Any, name: str) -> float:
    number = as_number(value, u.dimensionless_unscaled, name)
    if not 0 <= number < 1:
        raise ValueError(f"{name} is a fraction of the flux, from 0 to below 1 (0.01 is 1 %), not {value}.")
    return number
