"""Join two versions of a search that went separate ways."""

from ..search.state import State
from .identity import counterparts, moved, rekeyed, remarks_of, remarks_since, with_remarks
from .script import is_remark


def merged(base: State, ours: State, theirs: State) -> State | None:
    """Both sets of changes to `base`. None unless one set is only decisions and notes, and all of those fit."""
    if _outline(theirs) == _outline(base):
        whole, remarked = ours, theirs
    elif _outline(ours) == _outline(base):
        whole, remarked = theirs, ours
    else:
        return None
    in_base = {detection.key: old.key for detection, old in zip(remarked.detections, base.detections, strict=True)}
    changes, keys = remarks_since(base, rekeyed(remarked, in_base)), counterparts(base, whole)
    wanted, before, present = moved(changes, keys), moved(remarks_of(base), keys), remarks_of(whole)
    contradicted = (present.get(place, "") not in (text, before.get(place, "")) for place, text in wanted.items())
    if len(wanted) < len(changes) or any(contradicted):
        return None
    return with_remarks(whole, wanted, in_script=True)


def _outline(state: State) -> object:
    """All of a state but its decisions and notes, in a form that a saved copy shares."""
    steps = [line for step in state.steps for line in step.splitlines() if not is_remark(line)]
    return steps, [(detection.candidate.verdict, detection.candidate.depth) for detection in state.detections]
