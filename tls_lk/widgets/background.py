"""Work that must not hold up the notebook."""

import threading
from collections.abc import Callable


class Cancelled(Exception):
    """Raised inside a job to unwind it."""


class Job:
    """One piece of work on a thread of its own, which stops at its next `check` once cancelled."""

    def __init__(self, label: str, work: Callable[["Job"], None], is_series: bool = False) -> None:
        self.label, self.is_series = label, is_series
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=work, args=(self,), name="tls_lk inspector", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def cancel(self) -> None:
        self.label = "Cancelling…"
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def check(self) -> None:
        if self.is_cancelled:
            raise Cancelled

    def wait(self, timeout: float | None = None) -> None:
        self._thread.join(timeout)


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
