"""Keep a person's decisions and notes with their signals, while the search changes around them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..search.detection import Detection
from ..search.pixel_checks import PixelCheck
from ..search.state import State
from .script import remark_line
from .snapshot import Snapshot

Remarks = dict[tuple[str, int], str]  # by kind ("decisions" or "notes") and key; empty text is no remark
_KINDS = ("decisions", "notes")


class Overtaken(ValueError):
    """A person remarked on a detection that a running step has dropped."""


def remarks_of(state: State) -> Remarks:
    keys = [detection.key for detection in state.detections]
    return {(kind, key): text for kind in _KINDS for key in keys if (text := getattr(state, kind).get(key))}


def remarks_since(earlier: State, later: State) -> Remarks:
    before, after = remarks_of(earlier), remarks_of(later)
    withdrawn = {place: "" for place in before if place not in after and position(later, place[1]) is not None}
    return withdrawn | {place: text for place, text in after.items() if before.get(place) != text}


def position(state: State, key: int | None) -> int | None:
    return next((index for index, detection in enumerate(state.detections) if detection.key == key), None)


def with_remarks(state: State, remarks: Remarks, *, in_script: bool = False) -> State:
    for (kind, key), text in remarks.items():
        texts = {other: kept for other, kept in getattr(state, kind).items() if other != key}
        texts |= {key: text} if text else {}
        state = replace(state, decisions=texts) if kind == "decisions" else replace(state, notes=texts)
        if in_script and (text or kind == "notes"):
            state = replace(state, steps=(*state.steps, remark_line(kind, position(state, key), text)))
    return state


def require_same_signals(start: State, now: State) -> None:
    parts = ("settings", "detrending", "detections", "masked", "pixel_checks")
    if any(getattr(now, name) is not getattr(start, name) for name in parts):
        raise ValueError("The search was changed elsewhere while this step ran, so it was dropped. Try it again.")


def reconciled(start: State, outcome: State, now: State, refitted: int | None = None) -> State:
    """The `outcome` of a step from `start`, with the remarks that have been made since."""
    require_same_signals(start, now)
    remarks = remarks_since(start, now)
    if decision := remarks.get(("decisions", -1 if refitted is None else refitted)):
        raise ValueError(
            f"Candidate {position(now, refitted)} was {decision} while it was being refitted, so it keeps the fit "
            "that was decided on. Refit it again if you still want to."
        )
    if any(position(outcome, key) is None for _, key in remarks):
        raise Overtaken("A candidate that this step would drop has just got a decision or a note. Try it again.")
    return with_remarks(outcome, remarks)


def is_same_signal(one: Detection, other: Detection, shift: float = 0.0) -> bool:
    """Whether two fits put their events at the same times. They may come from different searches of a star.

    The dates of `other` are later by `shift` days.
    """
    if one.candidate is other.candidate:
        return True
    ours, theirs = one.candidate, other.candidate
    width = max(ours.duration.value, theirs.duration.value)
    strongest = ours._strongest_time
    apart = float((strongest - theirs.transit_time).to_value("day")) + shift
    if ours.period is None or theirs.period is None:
        return ours.period is theirs.period and abs(apart) < width / 2
    period = theirs.period.value
    drift = abs(ours.period.value - period) * max(min(ours.transit_count, theirs.transit_count) - 1, 1)
    return bool(drift < width and abs(apart - period * np.rint(apart / period)) < width)


def counterparts(old: State, new: State, shift: float = 0.0) -> dict[int, int]:
    """For each key of `old` whose signal `new` has too, its key there. No two share one."""
    pairs: dict[int, int] = {}
    for detection in old.detections:
        free = [other for other in new.detections if other.key not in pairs.values()]
        free.sort(key=lambda other: other.key != detection.key)  # of two copies of a signal, its own
        if match := next((other for other in free if is_same_signal(detection, other, shift)), None):
            pairs[detection.key] = match.key
    return pairs


def moved(remarks: Remarks, keys: Mapping[int, int]) -> Remarks:
    """Those of the remarks whose detections have a new key, under that key."""
    return {(kind, keys[key]): text for (kind, key), text in remarks.items() if key in keys}


def rekeyed(state: State, keys: Mapping[int, int]) -> State:
    """The same state, in which some detections go by other keys."""
    keys = {detection.key: keys.get(detection.key, detection.key) for detection in state.detections}
    detections = tuple(
        detection if keys[detection.key] == detection.key else replace(detection, key=keys[detection.key])
        for detection in state.detections
    )
    return with_remarks(replace(state, detections=detections, decisions={}, notes={}), moved(remarks_of(state), keys))


def carry_remarks(old: Snapshot, new: Snapshot, shift: float = 0.0) -> Snapshot:
    """`new`, with the decisions and notes of `old` on the signals that both have, and with its pixel checks."""
    keys = counterparts(old.state, new.state, shift)
    state = replace(new.state, pixel_checks=(*_carried_pixel_checks(old, new, keys, shift), *new.state.pixel_checks))
    return replace(new, state=with_remarks(state, moved(remarks_of(old.state), keys), in_script=True))


def _carried_pixel_checks(old: Snapshot, new: Snapshot, keys: Mapping[int, int], shift: float) -> Iterator[PixelCheck]:
    """On the new clock. A signal that both have gives its own events, since the times may have been read otherwise."""
    later = {detection.key: detection.candidate for detection in new.detections}
    for check in old.state.pixel_checks:
        owner = next((each for each in old.detections if each.key in keys and check.is_of(each.candidate)), None)
        if owner:
            yield PixelCheck.of(later[keys[owner.key]], check.image)
        else:
            yield replace(check, events=new.clock.days(old.clock.time(check.events + shift)))
