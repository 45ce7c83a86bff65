"""From a rough ephemeris to a vetted detection: fit it with its star, vet it, and decide what to mask."""

from dataclasses import replace
from typing import NamedTuple

import astropy.units as u
import numpy as np

from ..data.observations import Observations
from ..engine.arrays import Ephemeris, Series
from ..engine.fit import Fit, Fitter, Fixed
from ..engine.noise import NoiseMeter
from ..fitting.events import measure_events
from ..fitting.secondary import OtherPhases, scan_other_phases, weigh_secondary
from ..fitting.wander import Curve
from ..periodogram.false_alarm import SIGNIFICANT_BELOW, false_alarm_probability
from ..periodogram.plan import make_prior
from ..results.describing import make_candidate
from ..results.scoring import Surprise, score_and_probability
from ..variability.model import StarModel
from ..vetting.check import BINARY, FALSE_ALARM, VARIABILITY
from ..vetting.checks.red_noise import significance_limit
from ..vetting.evidence import Evidence
from ..vetting.verdict import vet
from .cleaning import Cleaning, filtered_series, searched_series, star_model
from .detection import Detection, EngineRun
from .joint_fit import JointFit, fit_with_star
from .wandering import divided_out, find_wander, light_of, semi_amplitude, trace_wander

_SPARED_DURATIONS = 1.6  # room for the fit to lengthen a duration that the search had too short
_MASKED_DURATIONS = 1.4
_LONE_FAULT_DURATIONS = 2.0  # or its wings come back as a second false alarm
_WIDEST_MASK = 0.35  # of the period, so that two eclipses still leave something to search
_MOST_REFITS = 3
_SETTLED, _SETTLED_SHARE = 3.0, 0.01  # Δχ² that new times must bring, and as a share of the signal's
_LONGER = 1.3
_WAVE_LIKE = 0.18  # of the period; dips this broad that may wander would follow the troughs of any unsteady wave
_FRACTIONS = (2, 3, 5)
_SURE_EXTRA_EVENTS = 6.0  # S/N


class Examiner(NamedTuple):
    """The circumstances in which one signal is examined."""

    observations: Observations
    source: EngineRun
    cleaning: Cleaning
    masked_dips: tuple[float, ...] = ()  # the S/N of lone dips that were false alarms
    fixed: Fixed = None
    companions: tuple[Fit, ...] = ()  # planets whose transits overlap this signal's, and are divided out


class Examined(NamedTuple):
    joint: JointFit
    other_phases: OtherPhases
    star: StarModel  # learnt without it
    curve: Curve | None = None  # through its events' times, if they keep no strict period


def widened(ephemeris: Ephemeris, durations: float) -> Ephemeris:
    widest = max(_WIDEST_MASK * ephemeris.period, ephemeris.duration)
    return ephemeris._replace(duration=min(durations * ephemeris.duration, widest))


def refit(examiner: Examiner, start: Ephemeris) -> Examined:
    """Learn the star without the signal and fit both; again if the signal proves longer, or has a second eclipse."""
    observations, cleaning = examiner.observations, examiner.cleaning._replace(limit_dips=False)
    second: Ephemeris | None = None
    for _ in range(_MOST_REFITS):
        spared = tuple(widened(eclipse, _SPARED_DURATIONS) for eclipse in (start, second) if eclipse)
        others = tuple(widened(planet.ephemeris, _SPARED_DURATIONS) for planet in examiner.companions)
        star = star_model(observations, cleaning, start.period, spared + others)
        star = divided_out(observations.photometry, star, examiner.companions)
        joint = fit_with_star(observations.photometry, star, examiner.source.settings, start, second, examiner.fixed)
        measurement, fit = joint.measurement, joint.measurement.fit
        other = scan_other_phases(measurement.filtered, fit)
        sigma, threshold = weigh_secondary(other, fit.ephemeris, measurement.red_factor)
        is_clear = other.secondary is not None and sigma > threshold
        if fit.gain <= 0 or (fit.ephemeris.duration < 0.95 * spared[0].duration and (second or not is_clear)):
            break
        start = fit.ephemeris
        second = other.secondary.ephemeris if other.secondary and is_clear else None
    return Examined(joint, other, star)


def best_scoring(examiner: Examiner, start: Ephemeris) -> Examined:
    """As `refit`. A weak signal with few points to an event has optima of like χ² at several durations.

    The search favours the short ones, as the star's model takes least from them. Where it matters, a longer is tried.
    """

    def surprise_of(examined: Examined) -> Surprise:
        return score_and_probability(examined.joint.measurement, examiner.source.scan, examiner.source.settings)

    first = refit(examiner, start)
    surprise, events = surprise_of(first), int(first.joint.measurement.events.observed.sum())
    if not significance_limit(events) <= surprise.probability < SIGNIFICANT_BELOW:
        return first
    longer = refit(examiner, widened(start, _LONGER))
    return longer if surprise_of(longer).score > surprise.score else first


def with_timing(examiner: Examiner, examined: Examined) -> Examined:
    """Test a strict fit for timing variations, and follow them if they are clear."""
    measurement, observations = examined.joint.measurement, examiner.observations
    fit, template = measurement.fit, examiner.source.settings.template._shape
    if examiner.fixed or fit.gain <= 0 or measurement.events.observed.sum() < 3:
        return examined
    if fit.ephemeris.duration > _WAVE_LIKE * fit.ephemeris.period:
        return examined
    light = light_of(observations.photometry, examined.star)
    filtered = filtered_series(observations, examiner.cleaning, examined.star)
    timing = find_wander(light, filtered, fit, template, np.sqrt(fit.gain) / measurement.noise.factor)
    return (timing and timing.log_odds > 0 and follow(examiner, timing.ephemeris, fit)) or examined


def follow(examiner: Examiner, start: Ephemeris, strict: Fit | None) -> Examined | None:
    """Fit the shape to the times and the times to the shape. None unless that clearly beats a strict period."""
    examined = refit(examiner, start)
    for _ in range(_MOST_REFITS):
        fit, light = examined.joint.measurement.fit, light_of(examiner.observations.photometry, examined.star)
        timing = trace_wander(light, fit.shape, fit.ephemeris, strict)
        if timing is None or not timing.is_clear:
            return None
        gained = light.gain(fit.shape, timing.ephemeris) - light.gain(fit.shape, fit.ephemeris)
        if gained > _SETTLED:
            examined = refit(examiner, timing.ephemeris._replace(duration=fit.ephemeris.duration))
        if gained < max(_SETTLED, _SETTLED_SHARE * fit.gain):
            break
    assert timing is not None
    return examined._replace(curve=timing.curve)


def follow_chain(examiner: Examiner, chain: Ephemeris) -> Examined | None:
    """A chain's own times are partly the noise's choice, so a curve is drawn through them first."""
    observations, cleaning = examiner.observations, examiner.cleaning._replace(limit_dips=False)
    star = star_model(observations, cleaning, chain.period, (widened(chain, _SPARED_DURATIONS),))
    light, shape = light_of(observations.photometry, star), examiner.source.settings.template._shape
    timing = trace_wander(light, shape, chain, None)
    return timing and follow(examiner, timing.ephemeris, None)


def examine_again(examiner: Examiner, old: Fit) -> Examined:
    """As `with_timing` of `refit`, from a fit that may follow timing variations already."""
    if old.ephemeris.wander is None:
        return with_timing(examiner, refit(examiner, old.ephemeris))
    steady = old.ephemeris._replace(wander=None)
    followed = follow(examiner, old.ephemeris, old._replace(ephemeris=steady))
    return followed or with_timing(examiner, refit(examiner, steady))


def true_fraction(examiner: Examiner, examined: Examined) -> Ephemeris | None:
    """A whole fraction of the period whose extra events are as deep as the others.

    The search can miss it if it lies below the grid, or if the model had taken the extra events for the star.
    """
    source, measurement = examiner.source, examined.joint.measurement
    ephemeris, shape = measurement.fit.ephemeris, measurement.template_fit.shape
    shortest = source.settings.minimum_period or (0.0 if source.settings.period is None else source.scan.grid.period[0])
    for parts in _FRACTIONS if np.isfinite(ephemeris.period) else ():
        trial = ephemeris._replace(period=ephemeris.period / parts)
        if trial.period < max(shortest, 4 * trial.duration):
            break
        series = searched_series(examiner.observations, examiner.cleaning, trial.period)
        fit = Fitter(series).at(shape, trial)
        events, noise = measure_events(series, fit), NoiseMeter(series).at(trial.duration).factor
        (old, old_error), (new, new_error) = (events.mean_depth((events.number % parts == 0) == own) for own in (1, 0))
        if new < 0.5 * old or new < 0.5 * _SURE_EXTRA_EVENTS * noise * new_error:
            continue
        closer = refit(examiner, trial).joint.measurement
        is_old = np.abs(ephemeris.offset(closer.events.centre)) < trial.period / 2
        (old, old_error), (new, new_error) = (closer.events.mean_depth(is_old == own) for own in (1, 0))
        doubt = 3 * closer.red_factor * np.hypot(old_error, new_error) + 0.03 * old
        # A star's model that had learnt the extra events spoils the longer period's fit, whatever their depth.
        is_better = abs(new - old) < doubt or closer.fit.gain > parts * measurement.fit.gain
        if new > _SURE_EXTRA_EVENTS * closer.red_factor * new_error and is_better:
            return closer.fit.ephemeris
    return None


def conclude(examiner: Examiner, examined: Examined, key: int) -> Detection:
    (joint, other, _, curve), observations, source = examined, examiner.observations, examiner.source
    measurement, settings = joint.measurement, source.settings
    surprise = score_and_probability(measurement, source.scan, settings)
    if curve:
        surprise = _less_freedom(surprise, curve, measurement.series, source)
    evidence = Evidence(
        measurement,
        other,
        surprise.probability,
        joint.wave_share,
        joint.star,
        examiner.masked_dips,
        joint.points,
        observations,
        settings,
    )
    vetting = vet(evidence)
    secondary = other.secondary.ephemeris if other.secondary and evidence.secondary.is_significant else None
    candidate = make_candidate(
        measurement,
        source.scan,
        settings,
        observations.photometry.clock,
        surprise,
        vetting,
        secondary=secondary,
        meta=observations.meta,
    )
    if curve and candidate.period_error is not None:
        events = measurement.events
        swing = semi_amplitude(measurement.fit.ephemeris, events.centre[events.observed])
        period_error = np.hypot(candidate.period_error, curve.slope_error * u.day)
        candidate = replace(candidate, timing_amplitude=swing * u.day, period_error=period_error)
    hidden, rhythms = _masks(evidence, vetting.verdict, joint.phase_curve > 0)
    is_crowded = vetting.verdict == FALSE_ALARM and evidence.is_one_of_a_crowd
    return Detection(key, candidate, source, hidden, rhythms, other.secondary, is_crowded, fixed=examiner.fixed)


def _less_freedom(surprise: Surprise, curve: Curve, series: Series, source: EngineRun) -> Surprise:
    """Noise, too, scores higher when its events may move."""
    score, prior = surprise.score - curve.freedom, make_prior(series, source.settings.star)
    return Surprise(score, false_alarm_probability(series, source.scan.grid, prior, score))


def _masks(
    evidence: Evidence, verdict: str | None, has_phase_curve: bool
) -> tuple[tuple[Ephemeris, ...], tuple[float, ...]]:
    """What later passes are not to see of it: its events, and the harmonics of a period."""
    fit, secondary = evidence.fit, evidence.other_phases.secondary
    if verdict == VARIABILITY and evidence.is_periodic:  # masking its troughs would leave their flanks to be found next
        return (), (fit.ephemeris.period,)
    if verdict in (FALSE_ALARM, VARIABILITY):
        return (widened(fit.safe_ephemeris, 1.0 if evidence.is_periodic else _LONE_FAULT_DURATIONS),), ()
    eclipses = [fit.safe_ephemeris, *([secondary.ephemeris] if secondary and evidence.secondary.is_significant else [])]
    rhythms = (fit.ephemeris.period,) if has_phase_curve or verdict == BINARY else ()
    return tuple(widened(eclipse, _MASKED_DURATIONS) for eclipse in eclipses), rhythms


def examine(examiner: Examiner, start: Ephemeris, key: int) -> Detection:
    return conclude(examiner, with_timing(examiner, refit(examiner, start)), key)
