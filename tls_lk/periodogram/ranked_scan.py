"""A scan for the cells with the best odds, in a light curve that may be filtered anew for each band of periods."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..engine.arrays import Booleans, Cells, Floats, Grid, Integers, Series
from ..engine.fit import Fit
from ..engine.noise import NoiseCurve
from ..engine.tasks import Progress
from .clipping import clipped
from .false_alarm import usual_best_score
from .methods import METHODS
from .period_scan import PeriodScan
from .plan import make_prior, oversampling_of
from .ranking import Prior, Ranker
from .settings import Settings

# A period is scanned again if its score came within so much of the best that noise usually has, with so many on each side.
_RESCANNED, _FLANK = 3.0, 2


class Searched(NamedTuple):
    series: Series
    noise: Series  # the same, as far as it is noise


class Band(NamedTuple):
    shortest_period: float
    series: Series
    ranker: Ranker
    unclipped: Series


class RankedScan(NamedTuple):
    scan: PeriodScan
    scores: Floats  # of each period's cell
    bands: list[Band]

    def band_at(self, period: float) -> Band:
        return next((band for band in reversed(self.bands) if band.shortest_period <= period), self.bands[0])

    def score_of(self, fit: Fit) -> float:
        period, duration = fit.ephemeris.period, fit.ephemeris.duration
        return float(self.band_at(period).ranker.score(fit.delta_chi2, period, duration))


def scan_and_rank(
    series_at: Callable[[float], Searched],
    edges: Sequence[float],
    grid: Grid,
    settings: Settings,
    threads: int,
    progress: Progress | None,
    clip_dips: bool,
    earlier: PeriodScan | None = None,
) -> RankedScan:
    """`series_at` gives the light curve in which to try a period, and changes only at the periods in `edges`.

    `earlier` is a scan of the same grid before a few dips were masked or clipped. That can raise no score by much, so
    only the periods that stood out in it are scanned again.
    """
    whole = series_at(np.inf).series
    prior, method = make_prior(whole, settings.star), METHODS[settings.method]
    starts = [0.0, *(edge for edge in edges if edge > grid.period[0])]
    parts: dict[int, tuple[float, Searched]] = {}  # by identity, so that bands with one light curve are searched as one
    for start in starts:
        searched = series_at(max(start, grid.period[0]))
        parts.setdefault(id(searched), (start, searched))
    edge_rows = np.searchsorted(grid.period, [*(start for start, _ in parts.values()), np.inf])
    bands, cells = [], Cells(*map(np.array, earlier.cells)) if earlier else Cells.empty(grid.period.size)
    scores = _scores(grid, cells, prior) if earlier else np.empty(grid.period.size)
    floor = usual_best_score(whole, grid, prior) - _RESCANNED if earlier else -np.inf
    for (start, (series, calm)), (first, stop) in zip(parts.values(), pairwise(edge_rows), strict=True):
        durations = grid.part(slice(min(first, grid.period.size - 1), max(stop, first + 1)))
        noise = NoiseCurve.measure(calm, durations.shortest.min(), durations.longest.max())
        unclipped, series = series, clipped(series, settings.template._shape, noise) if clip_dips else series
        bands.append(Band(start, series, Ranker(prior, noise), unclipped))

        def report(share: float, first: int = first, stop: int = stop) -> None:
            if progress:
                progress((first + share * (stop - first)) / grid.period.size)

        rows = _standing_out(scores[first:stop] > floor) + first if earlier else slice(first, stop)
        if (part := grid.part(rows)).period.size:
            shape, least_depth = settings.template._shape, settings.minimum_depth
            found = method.search(series, part, shape, least_depth, threads, report, prior.log_odds, noise)
            for column, values in zip((*cells, scores), (*found, _scores(part, found, prior)), strict=True):
                column[rows] = values
    return RankedScan(PeriodScan(grid, cells, whole.chi2, oversampling_of(grid, whole, settings)), scores, bands)


def _standing_out(is_high: Booleans) -> Integers:
    return np.flatnonzero(maximum_filter1d(is_high, 2 * _FLANK + 1))


def _scores(grid: Grid, cells: Cells, prior: Prior) -> Floats:
    return np.where(cells.delta_chi2 > 0, cells.delta_chi2 / 2 + prior.log_odds(grid.period, cells.duration), -np.inf)
