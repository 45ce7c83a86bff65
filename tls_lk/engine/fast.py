"""The fast search: split the periods into bands, bin the light curve for each, and sweep them."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Cells, Float32s, Floats, Grid, Integers, LogOdds, Series
from .bank import COARSE, NARROWEST_BINS, SCAN_TAPS, STEPS_PER_OCTAVE, Bank, bin_width, make_bank
from .binning import Binned, bin_series, covered_segments
from .fold import STRIP
from .noise import NoiseCurve
from .polish import Limits, window_bins
from .shapes import Shape
from .sharing import Sharing, make_fold, plan_sharing
from .sweep import Run, sweep
from .tasks import Task

# Costs are counted in additions of one bin to another.
_SCAN_COST = 16.0  # per bin of a coarse profile
_PERIOD_COST = 6000.0
_RUN_COST = 8e7  # some milliseconds
_USUAL_WINDOW = 1.5 * STRIP  # fine bins that the polish folds, in noise
_LONGEST_GAP = 2.0  # periods; the rows in a longer one are left out
_ODDS_PARTS = 8  # of a band, within each of which the odds of a duration are taken to be the same


class _Band(NamedTuple):
    rows: slice
    bin_size: float
    covered: Floats
    coarse: Sharing
    fine: Sharing
    cost: float


class _Prepared(NamedTuple):
    band: _Band
    coarse: Binned
    fine: Binned
    bank: Bank
    limits: Limits
    origin: float  # the time at which row 0 starts
    unit: float
    exposure: float
    bonus: Float32s


def estimate_cost(series: Series, grid: Grid) -> tuple[float, float]:
    """The additions that a search takes, and the bytes of its largest band."""
    bands = _bands(series, series.typical_exposure, grid)
    bins = max((series.span + 4 * grid.period[band.rows.stop - 1]) / band.bin_size for band in bands)
    return sum(band.cost for band in bands), 24 * bins


def tasks(
    series: Series,
    grid: Grid,
    shape: Shape,
    least_depth: float,
    best: Cells,
    log_odds: LogOdds | None = None,
    noise: NoiseCurve | None = None,
) -> Iterator[Task]:
    """These fill in the best cell at each period, judged against any `noise`. They are the same for any threads."""
    if not grid.period.size:
        return
    exposure = series.typical_exposure
    bands = _bands(series, exposure, grid)
    whole_cost = sum(band.cost for band in bands)
    unit = float(np.mean(series.weight) ** -0.5)
    limits = Limits(float(series.time.size), least_depth / unit)
    for band in bands:
        part, bin_size = grid.part(band.rows), band.bin_size
        bank = make_bank(shape, part.shortest.min(), part.longest.max(), exposure, noise)
        origin = int(series.span / 2 / (COARSE * bin_size))
        coarse = bin_series(series, band.covered, COARSE * bin_size, origin, 2 * band.coarse.reach, unit)
        fine = bin_series(series, band.covered, bin_size, COARSE * origin, 2 * band.fine.reach, unit)
        start = series.time[0] + COARSE * origin * bin_size
        prepared = _Prepared(band, coarse, fine, bank, limits, start, unit, exposure, _bonus(part, bank, log_odds))
        count = part.period.size
        pieces = min(count, int(band.cost / _RUN_COST) + 1)
        for first, stop in pairwise(np.arange(pieces + 1) * count // pieces):
            rows = slice(band.rows.start + first, band.rows.start + stop)
            parts = np.arange(first, stop) * len(prepared.bonus) // count
            yield _sweep_of(prepared, grid.part(rows), parts, best.part(rows)), band.cost / pieces / whole_cost


def _bands(series: Series, exposure: float, grid: Grid) -> list[_Band]:
    """Runs of periods within a factor of two, which share one bin size."""
    bands, start = [], 0
    covered = covered_segments(series, _LONGEST_GAP * grid.period[0])
    while start < grid.period.size:
        rows = slice(start, int(np.searchsorted(grid.period, 2 * grid.period[start])))
        is_gap = covered[1:, 0] - covered[:-1, 1] > _LONGEST_GAP * grid.period[start]
        covered = np.column_stack([covered[np.append(True, is_gap), 0], covered[np.append(is_gap, True), 1]])
        bin_size = bin_width(grid.shortest[rows].min(), exposure)
        periods, widest = grid.period[rows] / bin_size, (grid.longest[rows].max() + exposure) / bin_size
        octave = int(np.log2(max(widest / NARROWEST_BINS, 1)) + 1e-9)
        coarse = plan_sharing(periods / COARSE, covered / (COARSE * bin_size), float(SCAN_TAPS << octave))
        longest_window = window_bins(1.05 * widest + 1, max(octave - 1, 0)) + STRIP
        fine = plan_sharing(periods, covered / bin_size, longest_window, _USUAL_WINDOW)
        cost = coarse.cost + fine.cost + periods.size * (_SCAN_COST * periods.mean() / COARSE + _PERIOD_COST)
        bands.append(_Band(rows, bin_size, covered, coarse, fine, float(cost)))
        start = rows.stop
    return bands


def _bonus(grid: Grid, bank: Bank, log_odds: LogOdds | None) -> Float32s:
    if log_odds is None:
        return np.zeros((1, bank.duration.size), np.float32)
    middles = (2 * np.arange(_ODDS_PARTS) + 1) * grid.period.size // (2 * _ODDS_PARTS)
    bonus = 2 * log_odds(grid.period[middles, None], bank.duration)
    return (bonus - bonus.min()).astype(np.float32)


def _sweep_of(prepared: _Prepared, grid: Grid, parts: Integers, best: Cells) -> Callable[[], None]:
    band, bank, exposure = prepared.band, prepared.bank, prepared.exposure

    def step_of(duration: Floats) -> Integers:
        steps = STEPS_PER_OCTAVE * np.log2((duration + exposure) / (bank.duration[0] + exposure))
        return np.minimum(np.rint(steps).astype(np.int64), bank.duration.size - 1)

    run = Run(grid.period / band.bin_size, step_of(grid.shortest), step_of(grid.longest), parts, prepared.bonus)
    levels = bank.duration.size // STEPS_PER_OCTAVE

    def work() -> None:
        coarse = make_fold(prepared.coarse, band.coarse, run.period[0] / COARSE, band.coarse.reach, levels)
        fine = make_fold(prepared.fine, band.fine, run.period[0], band.fine.overhang, levels)
        sweep(coarse, fine, bank, prepared.limits, run, best)
        best.depth[:] *= prepared.unit
        best.epoch[:] = prepared.origin + best.epoch * band.bin_size
        np.clip(best.duration, grid.shortest, grid.longest, out=best.duration)

    return work
