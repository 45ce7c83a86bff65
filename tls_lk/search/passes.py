"""One pass of the engine over what the known signals leave."""

from collections.abc import Callable

import numpy as np

from ..data.observations import Observations
from ..engine.arrays import Grid, Series
from ..engine.tasks import Progress
from ..noise.detrending import spline_window
from ..noise.training import lag_edges
from ..periodogram.plan import search_grid
from ..periodogram.ranked_scan import RankedScan, Searched, scan_and_rank
from ..periodogram.settings import Settings
from .cleaning import Cleaning, covered, scanned, trained_star
from .detection import EngineRun

_LONGEST_IN_WINDOW = 0.6  # little is left of a dip as long as a spline's window
_MOST_SET_ASIDE = 0.05  # of the points; masking more changes the noise, and with it every score


def series_by_period(observations: Observations, cleaning: Cleaning) -> Callable[[float], Searched]:
    """The light curve in which to try each period; the same object wherever the noise model is the same."""
    made: dict[object, Searched] = {}

    def series_at(period: float) -> Searched:
        if (order := trained_star(observations, cleaning).order_for(period)) not in made:
            made[order] = scanned(observations, cleaning, period)
        return made[order]

    return series_at


def run_pass(
    observations: Observations,
    settings: Settings,
    cleaning: Cleaning,
    threads: int,
    progress: Progress | None,
    series_at: Callable[[float], Searched] | None = None,
    earlier: EngineRun | None = None,
) -> RankedScan:
    """If `earlier` differs only by a few dips that have since been set aside or clipped, most of it stands."""
    series_at = series_at or series_by_period(observations, cleaning)
    if earlier and _mostly_stands(observations, earlier, settings, cleaning):
        grid, before = earlier.scan.grid, earlier.scan
    else:
        grid, before = _grid(observations, settings, cleaning, series_at(np.inf).series), None
    return scan_and_rank(series_at, lag_edges().tolist(), grid, settings, threads, progress, cleaning.clip_dips, before)


def _grid(observations: Observations, settings: Settings, cleaning: Cleaning, series: Series) -> Grid:
    # The span is that of the unmasked data, so that every pass of a search has the same periods.
    grid = search_grid(series, settings, float(np.ptp(observations.photometry.time)))
    if window := spline_window(observations, cleaning.detrending):
        return grid._replace(longest=np.clip(_LONGEST_IN_WINDOW * window, grid.shortest, grid.longest))
    return grid


def _mostly_stands(observations: Observations, earlier: EngineRun, settings: Settings, cleaning: Cleaning) -> bool:
    before = earlier.cleaning
    return (
        earlier.settings is settings
        and before._replace(set_aside=cleaning.set_aside, clip_dips=cleaning.clip_dips) == cleaning
        and set(before.set_aside) <= set(cleaning.set_aside)
        and before.clip_dips <= cleaning.clip_dips
        and covered(observations, cleaning.set_aside).mean() < _MOST_SET_ASIDE
    )
