"""Choose the signal to follow up from one pass of the engine."""

from dataclasses import replace

import numpy as np

from ..engine.arrays import Ephemeris, Grid, Series
from ..engine.events import measure_events
from ..engine.fast import search_fast
from ..engine.fit import Fit, Fitter
from ..engine.grids import period_grid, period_step
from ..engine.ranking import Ranker
from ..engine.singles import strongest_event
from ..engine.spectrum import highest_peaks
from ..plan import duration_range, grid_density
from ..settings import Settings
from ..trials import Trials

_MOST_PEAKS = 16
_TYPED_PRECISION = 0.003
_MULTIPLES = (2, 3, 5)


def best_periodic(series: Series, settings: Settings, trials: Trials, ranker: Ranker) -> Fit | None:
    """Refit the highest-scoring peaks, since binning and the grid blur their order, and take the best."""
    fitter, shape, scores = Fitter(series), settings.template._shape, ranker.cells.gain

    def score(fit: Fit) -> float:
        return float(ranker.score(fit.gain, fit.ephemeris.period, fit.ephemeris.duration))

    peaks = [row for row in highest_peaks(scores, _MOST_PEAKS) if np.isfinite(scores[row])]
    fits = []
    for row in peaks:
        if scores[row] > scores[peaks[0]] - 0.25 * trials.cells.gain[peaks[0]] / 2 - 2:
            limits = (trials.grid.shortest[row] / 1.5, trials.grid.longest[row] * 1.5)
            fits.append(fitter.refine(shape, trials.cell(row, ranker.cells), limits))
    fits = [fit for fit in fits if fit.depth > settings.minimum_depth]
    if not fits:
        return None
    best = max(fits, key=score)
    # The true period may be a multiple beyond the grid, with too few transits to have been tried.
    events = measure_events(series, best)
    period, _, duration = best.ephemeris
    longest = settings.maximum_period or (series.span if settings.period is None else trials.grid.period[-1])
    longest = min(longest, series.span / max((settings.minimum_transits or 2) - 1, 1))
    anchor = float(events.centre[events.snr.argmax()])
    multiples = [fitter.at(shape, Ephemeris(n * period, anchor, duration)) for n in _MULTIPLES if n * period < longest]
    repeating = [fit for fit in multiples if (measure_events(series, fit).snr > 3).sum() > 1]
    return max([best, *repeating], key=score)


def best_single(series: Series, settings: Settings, trials: Trials, ranker: Ranker) -> Fit:
    shape, grid = settings.template._shape, trials.grid
    shortest = max(float(grid.shortest[-1]), series.typical_exposure)
    start, _ = strongest_event(series, shortest, max(float(grid.longest[-1]), shortest), shape.sign, ranker.noise)
    return Fitter(series).refine(shape, start)


def cell_near(series: Series, settings: Settings, period: float) -> Ephemeris:
    """The best cell at a period that was typed or clicked, and so is good to only a few digits."""
    step = period_step(series.span, grid_density(settings.star), 6.0)
    reach = max(_TYPED_PRECISION, 9 * step * np.cbrt(period))
    reach = min(reach, 0.1)
    periods = period_grid(period * (1 - reach), period * (1 + reach), step)
    limits = replace(settings, minimum_duration=None) if (settings.minimum_duration or 0) > period / 3 else settings
    cells = search_fast(series, Grid(periods, *duration_range(periods, limits)), settings.template._shape, 0.0)
    # Among fits that are as good as each other, stay closest to what was asked for.
    row = int(np.argmax(cells.gain - np.abs(periods / period - 1) / reach))
    return Ephemeris(float(periods[row]), float(cells.epoch[row]), float(cells.duration[row]))
