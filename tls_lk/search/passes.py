"""The passes of the engine over what the known signals leave."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..data.observations import Observations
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


def series_by_period(observations: Observations, cleaning: Cleaning) -> Callable[[float], Searched]:
    """The light curve in which to try each period; the same object wherever the noise model is the same."""
    made: dict[object, Searched] = {}

    def series_at(period: float) -> Searched:
        if (order := trained_star(observations, cleaning).order_for(period)) not in made:
            made[order] = scanned(observations, cleaning, period)
        return made[order]

    return series_at


def planned_scan(observations: Observations, settings: Settings, cleaning: Cleaning) -> Scan:
    series_at = series_by_period(observations, cleaning)
    # The span is that of the unmasked data, so that every pass of a search has the same periods.
    grid = search_grid(series_at(np.inf).series, settings, float(np.ptp(observations.photometry.time)))
    if window := spline_window(observations, cleaning.detrending):
        grid = grid._replace(longest=np.clip(_LONGEST_IN_WINDOW * window, grid.shortest, grid.longest))
    star, starts = trained_star(observations, cleaning), dict[object, float]()
    for start in (0.0, *(edge for edge in lag_edges().tolist() if edge > grid.period[0])):
        starts.setdefault(star.order_for(max(start, grid.period[0])), start)
    return Scan(series_at, list(starts.values()), grid, settings, cleaning.clip_dips)


class Pass(NamedTuple):
    source: EngineRun
    ranked: RankedScan
    best: Proposal | None
    is_whole: bool  # every period was scanned in it


class Scanner:
    """Makes the passes of one search. Where only a few dips have been taken out of the way, most of the last stands."""

    def __init__(self, observations: Observations, threads: int) -> None:
        self._observations, self._threads = observations, threads
        self._last: tuple[Pass, Scan, Cleaning] | None = None  # with the cleaning of the last whole pass

    def next_pass(self, settings: Settings, cleaning: Cleaning, progress: Progress | None) -> Pass:
        if not self._mostly_stands(settings, cleaning):
            return self.whole_pass(settings, cleaning, progress)
        assert self._last
        last, scan, whole = self._last
        if last.source.cleaning.set_aside != cleaning.set_aside:
            scan = scan._replace(series_at=series_by_period(self._observations, cleaning))
        scan, doubted = scan._replace(clip_dips=cleaning.clip_dips), last.best.ephemeris.period if last.best else np.inf
        return self._keep(scan, cleaning, scan.run_again(last.ranked, doubted, self._threads, progress), whole)

    def whole_pass(self, settings: Settings, cleaning: Cleaning, progress: Progress | None) -> Pass:
        self._last = None
        scan = planned_scan(self._observations, settings, cleaning)
        return self._keep(scan, cleaning, scan.run(self._threads, progress), cleaning)

    def _keep(self, scan: Scan, cleaning: Cleaning, ranked: RankedScan, whole: Cleaning) -> Pass:
        source = EngineRun(scan.settings, cleaning, ranked.scan)
        self._last = Pass(source, ranked, best_peak(scan.settings, ranked), whole is cleaning), scan, whole
        return self._last[0]

    def _mostly_stands(self, settings: Settings, cleaning: Cleaning) -> bool:
        if not self._last:
            return False
        last, _, whole = self._last
        more = tuple(mask for mask in cleaning.set_aside if mask not in whole.set_aside)
        return (
            last.source.settings is settings
            and whole._replace(set_aside=cleaning.set_aside, clip_dips=cleaning.clip_dips) == cleaning
            and covered(self._observations, more).mean() < _MOST_SET_ASIDE
        )
