"""A progress bar that sends its next value only once a view has asked for one.

A page that is being reloaded does not know its widgets yet, and logs an error for every message to them.
"""

import time
from pathlib import Path
from typing import Any

import anywidget
import traitlets

_PAUSE = 0.1  # seconds between messages to the browser


class ProgressBar(anywidget.AnyWidget):
    _esm = (Path(__file__).parent / "progress.js").read_text(encoding="utf-8")

    is_running: Any = traitlets.Bool().tag(sync=True)
    share: Any = traitlets.Float().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._is_wanted, self._last_sent = False, 0.0
        self.on_msg(lambda *_: setattr(self, "_is_wanted", True))

    def show(self, is_running: bool) -> None:
        self.is_running = is_running
        if not is_running:
            self.share = 0.0

    def report(self, share: float) -> None:
        if self._is_wanted and share != self.share and (now := time.monotonic()) - self._last_sent > _PAUSE:
            self._is_wanted, self._last_sent = False, now
            self.share = share
