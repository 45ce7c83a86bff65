"""Trial periods and durations, as the peer lays them out."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..common.units import as_array
from ..common.warning import warn
from ..engine import grids
from ..engine.arrays import Floats, Grid
from ..engine.orbit import crossing_time

# The peer's G, solar mass and solar radius make its Sun this much denser than the IAU's.
_ITS_SUN = (6.673e-11 * 1.989e30 / 695_508_000**3) / (1.3271244e20 / 6.957e8**3)
_ITS_JUPITER = 69_911 / 695_508
_FEWEST_PERIODS = 100
_MOST_PERIODS = 25_000_000  # four gigabytes of search
_SHORTEST_SPAN = 5.0  # days, of the grid that stands in for one too small


class StarLimits(NamedTuple):
    """In solar units."""

    R_star_min: float = 0.13
    R_star_max: float = 3.5
    M_star_min: float = 0.1
    M_star_max: float = 1.0

    def grid(self, period: Floats) -> Grid:
        """From a small planet of the densest star to a giant of the least dense."""
        usual = StarLimits()
        # A small heavy star or a large light one counts only as far as stars really go.
        densest = np.median(
            [
                self.M_star_min / self.R_star_min**3,
                self.M_star_max / self.R_star_min**3,
                usual.M_star_min / usual.R_star_min**3,
            ]
        )
        thinnest = np.median(
            [
                self.M_star_min / self.R_star_max**3,
                self.M_star_max / self.R_star_max**3,
                usual.M_star_max / usual.R_star_max**3,
            ]
        )
        shortest = crossing_time(period, _ITS_SUN * densest)
        longest = crossing_time(period, _ITS_SUN * thinnest, 2 * _ITS_JUPITER / self.R_star_max)
        return Grid(period, *np.minimum([shortest, longest], grids.LONGEST_DUTY_CYCLE * period))


def period_grid(
    R_star: Any,
    M_star: Any,
    time_span: Any,
    period_min: Any = 0,
    period_max: Any = np.inf,
    oversampling_factor: float = 3,
    n_transits_min: int = 2,
) -> Floats:
    """Ofir's (2014) trial periods in days, falling from ``time_span / n_transits_min`` to the Roche limit.

    If fewer than 100 lie between the limits, the Sun's grid is given instead.
    """
    limits = {"time_span": time_span, "period_min": period_min, "period_max": period_max}
    time_span, period_min, period_max = (float(as_array(value, u.day, name)) for name, value in limits.items())
    if not (0 < time_span < np.inf and oversampling_factor > 0 and n_transits_min > 0):
        raise ValueError("time_span, oversampling_factor and n_transits_min must be finite and above zero.")

    def periods(density: float, span: float) -> Floats:
        step = grids.period_step(span, _ITS_SUN * density, oversampling_factor)
        first = (n_transits_min / span) ** (1 / 3)
        last = min(grids.roche_period(_ITS_SUN * density) ** (-1 / 3), max(period_min, 1e-30) ** (-1 / 3))
        if (count := np.ceil((last - first) / step + 1)) > _MOST_PERIODS:
            raise ValueError(
                f"This grid would hold {count:,.0f} periods; the limit is {_MOST_PERIODS:,}. Check that the times "
                "are in days, or raise period_min."
            )
        period = (first + step * np.arange(count)) ** -3.0
        return period[(period > period_min) & (period <= period_max)]

    period = periods(
        _within("M_star", M_star, u.M_sun, 1000) / _within("R_star", R_star, u.R_sun, 10_000) ** 3, time_span
    )
    if period.size < _FEWEST_PERIODS:
        warn(f"This star's grid has only {period.size} periods, so that of R_star=1 and M_star=1 is used.")
        period = periods(1.0, max(time_span, _SHORTEST_SPAN))
    if period.size == 0:
        raise ValueError("No trial period lies between period_min and period_max for this time span. Widen them.")
    return period


def duration_grid(periods: Any, shortest: Any = None, log_step: float = 1.1, **star_limits: Any) -> list[float]:
    """Trial durations over the period, each ``log_step`` times the last. ``shortest`` has no effect.

    ``R_star_min``, ``R_star_max``, ``M_star_min`` and ``M_star_max`` set the two ends.
    """
    if not log_step > 1:
        raise ValueError(f"log_step must be above 1, not {log_step}.")
    days = as_array(periods, u.day, "periods")
    solar = {
        name: float(as_array(value, u.R_sun if name[0] == "R" else u.M_sun, name))
        for name, value in star_limits.items()
    }
    ends = StarLimits(**solar).grid(np.array([days.min(), days.max()]))
    least, most = ends.shortest[1] / ends.period[1], ends.longest[0] / ends.period[0]
    steps = np.arange(max(np.ceil(np.log(most / least) / np.log(log_step)), 1))
    return [*(least * log_step**steps).tolist(), float(most)]


def _within(name: str, given: Any, unit: u.UnitBase, highest: float) -> float:
    if np.isnan(value := float(as_array(given, unit, name))):
        raise ValueError(f"{name} is NaN, as a catalogue gives it for an unknown star. Give a number, such as 1.")
    if (kept := float(np.clip(value, 0.01, highest))) != value:
        warn(f"No star has {name}={value}, so the period grid takes {kept:g}.")
    return kept
