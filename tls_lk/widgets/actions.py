"""What a person can do in the inspector. Each action is a step of the search, and returns what to say."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..engine.tasks import Progress
from ..results.wording import period_text
from ..search.detection import Detection
from ..search.state import State
from ..session.identity import position, remarks_since
from ..session.session import Session
from .controller import Controller
from .scene import Status


class Actions:
    """Run these through `Controller.perform`. `seen` is the fit that was on the person's screen."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._search, self._steering = controller, controller.search, controller.steering

    def move(self, step: int) -> None:
        scene = self._controller.scene
        if scene.neighbour_exists(step):
            row, detections = scene.row + step, scene.snapshot.detections
            self._controller.select(detections[row].key if row < len(detections) else None)

    def decide(self, seen: Detection, decision: str) -> None:
        index = self._steering.index_of(seen)
        self._controller.stay()
        if self._search.decisions[index] != decision:
            (self._search.accept if decision == "accepted" else self._search.reject)(index)

    def annotate(self, seen: Detection, note: str) -> None:
        self._steering.type_note(seen.key, note)
        self._controller.select(seen.key)

    def undo(self) -> str | None:
        self._controller.require_idle()
        before = self._search.snapshot.state
        return f"Took back {self._follow(before, before)}" if self._search.undo() else None

    def redo(self) -> str | None:
        self._controller.require_idle()
        before = self._search.snapshot.state
        return f"Repeated {self._follow(before, self._search.snapshot.state)}" if self._search.redo() else None

    def remove(self, seen: Detection) -> str:
        self._controller.require_idle()
        self._search.remove(self._steering.index_of(seen))
        return (
            f"Removed the {seen.candidate.verdict} ({period_text(seen.candidate)}). Its points can be searched again."
        )

    def configure(self, options: Mapping[str, Any]) -> str | None:
        def step(search: Session, _: Progress) -> str:
            search.configure(**options)
            return "These settings are now in force for the steps to come."

        if not options:
            return "These settings are in force already."
        self._controller.start("Applying…", step)
        return None

    def find_next(self, options: Mapping[str, Any] | None = None, force: bool = False) -> None:
        def step(search: Session, progress: Progress) -> str:
            if options:
                search.configure(**options)
            if search.find_next(force=force, progress=progress) is None:
                return search.stop_reason or ""
            return _described("Found", search, len(search.candidates) - 1)

        self._controller.start("Searching…", step)

    def find_all(self) -> None:
        self._controller.start("Searching for every signal…", _run, is_series=True)

    def search_again(self, options: Mapping[str, Any]) -> None:
        """Start afresh with these options, keeping the candidates that have a decision or a note."""

        def step(search: Session, progress: Progress) -> str:
            search.configure(**options)
            remarks = list(enumerate(zip(search.decisions, search.notes, strict=True)))
            for index, (decision, note) in reversed(remarks):
                if not (decision or note):
                    search.remove(index)
            return _run(search, progress)

        self._controller.start("Searching again…", step, is_series=True)

    def refit(self, seen: Detection, where: Mapping[str, Any]) -> None:
        """`where` holds the keywords of `Search.refit`."""
        index = self._steering.index_of(seen)

        def step(search: Session, _: Progress) -> str:
            decision = search.decisions[index]
            search.refit(index, **where)
            return _described("Refitted", search, index) + f" The new fit is not yet {decision}." * bool(decision)

        self._controller.start("Refitting…", step, seen.key)

    def add(self, where: Mapping[str, Any]) -> None:
        def step(search: Session, _: Progress) -> str:
            search.add(**where)
            return _described("Added", search, len(search.candidates) - 1)

        self._controller.start("Fitting…", step)

    def try_period(self, seen: Detection | None, where: Mapping[str, Any]) -> Status | None:
        """A click on a panel refits the candidate or, in what is left, adds one. It may be a slip."""
        self._controller.require_idle()
        if seen is None:
            self.add(where)
        elif decision := self._search.snapshot.decision_on(seen):
            answers = {"Add another": partial(self.add, where), "Refit it": partial(self.refit, seen, where)}
            number, period = self._steering.index_of(seen), where["period"]
            return Status.asking(f"You {decision} #{number}. What about {period:.5g} d?", answers, "Leave it")
        else:
            self.refit(seen, where)
        return None

    def mask(self, start: float, end: float) -> None:
        """The times are those of the time axis."""
        ends = [self.from_axis(round(moment, 5)) for moment in (start, end)]

        def step(search: Session, _: Progress) -> str:
            search.mask_range(*ends)
            return f"Masked the times from {start:.3f} to {end:.3f}."

        self._controller.start("Masking and refitting…", step)

    def from_axis(self, moment: float) -> Any:
        """A number of the time axis as a step takes it."""
        clock = self._search.snapshot.clock
        zero = clock.axis[0]
        return moment if clock.time(0.0).value == zero else clock.time(moment - zero)

    def _follow(self, before: State, later: State) -> str:
        """Show the candidate that an undo or a redo has changed, if just one. Return the step, in Python."""
        after = self._search.snapshot.state
        changed = {detection.key for detection in after.detections if detection not in before.detections}
        changed |= {key for _, key in remarks_since(before, after)}
        if len(changed) == 1 or (changed and not before.detections):
            self._controller.select(min(changed, key=lambda key: position(after, key) or 0))
        return later.steps[-1].replace("\n", "; ")


def _run(search: Session, progress: Progress) -> str:
    known = len(search.candidates)
    count = len(search.run(progress=progress).candidates) - known
    return f"Found {count or 'no'} signal{'s' * (count != 1)}. {search.stop_reason}"


def _described(verb: str, search: Session, index: int) -> str:
    candidate = search.candidates[index]
    text, snapshot = f"{verb} #{index}: {candidate.verdict}, {period_text(candidate)}.", search.snapshot
    twin = snapshot.duplicated_by(snapshot.detection(index))
    return text if twin is None else f"{text} It duplicates #{twin}."
