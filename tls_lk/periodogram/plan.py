"""Choose the grid of a search from the star, the data and the user's limits, and refuse what is too large."""

import numpy as np

from ..common.spelling import spelled
from ..engine import grids
from ..engine.arrays import Floats, Grid, Series
from ..engine.orbit import crossing_time
from ..physics.star import Star, density_margin, is_known
from .methods import METHODS
from .ranking import Prior
from .settings import Settings

MOST_WORK = 2e13  # additions of one bin to another: roughly a quarter of an hour on two recent cores
MOST_BYTES = 4e9
_BYTES_PER_PERIOD = 160
_SHORTEST_ON_GRID = 0.28  # of a central transit: what the default durations ask of the Sun's grid
_UNKNOWN_STAR_MARGIN = 12.0
_LONGEST_VISIT = 2.0  # days; in longer data, a star that leaves no room for a period is probably misstated


def grid_density(star: Star) -> float:
    """A header may overstate a star's size, and a grid made for too large a star steps over planets."""
    if star.source == "header":
        return max(star.density, min(1.0, star.density * density_margin(star)))
    return star.density


def make_prior(series: Series, star: Star) -> Prior:
    margin = density_margin(star) if is_known(star) else _UNKNOWN_STAR_MARGIN
    return Prior.for_star(star.density, margin, series.typical_exposure)


def make_grid(series: Series, settings: Settings, span: float | None = None) -> Grid:
    span = span or series.span
    if settings.period is None:
        shortest, longest = _period_range(span, series.typical_exposure, settings)
        step = period_step(span, series.typical_exposure, settings, np.sqrt(shortest * longest))
        count = grids.period_count(shortest, longest, step)
        _refuse_if_large(settings, count, 0.0, count * _BYTES_PER_PERIOD)
        period = grids.period_grid(shortest, longest, step)
    else:
        period = np.unique(chosen_periods(settings))
    _check_shortest_period(period[0], series, settings)
    grid = Grid(period, *duration_range(period, settings))
    work, memory = METHODS[settings.method].estimate_cost(series, grid)
    _refuse_if_large(settings, period.size, work, memory + period.size * _BYTES_PER_PERIOD)
    return grid


def search_grid(series: Series, settings: Settings, span: float | None = None) -> Grid:
    """As `make_grid`; but data too short for any orbit to repeat get periods beyond their span, for one transit."""
    span, limits = span or series.span, (settings.period, settings.minimum_period, settings.maximum_period)
    shortest = max(grids.roche_period(grid_density(settings.star)), 4 * series.typical_exposure)
    if (
        any(limit is not None for limit in limits)
        or span > min(2 * shortest, _LONGEST_VISIT)
        or settings.minimum_transits
    ):
        return make_grid(series, settings, span)
    period, longest = span * np.linspace(3.0, 3.5, 16), settings.maximum_duration or span
    return Grid(
        period, *np.full((2, period.size), [[settings.minimum_duration or 4 * series.typical_exposure], [longest]])
    )


def period_step(span: float, exposure: float, settings: Settings, period: float) -> float:
    """The star's step, or a finer one where the user asks for transits too short for it at about this period."""
    density = grid_density(settings.star)
    step = grids.period_step(span, density, settings.oversample_factor)
    if shortest := settings.minimum_duration or settings.maximum_duration:
        step *= min((shortest + exposure) / (_SHORTEST_ON_GRID * crossing_time(period, density)), 1.0)
    return step


def chosen_periods(settings: Settings) -> Floats:
    """The user's own grid, in the user's order, within any limits also given."""
    period = np.asarray(settings.period)
    period = period[(period >= (settings.minimum_period or 0)) & (period <= (settings.maximum_period or np.inf))]
    if period.size == 0:
        raise ValueError(
            f"No value of period lies between {spelled('minimum_period')} and {spelled('maximum_period')}. "
            "Drop the limits."
        )
    return period


def oversampling_of(grid: Grid, series: Series, settings: Settings) -> float:
    if settings.period is None or grid.period.size < 2:
        return settings.oversample_factor
    step = np.median(-np.diff(grid.period ** (-1 / 3)))
    return float(grids.period_step(series.span, grid_density(settings.star), 1.0) / max(step, 1e-15))


def duration_range(period: Floats, settings: Settings) -> tuple[Floats, Floats]:
    star = settings.star
    if is_known(star):
        shortest, longest = grids.durations_for_star(period, star.radius, star.density, density_margin(star))
    else:
        shortest, longest = grids.durations_for_any_star(period)
    if settings.maximum_duration:
        longest = np.minimum(settings.maximum_duration, period / 3)
    if settings.minimum_duration:
        shortest = np.full(period.size, settings.minimum_duration)
        return shortest, np.maximum(shortest, longest)
    return np.minimum(shortest, longest), longest


def _period_range(span: float, exposure: float, settings: Settings) -> tuple[float, float]:
    transits = settings.minimum_transits or 2
    longest = settings.maximum_period or span / transits
    if settings.minimum_transits and transits > 1 and longest > span / (transits - 1):
        raise ValueError(
            f"{transits} transits cannot fit into {span:.4g} d of data at {spelled('maximum_period', longest)} d. "
            f"Lower {spelled('maximum_period')} or {spelled('minimum_transits')}."
        )
    roche = grids.roche_period(grid_density(settings.star))
    least = max(4 * exposure, 3 * (settings.minimum_duration or 0))
    shortest = settings.minimum_period or max(roche, least)
    if shortest < longest:
        return shortest, longest
    if settings.minimum_period:
        raise ValueError(
            f"{spelled('minimum_period', shortest)} d leaves no room for {transits} transits in {span:.4g} d of "
            f"data. Lower it, or set {spelled('maximum_period')}."
        )
    raise ValueError(
        f"The longest period to search ({longest:.4g} d, with {span:.4g} d of data) is below the shortest "
        f"({shortest:.4g} d, from the star's Roche limit, the cadence and {spelled('minimum_duration')}). "
        f"Set {spelled('minimum_period')} and {spelled('maximum_period')}, or give the right "
        f"{spelled('star')}."
    )


def _check_shortest_period(period: float, series: Series, settings: Settings) -> None:
    if period < 2 * series.typical_exposure:
        raise ValueError(
            f"A period of {period:g} d is under two exposures of {series.typical_exposure:.3g} d. "
            f"Raise {spelled('minimum_period')}, or set {spelled('exposure_time')} if the exposures are shorter "
            "than the cadence."
        )
    if settings.minimum_duration and settings.minimum_duration > 0.75 * period:
        raise ValueError(
            f"A duration of {settings.minimum_duration:g} d does not fit into a period of {period:g} d. "
            f"Lower the duration (a plain number is in days) or raise {spelled('minimum_period')}."
        )


def _refuse_if_large(settings: Settings, periods: float, work: float, memory: float) -> None:
    if settings.allow_large or (work <= MOST_WORK and memory <= MOST_BYTES):
        return
    excess = f"{memory / 1e9:.3g} GB of memory; the limit is {MOST_BYTES / 1e9:g} GB"
    if memory <= MOST_BYTES:
        excess = f"{work:.2g} operations; the limit is {MOST_WORK:.2g}"
    faster = METHODS[settings.method].advice
    raise ValueError(
        f"This search of {periods:,.0f} periods would take about {excess}. To narrow it, {faster}raise "
        f"{spelled('minimum_period')} or {spelled('minimum_duration')}, or lower "
        f"{spelled('maximum_period')} or {spelled('oversample_factor')}; and check that the "
        f"times are in days, with no stray value. To run it anyway, add {spelled('allow_large', True)}."
    )
