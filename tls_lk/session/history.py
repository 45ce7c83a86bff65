"""The states that a search has been through."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..search.state import State
from .identity import reconciled

# Held for every change and while its watchers hear of it. Watchers change other searches in turn (two of one
# star's file), so a lock for each search could deadlock.
CHANGE_LOCK = threading.RLock()


class History:
    """Safe to use from two threads, so that a person can decide and annotate while a search runs."""

    is_draft = False

    def __init__(self, state: State) -> None:
        self.state, self._states, self._position = state, [state], 0
        self.watchers: list[Callable[[], object]] = []
        self._last_key = max([-1, *(detection.key for detection in state.detections), *state.decisions, *state.notes])

    def __getstate__(self) -> dict[str, Any]:
        with CHANGE_LOCK:
            return vars(self) | {"_states": list(self._states), "watchers": []}

    def new_key(self) -> int:
        """An identity for a detection. It is never given again, whatever is removed, undone or cancelled."""
        with CHANGE_LOCK:
            self._last_key += 1
            return self._last_key

    def push(self, change: Callable[[State], State]) -> None:
        with CHANGE_LOCK:
            self._states[self._position + 1 :] = [change(self.state)]
            self.move(1)

    def record(self, step: str, change: Callable[[State], State], amends: State | None = None) -> None:
        """If the present state is `amends`, the step that led to it gives way to this one."""
        with CHANGE_LOCK:
            if amends is self.state:
                self._position -= 1
                self.state = self._states[self._position]
            self.push(lambda now: replace(change(now), steps=(*now.steps, step)))

    def record_outcome(self, step: str, start: State, outcome: State, refitted: int | None = None) -> None:
        """Take the result of a long step from `start`, with whatever was decided or noted while it ran."""
        self.record(step, lambda now: reconciled(start, outcome, now, refitted))

    def can_move(self, steps: int) -> bool:
        return 0 <= self._position + steps < len(self._states)

    def move(self, steps: int) -> bool:
        with CHANGE_LOCK:
            if not self.can_move(steps):
                return False
            self._position += steps
            self.state = self._states[self._position]
            for watcher in list(self.watchers):
                watcher()
            return True
