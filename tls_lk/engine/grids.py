"""Which periods and durations to try."""

import numpy as np

from .arrays import Floats
from .orbit import JUPITER_RADIUS, crossing_time, period_at_distance

LONGEST_DUTY_CYCLE = 0.12
_ROCHE_DISTANCE = 3.0


def roche_period(density: float) -> float:
    """The shortest period at which a planet holds together."""
    return period_at_distance(_ROCHE_DISTANCE, density)


def period_step(span: float, density: float, oversampling: float) -> float:
    """Ofir's (2014) step in frequency^(1/3).

    One step moves the last transit against the first by 1/oversampling of a central transit's duration.
    """
    return float(crossing_time(1.0, density) / (3 * span * oversampling))


def period_count(shortest: float, longest: float, step: float) -> float:
    return float(np.ceil((shortest ** (-1 / 3) - longest ** (-1 / 3)) / step) + 1)


def period_grid(shortest: float, longest: float, step: float) -> Floats:
    """Rising periods, even in frequency^(1/3), with both ends included."""
    count = int(period_count(shortest, longest, step))
    root = np.linspace(shortest ** (-1 / 3), longest ** (-1 / 3), count)
    periods = 1 / (root * root * root)
    periods[[0, -1]] = shortest, longest
    return periods


def durations_for_any_star(period: Floats) -> tuple[Floats, Floats]:
    """From a small planet of a late M dwarf to a planet of two Jupiter radii at a subgiant."""
    shortest = crossing_time(period, 0.1 / 0.13**3)
    longest = crossing_time(period, 1 / 3.5**3, 2 * JUPITER_RADIUS / 3.5)
    return _capped(period, shortest, longest)


def durations_for_star(period: Floats, radius: float, density: float, margin: float) -> tuple[Floats, Floats]:
    """From a nearly grazing transit to a giant planet near apastron, with the density off by `margin`."""
    shortest = 0.3 * crossing_time(period, density * margin)
    longest = 1.5 * crossing_time(period, density / margin, 2 * JUPITER_RADIUS / radius)
    return _capped(period, shortest, longest)


def _capped(period: Floats, shortest: Floats, longest: Floats) -> tuple[Floats, Floats]:
    longest = np.minimum(longest, LONGEST_DUTY_CYCLE * period)
    return np.minimum(shortest, longest), longest
