"""The loop: subtract what is known, train the noise, scan, propose a peak, compare its rivals, accept the winner."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..common.wording import probability_text
from ..data.observations import Observations
from ..engine.arrays import Ephemeris
from ..engine.tasks import Progress
from ..inference.comparison import APERIODIC, GLITCHES, ORBITS, Hypothesis
from ..noise.detrending import spline_window
from ..periodogram.false_alarm import SIGNIFICANT_BELOW
from ..signals.dips import widened
from ..vetting.check import SINGLE
from .cleaning import TooFewPoints, covered, trained_star
from .detection import Detection
from .examination import Examined, Examiner, conclude, examine, paired
from .passes import Scanner
from .proposals import Proposal, is_one_visit, proposals
from .state import State
from .system import binary_period, planet_periods

_MOST_PASSES = 7  # for one detection; the others only take the star's and the instrument's peaks out of the way
_PLAIN_GLITCH = 7.0  # S/N from which a user would notice it, and ask why it is not listed
_BROAD = 0.08  # of the period: few transits last longer, and most waves of a star do
_DISSOLVED = 3.0  # S/N, of a peak that the scan had significant
_MASKED_DURATIONS = 1.5
_MOST_ECLIPSED = 0.25  # of an orbit; beyond it, training again around the eclipses only makes the noise model worse
_MOST_PAIRS = 3
_MOST_MISSED = 4  # events of an orbit, beside its single transits; with more, a scan would have found its period
_UNLIKE = 1.5  # a factor in depth or in duration, beyond which two strong dips are not worth trying as one orbit
_TRY_TTVS = " The light curve has dips that keep no period. If they may be a planet's, try timing_variations=True."


def find_next(
    observations: Observations, state: State, key: int, force: bool, scanner: Scanner, progress: Progress | None
) -> State:
    """The state with one more detection, or else with a reason to stop."""
    reason = "What is left is the star's own variability and glitches, or belongs to signals already found."
    try:
        for passes_left in reversed(range(_MOST_PASSES)):
            cleaning = state.cleaning()
            source, ranked, best, of_whole = scanner.next_pass(cleaning, progress)
            examiner = Examiner(
                observations,
                source,
                cleaning,
                planet_periods(state.detections, state.masked),
                binary_period=binary_period(state.detections),
            )
            lone_dips = 0
            for proposal in proposals(examiner, ranked, best):
                examined = paired(examiner, examine(examiner, proposal.ephemeris))
                lone_dips += proposal.is_lone and examined.winner.hypothesis is Hypothesis.LONE_DIPS
                if _is_listed(examined, proposal, state):
                    if examined.winner.hypothesis in ORBITS and of_whole is not cleaning:  # its SDE needs every period
                        source = scanner.whole_pass(cleaning, progress).source
                    return _with(state, conclude(examiner._replace(source=source), examined, key))
                if proposal.hides_others and passes_left and not _has_dissolved(examined, proposal.ephemeris):
                    state = _out_of_the_way(state, examined, proposal.ephemeris)
                    del examined  # whose likelihoods are large
                    break
            else:
                if is_one_visit(ranked):
                    reason = "No further transit shows. These data are too short for a period."
                elif not (best and best.hides_others):
                    chance = probability_text(best.probability if best else 1.0)
                    reason = (
                        f"Nothing significant remains: the best peak left has a false-alarm probability of {chance}."
                    )
                break
        if force and best:
            examiner = examiner._replace(keeps_period=True)
            if (examined := examine(examiner, best.ephemeris)).peak.fit.depth > 0:
                return _with(state, conclude(examiner, examined, key))
    except TooFewPoints:
        return replace(state, stop_reason="Too few points are left to search.", last_pass=None)
    reason += _TRY_TTVS * (lone_dips > 1 and not state.settings.timing_variations)
    return replace(state, stop_reason=reason, last_pass=source)


def _with(state: State, detection: Detection) -> State:
    return replace(state, detections=(*state.detections, detection), stop_reason=None, last_pass=None)


def _is_listed(examined: Examined, proposal: Proposal, state: State) -> bool:
    """A signal always is. Of the rest, users are shown what they would otherwise wonder at, once."""
    hypothesis, peak = examined.winner.hypothesis, examined.peak
    if peak.fit.depth <= state.settings.minimum_depth:
        return False
    lone = (window for old in state.detections for window in old.masked if math.isinf(window.period))
    if not peak.is_periodic and any(window.covers(np.array([peak.ephemeris.epoch]))[0] for window in lone):
        return False
    if hypothesis is Hypothesis.STAR:  # a model of the star reports it as its variability
        is_modelled = state.detrending.is_fitted and not spline_window(peak.given.observations, state.detrending)
        return not is_modelled and not state.cleaning().detrending.coherent_periods
    if hypothesis in GLITCHES and not peak.is_periodic:
        is_first = not any(old.candidate.period is None and not old.subtracted for old in state.detections)
        return is_first and math.isinf(proposal.ephemeris.period) and peak.snr > _PLAIN_GLITCH
    is_significant = examined.rivals.detectability.probability < SIGNIFICANT_BELOW
    return (
        hypothesis in ORBITS
        or (hypothesis is Hypothesis.SINGLE and not peak.is_periodic)
        or (is_significant and hypothesis is not Hypothesis.KNOWN)
    )


def _has_dissolved(examined: Examined, peak: Ephemeris) -> bool:
    """Whether the scan saw what is not there, so that masking it would only lose data."""
    is_noise = examined.winner.hypothesis is Hypothesis.NOISE and examined.peak.snr < _DISSOLVED
    return is_noise and peak.duration < _BROAD * peak.period


def _out_of_the_way(state: State, examined: Examined, peak: Ephemeris) -> State:
    """So that the next scan can show what lies behind this peak."""
    hypothesis, coherent_periods = examined.winner.hypothesis, state.cleaning().detrending.coherent_periods
    if hypothesis in APERIODIC and not state.clips_dips and (hypothesis in GLITCHES or not np.isfinite(peak.period)):
        return replace(state, clips_dips=True)
    is_broad = peak.duration > _BROAD * peak.period
    if (
        np.isfinite(peak.period)
        and (hypothesis is Hypothesis.STAR or (is_broad and hypothesis is Hypothesis.NOISE))
        and not np.isclose(coherent_periods, peak.period, rtol=1e-3).any()
    ):
        return replace(
            state,
            detrending=state.detrending._replace(coherent_periods=(*state.detrending.coherent_periods, peak.period)),
        )
    return replace(state, set_aside=(*state.set_aside, widened(peak, _MASKED_DURATIONS)))


def reexamine(
    observations: Observations, state: State, progress: Progress | None = None, among: Sequence[Detection] | None = None
) -> State:
    """Fit and compare each signal again with all the others subtracted, which its first fit could not know of."""
    known = state
    for old in state.detections if among is None else among:
        is_broad = sum(dip.ephemeris.duration / dip.ephemeris.period for dip in old.subtracted) > _MOST_ECLIPSED
        if is_broad and not state.masked and among is None:
            continue
        if old.is_signal or (old.candidate.is_significant and not old.coherent_periods):
            if progress:
                progress(1.0)
            examiner = _examiner_of(observations, old, known)
            try:
                examined = examine(
                    examiner,
                    old.fit.ephemeris,
                    tuple(dip.window for dip in old.subtracted),
                    trained_star(observations, known.cleaning()) if old.subtracted else None,
                )
            except TooFewPoints:
                continue
            new = replace(conclude(examiner, examined, old.key), known_as=old.known_as, is_by_hand=old.is_by_hand)
            state = state.with_detection(new)
    return state


def join_singles(observations: Observations, state: State) -> State:
    """Two single transits may be one orbit's. Neither's comparison had the other's fitted time."""
    singles = [each for each in state.detections if each.candidate.verdict == SINGLE and not each.is_by_hand]

    def unlikeness(pair: tuple[Detection, Detection]) -> float:
        ours, theirs = (np.array([each.fit.depth, each.fit.ephemeris.duration]) for each in pair)
        return float(np.abs(np.log(ours / theirs)).max())

    def observed_events(orbit: Ephemeris) -> int:
        return np.unique(orbit.number(observations.photometry.time[covered(observations, (orbit,))])).size

    for first, second in sorted(combinations(singles, 2), key=unlikeness)[:_MOST_PAIRS]:
        is_free = {first, second} <= set(state.detections) and second.key not in state.decisions | state.notes
        start = first.fit.ephemeris._replace(period=abs(second.fit.ephemeris.epoch - first.fit.ephemeris.epoch))
        if (
            is_free
            and unlikeness((first, second)) < np.log(_UNLIKE)
            and observed_events(start) <= _MOST_MISSED + len(singles)
        ):
            rest = replace(state, detections=tuple(each for each in state.detections if each is not second))
            examined = examine(examiner := _examiner_of(observations, first, rest), start)
            if examined.winner.hypothesis in ORBITS:
                state = rest.with_detection(conclude(examiner, examined, first.key))
    return state


def _examiner_of(observations: Observations, old: Detection, state: State) -> Examiner:
    others = tuple(other for other in state.detections if other.key != old.key)
    neighbours, cleaning = planet_periods(others, state.masked), state.cleaning(without=old)
    return Examiner(
        observations, old.source, cleaning, neighbours, old.fixed, old.is_by_hand, binary_period(others), old.adopted
    )
