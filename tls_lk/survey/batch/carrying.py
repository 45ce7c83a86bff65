"""Carry a person's work, and the names from catalogues, over to a new search of the same star."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...io.saved_search import read_snapshot
from ...physics.star import Star
from ...session.identity import carry_remarks, counterparts, remarks_of
from ...session.snapshot import Snapshot

_SETS_THE_STAR = re.compile(r"^search\.configure\(.*\bstar=", re.MULTILINE)


class Carried(NamedTuple):
    """Counts of decisions and notes."""

    kept: int
    left_behind: int  # because the new search lacks their signal


def star_set_by_hand(earlier: Path) -> Star | None:
    try:
        old = read_snapshot(earlier)
    except (OSError, ValueError):
        return None
    return old.star if any(map(_SETS_THE_STAR.search, old.state.steps)) else None


def with_earlier_work(earlier: Path, later: Path | None) -> tuple[Snapshot | None, Carried]:
    """The later search, if it gains any. One that was not saved has no signal to take them."""
    try:
        old = read_snapshot(earlier)
    except ValueError:  # damaged, so it can only be set aside
        return None, Carried(0, 0)
    if later is None:
        return None, Carried(0, len(remarks_of(old.state)))
    new = read_snapshot(later)
    shift = max(_shifts(old, new), key=lambda days: len(counterparts(old.state, new.state, days)))
    keys = counterparts(old.state, new.state, shift)
    names = {keys[each.key]: each.known_as for each in old.detections if each.key in keys and each.known_as}
    named = tuple(replace(each, known_as=names.get(each.key, each.known_as)) for each in new.detections)
    new = carry_remarks(old, replace(new, state=replace(new.state, detections=named, listed=old.state.listed)), shift)
    kept = len(remarks_of(new.state))
    return new if kept or names or old.state.pixel_checks else None, Carried(kept, len(remarks_of(old.state)) - kept)


def _shifts(old: Snapshot, new: Snapshot) -> list[float]:
    """By how many days the dates may have moved if the file's times are now counted from another zero.

    The first point is the same one, or near enough to round to a zero's half day, or the file's numbers have stayed.
    """
    of_start = (new.clock.jd1 - old.clock.jd1) + (new.clock.jd2 - old.clock.jd2)
    return [0.0, of_start, round(2 * of_start) / 2, of_start - (new.clock.axis[0] - old.clock.axis[0])]
