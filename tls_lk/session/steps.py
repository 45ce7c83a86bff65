"""The steps that a person takes by hand, as functions from one state to the next."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np

from ..common.spelling import spelled
from ..common.units import positive
from ..common.warning import warn
from ..data.observations import Observations
from ..data.photometry import FEWEST_POINTS
from ..engine.arrays import Ephemeris
from ..engine.fit import Fitter, Fixed
from ..followup.difference_image import difference_image
from ..inference.comparison import APERIODIC, Hypothesis
from ..noise.detrending import Detrending
from ..periodogram.plan import search_grid
from ..periodogram.settings import Settings
from ..results.candidate import Candidate
from ..search.cleaning import covered, scanned
from ..search.detection import Detection, EngineRun
from ..search.examination import Examiner, conclude, examine
from ..search.finding import reexamine
from ..search.passes import planned_scan
from ..search.pixel_checks import with_check
from ..search.proposals import cell_near, dip_near
from ..search.state import State
from ..signals.dips import widened
from ..vetting.check import BINARY, PLANET, SINGLE

_KNOWN_PLANET_DURATIONS = 1.5


def new_key(state: State) -> int:
    return max((*(detection.key for detection in state.detections), *state.decisions, *state.notes), default=-1) + 1


def check_settings(observations: Observations, settings: Settings) -> None:
    search_grid(observations.photometry.series(), settings)


def choose_detrending(observations: Observations, settings: Settings, detrend: Any) -> Detrending:
    check_settings(observations, settings)
    if isinstance(detrend, bool | np.bool_):
        return Detrending(is_fitted=bool(detrend))
    window, exposure = positive(detrend, u.day, "detrend"), float(np.median(observations.photometry.exposure))
    if window < 4 * exposure:
        raise ValueError(
            f"A detrending window of {window:g} d spans under four cadences and would erase every transit. "
            f"Give about three transit durations in days, or {spelled('detrend', True)}."
        )
    return Detrending(window)


def listed(planets: Any) -> list[Any]:
    """One planet, or several."""
    if isinstance(planets, Candidate):
        return [planets]
    if not isinstance(planets, Iterable):
        raise TypeError("known_planets must be a list of Candidates or of (period, transit_time, duration).")
    planets = list(planets)
    return [planets] if planets and not isinstance(planets[0], Candidate | tuple | list) else planets


def known_planet(planet: Any) -> tuple[Any, Any, Any]:
    if isinstance(planet, Candidate):
        if planet.period is not None and planet.timing_amplitude is not None:  # its transits stick out of a strict mask
            return (
                planet.period,
                planet.transit_time,
                min(planet.duration + 3 * planet.timing_amplitude, planet.period / 2),
            )
        return planet.period, planet.transit_time, planet.duration
    if not isinstance(planet, tuple | list) or len(planet) != 3:
        raise TypeError(f"Each known planet must be a Candidate or (period, transit_time, duration), not {planet!r}.")
    return planet[0], planet[1], planet[2]


def planet_mask(observations: Observations, period: Any, transit_time: Any, duration: Any) -> Ephemeris:
    period = np.inf if period is None else positive(period, u.day, "period")
    duration = positive(duration, u.day, "duration")
    if duration > period / 2:
        raise ValueError(f"A duration of {duration:g} d is over half the period. A plain number is in days, not hours.")
    epoch = observations.photometry.clock.moment(transit_time, "transit_time")
    return widened(Ephemeris(period, epoch, duration), _KNOWN_PLANET_DURATIONS)


def range_mask(observations: Observations, start: Any, end: Any) -> Ephemeris:
    data = observations.photometry
    first, last = sorted((data.clock.moment(start, "start"), data.clock.moment(end, "end")))
    if not ((data.time >= first) & (data.time <= last)).any():
        ends = data.clock.time(data.time[[0, -1]]).value
        raise ValueError(
            f"No point lies in that range. The data run from {ends[0]} to {ends[1]} ({data.clock.format})."
        )
    return Ephemeris(np.inf, (first + last) / 2, last - first)


def masked(observations: Observations, state: State, mask: Ephemeris) -> State:
    state = replace(state, masked=(*state.masked, mask), stop_reason=None, last_pass=None)
    if (left := np.count_nonzero(~covered(observations, state.masked))) < FEWEST_POINTS:
        raise ValueError(f"The masks would leave only {left} points, too few to search. Mask less, or undo a mask.")
    return reexamine(observations, state)


def without(state: State, key: int) -> State:
    detections = tuple(detection for detection in state.detections if detection.key != key)
    return replace(state, detections=detections, set_aside=(), stop_reason=None, last_pass=None)


def refit(
    observations: Observations,
    state: State,
    old: Detection,
    period: Any,
    factor: Any,
    transit_time: Any = None,
    fixed: Fixed = None,
) -> Detection:
    if (period is not None and factor is not None) or all(
        given is None for given in (period, factor, transit_time, fixed)
    ):
        raise ValueError("Give either period= or factor=.")
    source = _source_now(state, old)
    ephemeris, candidate, clock = old.fit.ephemeris, old.candidate, observations.photometry.clock
    epoch = None if transit_time is None else observations.photometry.clock.moment(transit_time, "transit_time")
    strongest = _strongest_event(observations, old)
    if epoch is None and fixed in ("transit_time", "both"):
        epoch = float(clock.days(candidate.transit_time))
    if period is not None:
        # Later detections stay in view, since the peak asked for may be one of theirs.
        earlier = replace(state, detections=state.detections[: state.detections.index(old)])
        return _examine_near(observations, source, earlier, old.key, positive(period, u.day, "period"), epoch, fixed)
    period = ephemeris.period
    factor = 1 if factor is None else positive(factor, u.dimensionless_unscaled, "factor")
    if factor != 1:
        if candidate.period is None:
            raise ValueError("A single transit has no period to multiply. Give period= instead.")
        period *= factor
        _check_period(observations, period, ephemeris.duration)
    examiner = Examiner(observations, source, state.cleaning(without=old), (), _checked(fixed), keeps_period=True)
    return _by_hand(examiner, Ephemeris(period, strongest if epoch is None else epoch, ephemeris.duration), old.key)


def adopt(observations: Observations, state: State, old: Detection, row: Any) -> Detection:
    """The detection as one of its alternatives has it."""
    candidate, own = old.candidate, old.fit.ephemeris
    if isinstance(row, bool) or not isinstance(row, int | np.integer) or not 0 <= row < len(candidate.alternatives):
        raise ValueError(f"Name one of the {len(candidate.alternatives)} rows of candidate.alternatives, not {row!r}.")
    hypothesis, period, _ = candidate._alternatives[row]
    if hypothesis is Hypothesis.KNOWN or (hypothesis in APERIODIC and hypothesis is not Hypothesis.SINGLE):
        period = own.period
    strongest = _strongest_event(observations, old)
    source = _source_now(state, old)
    examiner = Examiner(observations, source, state.cleaning(without=old), keeps_period=True, adopted=hypothesis)
    examined = examine(examiner, own if period == own.period else Ephemeris(period, strongest, own.duration))
    if examined.winner.hypothesis is not hypothesis:
        raise ValueError(f"Fitted in its own right, the rival “{hypothesis.value}” explains nothing in these data.")
    return replace(conclude(examiner, examined, old.key), is_by_hand=True)


def add(
    observations: Observations, state: State, key: int, period: float, transit_time: Any, fixed: Fixed, threads: int
) -> State:
    epoch = None if transit_time is None else observations.photometry.clock.moment(transit_time, "transit_time")
    if epoch is None and fixed in ("transit_time", "both"):
        raise ValueError("There is no transit_time to hold fixed. Give one.")
    settings, cleaning = state.settings, state.cleaning()
    source = state.last_pass or EngineRun(
        settings, cleaning, planned_scan(observations, settings, cleaning).run(threads, None).scan
    )
    detection = _examine_near(observations, source, state, key, period, epoch, fixed)
    return replace(state, detections=(*state.detections, detection), stop_reason=None, last_pass=None)


def with_pixels(
    observations: Observations, state: State, detection: Detection, tpf: Any, prf: Any, target: Any
) -> State:
    others = state.cleaning(without=detection).windows
    image = difference_image(observations, detection.fit.ephemeris, tpf, others=others, prf=prf, target=target)
    checks = with_check(state.pixel_checks, detection.candidate, image)
    return replace(state, pixel_checks=checks)


def with_own_pixels(observations: Observations, state: State, tpf: Any) -> State:
    """Every signal that has no difference image yet gets one, if the pixels can give it."""
    for detection in state.detections:
        if detection.candidate.verdict in (PLANET, BINARY, SINGLE) and detection.difference_image is None:
            try:
                state = with_pixels(observations, state, detection, tpf, None, None)
            except ValueError as error:
                warn(f"One candidate has no difference image. {error}")
    return state


def _checked(fixed: Fixed) -> Fixed:
    if fixed not in (None, "period", "transit_time", "both"):
        raise ValueError(f"fixed must be 'period', 'transit_time', 'both' or None, not {fixed!r}.")
    return fixed


def _examine_near(
    observations: Observations,
    source: EngineRun,
    state: State,
    key: int,
    period: float,
    epoch: float | None,
    fixed: Fixed,
) -> Detection:
    cleaning = state.cleaning()._replace(set_aside=(), clip_dips=False)  # they may be this signal's transits
    series = scanned(observations, cleaning, period).series
    if np.isfinite(period):
        _check_period(observations, period, 0.0)
        start = cell_near(series, source.settings, period, epoch, _checked(fixed) in ("period", "both"))
    else:
        assert epoch is not None
        start = dip_near(series, source.settings, source.scan.grid, epoch, _checked(fixed) is not None)
    if Fitter(series).delta_chi2(source.settings.template._shape, start) <= 0:
        where = f"a period of {period:g} d" if np.isfinite(period) else "that time"
        raise ValueError(f"There is no dip at {where}. Try another.")
    return _by_hand(Examiner(observations, source, cleaning, (), fixed, keeps_period=True), start, key)


def _source_now(state: State, old: Detection) -> EngineRun:
    """The pass that found it, with today's settings but the periods that it searched."""
    return replace(old.source, settings=replace(state.settings, period=old.source.settings.period))


def _strongest_event(observations: Observations, detection: Detection) -> float:
    candidate = detection.candidate
    return float(observations.photometry.clock.days(candidate._strongest_time))


def _by_hand(examiner: Examiner, start: Ephemeris, key: int) -> Detection:
    examined = examine(examiner, start)
    if examined.peak.fit.delta_chi2 <= 0:
        raise ValueError("There is no dip there once the star is fitted around it. Try another period or time.")
    return replace(conclude(examiner, examined, key), is_by_hand=True)


def _check_period(observations: Observations, period: float, duration: float) -> None:
    data = observations.photometry
    shortest, longest = max(3 * float(np.median(data.exposure)), 2 * duration), 10 * float(np.ptp(data.time))
    if not shortest < period < longest:
        raise ValueError(
            f"A period of {period:g} d cannot be fitted here; give one from {shortest:.3g} to {longest:.4g} d."
        )
