"""Choose the signal to follow up from one pass of the engine."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..engine.arrays import Ephemeris, Grid, Series
from ..engine.fast import search_fast
from ..engine.fit import Fit, Fitter
from ..engine.grids import period_grid
from ..engine.noise import NoiseCurve
from ..engine.spectrum import highest_peaks
from ..fitting.events import measure_events
from ..fitting.single_events import strongest_event
from ..periodogram.plan import duration_range, period_step
from ..periodogram.ranked_scan import RankedScan
from ..periodogram.settings import Settings

_MOST_PEAKS = 12
_BLURRED_SHARE, _BLURRED_SCORE = 0.4, 2.0  # of z²/2, and beyond that: how far binning and the grid can lower a score
_STRETCH = 1.3  # of the duration, by which binning can mislead
_TYPED_PRECISION = 0.003
_HARMONICS = (2.0, 3.0, 5.0)
_SEEN = 3.0  # S/N of one event


def periodic_peaks(settings: Settings, ranked: RankedScan, longest_period: float) -> Iterator[Fit]:
    """The highest-scoring peaks, best first. Each is refitted, as binning and the grid blur their order."""
    shape, scores, scan = settings.template._shape, ranked.scores, ranked.scan
    scores = scores[: np.searchsorted(scan.grid.period, longest_period, "right")]
    if scores.size == 0:
        return
    peaks = [row for row in highest_peaks(scores, _MOST_PEAKS) if np.isfinite(scores[row])]
    if not peaks:
        return
    least = scores[peaks[0]] - _BLURRED_SHARE * scan.cells.gain[peaks[0]] / 2 - _BLURRED_SCORE
    fitters = {id(band): Fitter(band.series) for band in ranked.bands}

    def fitter_at(period: float) -> Fitter:
        return fitters[id(ranked.band_at(period))]

    cells = [scan.cell(row) for row in peaks if scores[row] > least]
    fits = [fitter_at(c.period).refine(shape, c, (c.duration / _STRETCH, c.duration * _STRETCH)) for c in cells]
    span, periods = ranked.bands[-1].series.span, scan.grid.period
    longest = settings.maximum_period or (span if settings.period is None else periods[-1])
    limits = float(periods[0]), min(longest, span / max((settings.minimum_transits or 2) - 1, 1))
    for fit in sorted(fits, key=ranked.score_of, reverse=True):
        if (fit := _best_harmonic(fitter_at, fit, ranked, limits)).depth > settings.minimum_depth:
            yield fit


def _best_harmonic(
    fitter_at: Callable[[float], Fitter], fit: Fit, ranked: RankedScan, limits: tuple[float, float]
) -> Fit:
    """At one duration the scores compare fairly. A multiple may lie beyond the grid, if two transits fit in."""

    tried: set[float] = set()
    while True:
        period, _, duration, _ = fit.ephemeris
        events = measure_events(fitter_at(period).series, fit)
        anchor = float(events.centre[events.snr.argmax()])
        periods = [period * factor**power for factor in _HARMONICS for power in (-1, 1)]
        periods = [other for other in periods if limits[0] <= other <= limits[1]]
        leads = {}
        for other in (other for other in periods if other not in tried):
            # Both in one light curve, since a strong signal is a different part of the noise in each band's.
            fitter, score = fitter_at(min(period, other)), ranked.band_at(min(period, other)).ranker.score
            rival = fitter.at(fit.shape, Ephemeris(other, anchor, duration))
            lead = score(rival.gain, other, duration) - score(fitter.gain(fit.shape, fit.ephemeris), period, duration)
            if lead > 0 and (measure_events(fitter.series, rival).snr > _SEEN).sum() > 1:
                leads[rival.ephemeris] = float(lead)
        if not leads or len(tried) > _MOST_PEAKS:
            return fit
        tried.add(period)
        best = max(leads, key=leads.__getitem__)
        fit = fitter_at(best.period).at(fit.shape, best)


def best_single(settings: Settings, ranked: RankedScan) -> Fit:
    shape, grid, (_, series, ranker) = settings.template._shape, ranked.scan.grid, ranked.bands[-1]
    shortest = max(float(grid.shortest[-1]), series.typical_exposure)
    start, _ = strongest_event(series, shortest, max(float(grid.longest[-1]), shortest), shape.sign, ranker.noise)
    return Fitter(series).refine(shape, start, (start.duration / _STRETCH, start.duration * _STRETCH))


def cell_near(series: Series, settings: Settings, period: float, epoch: float | None, is_exact: bool) -> Ephemeris:
    """The best cell at a period that was typed or clicked, and so is good to a few digits unless it `is_exact`."""
    step = period_step(series.span, series.typical_exposure, settings, period) / 2
    reach = min(max(_TYPED_PRECISION, 9 * step * np.cbrt(period)), 0.1)
    periods = np.array([period]) if is_exact else period_grid(period * (1 - reach), period * (1 + reach), step)
    limits = replace(settings, minimum_duration=None) if (settings.minimum_duration or 0) > period / 3 else settings
    grid, shape = Grid(periods, *duration_range(periods, limits)), settings.template._shape
    noise = NoiseCurve.measure(series, grid.shortest.min(), grid.longest.max())
    # Among fits that are as good as each other, stay closest to what was asked for.
    distance = np.abs(periods / period - 1) / reach
    if epoch is None:
        cells = search_fast(series, grid, shape, 0.0, noise=noise)
        row = int(np.argmax(cells.gain - distance))
        return Ephemeris(float(periods[row]), float(cells.epoch[row]), float(cells.duration[row]))
    fitter, durations = Fitter(series), np.geomspace(grid.shortest[0], grid.longest[0], 6).tolist()
    trials = [
        (Ephemeris(p, epoch, d), far) for p, far in zip(periods.tolist(), distance, strict=True) for d in durations
    ]
    return max(trials, key=lambda trial: fitter.gain(shape, trial[0]) / noise.at(trial[0].duration) ** 2 - trial[1])[0]
