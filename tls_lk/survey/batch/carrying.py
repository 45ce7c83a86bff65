"""Carry a person's decisions and notes over to a new search of the same star."""

from pathlib import Path
from typing import NamedTuple

from ...io.saved_search import read_snapshot
from ...session.identity import carry_remarks, remarks_of
from ...session.snapshot import Snapshot


class Carried(NamedTuple):
    """Counts of decisions and notes."""

    kept: int
    left_behind: int  # because the new search lacks their signal


def with_earlier_remarks(earlier: Path, later: Path | None) -> tuple[Snapshot | None, Carried]:
    """The later search, if it gains any. One that was not saved has no signal to take them."""
    try:
        old = read_snapshot(earlier)
    except ValueError:  # damaged, so it can only be set aside
        return None, Carried(0, 0)
    new = carry_remarks(old, read_snapshot(later)) if later else None
    kept = len(remarks_of(new.state)) if new else 0
    return new if kept or old.state.pixel_checks else None, Carried(kept, len(remarks_of(old.state)) - kept)
