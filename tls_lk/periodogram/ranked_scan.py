"""A scan for the cells with the best odds, in a light curve that may be filtered anew for each band of periods."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..engine.arrays import Cells, Floats, Grid, Integers, Series
from ..engine.fit import Fit
from ..engine.noise import NoiseCurve
from ..engine.tasks import Progress, Task, run_tasks
from .clipping import clipped
from .false_alarm import usual_best_score
from .methods import METHODS
from .period_scan import PeriodScan
from .plan import make_prior, oversampling_of
from .ranking import Prior, Ranker
from .settings import Settings

# A period is scanned again if its score came within this of the best that noise usually has, which some twenty peaks of
# noise do. So are this many periods on either side.
_NEAR_THE_BEST, _FLANK = 3.0, 2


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


class Scan(NamedTuple):
    """What to scan. `series_at` gives the light curve in which to try the periods from each of `starts` on."""

    series_at: Callable[[float], Searched]
    starts: Sequence[float]
    grid: Grid
    settings: Settings
    clip_dips: bool

    def run(self, threads: int, progress: Progress | None) -> RankedScan:
        size, prior = self.grid.period.size, make_prior(self.series_at(np.inf).series, self.settings.star)
        cells, bands = Cells.empty(size), list[Band]()

        def tasks() -> Iterator[Task]:
            """Each band's light curve is made while other threads scan the band before it."""
            for start, rows in reversed(self._rows()):
                bands.insert(0, band := self._band(start, rows, prior))
                yield from self._tasks(band, self.grid.part(rows), cells.part(rows), (rows.stop - rows.start) / size)

        run_tasks(tasks(), threads, progress)
        return self._ranked(cells, _scores(self.grid, cells, prior), bands)

    def run_again(self, earlier: RankedScan, doubted: float, threads: int, progress: Progress | None) -> RankedScan:
        """After a few dips have been masked or clipped, which can raise no score by much.

        So only the periods that stood out are scanned. A band of short periods, to which a few dips hardly matter, is
        kept as it was, unless it holds the `doubted` period or a peak that noise seldom reaches.
        """
        prior, bands = earlier.bands[-1].ranker.prior, list(earlier.bands)
        usual, scores = usual_best_score(bands[-1].series, self.grid, prior), earlier.scores.copy()
        rescanned: list[tuple[Integers, Grid, Cells]] = []

        def tasks() -> Iterator[Task]:
            for number, (start, rows) in reversed(list(enumerate(self._rows()))):
                old, is_high = earlier.bands[number], scores[rows] > usual - _NEAR_THE_BEST
                if old is earlier.bands[-1] or old is earlier.band_at(doubted) or (scores[rows] > usual).any():
                    chosen = rows.start + np.flatnonzero(maximum_filter1d(is_high, 2 * _FLANK + 1))
                    part, found = self.grid.part(chosen), Cells.empty(chosen.size)
                    bands[number] = self._band(start, rows, prior)
                    rescanned.append((chosen, part, found))
                    yield from self._tasks(bands[number], part, found, 1 / len(bands))

        run_tasks(tasks(), threads, progress)
        cells = Cells(*map(np.array, earlier.scan.cells))
        for chosen, part, found in rescanned:
            for column, values in zip((*cells, scores), (*found, _scores(part, found, prior)), strict=True):
                column[chosen] = values
        return self._ranked(cells, scores, bands)

    def _rows(self) -> list[tuple[float, slice]]:
        edges = np.searchsorted(self.grid.period, [*self.starts, np.inf]).tolist()
        return list(zip(self.starts, map(slice, edges, edges[1:]), strict=True))

    def _band(self, start: float, rows: slice, prior: Prior) -> Band:
        series, calm = self.series_at(max(start, self.grid.period[0]))
        part = self.grid.part(slice(min(rows.start, self.grid.period.size - 1), max(rows.stop, rows.start + 1)))
        noise = NoiseCurve.measure(calm, part.shortest.min(), part.longest.max())
        searched = clipped(series, self.settings.template._shape, noise) if self.clip_dips else series
        return Band(start, searched, Ranker(prior, noise), series)

    def _tasks(self, band: Band, grid: Grid, cells: Cells, share: float) -> Iterator[Task]:
        settings, (prior, noise) = self.settings, band.ranker
        tasks, shape = METHODS[settings.method].tasks, settings.template._shape
        for work, own in tasks(band.series, grid, shape, settings.minimum_depth, cells, prior.log_odds, noise):
            yield work, own * share

    def _ranked(self, cells: Cells, scores: Floats, bands: list[Band]) -> RankedScan:
        whole = bands[-1].unclipped
        scan = PeriodScan(self.grid, cells, whole.chi2, oversampling_of(self.grid, whole, self.settings))
        return RankedScan(scan, scores, bands)


def _scores(grid: Grid, cells: Cells, prior: Prior) -> Floats:
    return np.where(cells.delta_chi2 > 0, cells.delta_chi2 / 2 + prior.log_odds(grid.period, cells.duration), -np.inf)
