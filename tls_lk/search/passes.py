"""The passes of the engine over what the known signals leave."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..data.observations import Observations
from ..engine.arrays import Grid
from ..engine.tasks import Progress
from ..noise.detrending import spline_window
from ..noise.training import lag_edges
from ..periodogram.plan import search_grid
from ..periodogram.ranked_scan import RankedScan, Scan, Searched
from ..periodogram.settings import Settings
from .cleaning import Cleaning, covered, scanned, trained_star
from .detection import EngineRun
from .proposals import Proposal, best_peak

_LONGEST_IN_WINDOW = 0.6  # little is left of a dip as long as a spline's window
_MOST_SET_ASIDE = 0.05  # of the points; masking more changes the noise, and with it every score


def planned_scan(observations: Observations, settings: Settings, cleaning: Cleaning, grid: Grid | None = None) -> Scan:
    star, starts = trained_star(observations, cleaning), dict[object, float]()
    for_long_periods = cache(lambda: scanned(observations, cleaning))

    def series_at(period: float) -> Searched:
        is_long = star.order_for(period) == star.order_for(np.inf)
        return for_long_periods() if is_long else scanned(observations, cleaning, period)

    if grid is None:
        # The span is that of the unmasked data, so that every pass of a search has the same periods.
        grid = search_grid(series_at(np.inf).series, settings, float(np.ptp(observations.photometry.time)))
        if window := spline_window(observations, cleaning.detrending):
            grid = grid._replace(longest=np.clip(_LONGEST_IN_WINDOW * window, grid.shortest, grid.longest))
    for start in (0.0, *(edge for edge in lag_edges().tolist() if edge > grid.period[0])):
        starts.setdefault(star.order_for(max(start, grid.period[0])), start)
    return Scan(series_at, list(starts.values()), grid, settings, cleaning.clip_dips)


class Pass(NamedTuple):
    source: EngineRun
    ranked: RankedScan
    best: Proposal | None
    of_whole: Cleaning  # that of the last pass in which every period was scanned


class Scanner:
    """Makes the passes of one run. Where only a few dips have been taken out of the way, most of the last stands."""

    def __init__(self, observations: Observations, settings: Settings, threads: int) -> None:
        self._observations, self._settings, self._threads = observations, settings, threads
        self._grid: Grid | None = None
        self._last: Pass | None = None

    def next_pass(self, cleaning: Cleaning, progress: Progress | None) -> Pass:
        if not (self._last and self._mostly_stands(self._last.of_whole, cleaning)):
            return self.whole_pass(cleaning, progress)
        scan = planned_scan(self._observations, self._settings, cleaning, self._grid)
        doubted = self._last.best.ephemeris.period if self._last.best else np.inf
        ranked = scan.run_again(self._last.ranked, doubted, self._threads, progress)
        return self._keep(cleaning, ranked, self._last.of_whole)

    def whole_pass(self, cleaning: Cleaning, progress: Progress | None) -> Pass:
        self._last = None
        scan = planned_scan(self._observations, self._settings, cleaning, self._grid)
        return self._keep(cleaning, scan.run(self._threads, progress), cleaning)

    def _keep(self, cleaning: Cleaning, ranked: RankedScan, of_whole: Cleaning) -> Pass:
        source = EngineRun(self._settings, cleaning, ranked.scan)
        self._grid, self._last = ranked.scan.grid, Pass(source, ranked, best_peak(self._settings, ranked), of_whole)
        return self._last

    def _mostly_stands(self, before: Cleaning, cleaning: Cleaning) -> bool:
        more = tuple(mask for mask in cleaning.set_aside if mask not in before.set_aside)
        is_alike = before._replace(set_aside=cleaning.set_aside, clip_dips=cleaning.clip_dips) == cleaning
        return is_alike and covered(self._observations, more).mean() < _MOST_SET_ASIDE
