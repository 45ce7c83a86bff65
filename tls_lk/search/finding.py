"""One round of the loop: search what is left, and examine the best of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..candidate import SIGNIFICANT_BELOW
from ..engine.arrays import Ephemeris, Series
from ..engine.fit import Fit
from ..engine.ranking import Ranker
from ..engine.sinusoid import strong_wave
from ..engine.tasks import Progress
from ..measurement import Measurement, measure_fit, score_and_probability
from ..observations import Observations
from ..trials import run_ranked_trials
from ..vetting.evidence import VARIABILITY
from ..vetting.noise import significance_limit
from ..vetting.repeats import stands_alone
from ..wording import probability_text
from .examination import conclude, conclude_wave, examine, refit, true_fraction
from .flat import Flat, TooFewPoints, flatten
from .leftovers import absorb, seen_from
from .peaks import best_periodic, best_single
from .state import Detection, Pass, State

_MOST_LEFTOVERS = 6


def find_next(
    observations: Observations, state: State, key: int, force: bool, threads: int, progress: Progress | None
) -> State:
    """The state with one more detection, or else with a reason to stop."""
    for attempt in range(_MOST_LEFTOVERS + 1):
        cleaning = state.cleaning()
        try:
            flat = flatten(observations, cleaning)
        except TooFewPoints:
            return replace(state, stop_reason="The masks leave too few points to search.", last_pass=None)
        source, ranker = run_pass(observations, state, flat, threads, progress)
        chosen, probability = _choose(flat.series, source, ranker, force)
        if chosen is None and (wave := strong_wave(flat.series)):
            detection = conclude_wave(observations, source, flat, wave, key)
        elif chosen is None:
            reason = f"the best peak left has a false-alarm probability of {probability_text(probability)}"
            return replace(state, stop_reason=f"Nothing significant remains: {reason}.", last_pass=source)
        else:
            examined = refit(observations, source, cleaning, flat, chosen.ephemeris)
            while fraction := true_fraction(observations, source, cleaning, examined):
                examined = refit(observations, source, cleaning, flat, fraction)
            is_periodic = np.isfinite(chosen.ephemeris.period)
            if is_periodic and probability < SIGNIFICANT_BELOW and stands_alone(examined.measured):
                examined = refit(observations, source, cleaning, flat, _strongest_event(examined.measured))
            detection = conclude(observations, source, examined, key)
        parent = absorb(state.detections, detection, observations) if attempt < _MOST_LEFTOVERS else None
        if parent is None:
            break
        state = replace(state, detections=with_detection(state.detections, parent))
    return replace(state, detections=(*state.detections, detection), stop_reason=None, last_pass=None)


def run_pass(
    observations: Observations, state: State, flat: Flat, threads: int, progress: Progress | None
) -> tuple[Pass, Ranker]:
    span = float(np.ptp(observations.photometry.time))
    trials, ranker = run_ranked_trials(flat.series, state.settings, threads, progress, span, state.window)
    return Pass(state.settings, state.cleaning(), trials), ranker


def _choose(series: Series, source: Pass, ranker: Ranker, force: bool) -> tuple[Fit | None, float]:
    """The best periodic signal if significant, or else the best single event if that is; and its probability."""

    def probability_of(fit: Fit | None) -> float:
        if fit is None or fit.depth <= source.settings.minimum_depth:
            return 1.0
        return score_and_probability(measure_fit(series, fit, fit), source.trials, source.settings)[1]

    periodic = best_periodic(series, source.settings, source.trials, ranker)
    if (probability := probability_of(periodic)) < SIGNIFICANT_BELOW:
        return periodic, probability
    single = best_single(series, source.settings, source.trials, ranker)
    if probability_of(single) < significance_limit(1):
        return single, probability
    return (periodic if force else None), probability


def _strongest_event(measured: Measurement) -> Ephemeris:
    events = measured.events
    return Ephemeris(np.inf, float(events.centre[events.snr.argmax()]), measured.template_fit.ephemeris.duration)


def with_detection(detections: tuple[Detection, ...], changed: Detection) -> tuple[Detection, ...]:
    return tuple(changed if found.key == changed.key else found for found in detections)


def reexamine(
    observations: Observations, state: State, progress: Progress | None = None, among: Sequence[Detection] | None = None
) -> State:
    """Refit and vet each significant signal with all the others masked, which its first fit could not know of."""
    for old in state.detections if among is None else among:
        if old.candidate.is_significant and old.candidate.verdict != VARIABILITY:
            if progress:
                progress(1.0)
            state = replace(state, detections=with_detection(state.detections, _reexamined(observations, state, old)))
    return state


def _reexamined(observations: Observations, state: State, old: Detection) -> Detection:
    cleaning = seen_from(state, old, observations.photometry.clock)
    try:
        new = examine(observations, old.source, cleaning, old.candidate._fit.ephemeris, old.key)
    except TooFewPoints:
        return old
    # Its masks stay, so that what later passes found remains what they would find.
    return replace(new, hidden=tuple(dict.fromkeys(old.hidden + new.hidden)), waves=old.waves or new.waves)
