"""What an interactive front end needs of a search beyond its public steps."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..engine.tasks import Progress
from ..search.detection import Detection
from ..search.state import State
from .history import History
from .identity import (
    counterparts,
    is_same_signal,
    moved,
    position,
    reconciled,
    rekeyed,
    remarks_since,
    require_same_signals,
    with_remarks,
)
from .posteriors import Request
from .script import remark_line
from .session import Keeper, Session


class Steering:
    """Hold `CHANGE_LOCK` from `index_of` to the step that uses the index, so that it cannot go stale."""

    def __init__(self, search: Session) -> None:
        self.search, self._history = search, search._history
        self._last_note: tuple[int, State] | None = None

    @property
    def watchers(self) -> list[Callable[[], object]]:
        """Called after every change to the search, on the thread that made it."""
        return self._history.watchers

    def can_move(self, steps: int) -> bool:
        return self._history.can_move(steps)

    def keep_with(self, keeper: Keeper) -> None:
        self.search._keeper = keeper

    @property
    def home(self) -> Path | None:
        """The file of a batch's star."""
        return self.search._keeper.path if self.search._keeper else None

    def save_remarks(self) -> None:
        self.search._save_remarks()

    def sample_posterior(self, index: int, progress: Progress) -> None:
        self.search._sample(index, Request(progress=progress)._asdict())

    def is_kept_at(self, path: Path) -> bool:
        """If that file has an owner, it saves the search."""
        return self.search._keeper is not None and self.search._keeper.takes(path)

    def index_of(self, shown: Detection) -> int:
        """Where the fit that a person was looking at is now."""
        state = self._history.state
        if (index := position(state, shown.key)) is None:
            raise ValueError("That candidate has been removed, so nothing was done.")
        if not is_same_signal(shown, state.detections[index]):
            raise ValueError("That candidate has just been refitted, so nothing was done. Look at the new fit first.")
        return index

    def type_note(self, key: int, note: str) -> None:
        """Every keystroke is recorded, so that none can be lost, but a run of them is one step."""
        if (index := position(self._history.state, key)) is None:
            raise ValueError(f"That candidate has been removed, so this note has nowhere to go: {note}")
        amends = self._last_note[1] if self._last_note and self._last_note[0] == key else None
        line = remark_line("notes", index, note)
        self._history.record(line, lambda now: with_remarks(now, {("notes", key): note}), amends)
        self._last_note = key, self._history.state

    def adopt(self, state: State) -> None:
        """Go in one step to a state that may come from another copy of this search. Its signals keep their keys."""
        if state is self._history.state:
            return
        if state.detections is not self._history.state.detections:
            fresh = {detection.key: self._history.new_key() for detection in state.detections}
            state = rekeyed(state, fresh | counterparts(state, self._history.state))
        self._history.push(lambda _: state)


class Draft:
    """A copy on which to take long steps, so that they count either whole or not at all.

    `search` may be taken through any number of steps, and `commit` makes them one step of the original.
    `refitted` is the key of a detection whose fit they replace.
    """

    def __init__(self, original: Session, refitted: int | None = None) -> None:
        self._history, self._start, self._refitted = original._history, original._history.state, refitted
        self.search = original.from_snapshot(original.snapshot, threads=original._threads)
        self.search._history = _DraftHistory(self._history)

    @property
    def has_new_signals(self) -> bool:
        return bool(_only_in(self.search._history.state, self._start).detections)

    def check_current(self) -> None:
        """Raise if a cell or another inspector has meanwhile done more than decide and annotate."""
        require_same_signals(self._start, self._history.state)

    def commit(self) -> None:
        start, end = self._start, self.search._history.state
        if end is start:
            return
        # A signal that was dropped and found again is the same one to the person who is looking at it.
        dropped, new = _only_in(start, end), _only_in(end, start)
        returned = counterparts(dropped, new)
        end = rekeyed(end, {key: old for old, key in returned.items()})
        step = "\n".join(end.steps[len(start.steps) :])

        def change(now: State) -> State:
            merged = replace(reconciled(start, end, now, self._refitted), steps=(*now.steps, step))
            # In the script they were removed after these remarks, so it must make them again.
            repeated = moved(remarks_since(start, now), {key: key for key in returned})
            return with_remarks(merged, repeated, in_script=True)

        self._history.push(change)


class _DraftHistory(History):
    is_draft = True

    def __init__(self, original: History) -> None:
        super().__init__(original.state)
        self._original = original

    def new_key(self) -> int:
        return self._original.new_key()


def _only_in(state: State, other: State) -> State:
    detections = tuple(detection for detection in state.detections if position(other, detection.key) is None)
    return replace(state, detections=detections)
