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
