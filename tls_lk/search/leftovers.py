"""How signals bear on each other: what is left of one is no new signal, and each is judged without the others."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..data.clock import Clock
from ..data.observations import Observations
from ..engine.arrays import Ephemeris
from ..vetting.check import BINARY, FALSE_ALARM, PLANET, SINGLE, VARIABILITY
from ..vetting.evidence import FEW_EVENTS, SURELY_REAL
from .cleaning import Cleaning
from .detection import Detection
from .examination import widened
from .state import State

_NEAR = 1.25  # the earlier signal's durations, from its middle
_MOST_HARMONIC = 8
NARROW = 0.08  # of the period: a feature of the star this sharp is better masked than taken for waves
_STUBBORN_DURATIONS = 1.5  # the mask of such a feature takes its flanks too, or they would be found next
_UNLIKELY = 0.2  # the chance, for unrelated events, of all lying that near
_MOSTLY = 0.75  # of a signal's χ²
_MUCH, _ANY = 0.4, 0.05  # of a signal's χ² under another's mask: a later signal's, and a false alarm's


def absorb(state: State, new: Detection, observations: Observations) -> State | None:
    """The state in which `new` is masked as part of something known already; None if it is a signal of its own."""
    span, detrending = float(np.ptp(observations.photometry.time)), state.detrending
    verdict, ephemeris = new.candidate.verdict, new.fit.safe_ephemeris

    def is_among(periods: tuple[float, ...]) -> bool:
        return any(_whole_ratio(ephemeris._replace(period=old), ephemeris, span) == 1 for old in periods)

    if earlier := duplicated(state.detections, new, observations):
        if not new.hidden and is_among(earlier.rhythms):  # taking out its harmonics has not been enough
            new = replace(new, hidden=(widened(ephemeris, _STUBBORN_DURATIONS),), rhythms=())
        merged = replace(earlier, hidden=earlier.hidden + new.hidden, rhythms=earlier.rhythms + new.rhythms)
        is_same_orbit = np.isclose(earlier.fit.ephemeris.period, new.fit.ephemeris.period, rtol=1e-3)
        is_untouched = (
            earlier.key not in state.decisions and not earlier.is_by_hand and earlier.candidate.period is not None
        )
        if is_same_orbit and is_untouched and new.candidate.snr_pink > earlier.candidate.snr_pink:
            merged = replace(new, key=earlier.key, hidden=merged.hidden)  # the first had caught only a part of it
        return state.with_detection(merged)
    # Such as the secondary eclipse of a planet that the user has masked.
    if new.hidden and any(_whole_ratio(mask, new.fit.ephemeris, span) == 1 for mask in state.masked):
        return replace(state, masked=state.masked + new.hidden)
    # The star is reported once, as its variability. Only a user who turned its model off has it listed, once.
    is_reported = detrending.is_learnt or any(other.candidate.verdict == VARIABILITY for other in state.detections)
    is_stubborn = is_among(detrending.rhythms)
    is_doubtful = verdict == FALSE_ALARM or new.candidate.snr_pink < SURELY_REAL
    if (verdict == VARIABILITY and is_reported) or (is_stubborn and is_doubtful):
        if new.rhythms and not (is_stubborn and ephemeris.duration < NARROW * ephemeris.period):
            return replace(state, detrending=detrending._replace(rhythms=detrending.rhythms + new.rhythms))
        return replace(state, set_aside=(*state.set_aside, widened(ephemeris, _STUBBORN_DURATIONS)))
    # A closer look can dissolve a peak altogether, and then there is nothing to show.
    starts_limiting = new.is_one_of_a_crowd and not state.cleaning().limit_dips
    if detrending.is_learnt and not new.candidate.is_significant and not starts_limiting:
        return replace(state, set_aside=(*state.set_aside, *new.hidden))
    return None


def duplicated(detections: Iterable[Detection], new: Detection, observations: Observations) -> Detection | None:
    """The first of the others whose events, or whose orbit, `new` shares."""
    return next((other for other in detections if other.key != new.key and _belongs(other, new, observations)), None)


def _belongs(earlier: Detection, new: Detection, observations: Observations) -> bool:
    old, ours, data = earlier.fit.ephemeris, new.fit.ephemeris, observations.photometry
    centres, signal = data.clock.days(new.candidate.transit_times), np.maximum(new.candidate.snr_per_transit, 0) ** 2
    if earlier.candidate.verdict in (PLANET, BINARY, SINGLE):
        reach = _NEAR * old.duration + min(ours.duration, old.duration) / 2
        by_chance = min(2 * reach / old.period, 1.0) ** new.candidate.distinct_transit_count
        if by_chance < _UNLIKELY and signal[np.abs(old.offset(centres)) < reach].sum() > _MOSTLY * signal.sum():
            return True
    periods = (ours.period, *new.candidate.aliases.value)
    ratios = [_whole_ratio(old, ours._replace(period=period), float(np.ptp(data.time))) for period in periods]
    # Two planets can be in resonance, but they cannot share an orbit.
    if ratios[0] == 1 or (1 in ratios and new.candidate.distinct_transit_count > FEW_EVENTS):
        return True
    return ratios[0] is not None and new.candidate.verdict == VARIABILITY


def _whole_ratio(old: Ephemeris, new: Ephemeris, span: float) -> int | None:
    """The whole number that one period is of the other, if they keep step over the data."""
    short, long = sorted((old.period, new.period))
    if not np.isfinite(long):
        return None
    ratio = round(long / short)
    drift = abs(long / (ratio * short) - 1) * span
    return ratio if ratio <= _MOST_HARMONIC and drift < max(old.duration, new.duration) else None


def lone_false_alarms(detections: Iterable[Detection]) -> tuple[float, ...]:
    """The S/N of each dip that was masked as a false alarm. Masked, they would make the last of them look unique."""
    candidates = [detection.candidate for detection in detections]
    lone = [c for c in candidates if c.verdict in (FALSE_ALARM, VARIABILITY) and c.distinct_transit_count <= FEW_EVENTS]
    return tuple(snr for candidate in lone for snr in candidate.snr_pink_per_transit.tolist() if snr > 0)


def seen_from(state: State, detection: Detection, clock: Clock) -> Cleaning:
    """The cleaning that leaves one detection on its own. Only earlier signals have a prior claim on its points."""
    keys = [other.key for other in state.detections]
    place = keys.index(detection.key) if detection.key in keys else len(keys)
    centres, signal = clock.days(detection.candidate.transit_times), detection.candidate.snr_per_transit**2

    def spares(masks: tuple[Ephemeris, ...], share: float) -> bool:
        across = np.any([mask.covers(centres, detection.fit.ephemeris.duration) for mask in masks], axis=0)
        return bool(np.sum(across * signal) <= share * signal.sum())

    def stays(position: int, other: Detection) -> bool:
        if other.candidate.verdict in (FALSE_ALARM, VARIABILITY):
            return spares(other.hidden, _ANY)
        return position < place or spares(other.hidden, _MUCH)

    others = tuple(other for position, other in enumerate(state.detections) if stays(position, other))
    set_aside = tuple(mask for mask in state.set_aside if spares((mask,), _MUCH))
    return replace(state, detections=others, set_aside=set_aside).cleaning(without=detection)
