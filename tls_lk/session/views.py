"""The arrays behind a search's pictures, worked out once for each state."""

from typing import NamedTuple

import numpy as np
from lightkurve import LightCurve

from ..common.caching import cached_per_owner
from ..data.observations import Observations
from ..engine.arrays import Booleans, Ephemeris, Floats, Series, make_series
from ..engine.fit import Fit
from ..fitting.events import Events, measure_events
from ..fitting.folding import Fold, fold
from ..search import cleaning as cleaned
from ..search.cleaning import Cleaning, covered, star_model
from ..search.detection import Detection, EngineRun
from ..search.leftovers import seen_from
from ..search.state import State
from ..variability.detrending import Detrending, spline_window
from ..variability.levels import stretch_levels
from ..variability.lines import steady_part
from ..variability.report import Variability, describe_star
from ..variability.season import TYPICAL_DURATION
from ..vetting.check import PLANET, SINGLE

_DARKEST = 1e-3  # of the usual light; keeps ratios finite
_NEW_LEVEL_AFTER = 5.0  # days without data, after which another file may have begun


class Overview(NamedTuple):
    """Every usable point in time order, detrended around all detections. Times are the clock's days."""

    time: Floats
    flux: Floats  # relative, with the star's variability
    trend: Floats
    weight: Floats
    flares: Booleans
    masked: Booleans  # by the user
    glitches: Booleans
    window: float | None  # the time scale of the trend, in days


class CloseUp(NamedTuple):
    """One candidate, with the others' events left out."""

    fold: Fold
    events: Events  # numbered as fold.number is
    secondary: Fold | None  # centred on the best dip at another phase
    secondary_phase: float | None


def overview(observations: Observations, state: State) -> Overview:
    """The same object until a mask or a detection changes."""
    return _overview(observations, state.cleaning(), state.masked, state.detections)


def close_up(observations: Observations, state: State, detection: Detection) -> CloseUp:
    others = seen_from(state, detection, observations.photometry.clock).hidden[len(state.masked) :]
    return _close_up(observations, (state.cleaning(), state.masked, state.detections), others, detection)


def window(observations: Observations, state: State) -> float | None:
    detrending = state.detrending
    return overview(observations, state).window if detrending.is_learnt else detrending.window


def variability(observations: Observations, state: State) -> Variability:
    return _variability(observations, state.cleaning(), state.masked, state.detections, state.settings.star.teff)


def searched_series(observations: Observations, source: EngineRun) -> Series:
    return cleaned.searched_series(observations, source.cleaning)


def light_curve(observations: Observations, state: State) -> LightCurve:
    data, view = observations.photometry, overview(observations, state)

    def by_row(values: Floats | Booleans, missing: float) -> np.ndarray:
        column = np.full(data.all_time.size, missing, values.dtype)
        column[data.rows] = values
        return column

    flux, error = by_row(view.flux / view.trend, np.nan), by_row(view.weight**-0.5, np.nan)
    lc = LightCurve(time=data.all_times(), flux=flux, flux_err=error, meta={"LABEL": data.label, "NORMALIZED": True})
    lc["trend"], lc["flare"] = data.scale.restored(by_row(view.trend, np.nan)), by_row(view.flares, False)
    lc["glitch"] = by_row(view.glitches, False)
    return lc


@cached_per_owner(3)
def _overview(
    observations: Observations, cleaning: Cleaning, masked: tuple[Ephemeris, ...], detections: tuple[Detection, ...]
) -> Overview:
    """The star is followed through a planet's transits, whose model is known, and bridged across all else."""
    data, detrending = observations.photometry, cleaning.detrending
    planets = [detection.fit for detection in detections if detection.candidate.verdict in (PLANET, SINGLE)]
    spared = tuple(mask for mask in cleaning.hidden[len(masked) :] if _is_transit_of(mask, planets))
    hidden = tuple(mask for mask in cleaning.hidden if mask not in spared)
    cleaning = cleaning._replace(limit_dips=False)
    try:
        star = star_model(observations, cleaning._replace(hidden=hidden), spared=spared)
    except cleaned.TooFewPoints:
        star = star_model(observations, cleaning._replace(hidden=(), clip_flares=False))
    trend, window = np.ones(data.time.size), spline_window(observations, detrending)
    light = np.prod([trend, *(1 - fit.dimming(data.time, data.exposure) for fit in planets)], axis=0)
    change = (1 + star.limited) / np.maximum(light, _DARKEST) - 1
    own = star.smooth(change) if detrending.is_active else np.zeros(trend.size)
    if rhythms := detrending.rhythms + cleaning.orbits * detrending.is_active:
        used = star.usable
        left = make_series(data.time[used], (change - own)[used], star.weight[used], data.exposure[used])
        steady = steady_part(left, rhythms, cuts_all=bool(detrending.rhythms))
        own[used] -= steady
    trend = star.level * np.maximum(1 + own + star.waves, _DARKEST)
    if detrending.is_learnt and window is None:
        # A running mean of this length would take as much from a typical transit.
        window = TYPICAL_DURATION / max(1 - float(np.median(star.share)), TYPICAL_DURATION / np.ptp(data.time))
    weight = star.weight * (trend / star.level) ** 2
    return Overview(
        data.time, data.flux, trend, weight, star.flares, covered(observations, masked), star.glitches, window
    )


def _is_transit_of(mask: Ephemeris, planets: list[Fit]) -> bool:
    return any(
        np.isclose(mask.period, fit.ephemeris.period, rtol=1e-3)
        and fit.ephemeris.covers(mask.centre(np.zeros(1, int)))[0]
        for fit in planets
    )


@cached_per_owner(2)
def _variability(
    observations: Observations,
    cleaning: Cleaning,
    masked: tuple[Ephemeris, ...],
    detections: tuple[Detection, ...],
    temperature: float | None,
) -> Variability:
    """From the learnt model, whatever the search itself was told to do about the star."""
    learnt = cleaning._replace(detrending=Detrending(is_learnt=True, rhythms=cleaning.detrending.rhythms))
    view = _overview(observations, learnt, masked, detections)
    kept = ~(view.flares | view.glitches | view.masked)
    change = (
        view.trend / stretch_levels(view.trend, np.cumsum(np.diff(view.time, prepend=view.time[0]) > _NEW_LEVEL_AFTER))
        - 1
    )
    # A phase curve is the companion's doing.
    orbits = [detection.fit.ephemeris.period for detection in detections if detection.rhythms and detection.hidden]
    return describe_star(
        Series(view.time[kept], change[kept], view.weight[kept], observations.photometry.exposure[kept]),
        orbits,
        temperature,
    )


@cached_per_owner(32)
def _close_up(observations: Observations, whole: tuple, others: tuple[Ephemeris, ...], detection: Detection) -> CloseUp:
    view, fit = _overview(observations, *whole), detection.fit
    exposure = observations.photometry.exposure
    kept = ~(view.flares | view.glitches | view.masked | covered(observations, others))
    kept = kept if kept.any() else ~kept
    series = Series(view.time[kept], 1 - view.flux[kept] / view.trend[kept], view.weight[kept], exposure[kept])
    if view.window is None:
        series = series._replace(residual=series.residual - np.average(series.residual, weights=series.weight))
    else:  # the trend is already the level outside transits
        fit = fit._replace(baseline=0.0)
    secondary, phase = None, None
    if other := detection.secondary:
        secondary = fold(series, other._replace(baseline=fit.baseline))
        phase = (other.ephemeris.epoch - fit.ephemeris.epoch) / fit.ephemeris.period % 1
    return CloseUp(fold(series, fit), measure_events(series, fit), secondary, phase)
