"""The list of detections, in which a click chooses one."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ..results.wording import period_text
from .scene import Scene, look_of

_HERE = Path(__file__).parent


class DetectionList(anywidget.AnyWidget):
    _esm = (_HERE / "detection_list.js").read_text(encoding="utf-8")

    rows: Any = traitlets.List().tag(sync=True)
    answers: Any = traitlets.Int().tag(sync=True)

    def __init__(self, on_choose: Callable[[int | None], None]) -> None:
        super().__init__()
        self._on_choose = on_choose
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        self._on_choose(message["key"])
        self.answers += 1

    def show(self, scene: Scene) -> None:
        state = scene.state
        rows: list[dict[str, Any]] = [
            {
                "key": detection.key,
                "isChosen": index == scene.index,
                "colour": look_of(index).colour,
                "cells": [
                    look_of(index).symbol,
                    str(index),
                    period_text(detection.candidate),
                    detection.candidate.verdict,
                ],
                "decision": state.decisions.get(detection.key),
                "note": state.notes.get(detection.key),
            }
            for index, detection in enumerate(state.detections)
        ]
        rest = ["", "", "The rest", "not significant" if state.last_pass else "not searched yet"]
        self.rows = [*rows, {"key": None, "isChosen": scene.index is None, "cells": rest}]
