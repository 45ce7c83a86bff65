"""Give up on a piece of work that takes too long."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ...engine.tasks import Progress

Result = TypeVar("Result")
_SECONDS_TO_STOP = 2.0  # a search reports its progress several times in this


class Overrun(Exception):
    """If `is_stuck`, the work goes on, and only the end of its process will stop it."""

    def __init__(self, is_stuck: bool = False) -> None:
        self.is_stuck = is_stuck


def within(seconds: float | None, work: Callable[[Progress], Result]) -> Result:
    """What `work` returns; it must catch its own errors. Once it is late, the progress that it reports raises."""
    is_late = threading.Event()

    def progress(_: float) -> None:
        if is_late.is_set():
            raise Overrun

    if seconds is None:
        return work(progress)
    results: list[Result] = []
    thread = threading.Thread(target=lambda: results.append(work(progress)), name="tls_lk-star", daemon=True)
    thread.start()
    thread.join(min(seconds, threading.TIMEOUT_MAX))
    if results:
        return results[0]
    is_late.set()
    thread.join(_SECONDS_TO_STOP)
    raise Overrun(thread.is_alive())
