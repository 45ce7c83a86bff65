"""Whether one search can take the place of another with nothing lost."""

import numpy as np

from ..data.photometry import Photometry
from .identity import counterparts, moved, remarks_of
from .script import is_remark
from .snapshot import Snapshot

_SEARCHING = ("search = ", "search.run(", "search.find_next(")  # steps that cost only the computer's time
_ROUNDING = 1e-12  # of a relative flux: a few thousand times that of one division


def lost_by_replacing(old: Snapshot, new: Snapshot) -> str | None:
    """What `old` is, in words, if it holds anything that searching again would not bring back."""
    if not _has_same_points(old.observations.photometry, new.observations.photometry):
        return f"a search of another light curve{f' ({old.label})' * bool(old.label)}"
    remarks = remarks_of(old.state)
    wanted = moved(remarks, counterparts(old.state, new.state))
    if len(wanted) < len(remarks) or not wanted.items() <= remarks_of(new.state).items():
        return "a search with decisions or notes that this one lacks"
    if lacking := [step for step in _steps_by_hand(old) if step not in _steps_by_hand(new)]:
        return f"a search with a step that this one lacks, {lacking[0].partition('(')[0]}"
    return None


def _has_same_points(one: Photometry, other: Photometry) -> bool:
    """Two searches may have masked different rows, and so have put the star's level elsewhere."""
    _, ours, theirs = np.intersect1d(one.rows, other.rows, return_indices=True)
    if (one.label, one.all_time.size) != (other.label, other.all_time.size) or not ours.size:
        return False
    flux, other_flux = one.flux[ours], other.flux[theirs]
    return np.allclose(flux / flux.mean(), other_flux / other_flux.mean(), rtol=0, atol=_ROUNDING)


def _steps_by_hand(snapshot: Snapshot) -> list[str]:
    lines = (line for step in snapshot.state.steps for line in step.splitlines())
    return [line for line in lines if not line.startswith(_SEARCHING) and not is_remark(line)]
