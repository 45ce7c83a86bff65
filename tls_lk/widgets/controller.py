"""The inspector's own state: what is on show, what is running, and what it last had to say."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from ..common.deferred import Deferred
from ..common.spelling import spelling_with
from ..engine.tasks import Progress
from ..search.detection import Detection
from ..session.contest import Contest
from ..session.history import CHANGE_LOCK
from ..session.identity import Overtaken, position
from ..session.session import Session
from ..session.snapshot import Snapshot
from ..session.steering import Draft, Steering
from .background import Job
from .scene import Observer, Scene, Status, token_of
from .still import posterior_pictures
from .transport.bar import Handler, Request
from .wording import form_spelling, in_words

Action = Callable[..., str | Status | None]  # returns what to say
LongStep = Callable[[Session, Progress], str]  # works on a draft, and says what came of it
_TYPING_PAUSE = 1.0  # seconds
_NOTHING_CHANGED = "Cancelled. Nothing was changed."
_open_controllers: "weakref.WeakSet[Controller]" = weakref.WeakSet()


class Controller:
    """Runs actions one at a time, from any thread, and hands the new `Scene` to every part.

    Attributes
    ----------
    parts, progress_listeners, change_listeners
        Called with each scene, with the share done of a long step, and after the search changed, here or elsewhere.
    """

    def __init__(self, search: Session) -> None:
        self.search, self.steering = search, Steering(search)
        self.parts: list[Callable[[Scene], object]] = []
        self.progress_listeners: list[Progress] = []
        self.change_listeners: list[Callable[[], object]] = [self.steering.save_remarks]
        self._status, self._place = Status(), ""
        self.contest: Contest | None = None
        self.observer: Observer | None = None
        self.page_to_open: str | None = None  # as soon as it has something to show
        self._job: Job | None = None
        self._shown: dict[str, Detection] = {}
        self._follows_job, self._is_acting, self._is_closed = True, False, False
        self._announcement = Deferred(self._announce, _TYPING_PAUSE)
        with CHANGE_LOCK:
            snapshot = search.snapshot
            undecided = (row for row, decision in enumerate(search.decisions) if decision is None)
            self.scene = Scene(snapshot, next(undecided, 0) if snapshot.detections else None)
            self._key = self.scene.detection.key if self.scene.detection else None
            self.steering.watchers.append(self._catch_up)
            _open_controllers.add(self)

    @property
    def is_search_busy(self) -> bool:
        """Whether any inspector of this search is taking a step."""
        with CHANGE_LOCK:
            return any(other._job for other in _open_controllers if other.search is self.search)

    def perform(self, action: Action, *arguments: Any, place: str = "", is_typing: bool = False) -> None:
        """Run an action, and show its message or its error, also at `place`. Typing is announced in a pause."""
        with CHANGE_LOCK:
            if self._is_closed:
                return
            before, self._place, self._is_acting = self.search.snapshot.state, place, True
            try:
                with spelling_with(form_spelling):
                    said = action(*arguments)
                status = said if isinstance(said, Status) else Status(said or "")
            except Exception as error:
                status = Status(in_words(error), is_error=True)
            self._status, self._is_acting = status._replace(place=place), False
            self.refresh()
            if self.search.snapshot.state is not before:
                self._announcement.request()
                if not is_typing:
                    self._announcement.flush()

    def handler(self, action: Action, *arguments: Any, place: str = "") -> Handler:
        """For a control whose action is about no candidate."""
        return lambda _: self.perform(action, *arguments, place=place)

    def addressed(self, action: Action, *arguments: Any) -> Handler:
        """For a control whose action is about the fit that the person saw, which it takes first."""
        return lambda request: self.perform(lambda: action(self.seen(request), *arguments))

    def seen(self, request: Request) -> Detection:
        if request.subject is None:
            raise ValueError("Choose a candidate in the list first.")
        return self._shown[request.subject]

    def refresh(self, adjust: Callable[[], object] | None = None) -> None:
        """Bring every part up to date with the search, after an adjustment to how it is drawn."""
        with CHANGE_LOCK:
            if self._is_closed:
                return
            if adjust:
                adjust()
            self.scene = self._current_scene()
            if failure := self._draw():
                self._status = Status(f"Part of the inspector could not be drawn. {in_words(failure)}", True)
                self.scene = self._current_scene()
                self._draw()

    def report(self, problem: str) -> None:
        self.perform(lambda: Status(problem, is_error=True))

    def select(self, key: int | None) -> None:
        self._key = key
        self.stay()

    def stay(self) -> None:
        """The person is at work on what is on show, so a search that ends must not take it away."""
        self._follows_job = False

    def require_idle(self) -> None:
        if self._job:
            raise ValueError("A step is still running. Wait for it, or press Cancel.")

    def start(self, label: str, step: LongStep, refitted: int | None = None, is_series: bool = False) -> None:
        """Take a long step in the background. Call it from an action.

        A series finds one signal after another, and keeps those that it has found if it is stopped.
        """
        self.require_idle()
        work = partial(self._work, Draft(self.search, refitted), step, self._place)
        self._job, self._follows_job = Job(label, work, is_series), True
        self._job.start()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def wait(self, timeout: float | None = None) -> None:
        waited = None
        while True:
            with CHANGE_LOCK:  # which a job that is ending holds until it has drawn its result
                job = self._job
            if job is None or job is waited:
                return
            (waited := job).wait(timeout)

    def close(self) -> None:
        with CHANGE_LOCK:
            self._announcement.flush()
            self._is_closed = True
            self.cancel()
            self.parts, self.progress_listeners, self.change_listeners = [], [], []
            self.steering.watchers.remove(self._catch_up)
            _open_controllers.discard(self)

    def _catch_up(self) -> None:
        """Show a change that a cell or another inspector has made."""
        if not self._is_acting:
            if not self.scene.state.detections and self.search.snapshot.detections:
                self._key = self.search.snapshot.detections[0].key
            self._status = Status()
            self.refresh()
            self._announce()

    def _current_scene(self) -> Scene:
        snapshot = self.search.snapshot
        index = position(snapshot.state, self._key)
        if index is None and self._key is not None and snapshot.detections:
            index = min(self.scene.index or 0, len(snapshot.detections) - 1)
        self._key = None if index is None else snapshot.detections[index].key
        if index is not None:
            self._shown[token_of(snapshot.detections[index])] = snapshot.detections[index]
        activity = self._job.label if self._job else None
        is_contested = self.contest and index is not None and self.contest.detection is snapshot.detections[index]
        moves = self.steering.can_move(-1), self.steering.can_move(1)
        return Scene(
            snapshot, index, activity, self._status, *moves, self.contest if is_contested else None, self.observer
        )

    def _draw(self) -> Exception | None:
        failure = None
        for show in self.parts:
            try:
                show(self.scene)
            except Exception as error:
                failure = error
        return failure

    def _work(self, draft: Draft, step: LongStep, place: str, job: Job) -> None:
        def progress(share: float) -> None:
            job.check()
            draft.check_current()
            for listener in self.progress_listeners:
                listener(share)

        outcome: str | Exception
        try:
            with spelling_with(form_spelling):
                outcome = step(draft.search, progress)
            job.check()
            warm_views(draft.search.snapshot)
        except Exception as error:
            outcome = error
        self.perform(self._finish, draft, step, job, outcome, place=place)

    def _finish(self, draft: Draft, step: LongStep, job: Job, outcome: str | Exception) -> str:
        self._job, before = None, self.search.snapshot.state
        is_stopped, said = job.is_cancelled or isinstance(outcome, Exception), outcome
        if job.is_cancelled:
            said = "Cancelled. The signals found so far are kept; Undo takes them back."
        if is_stopped and not (job.is_series and draft.has_new_signals):
            return _told(_NOTHING_CHANGED if job.is_cancelled else outcome)
        try:
            draft.commit()
        except Overtaken:
            if is_stopped:
                return _told(_NOTHING_CHANGED if job.is_cancelled else outcome)
            self.start(job.label, step, is_series=job.is_series)
            self.stay()
            return "Starting over, to keep the candidate that has just got a decision or a note…"
        after = self.search.snapshot.state
        new = [detection.key for detection in after.detections if position(before, detection.key) is None]
        found_nothing = after.last_pass not in (None, before.last_pass) and after.detections == before.detections
        if self._follows_job and (new or found_nothing):
            self._key = new[0] if new else None
        return _told(said)

    def _announce(self) -> None:
        with CHANGE_LOCK:
            for listener in self.change_listeners:
                try:
                    listener()
                except Exception as error:
                    self.report(in_words(error))


def _told(outcome: str | Exception) -> str:
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def warm_views(snapshot: Snapshot) -> None:
    """Work out every candidate's arrays now, so that stepping between them only draws."""
    for detection in snapshot.detections:
        snapshot.close_up(detection)
        if found := snapshot.posterior(detection):
            posterior_pictures(found[0], snapshot.clock, found[1])
    _ = snapshot.overview
