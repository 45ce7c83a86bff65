"""Tell a binary from two planets near 2:1, whose transits overlap in every second orbit of the inner one."""

import numpy as np
from scipy.ndimage import binary_dilation

from ..engine.arrays import Ephemeris
from ..fitting.secondary import drifting_secondary
from ..vetting.check import BINARY, PLANET
from ..vetting.checks import odd_even_depths, odd_even_times, secondary_eclipse
from .cleaning import Cleaning, TooFewPoints
from .detection import Detection
from .examination import Examined, Examiner, conclude, refit

_SAME_ORBIT = 0.03  # of the period: two planets this close would not last
_OVERLAPPING = 0.3  # share of a signal's events under another planet's masks, from which that one is divided out
_UNEQUAL = 0.3  # of the depth, by which the events under the outer planet's may differ from the others


def told_apart(examiner: Examiner, examined: Examined, detection: Detection) -> Detection:
    """What looks like a binary, as the outer planet of a pair if it is that, and else at the binary's own period."""
    failed = {check.name for check in detection.candidate.checks if not check.passed}
    if detection.candidate.verdict != BINARY:
        return detection
    if failed & {odd_even_times.NAME, odd_even_depths.NAME}:
        events, ephemeris = examined.joint.measurement.events, detection.fit.ephemeris
        deeper = max((0, 1), key=lambda parity: events.mean_depth(events.number % 2 == parity)[0])
        doubled = ephemeris._replace(period=2 * ephemeris.period, epoch=ephemeris.epoch + deeper * ephemeris.period)
        examined = refit(examiner, doubled)._replace(curve=examined.curve)
    elif secondary_eclipse.NAME not in failed:
        return detection
    if outer := _outer_planet(examiner, examined, detection.key):
        return outer
    if odd_even_times.NAME in failed and odd_even_depths.NAME not in failed:
        whole = conclude(examiner, examined, detection.key)
        return whole if whole.candidate.verdict == BINARY else detection
    return detection


def _outer_planet(examiner: Examiner, examined: Examined, key: int) -> Detection | None:
    """A binary's two eclipses keep one period. A second dip that drifts is half of an inner planet's transits."""
    measurement = examined.joint.measurement
    primary, second = measurement.fit.ephemeris, drifting_secondary(examined.other_phases, measurement)
    if second is None:
        return None
    inner = second._replace(ephemeris=second.ephemeris._replace(period=second.ephemeris.period / 2))
    seen = measurement.events.centre[measurement.events.observed]
    if not inner.ephemeris.covers(seen, primary.duration).any():
        return None
    for _ in range(2):
        outer = refit(examiner._replace(companions=(*examiner.companions, inner)), primary).joint.measurement.fit
        primary = outer.ephemeris
        rest = refit(examiner._replace(companions=(*examiner.companions, outer)), inner.ephemeris)
        inner = rest.joint.measurement.fit
    beside = examiner._replace(companions=(*examiner.companions, inner))
    detection = conclude(beside, refit(beside, primary), key)
    are_planets = detection.candidate.verdict == conclude(examiner, rest, key).candidate.verdict == PLANET
    return detection if are_planets else None


def inner_planet(examiner: Examiner, detection: Detection, earlier: tuple[Detection, ...]) -> Detection | None:
    """The inner planet of a pair, whole: the masks of the outer one had hidden every second transit."""
    own = detection.fit.ephemeris
    if detection.candidate.verdict != PLANET:
        return None
    half = own._replace(period=own.period / 2)
    for other in earlier:
        outer = other.fit.ephemeris
        ratios = np.array([own.period, 2 * own.period]) / outer.period if np.isfinite(outer.period) else np.zeros(2)
        is_near = np.abs(ratios - 1) < _SAME_ORBIT
        start = half if is_near[0] else own
        if other.candidate.verdict != PLANET or not is_near.any() or not _overlaps(start, other):
            continue
        beside = with_companions(examiner, (other,))
        try:
            inner = conclude(beside, refit(beside, start), detection.key)
        except TooFewPoints:
            continue
        if inner.candidate.verdict == PLANET and abs(inner.fit.depth / detection.fit.depth - 1) < _UNEQUAL:
            return inner
    return None


def _overlaps(ephemeris: Ephemeris, other: Detection) -> bool:
    """Whether many of the other's events amid the data touch those of this ephemeris."""
    candidate = other.candidate
    # The very events in question have no points if they were masked, but their neighbours have.
    centres = candidate._clock.days(candidate.transit_times)[binary_dilation(candidate.per_transit_count > 0)]
    return bool(ephemeris.covers(centres, other.fit.ephemeris.duration).mean() > _OVERLAPPING)


def overlapping(detection: Detection, others: tuple[Detection, ...], cleaning: Cleaning) -> tuple[Detection, ...]:
    """The periodic planets that share many events with it, or that `cleaning` leaves in view so as to spare its own."""
    if detection.candidate.period is None:
        return ()
    planets = [other for other in others if other.key != detection.key and other.candidate.verdict == PLANET]
    return tuple(
        other
        for other in planets
        if _overlaps(other.fit.ephemeris, detection)
        or _overlaps(detection.fit.ephemeris, other)
        or not set(other.hidden) <= set(cleaning.hidden)
    )


def with_companions(examiner: Examiner, planets: tuple[Detection, ...]) -> Examiner:
    """With these planets' transits divided out, and no longer masked."""
    masks = {mask for planet in planets for mask in transit_masks(planet)}
    cleaning = examiner.cleaning._replace(hidden=tuple(mask for mask in examiner.cleaning.hidden if mask not in masks))
    return examiner._replace(cleaning=cleaning, companions=tuple(planet.fit for planet in planets))


def transit_masks(planet: Detection) -> list[Ephemeris]:
    """Those of its masks that lie on its transits."""
    transits = planet.fit.ephemeris
    alike = [mask for mask in planet.hidden if np.isclose(mask.period, transits.period, rtol=_SAME_ORBIT)]
    return [mask for mask in alike if transits.covers(mask.centre(np.zeros(1, int)), mask.duration)[0]]
