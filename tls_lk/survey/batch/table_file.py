"""Keep a batch's table, and whoever shows it, in step with the stars that this process saves."""

import atexit
import weakref
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ...common.deferred import Deferred
from ...session.snapshot import Snapshot
from .folder import Folder
from .results import Results

_STARS_TABLED_AT_ONCE = 100  # a longer table is rewritten in a pause, so that decisions stay quick
_PAUSE = 3.0  # seconds


class TableFile:
    def __init__(self, path: Path) -> None:
        self._path, self._rewriting = path, Deferred(self._rewrite, _PAUSE)
        self._listeners: list[weakref.WeakMethod] = []
        self.problem: Exception | None = None  # why the file is out of date
        atexit.register(self.flush)

    def listen(self, listener: Callable[[str | None, Snapshot | None], object]) -> None:
        """The method hears of each star that is saved, and with two Nones of each attempt to write the table."""
        self._listeners = [*(old for old in self._listeners if old()), weakref.WeakMethod(listener)]

    def star_saved(self, name: str, snapshot: Snapshot) -> None:
        self._tell(name, snapshot)
        self._rewriting.request()
        if len(Folder(self._path).names()) <= _STARS_TABLED_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        self._rewriting.flush()

    def _rewrite(self) -> None:
        try:
            Results.read(self._path).write_table()  # afresh, as a rerun may have changed the stars
            self.problem = None
        except (OSError, ValueError) as error:
            self.problem = error
        self._tell(None, None)

    def _tell(self, name: str | None, snapshot: Snapshot | None) -> None:
        for listener in filter(None, (each() for each in self._listeners)):
            listener(name, snapshot)


table_file = cache(TableFile)
