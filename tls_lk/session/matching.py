"""Name a search's candidates from a catalogue."""

from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np

from ..common.warning import warn
from ..followup.identity import identify
from ..followup.known_objects import KnownObjects, Match, Signal, match_signal, separations
from ..results.candidate import Candidate
from ..search.state import State
from .snapshot import Snapshot

_FIRST_BJD = 2_400_000.0  # any earlier, and the times were counted from some other zero


def find_matches(snapshot: Snapshot, known: KnownObjects, star: Any) -> dict[int, list[Match]]:
    """By each detection's key, in the detections' order."""
    stars = separations(known, identify(snapshot.observations, star))
    if known.name.size and np.isnan(stars.arcsec).all() and (np.isnan(known.epoch).all() or not has_dates(snapshot)):
        if star is None:
            raise ValueError(
                "A period alone cannot name a candidate, and neither its star nor its times can be compared with "
                'this catalogue. Name the star, as in star="WASP-126", or give its SkyCoord.'
            )
        warn(f"The catalogue names no star {star!r}. Check its spelling there, or give the star's SkyCoord.")
    matches = {}
    for index, detection in enumerate(snapshot.detections):
        matches[detection.key], doubts = match_signal(_signal(snapshot, detection.candidate), known, stars)
        for doubt in doubts:
            warn(f"Candidate {index} {doubt}.")
    return matches


def with_names(snapshot: Snapshot, known: KnownObjects, matches: dict[int, list[Match]], star: Any = None) -> State:
    """Names from other catalogues stay; what this one said before is replaced."""
    state, listed = snapshot.state, set(known.name.tolist())

    def names(old: tuple[str, ...], key: int) -> tuple[str, ...]:
        return (*(text for text in old if text.partition(" (")[0] not in listed), *map(str, matches.get(key, ())))

    named = (replace(detection, known_as=names(detection.known_as, detection.key)) for detection in state.detections)
    on_star = known.name[separations(known, identify(snapshot.observations, star)).arcsec == 0].tolist()
    return replace(state, detections=tuple(named), listed=tuple(dict.fromkeys((*state.listed, *on_star))))


def matched(snapshot: Snapshot, known: KnownObjects) -> Snapshot:
    """With its candidates named, for those who hold no session."""
    return replace(snapshot, state=with_names(snapshot, known, find_matches(snapshot, known, None)))


def has_dates(snapshot: Snapshot) -> bool:
    clock = snapshot.clock
    return not snapshot.observations.meta.get("TIME_ZERO_UNKNOWN") and clock.jd1 + clock.jd2 > _FIRST_BJD


def _signal(snapshot: Snapshot, candidate: Candidate) -> Signal:
    def days(value: u.Quantity | None) -> float:
        return np.nan if value is None else float(value.to_value(u.day))

    observed = snapshot.clock.days(candidate.transit_times)[candidate.per_transit_count > 0]
    ttvs = np.nan_to_num(days(candidate.timing_amplitude))
    return Signal(
        days(candidate.period),
        days(candidate.period_error),
        float(candidate.transit_time.tdb.jd) if has_dates(snapshot) else np.nan,
        float(np.hypot(days(candidate.transit_time_error), ttvs / 2)),
        days(candidate.duration),
        float(np.ptp(observed)) if observed.size else 0.0,
        candidate.aliases.to_value(u.day),
        days(candidate.minimum_period),
    )
