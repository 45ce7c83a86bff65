"""A call that waits for a pause."""

import threading
from collections.abc import Callable


class Deferred:
    """Call a function once, when requests for it have paused."""

    def __init__(self, function: Callable[[], object], pause: float) -> None:
        self._function, self._pause = function, pause
        self._lock = threading.RLock()
        self._timer: threading.Timer | None = None

    def request(self) -> None:
        with self._lock:
            self.cancel()
            self._timer = threading.Timer(self._pause, self.flush)
            self._timer.daemon = True
            self._timer.start()

    def postpone(self) -> None:
        with self._lock:
            if self._timer:
                self.request()

    def flush(self) -> None:
        """Make the call now, if one is due."""
        if self.cancel():
            self._function()

    def cancel(self) -> bool:
        """Return whether a call was due."""
        with self._lock:
            timer, self._timer = self._timer, None
        if timer:
            timer.cancel()
        return timer is not None
