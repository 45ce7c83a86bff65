"""A progress bar that appears only when the wait is long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..engine.jit import on_compiling
from ..engine.tasks import Progress

_PATIENCE = 2.0  # seconds
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
_COMPILING = "Compiling for this computer, which only the first search has to do"


class _Bar(tqdm):
    """Of text, since a widget would be "model not found" in a notebook that is opened again."""

    # Every search makes a bar, and must not start a thread or settle multiprocessing's start method by that.
    monitor_interval, _lock = 0, threading.RLock()

    def __init__(self, description: str, **options: Any) -> None:
        # A notebook paints the standard error red.
        stream = sys.stdout if "ipykernel" in type(sys.stdout).__module__ else sys.stderr
        super().__init__(desc=description, delay=_PATIENCE, leave=False, file=stream, miniters=0, **options)

    def say_compiling(self) -> None:
        self.desc = _COMPILING
        self.update(0)


def check_progress(progress: Any) -> None:
    if not callable(progress) and progress not in (True, False, None):
        raise TypeError(f"progress must be True, False or a function of the share done, not {progress!r}.")


@contextmanager
def reporting(progress: Any, description: str = "Searching") -> Iterator[Progress | None]:
    """What to tell the share of work done, for a user's `progress` option."""
    check_progress(progress)
    if callable(progress) or progress is False:
        yield progress or None
    else:
        with _Bar(description, total=1.0, bar_format=_FORMAT) as bar, on_compiling(bar.say_compiling):
            yield lambda share: bar.update(max(min(share, 1.0) - bar.n, 0.0))


@contextmanager
def counting_stars(progress: Any, description: str, total: int, done: int = 0) -> Iterator[Callable[[], Any]]:
    """What to call after each star."""
    shares = (count / total for count in range(done + 1, total + 1))
    with _Bar(description, total=total, initial=done, unit="star", smoothing=0.05, disable=progress is not True) as bar:
        yield (lambda: progress(next(shares))) if callable(progress) else bar.update
