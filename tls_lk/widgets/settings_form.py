"""Change the star and the options, and search with them. The fields follow from the options' declarations."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..common.options import SWITCH, Option, as_typed
from ..periodogram.settings import OPTIONS, STAR_OPTIONS
from ..physics.star import Star, is_known
from ..search.state import State
from .actions import Actions
from .controller import Action, Controller
from .scene import Scene
from .status_bar import Notice
from .transport.bar import Bar, Control, Handler, button, field, label
from .transport.frame import box

_FIELDS = {name: option for name, option in OPTIONS.items() if option.in_form} | STAR_OPTIONS
_PLACE = "settings"


class SettingsForm:
    def __init__(self, controller: Controller, actions: Actions) -> None:
        self._controller, self._actions = controller, actions
        self._bar, self._notice = Bar(["tls-lk-settings"]), Notice(controller, _PLACE)
        self.widget = box("tls-lk-column", self._bar, self._notice.widget)

    def show(self, scene: Scene) -> None:
        self._bar.show([*self._fields(scene.state), label("line", css="tls-lk-break"), *self._buttons(scene)])
        self._notice.show(scene)

    def _fields(self, state: State) -> Iterator[Control]:
        for name, value in _in_force(state).items():
            option = _FIELDS[name]
            looks: dict[str, Any] = {"text": option.label, "tip": option.help, "version": str(id(state.settings))}
            if choices := option.kind.choices:
                looks["options"] = [[choice, choice] for choice in dict.fromkeys([*choices, str(value)])]
            yield field(name, value, placeholder="unknown" if name in STAR_OPTIONS else "auto", enter="Apply", **looks)

    def _buttons(self, scene: Scene) -> Iterator[Control]:
        actions = self._actions
        for text, tip, action in (
            ("Search again", "Forget the candidates with no decision or note, and find all", actions.search_again),
            ("Search the rest", "Keep every candidate, and find the next with these settings", actions.find_next),
            ("Apply", "Use these settings from now on, without searching", actions.configure),
        ):
            yield button(text, tip, self._with_changes(action), scene.is_idle)
        yield label("pending", "The marked values are not in force yet.", "tls-lk-pending")

    def _with_changes(self, action: Action) -> Handler:
        controller = self._controller
        return lambda request: controller.perform(
            lambda: action(_changes(controller.scene.state, request.values)), place=_PLACE
        )


def _in_force(state: State) -> dict[str, str | bool]:
    settings, star, detrending = state.settings, state.settings.star, state.detrending
    values: dict[str, Any] = vars(settings) | {
        "template": settings.template.name,
        "detrend": detrending.window or detrending.is_fitted,
    }
    for name in STAR_OPTIONS:
        value = getattr(star, name) if is_known(star) or name == "teff" else None
        values[name] = value and float(f"{value:.6g}")
    return {name: values[name] if option.kind is SWITCH else as_typed(values[name]) for name, option in _FIELDS.items()}


def _changes(state: State, typed: dict[str, Any]) -> dict[str, Any]:
    changes = {
        name: _read(name, _FIELDS[name], typed[name]) for name, now in _in_force(state).items() if typed[name] != now
    }
    if of_star := {name: changes.pop(name) for name in STAR_OPTIONS if name in changes}:
        changes["star"] = _changed_star(state.settings.star, of_star)
    return changes


def _read(name: str, option: Option, typed: str | bool) -> Any:
    if isinstance(typed, bool):
        return typed
    if not typed.strip():
        return option.default
    try:
        return option.read(typed, name)
    except ValueError as error:
        raise ValueError(error if option.label in str(error) else f"“{option.label}”: {error}") from None


def _changed_star(star: Star, changes: dict[str, Any]) -> Star:
    if not is_known(star):
        star, changes = Star(), {"radius": None, "mass": None, "teff": star.teff} | changes
    if resized := changes.keys() & {"radius", "mass"}:
        changes = changes | {f"{name}_error": None for name in resized} | {"logg": None, "source": "user"}
    return replace(star, **changes)
