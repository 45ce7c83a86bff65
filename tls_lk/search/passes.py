"""One pass of the engine over what the masks leave, and the signal to follow up from it."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ..data.observations import Observations
from ..data.photometry import FEWEST_POINTS
from ..engine.arrays import Series
from ..engine.fit import Fit
from ..engine.noise import NoiseMeter
from ..engine.tasks import Progress
from ..fitting.events import measure_events
from ..fitting.measurement import measure_fit
from ..periodogram.false_alarm import SIGNIFICANT_BELOW
from ..periodogram.plan import make_grid
from ..periodogram.ranked_scan import RankedScan, Searched, scan_and_rank
from ..periodogram.settings import Settings
from ..results.scoring import Surprise, score_and_probability
from ..variability.detrending import spline_window
from ..variability.learnt import memory_edges
from ..variability.model import StarModel
from ..vetting.checks.red_noise import significance_limit
from ..vetting.evidence import LEAST_RIVAL, RIVALS_OF_A_SINGLE, STRONG_EVENT, rival_dips
from .cleaning import Cleaning, filtered_series, noise_series, star_model
from .peaks import best_single, periodic_peaks

_LONGEST_IN_WINDOW = 0.6  # little is left of a dip as long as a spline's window
_MOST_UPSET = 0.005  # share of points in flares and glitches, beyond which their remains make weak dips
_MANY_CYCLES = 8
_DOMINANT = 18.0  # S/N of one dip from which it lifts even periods of that many cycles above a faint planet
_MOST_TRIED = 4  # peaks whose probability is worked out, in case the first rests on a few deep dips


def series_by_period(observations: Observations, cleaning: Cleaning) -> Callable[[float], Searched]:
    """The light curve in which to try each period; the same object wherever the model is the same."""
    made: dict[int, tuple[StarModel, Searched]] = {}

    def series_at(period: float) -> Searched:
        star = star_model(observations, cleaning, period)
        if id(star) not in made:
            series = filtered_series(observations, cleaning, star)
            has_calm = star.in_dips.any() and np.count_nonzero(star.usable & ~star.in_dips) > FEWEST_POINTS
            made[id(star)] = star, Searched(series, noise_series(observations, cleaning, star) if has_calm else series)
        return made[id(star)][1]

    return series_at


def run_pass(
    observations: Observations,
    settings: Settings,
    cleaning: Cleaning,
    threads: int,
    progress: Progress | None,
    series_at: Callable[[float], Searched] | None = None,
) -> RankedScan:
    series_at = series_at or series_by_period(observations, cleaning)
    # The span is that of the unmasked data, so that every pass of a search has the same periods.
    grid = make_grid(series_at(np.inf).series, settings, float(np.ptp(observations.photometry.time)))
    if window := spline_window(observations, cleaning.detrending):
        grid = grid._replace(longest=np.clip(_LONGEST_IN_WINDOW * window, grid.shortest, grid.longest))
    return scan_and_rank(series_at, memory_edges().tolist(), grid, settings, threads, progress)


def surprise_of(fit: Fit | None, settings: Settings, ranked: RankedScan) -> Surprise:
    if fit is None or fit.depth <= settings.minimum_depth:
        return Surprise(-np.inf, 1.0)
    return score_and_probability(
        measure_fit(ranked.band_at(fit.ephemeris.period).series, fit, fit), ranked.scan, settings
    )


def best_periodic(settings: Settings, ranked: RankedScan) -> tuple[Fit | None, Surprise]:
    """One deep dip tops the spectrum at every long period, so the short periods get a turn of their own."""
    best, most = None, surprise_of(None, settings, ranked)
    is_lifted = False
    for longest in (np.inf, ranked.bands[-1].series.span / _MANY_CYCLES):
        for fit in islice(periodic_peaks(settings, ranked, longest), _MOST_TRIED):
            if ranked.score_of(fit) < most.score and most.probability < 1 - SIGNIFICANT_BELOW:
                break
            surprise = surprise_of(fit, settings, ranked)
            if (surprise.probability, -surprise.score) < (most.probability, -most.score):
                best, most = fit, surprise
            if most.probability < SIGNIFICANT_BELOW:
                return best, most
            is_lifted |= _has_a_deep_dip(fit, ranked)
        if not is_lifted:
            break
    return best, most


def _has_a_deep_dip(fit: Fit, ranked: RankedScan) -> bool:
    _, series, ranker = ranked.band_at(fit.ephemeris.period)
    return bool(measure_events(series, fit).snr.max() > LEAST_RIVAL * ranker.noise.at(fit.ephemeris.duration))


def significant_single(settings: Settings, ranked: RankedScan, star: StarModel) -> Fit | None:
    """Real noise has a long tail of lone dips. One that has rivals is worth a look only if it could hide a planet."""
    if star.limits_every_dip:
        return None
    single, (_, series, ranker) = best_single(settings, ranked), ranked.bands[-1]
    if surprise_of(single, settings, ranked).probability >= significance_limit(1):
        return None
    duration, outside = single.ephemeris.duration, ~single.ephemeris.covers(series.time, series.exposure, 3.0)
    noise = float(ranker.noise.at(duration))
    snr = np.sqrt(single.gain) / noise
    if snr > _DOMINANT or outside.sum() < FEWEST_POINTS:
        return single
    others = NoiseMeter(Series(*(column[outside] for column in series))).deviations(duration) / noise
    if snr > STRONG_EVENT:
        return single if rival_dips(single.shape.sign * others, snr).size < RIVALS_OF_A_SINGLE else None
    is_calm = np.mean(star.flares | star.glitches) < _MOST_UPSET and np.abs(others).max() < LEAST_RIVAL
    return single if is_calm else None
