"""The arrays behind a search's pictures, worked out once for each state."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from lightkurve import LightCurve

from ..common.caching import cached_per_owner
from ..data.mission import K2, THRUSTER_PERIOD
from ..data.observations import Observations
from ..data.photometry import Photometry
from ..engine.arrays import Booleans, Ephemeris, Floats, Series, make_series
from ..fitting.events import Events, measure_events
from ..fitting.folding import Fold, fold
from ..noise.autoregressive import TYPICAL_DURATION
from ..noise.detrending import Detrending, instrument_rms, spline_window
from ..noise.lines import steady_part
from ..noise.report import Variability, describe_star
from ..noise.star import segment_levels
from ..search.cleaning import Cleaning, TooFewPoints, covered, likelihood_of, masks_of, scanned, trained_star
from ..search.detection import Detection, EngineRun
from ..search.state import State
from ..signals.dips import KnownDip
from ..vetting.check import BINARY, PLANET, SINGLE

_DARKEST = 1e-3  # of the usual light; keeps ratios finite
_NEW_LEVEL_AFTER = 5.0  # days without data, after which another file may have begun


class Overview(NamedTuple):
    """Every usable point in time order, detrended around all detections. Times are the clock's days."""

    time: Floats
    flux: Floats  # relative, with the star's variability and without the instrument's
    instrument: Floats
    trend: Floats
    weight: Floats
    flares: Booleans
    masked: Booleans  # by the user
    glitches: Booleans
    window: float | None  # the time scale of the trend, in days
    absorbed: Callable[[Floats], Floats]  # what the trend takes of a dip that is not subtracted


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
    return _close_up(observations, *_surroundings(state, detection), detection)


def alone(observations: Observations, state: State, detection: Detection) -> Series:
    """The detrended light curve without the other signals."""
    return _alone(observations, *_surroundings(state, detection))[0]


def _surroundings(state: State, detection: Detection) -> tuple[tuple, tuple[Ephemeris, ...], tuple[KnownDip, ...]]:
    masked = tuple(
        mask for other in state.detections if other.key != detection.key and other.is_signal for mask in other.masked
    )
    dips = (dip for other in state.detections if other.key != detection.key for dip in other.subtracted)
    others = tuple(dip for dip in dips if not any(map(dip.repeats, detection.subtracted)))
    return (state.cleaning(), state.masked, state.detections), masked, others


def window(observations: Observations, state: State) -> float | None:
    detrending = state.detrending
    return overview(observations, state).window if detrending.is_fitted else detrending.window


def variability(observations: Observations, state: State) -> Variability:
    return _variability(observations, state.cleaning(), state.masked, state.detections, state.settings.star.teff)


def searched_series(observations: Observations, source: EngineRun) -> Series:
    return scanned(observations, source.cleaning).series


def instrument(observations: Observations, state: State) -> dict[str, float]:
    return instrument_rms(observations, state.detrending, masks_of(observations, state.cleaning()))


def light_curve(observations: Observations, state: State) -> LightCurve:
    data, view = observations.photometry, overview(observations, state)
    flat = view.flux / view.trend
    lc = _by_input_row(data, flux=flat, flux_err=view.weight**-0.5)
    lc["trend"] = data.scale.restored(_by_row(data, view.trend + view.instrument / np.maximum(flat, _DARKEST)))
    lc["flare"], lc["glitch"] = _by_row(data, view.flares), _by_row(data, view.glitches)
    return lc


def corrected(observations: Observations, state: State) -> LightCurve:
    view = overview(observations, state)
    error = view.trend * view.weight**-0.5
    return _by_input_row(observations.photometry, flux=view.flux, flux_err=error, instrument=view.instrument)


def transit_mask(observations: Observations, state: State) -> Booleans:
    believed = (each for each in state.detections if state.decisions.get(each.key) != "rejected")
    windows = [
        window for each in believed if each.candidate.verdict in (PLANET, BINARY, SINGLE) for window in each.windows
    ]
    windows += [mask for mask in state.masked if np.isfinite(mask.period)]
    data = observations.photometry
    return np.any([np.zeros(data.all_time.size, bool), *map(data.in_transit, windows)], axis=0)


def _by_input_row(data: Photometry, **columns: Floats) -> LightCurve:
    table = {name: _by_row(data, values) for name, values in columns.items()}
    return LightCurve(table, time=data.all_times(), meta={"LABEL": data.label, "NORMALIZED": True})


def _by_row(data: Photometry, values: Floats | Booleans) -> np.ndarray:
    column = np.full(data.all_time.size, False if values.dtype == bool else np.nan, values.dtype)
    column[data.rows] = values
    return column


@cached_per_owner(3)
def _overview(
    observations: Observations, cleaning: Cleaning, masked: tuple[Ephemeris, ...], detections: tuple[Detection, ...]
) -> Overview:
    """The star is followed through a known signal's dips as far as their model holds, and inpainted across masks."""
    data, detrending = observations.photometry, cleaning.detrending
    try:
        star = trained_star(observations, cleaning)
        likelihood = likelihood_of(observations, cleaning, star, np.inf, for_scan=True)
    except TooFewPoints:
        star = trained_star(observations, cleaning := Cleaning(detrending, clip_flares=False))
        likelihood = likelihood_of(observations, cleaning, star, np.inf)
    noise, change, window = likelihood.noise, -likelihood.dimming, spline_window(observations, detrending)
    absorbed = noise.predict if detrending.is_active or detrending.coherent_periods else np.zeros_like
    own = absorbed(change)
    if coherent_periods := detrending.coherent_periods + cleaning.orbits * detrending.is_active:
        used = noise.usable
        left = make_series(
            data.time[used], (change - own)[used], (noise.weight * noise.share)[used], data.exposure[used]
        )
        own[used] -= steady_part(left, coherent_periods, cuts_all=bool(detrending.coherent_periods))
    trend = star.level * np.maximum(1 + own, _DARKEST)
    if detrending.is_fitted and window is None:
        # A running mean of this length would take as much from a typical transit.
        window = TYPICAL_DURATION / max(1 - float(np.median(noise.share)), TYPICAL_DURATION / np.ptp(data.time))
    weight = noise.weight * (trend / star.level) ** 2
    return Overview(
        data.time,
        data.flux - star.instrument,
        star.instrument,
        trend,
        weight,
        star.flares,
        covered(observations, masked),
        star.glitches,
        window,
        absorbed,
    )


@cached_per_owner(2)
def _variability(
    observations: Observations,
    cleaning: Cleaning,
    masked: tuple[Ephemeris, ...],
    detections: tuple[Detection, ...],
    temperature: float | None,
) -> Variability:
    """From the fitted model, whatever the search itself was told to do about the star."""
    fitted = cleaning._replace(
        detrending=Detrending(is_fitted=True, coherent_periods=cleaning.detrending.coherent_periods)
    )
    view = _overview(observations, fitted, masked, detections)
    kept = ~(view.flares | view.glitches | view.masked)
    change = (
        view.trend / segment_levels(view.trend, np.cumsum(np.diff(view.time, prepend=view.time[0]) > _NEW_LEVEL_AFTER))
        - 1
    )
    # A phase curve is the companion's doing.
    orbits = [
        detection.fit.ephemeris.period for detection in detections if detection.coherent_periods and detection.is_signal
    ]
    return describe_star(
        Series(view.time[kept], change[kept], view.weight[kept], observations.photometry.exposure[kept]),
        orbits,
        temperature,
        THRUSTER_PERIOD if K2 in observations.missions else None,
    )


@cached_per_owner(32)
def _close_up(
    observations: Observations,
    whole: tuple,
    masked: tuple[Ephemeris, ...],
    others: tuple[KnownDip, ...],
    detection: Detection,
) -> CloseUp:
    view, (series, kept) = _overview(observations, *whole), _alone(observations, whole, masked, others)
    # A trend is already the level outside transits.
    fit = detection.fit if view.window is None else detection.fit._replace(baseline=0.0)
    secondary, phase = None, None
    if other := detection.secondary:
        restored = series.residual
        if len(detection.subtracted) < 2:  # as for the transit, the star is followed through it by the model
            restored = restored + view.absorbed(other.dimming(view.time, observations.photometry.exposure))[kept]
        secondary = fold(series._replace(residual=restored), other._replace(baseline=fit.baseline))
        phase = (other.ephemeris.epoch - fit.ephemeris.epoch) / fit.ephemeris.period % 1
    return CloseUp(fold(series, fit), measure_events(series, fit), secondary, phase)


def _alone(
    observations: Observations, whole: tuple, masked: tuple[Ephemeris, ...], others: tuple[KnownDip, ...]
) -> tuple[Series, Booleans]:
    view, exposure = _overview(observations, *whole), observations.photometry.exposure
    kept = ~(view.flares | view.glitches | view.masked | covered(observations, masked))
    kept = kept if kept.any() else ~kept
    dimming = 1 - view.flux / view.trend - sum(dip.dimming(view.time, exposure) for dip in others)
    series = Series(view.time[kept], dimming[kept], view.weight[kept], exposure[kept])
    if view.window is None:
        series = series._replace(residual=series.residual - np.average(series.residual, weights=series.weight))
    return series, kept
