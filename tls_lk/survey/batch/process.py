"""Borrow a worker's process for one star, and leave it as it was."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...common.warning import TLSWarning


class _Process:
    """The warning filters belong to a whole process, in which a user's worker may run several stars at once.
    So the first star to start sets them, and the last to finish puts them back."""

    def __init__(self) -> None:
        self._lock, self._settings = threading.Lock(), ExitStack()
        self._said: dict[int, list[str]] = {}

    @contextmanager
    def borrowed(self) -> Iterator[list[str]]:
        """Collect this thread's warnings."""
        with self._lock:
            if not self._said:
                self._settings.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", TLSWarning)
                warnings.showwarning = self._hear
            said = self._said[threading.get_ident()] = []
        try:
            yield said
        finally:
            with self._lock:
                del self._said[threading.get_ident()]
                if not self._said:
                    self._settings.close()

    def _hear(
        self, message: Any, category: Any, filename: str, lineno: int, file: Any = None, line: Any = None
    ) -> None:
        self._said.get(threading.get_ident(), []).append(" ".join(str(message).split()))


PROCESS = _Process()
