"""Geometry of a circular orbit around a star of known density."""

from typing import Any

import numpy as np

EARTH_RADIUS = 6378.1 / 695_700
JUPITER_RADIUS = 71_492 / 695_700

# a/Rs of a one-day orbit around the Sun: Kepler's third law with the IAU's nominal GM and radius.
_ONE_DAY_DISTANCE = (1.3271244e20 * (86_400 / (2 * np.pi)) ** 2) ** (1 / 3) / 6.957e8


def scaled_distance(period: Any, density: float) -> Any:
    """The orbit's radius in stellar radii."""
    return _ONE_DAY_DISTANCE * np.cbrt(density * np.square(period))


def period_at_distance(distance: float, density: float) -> float:
    """The period of an orbit `distance` stellar radii from the star's centre."""
    return float(np.sqrt((distance / _ONE_DAY_DISTANCE) ** 3 / density))


def transit_duration(period: Any, density: float, rp_rs: float = 0.0, impact: float = 0.0) -> Any:
    """Time from first to fourth contact."""
    chord_squared = max((1 + rp_rs) ** 2 - impact**2, 0.0)
    reach_squared = np.maximum(scaled_distance(period, density) ** 2 - impact**2, 1e-12)
    return period / np.pi * np.arcsin(np.sqrt(np.minimum(chord_squared / reach_squared, 1.0)))


def crossing_time(period: Any, density: float, rp_rs: float = 0.0) -> Any:
    """A central transit's duration on a straight path, which is what the search grids are built on."""
    return period / np.pi * (1 + rp_rs) / scaled_distance(period, density)


def distance_from_duration(period: float, duration: float, rp_rs: float, impact: float) -> float:
    """The orbit's radius in stellar radii that gives this duration."""
    half_angle = np.pi * min(duration / period, 0.5)
    return float(np.sqrt(((1 + rp_rs) ** 2 - impact**2) / np.sin(half_angle) ** 2 + impact**2))
