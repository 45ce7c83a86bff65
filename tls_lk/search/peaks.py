"""Choose the signal to follow up from one pass of the engine."""

from dataclasses import replace

import numpy as np

from ..engine.arrays import Ephemeris, Grid, Series
from ..engine.events import measure_events
from ..engine.fast import search_fast
from ..engine.fit import Fit, Fitter
from ..engine.grids import period_grid, period_step
from ..engine.noise import NoiseCurve
from ..engine.ranking import Ranker
from ..engine.singles import strongest_event
from ..engine.spectrum import highest_peaks
from ..engine.whitening import RED_ABOVE, fit_red_noise, whitened
from ..plan import duration_range, grid_density
from ..settings import Settings
from ..trials import Trials

_MOST_PEAKS = 32
_TYPED_PRECISION = 0.003
_MULTIPLES = (2, 3, 5)


def best_periodic(series: Series, settings: Settings, trials: Trials, ranker: Ranker) -> Fit | None:
    """Refit the highest-scoring peaks, since binning and the grid blur their order, and take the best."""
    fitter, shape, scores = Fitter(series), settings.template._shape, ranker.cells.gain
    sharp = fitter

    def score(fit: Fit) -> float:
        return float(ranker.score(fit.gain, fit.ephemeris.period, fit.ephemeris.duration))

    peaks = [row for row in highest_peaks(scores, _MOST_PEAKS) if np.isfinite(scores[row])]
    if not peaks:
        return None
    # Binning, the grid and red noise can each hide a good part of a peak's score.
    doubt = 0.4 * trials.cells.gain[peaks[0]] / (2 * ranker.noise.at(ranker.cells.duration[peaks[0]]) ** 2) + 2
    cells = [trials.cell(row, ranker.cells) for row in peaks if scores[row] > scores[peaks[0]] - doubt]
    typical = float(np.median([cell.duration for cell in cells]))
    if ranker.noise.at(typical) > RED_ABOVE:
        white = whitened(series, fit_red_noise(series, typical))
        durations = [cell.duration for cell in cells]
        noise = NoiseCurve.measure(white, min(durations) / 1.5, max(durations) * 1.5)
        ranker, sharp = Ranker(np.empty(0), ranker.prior, noise), Fitter(white)
    fits = [sharp.refine(shape, cell, (cell.duration / 1.3, cell.duration * 1.3)) for cell in cells]
    best = max(fits, key=score)
    if fitter.at(shape, best.ephemeris).depth <= settings.minimum_depth:
        return None
    # The true period may be a multiple beyond the grid, with too few transits to have been tried.
    events = measure_events(series, best)
    period, _, duration = best.ephemeris
    longest = settings.maximum_period or (series.span if settings.period is None else trials.grid.period[-1])
    longest = min(longest, series.span / max((settings.minimum_transits or 2) - 1, 1))
    anchor = float(events.centre[events.snr.argmax()])
    multiples = [sharp.at(shape, Ephemeris(n * period, anchor, duration)) for n in _MULTIPLES if n * period < longest]
    repeating = [fit for fit in multiples if (measure_events(series, fit).snr > 3).sum() > 1]
    return fitter.at(shape, max([best, *repeating], key=score).ephemeris)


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
