"""The buttons that step through the candidates, decide on them and refit them."""

from collections.abc import Iterator
from typing import Any

from ..common.options import TIME
from .actions import Actions
from .controller import Controller
from .scene import Scene
from .transport.bar import Bar, Control, Request, button, field, label

_HELD = [["", "Fit both"], ["period", "Fix period"], ["transit_time", "Fix epoch"], ["both", "Fix both"]]


class Toolbar:
    def __init__(self, controller: Controller, actions: Actions) -> None:
        self._controller, self._actions = controller, actions
        self.history, self.deciding, self.steering = (Bar(on_focus=controller.stay) for _ in range(3))

    def show(self, scene: Scene) -> None:
        self.deciding.show([*self._stepping(scene), label("gap"), *self._deciding(scene)], scene.token)
        self.steering.show(self._steering(scene), scene.token)
        self.history.show(self._history(scene))

    def _history(self, scene: Scene) -> Iterator[Control]:
        on, actions, is_idle = self._controller.handler, self._actions, scene.is_idle
        tip = "Take back the last step (u)"
        yield button("Undo", tip, on(actions.undo), is_idle and scene.can_undo, icon="undo", key="u", repeats=True)
        tip = "Take an undone step again"
        yield button("Redo", tip, on(actions.redo), is_idle and scene.can_redo, icon="repeat", repeats=True)

    def _stepping(self, scene: Scene) -> Iterator[Control]:
        on, actions, is_done = self._controller.handler, self._actions, scene.state.last_pass is not None
        for text, tip, step, looks in (
            ("Previous", "Show the candidate before (p)", -1, {"icon": "chevron-left", "key": "p ArrowLeft"}),
            ("Next", "Show the candidate after (n)", 1, {"icon": "chevron-right", "key": "n ArrowRight"}),
        ):
            yield button(text, tip, on(actions.move, step), scene.neighbour_exists(step), repeats=True, **looks)
        tip = "Subtract the detections so far, and search the rest"
        yield button("Find next", tip, on(actions.find_next), scene.is_idle, css="" if is_done else "mod-primary")
        if is_done:
            tip = "Nothing significant is left. Fit and vet the best peak anyway"
            yield button("Try best peak", tip, on(actions.find_next, None, True), scene.is_idle)
        else:
            yield button("Find all", "Search until nothing significant is left", on(actions.find_all), scene.is_idle)

    def _deciding(self, scene: Scene) -> Iterator[Control]:
        detection, snapshot = scene.detection, scene.snapshot
        for text, tip, decision, css, icon in (
            ("Accept", "Record that you believe this candidate (a)", "accepted", "mod-success", "check"),
            ("Reject", "Record that you do not. It stays masked (r)", "rejected", "mod-danger", "times"),
        ):
            is_made = detection is not None and snapshot.decision_on(detection) == decision
            decide = self._controller.addressed(self._actions.decide, decision)
            yield button(text, tip, decide, bool(detection), css=css * is_made, icon=icon, key=decision[0])
        note, key = (snapshot.note_on(detection), detection.key) if detection else ("", None)
        looks = {"placeholder": "Note on this candidate", "css": "tls-lk-wide", "version": key}
        yield field("note", note, self._note_typed, bool(detection), **looks)

    def _steering(self, scene: Scene) -> Iterator[Control]:
        controller, actions = self._controller, self._actions
        period = scene.candidate.period if scene.detection else None
        can_change = scene.is_idle and scene.detection is not None
        typed: dict[str, Any] = {
            "enter": "Refit" if scene.detection else "Add",
            "version": scene.token,
            "css": "tls-lk-number",
        }
        yield field("period", "" if period is None else f"{period.value:.8g}", text="Period [d]", **typed)
        tip = "The middle of any one transit, as on the light curve's time axis"
        yield field("transit_time", "", text="Epoch", placeholder="any", tip=tip, **typed)
        yield field("fixed", "", options=_HELD, tip="Which of these two the fit may not change", version=scene.token)
        yield button("Refit", "Refit this candidate as typed", self._refit, can_change)
        for text, tip, factor in (("P/2", "Refit at half the period", 0.5), ("2P", "Refit at twice the period", 2)):
            refit = controller.addressed(actions.refit, {"factor": factor})
            yield button(text, tip, refit, can_change and period is not None)
        yield label("gap")
        yield button("Add", "Fit a further candidate as typed", self._add, scene.is_idle)
        tip = "Forget this candidate, and unmask its points"
        yield button("Remove", tip, controller.addressed(actions.remove), can_change)

    def _note_typed(self, request: Request) -> None:
        controller = self._controller
        controller.perform(
            lambda: self._actions.annotate(controller.seen(request), request.values["note"]), is_typing=True
        )

    def _refit(self, request: Request) -> None:
        self._controller.perform(lambda: self._actions.refit(self._controller.seen(request), self._typed(request)))

    def _add(self, request: Request) -> None:
        self._controller.perform(lambda: self._actions.add(self._typed(request, may_be_single=True)))

    def _typed(self, request: Request, may_be_single: bool = False) -> dict[str, Any]:
        period, epoch, fixed = (request.values[name].strip() for name in ("period", "transit_time", "fixed"))
        where = {}
        if period or not (epoch and may_be_single):
            where["period"] = _number(period, "“Period” must be a number of days, such as 3.52")
        if epoch:
            where["transit_time"] = self._actions.from_axis(_number(epoch, "“Epoch” must be a number of the time axis"))
        return where | ({"fixed": fixed} if fixed else {})


def _number(text: str, rule: str) -> Any:
    assert TIME.parse
    try:
        return TIME.parse(text.lower())
    except ValueError:
        raise ValueError(f"{rule}, not “{text}”." if text else f"{rule}.") from None
