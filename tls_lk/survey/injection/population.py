"""The planets to inject: drawn from ranges, or the user's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.table import QTable, Table

from ...common.units import positive, whole_number
from ...data.clock import Clock
from ...engine.orbit import EARTH_RADIUS, period_at_distance
from ...physics.star import Star
from ...simulation import Planet

Range = tuple[float, float]


class Population(NamedTuple):
    planets: list[Planet]
    periods: Range  # days
    radii: Range  # Earth radii
    seed: int


def drawn_population(periods: Any, radii: Any, count: Any, seed: int, star: Star) -> Population:
    periods, radii = _checked_range(periods, u.day, "periods"), _checked_range(radii, u.R_earth, "radii")
    _check_orbit(periods[0], radii[1] * EARTH_RADIUS / star.radius, star)
    planets = []
    for index in range(whole_number(count, "count")):
        period, radius, phase, impact = _draws(seed, index)
        period, radius = _log_uniform(periods, period), _log_uniform(radii, radius)
        planets.append(Planet(period, radius * EARTH_RADIUS / star.radius, transit_time=phase * period, impact=impact))
    return Population(planets, periods, radii, seed)


def given_population(given: Any, seed: int, star: Star, clock: Clock) -> Population:
    """A phase or an impact parameter that is not given is drawn."""
    planets = []
    for index, item in enumerate(_items(given)):
        phase, impact = _draws(seed, index)[2:]
        try:
            planet = item if isinstance(item, Planet) else _planet_in(item, impact, star, clock)
            _check_orbit(planet.period, planet.rp_rs, star)
        except (TypeError, ValueError) as error:
            raise type(error)(f"Planet {index} of planets: {error}") from error
        first = phase * planet.period if planet.transit_time is None else planet.transit_time % planet.period
        planets.append(replace(planet, transit_time=first))
    if not planets:
        raise ValueError("planets is empty. Give at least one, or leave it out to draw them.")
    periods, radii = [planet.period for planet in planets], [radius_of(planet, star) for planet in planets]
    return Population(planets, (min(periods), max(periods)), (min(radii), max(radii)), seed)


def radius_of(planet: Planet, star: Star) -> float:
    """In Earth radii."""
    return float(planet.rp_rs * star.radius / EARTH_RADIUS)


def _items(given: Any) -> list[Any]:
    """Planets, or a table's rows without their blank cells."""
    if isinstance(given, pd.DataFrame):
        given = Table.from_pandas(given)
    if isinstance(given, Table | Mapping):
        table = QTable(given if isinstance(given, Table) else dict(given))
        names = [name for name in ("period", "planet_radius", "rp_rs", "impact", "epoch") if name in table.colnames]
        return [{name: row[name] for name in names if not _is_blank(row[name])} for row in table]
    planets = list(given) if np.iterable(given) else [given]
    if not all(isinstance(planet, Planet) for planet in planets):
        raise TypeError("planets must be a list of tls_lk.Planet, or a table with period and planet_radius.")
    return planets


def _is_blank(cell: Any) -> bool:
    return bool(cell is None or np.any(getattr(cell, "mask", False)) or cell != cell)


def _planet_in(row: dict[str, Any], impact: float, star: Star, clock: Clock) -> Planet:
    if "period" not in row or not row.keys() & {"planet_radius", "rp_rs"}:
        raise ValueError("it needs a value in the column period, and one in planet_radius or rp_rs.")
    if "planet_radius" in row:
        row["rp_rs"] = positive(row["planet_radius"], u.R_earth, "planet_radius") * EARTH_RADIUS / star.radius
    first = clock.moment(row["epoch"], "epoch") if "epoch" in row else None
    return Planet(row["period"], row["rp_rs"], transit_time=first, impact=row.get("impact", impact))


def _draws(seed: int, index: int) -> np.ndarray:
    """Each planet has its own random stream, so it does not depend on how many are drawn, or where."""
    return np.random.default_rng([seed, index]).random(4)


def _check_orbit(period: float, rp_rs: float, star: Star) -> None:
    if period <= (touching := period_at_distance(1 + rp_rs, star.density)):
        raise ValueError(
            f"At {period:g} d a planet of {rp_rs * star.radius / EARTH_RADIUS:g} Earth radii would touch this star. "
            f"Keep periods above {touching:.3g} d, or give the right star=."
        )


def _checked_range(value: Any, unit: u.UnitBase, name: str) -> Range:
    try:
        low, high = value
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be two values, (low, high), not {value!r}.") from error
    low, high = positive(low, unit, f"The low end of {name}"), positive(high, unit, f"The high end of {name}")
    if low > high:
        raise ValueError(f"{name} must be (low, high), but {low:g} is above {high:g}.")
    return low, high


def _log_uniform(ends: Range, share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)
