"""The ephemerides that one pass proposes for examination."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Grid, Series, make_series
from ..engine.fit import Fitter
from ..engine.grids import period_grid
from ..engine.noise import NoiseCurve
from ..engine.power import highest_peaks
from ..engine.sinusoid import strongest_wave
from ..fitting.deep_eclipses import deep_eclipse
from ..fitting.events import measure_events
from ..fitting.single_events import strongest_event
from ..periodogram.false_alarm import SIGNIFICANT_BELOW, false_alarm_probability
from ..periodogram.methods import search_fast
from ..periodogram.plan import duration_range, period_step
from ..periodogram.quasi_periodic_scan import best_quasi_periodic
from ..periodogram.ranked_scan import RankedScan
from ..periodogram.settings import Settings
from .cleaning import likelihood_of, trained_star
from .examination import Examiner

_MOST_PEAKS = 12
_BLURRED_SHARE, _BLURRED_SCORE = 0.4, 2.0  # of z²/2, and beyond that: how far binning and the grid can lower a score
_STRETCH = 1.3  # of the duration, by which binning can mislead
_TYPED_PRECISION = 0.003
# The noise was trained with these events in it, so a closer look can find them stronger.
_WORTH_A_LOOK = 0.05  # false-alarm probability
_LEAST_SINGLE_SNRS = (5.0, 7.0, 7.0)  # of the strongest lone dip, and of the next two
_LEAST_PARTNERS = 3.5  # S/N of a peak without its strongest event; some period always offers about this
_LEAST_WAVE_SHARE, _LEAST_WAVE = 0.15, 60.0  # of the variance; and a Δχ² that is beyond chance at any frequency


class Proposal(NamedTuple):
    ephemeris: Ephemeris
    probability: float = 0.0  # that normal noise scores as high in the scan
    is_lone: bool = False

    @property
    def hides_others(self) -> bool:
        return self.probability < SIGNIFICANT_BELOW and not self.is_lone


def proposals(examiner: Examiner, ranked: RankedScan, best: Proposal | None) -> Iterator[Proposal]:
    """In the order in which to examine them, until one is a signal or hides others."""
    settings, series = examiner.source.settings, ranked.bands[-1].unclipped
    if is_one_visit(ranked):
        yield Proposal(_best_dip(examiner, ranked.scan.grid), is_lone=True)
        return
    if (eclipse := _deep_eclipse(examiner)) and not (
        best
        and abs(best.ephemeris.period / eclipse.period - 1) < 1e-3
        and best.ephemeris.duration > eclipse.duration / 2
    ):
        yield Proposal(eclipse, 1.0)
    if best and best.probability < _WORTH_A_LOOK:
        yield _without_chance_partners(best, ranked, settings)
    # A significant peak that was not taken out of the way has dissolved: the scan errs at such durations.
    shorter = best_peak(settings, ranked, best.ephemeris.duration / 2) if best and best.hides_others else None
    if shorter and shorter.hides_others:
        yield Proposal(shorter.ephemeris, 1.0)
    # Where the star is not modelled, a strong wave is most of its own noise, and no transit stands out beside it.
    wave = None if examiner.cleaning.detrending.is_fitted else strongest_wave(series)
    if wave and wave.delta_chi2 > series.chi2 * max(_LEAST_WAVE_SHARE, _LEAST_WAVE / series.time.size):
        trough = wave.period * np.arctan2(*wave.coefficients[1:3]) / (2 * np.pi)
        yield Proposal(Ephemeris(wave.period, trough, wave.period / 3))
    if settings.timing_variations and (sequence := best_quasi_periodic(ranked, settings.template._shape)):
        yield Proposal(sequence, 1.0)
    for least in _LEAST_SINGLE_SNRS:
        single, snr = best_single(series, settings, ranked)
        if snr < least:
            break
        yield Proposal(single, is_lone=True)
        series = series._replace(residual=series.residual * ~single.covers(series.time, series.exposure, 4.0))


def is_one_visit(ranked: RankedScan) -> bool:
    return bool(ranked.scan.grid.period[0] > 2 * ranked.bands[-1].series.span)


def _best_dip(examiner: Examiner, grid: Grid) -> Ephemeris:
    """In a few hours of data the dip may be most of them, or be cut off, so only the likelihood itself can place it."""
    observations, cleaning, shape = examiner.observations, examiner.cleaning, examiner.source.settings.template._shape
    likelihood = likelihood_of(observations, cleaning, trained_star(observations, cleaning), np.inf)
    first, last = likelihood.time[[0, -1]].tolist()
    trials = [
        Ephemeris(np.inf, epoch, duration)
        for duration in np.geomspace(grid.shortest[0], max(grid.longest[0], grid.shortest[0]), 14).tolist()
        for epoch in np.arange(first - duration / 4, last + duration / 4, duration / 10).tolist()
    ]
    return max(trials, key=lambda trial: likelihood.delta_chi2(shape, trial))


def _without_chance_partners(peak: Proposal, ranked: RankedScan, settings: Settings) -> Proposal:
    """One strong dip tops the periodogram with whatever lies in step. Its comparison tries it with real partners."""
    _, series, ranker, _ = ranked.band_at(peak.ephemeris.period)
    events = measure_events(series, Fitter(series).at(settings.template._shape, peak.ephemeris))
    is_other = np.arange(events.number.size) != events.snr.argmax()
    (depth, error), noise = events.mean_depth(is_other), float(ranker.noise.at(peak.ephemeris.duration))
    if depth < _LEAST_PARTNERS * error * noise and events.snr.max() > _LEAST_SINGLE_SNRS[0] * noise:
        return peak._replace(ephemeris=Ephemeris(np.inf, float(events.centre[~is_other][0]), peak.ephemeris.duration))
    return peak


def _deep_eclipse(examiner: Examiner) -> Ephemeris | None:
    """Only before anything else is known, and among the periods that the user allows."""
    cleaning, settings, data = examiner.cleaning, examiner.source.settings, examiner.observations.photometry
    if (
        cleaning.windows
        or cleaning.detrending.coherent_periods
        or settings.period is not None
        or not settings.template._limb_darkening
    ):
        return None
    star = trained_star(examiner.observations, cleaning)
    white = np.full(data.time.size, max(np.median(np.abs(np.diff(star.change, 4))) / 5.6, 1e-9) ** -2)
    eclipse = deep_eclipse(make_series(data.time, star.change, white, data.exposure))
    is_allowed = eclipse and (settings.minimum_period or 0) < eclipse.period < (settings.maximum_period or np.inf)
    return eclipse if is_allowed else None


def best_peak(settings: Settings, ranked: RankedScan, longest: float = np.inf) -> Proposal | None:
    """The highest-scoring peaks are refitted, as binning and the grid blur their order."""
    shape, scan = settings.template._shape, ranked.scan
    scores = np.where(scan.cells.duration < longest, ranked.scores, -np.inf)
    if is_one_visit(ranked) or not (
        peaks := [row for row in highest_peaks(scores, _MOST_PEAKS) if np.isfinite(scores[row])]
    ):
        return None
    least = scores[peaks[0]] - _BLURRED_SHARE * scan.cells.delta_chi2[peaks[0]] / 2 - _BLURRED_SCORE
    fitters = {id(band): Fitter(band.series) for band in ranked.bands}
    cells = [scan.cell(row) for row in peaks if scores[row] > least]
    fits = [
        fitters[id(ranked.band_at(c.period))].refine(shape, c, (c.duration / _STRETCH, c.duration * _STRETCH))
        for c in cells
    ]
    best = max((fit for fit in fits if fit.depth > settings.minimum_depth), key=ranked.score_of, default=None)
    if best is None:
        return None
    _, series, ranker, _ = ranked.band_at(best.ephemeris.period)
    return Proposal(best.ephemeris, false_alarm_probability(series, scan.grid, ranker.prior, ranked.score_of(best)))


def best_single(series: Series, settings: Settings, ranked: RankedScan) -> tuple[Ephemeris, float]:
    """With its S/N."""
    shape, grid, noise = settings.template._shape, ranked.scan.grid, ranked.bands[-1].ranker.noise
    shortest = max(float(grid.shortest[-1]), series.typical_exposure)
    start, snr = strongest_event(series, shortest, max(float(grid.longest[-1]), shortest), shape.sign, noise)
    return Fitter(series).refine(shape, start, (start.duration / _STRETCH, start.duration * _STRETCH)).ephemeris, snr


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
        row = int(np.argmax(cells.delta_chi2 - distance))
        return Ephemeris(float(periods[row]), float(cells.epoch[row]), float(cells.duration[row]))
    fitter, durations = Fitter(series), np.geomspace(grid.shortest[0], grid.longest[0], 6).tolist()
    trials = [
        (Ephemeris(p, epoch, d), far) for p, far in zip(periods.tolist(), distance, strict=True) for d in durations
    ]
    return max(
        trials, key=lambda trial: fitter.delta_chi2(shape, trial[0]) / noise.at(trial[0].duration) ** 2 - trial[1]
    )[0]


def dip_near(series: Series, settings: Settings, grid: Grid, epoch: float, is_exact: bool) -> Ephemeris:
    """The strongest single dip that holds a time which was typed or clicked, or is centred on it if it `is_exact`."""
    shortest = max(float(grid.shortest[-1]), series.typical_exposure)
    longest, fitter = max(float(grid.longest[-1]), shortest), Fitter(series)
    noise, shifts = (
        NoiseCurve.measure(series, shortest, longest),
        [0.0] if is_exact else np.linspace(-0.5, 0.5, 9).tolist(),
    )
    trials = [
        Ephemeris(np.inf, epoch + shift * each, each)
        for each in np.geomspace(shortest, longest, 12).tolist()
        for shift in shifts
    ]
    return max(
        trials, key=lambda trial: fitter.delta_chi2(settings.template._shape, trial) / noise.at(trial.duration) ** 2
    )
