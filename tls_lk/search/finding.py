"""One round of the loop: search what is left, and examine the best of it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..common.wording import probability_text
from ..data.observations import Observations
from ..engine.arrays import Ephemeris
from ..engine.tasks import Progress
from ..fitting.lone_event import stands_alone
from ..periodogram.chain_scan import best_chain
from ..periodogram.false_alarm import SIGNIFICANT_BELOW
from ..periodogram.ranked_scan import RankedScan
from ..results.describing import likelier_ephemeris
from ..variability.lines import FEWEST_CYCLES
from ..vetting.check import BINARY, FALSE_ALARM, PLANET, SINGLE, VARIABILITY
from ..vetting.checks import odd_even_depths
from .cleaning import TooFewPoints, covered, star_model
from .detection import Detection, EngineRun
from .examination import (
    Examined,
    Examiner,
    best_scoring,
    conclude,
    examine,
    examine_again,
    follow_chain,
    refit,
    true_fraction,
    widened,
    with_timing,
)
from .leftovers import NARROW, absorb, lone_false_alarms, seen_from
from .pairs import inner_planet, overlapping, told_apart, with_companions
from .passes import best_periodic, run_pass, significant_single
from .state import State
from .system import planet_periods
from .waves import wave_left

_MOST_ABSORBED = 6  # leftovers, glitches and rhythms in one round; one fewer for each false alarm in a row before it
_LIKE_DIP = 0.2  # of a signal's χ²
_MOST_PARTS = 3.3  # a chain's period, over that of a strict signal which catches some of its events
_SAME_PERIOD = 0.05
_RUNAWAY = 3.0  # times the duration of the peak that a fit started from


def find_next(
    observations: Observations, state: State, key: int, force: bool, threads: int, progress: Progress | None
) -> State:
    """The state with one more detection, or else with a reason to stop."""
    settings = state.settings
    misses = len(list(takewhile(lambda old: old.candidate.verdict == FALSE_ALARM, reversed(state.detections))))
    for _ in range(max(_MOST_ABSORBED - misses, 0) + 1):
        cleaning = state.cleaning()
        try:
            ranked = run_pass(observations, settings, cleaning, threads, progress)
            source = EngineRun(settings, cleaning, ranked.scan)
            examiner = Examiner(observations, source, cleaning, lone_false_alarms(state.detections))
            periodic, (_, probability) = best_periodic(settings, ranked)
            if periodic and probability < SIGNIFICANT_BELOW:
                detection = _follow_up(examiner, (peak := periodic.ephemeris), key, state)
            elif wave := wave_left(ranked.bands[-1].series, cleaning):
                detection = examine(examiner._replace(fixed="both"), (peak := wave), key)
            elif single := significant_single(settings, ranked, star_model(observations, cleaning)):
                detection = examine(examiner, (peak := single.ephemeris), key)
            elif settings.timing_variations and (hidden := _hidden_planet(examiner, ranked, key)):
                detection, peak = hidden, hidden.fit.ephemeris
            elif periodic and force:
                detection = examine(examiner, periodic.ephemeris, key)
                break
            else:
                reason = f"the best peak left has a false-alarm probability of {probability_text(probability)}"
                return replace(state, stop_reason=f"Nothing significant remains: {reason}.", last_pass=source)
            if _may_be_part_of_a_chain(detection, state):
                detection = _hidden_planet(examiner, ranked, key, detection) or detection
        except TooFewPoints:
            return replace(state, stop_reason="Too few points are left to search.", last_pass=None)
        if detection.candidate.verdict == FALSE_ALARM:
            if _is_a_rhythm(detection, peak, ranked, state):
                rhythms = (*state.detrending.rhythms, peak.period)
                state = replace(state, detrending=state.detrending._replace(rhythms=rhythms))
                continue
            detection = replace(detection, hidden=_false_alarm_masks(detection, peak, observations))
        if (absorbed := absorb(state, detection, observations)) is None:
            break
        state = absorbed
    else:
        if not force:
            reason = "What is left is the star's own variability and glitches, or belongs to signals already found."
            return replace(state, stop_reason=reason, last_pass=source)
    return replace(state, detections=(*state.detections, detection), stop_reason=None, last_pass=None)


def _is_a_rhythm(detection: Detection, peak: Ephemeris, ranked: RankedScan, state: State) -> bool:
    """Broad dips in many cycles that are gone once the star is learnt without them. Masks would cut the star up."""
    is_broad = peak.duration > NARROW * peak.period and ranked.bands[-1].series.span > FEWEST_CYCLES * peak.period
    is_new = not np.isclose(state.detrending.rhythms, peak.period, rtol=1e-3).any()
    return state.detrending.is_learnt and is_broad and is_new and not detection.candidate.is_significant


def _false_alarm_masks(detection: Detection, peak: Ephemeris, observations: Observations) -> tuple[Ephemeris, ...]:
    """The peak must go, or the next pass would meet it again. A fit that found nothing there may have run anywhere."""
    if not detection.candidate.is_significant and detection.fit.ephemeris.duration > _RUNAWAY * peak.duration:
        return (widened(peak, _RUNAWAY),)
    return detection.hidden if _covers(detection, peak, observations) else (*detection.hidden, peak)


def _covers(detection: Detection, peak: Ephemeris, observations: Observations) -> bool:
    """Whether its masks hide the peak that led to it, or else it is the one event that made that peak."""
    if np.isfinite(peak.period) and detection.candidate.period is None and detection.candidate.is_significant:
        return True
    inside = covered(observations, (peak,))
    return bool(covered(observations, detection.hidden)[inside].sum() > inside.sum() / 2)


def _may_be_part_of_a_chain(detection: Detection, state: State) -> bool:
    """A strict period catches some of a wandering planet's transits: a few of them, or every second or third."""
    candidate, other = detection.candidate, detection.secondary
    if candidate.verdict == PLANET:  # the rest would show at other phases
        return other is not None and other.gain > _LIKE_DIP * detection.fit.gain
    if candidate.verdict == BINARY:
        return candidate.odd_even_mismatch >= odd_even_depths.MOST_SIGMA
    # A lone dip leaves every period open, which is the costliest scan; the first such dip has had it.
    was_tried = state.set_aside or any(old.candidate.verdict in (SINGLE, FALSE_ALARM) for old in state.detections)
    return candidate.verdict != VARIABILITY and candidate.is_significant and not was_tried


def _hidden_planet(examiner: Examiner, ranked: RankedScan, key: int, part: Detection | None = None) -> Detection | None:
    """The best chain of events, if it passes for a planet; and only if it holds `part` and is more, given one."""
    longest = _MOST_PARTS * part.fit.ephemeris.period if part else np.inf
    chain = best_chain(ranked, examiner.source.settings.template._shape, longest)
    if chain is None or (part and not _holds(chain.ephemeris, part, examiner.observations)):
        return None
    if not (examined := follow_chain(examiner, chain.ephemeris)):
        return None
    detection = conclude(examiner, examined, key)
    is_more = part is None or detection.candidate.score > part.candidate.score
    return detection if detection.candidate.verdict == PLANET and is_more else None


def _holds(chain: Ephemeris, part: Detection, observations: Observations) -> bool:
    candidate, own = part.candidate, part.fit.ephemeris
    if candidate.timing_amplitude is not None and abs(chain.period / own.period - 1) < _SAME_PERIOD:
        return False  # it is that chain already
    signal = np.maximum(candidate.snr_per_transit, 0) ** 2
    inside = chain.covers(observations.photometry.clock.days(candidate.transit_times), own.duration)
    return bool(signal[inside].sum() > signal.sum() / 2)


def _follow_up(examiner: Examiner, start: Ephemeris, key: int, state: State) -> Detection:
    examined = best_scoring(examiner, start)
    while fraction := true_fraction(examiner, examined):
        examined = refit(examiner, fraction)
    examined = with_timing(examiner, examined)
    if stands_alone(measurement := examined.joint.measurement):
        events, duration = measurement.events, measurement.template_fit.ephemeris.duration
        examined = refit(examiner, Ephemeris(np.inf, float(events.centre[events.snr.argmax()]), duration))
    examined = _at_likeliest_period(examiner, examined, state)
    detection = told_apart(examiner, examined, conclude(examiner, examined, key))
    return inner_planet(examiner, detection, state.detections) or detection


def _at_likeliest_period(examiner: Examiner, examined: Examined, state: State) -> Examined:
    if examined.curve:
        return examined
    source, neighbours = examiner.source, planet_periods(state.detections, state.masked)
    start = likelier_ephemeris(examined.joint.measurement, source.scan, source.settings, neighbours)
    return refit(examiner, start) if start else examined


def reexamine(
    observations: Observations, state: State, progress: Progress | None = None, among: Sequence[Detection] | None = None
) -> State:
    """Refit and vet each significant signal with all the others masked, which its first fit could not know of."""
    for old in state.detections if among is None else among:
        if old.candidate.is_significant and old.candidate.verdict != VARIABILITY:
            if progress:
                progress(1.0)
            state = state.with_detection(_reexamined(observations, state, old))
    return state


def _reexamined(observations: Observations, state: State, old: Detection) -> Detection:
    cleaning = seen_from(state, old, observations.photometry.clock)
    dips = lone_false_alarms([other for other in state.detections if other.key != old.key])
    try:
        examiner = Examiner(observations, old.source, cleaning, dips, old.fixed)
        examiner = with_companions(examiner, overlapping(old, state.detections, cleaning))
        examined = examine_again(examiner, old.fit)
        if old.candidate.aliases.size and not old.is_by_hand:
            examined = _at_likeliest_period(examiner, examined, state)
        new = conclude(examiner, examined, old.key)
    except TooFewPoints:
        return old
    if (old.candidate.verdict, new.candidate.verdict) == (BINARY, VARIABILITY):
        return old  # masks laid since then have cut up its orbit
    # Its masks stay, so that what later passes found remains what they would find.
    hidden, is_crowded = tuple(dict.fromkeys(old.hidden + new.hidden)), old.is_one_of_a_crowd and new.is_one_of_a_crowd
    new = replace(new, hidden=hidden, rhythms=old.rhythms or new.rhythms, is_one_of_a_crowd=is_crowded)
    return replace(new, known_as=old.known_as, is_by_hand=old.is_by_hand)
