"""The owner of a star's saved search: whatever a person changes reaches the file through it."""

import os
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from ...common.warning import warn
from ...io.atomic import as_path, stamp
from ...io.saved_search import read_snapshot, write_search
from ...session.history import CHANGE_LOCK
from ...session.identity import remarks_of
from ...session.merging import merged
from ...session.session import Session
from ...session.snapshot import Snapshot
from ...session.steering import Steering
from .folder import Folder
from .table_file import table_file

AnySearch = TypeVar("AnySearch", bound=Session)
_followers: "weakref.WeakSet[StarFile]" = weakref.WeakSet()


class StarFile(Generic[AnySearch]):
    """A cell, a batch browser, another notebook or a rerun may all have written the file since it was read.

    Their changes are merged into `search` before it is saved. If they cannot be, one version is set aside.
    """

    def __init__(self, folder: Folder, name: str, make_search: Callable[[Snapshot], AnySearch]) -> None:
        self._folder, self._name, self.path = folder, name, folder.search_path(name)
        self._stamp = stamp(self.path)
        self.search = make_search(read_snapshot(self.path))
        self._in_file = self._saved = self.search.snapshot.state
        self._steering, self._is_merging = Steering(self.search), False
        self._steering.keep_with(self)
        self.spare: Path | None = None  # where `save` writes once the file cannot be merged

    @property
    def is_saved(self) -> bool:
        return self._is_merging or self.search.snapshot.state is self._saved

    def follow(self, is_following: bool = True) -> None:
        """Take in at once what other owners in this process save."""
        with CHANGE_LOCK:
            (_followers.add if is_following else _followers.discard)(self)

    def save(self) -> None:
        """Save any changes without being asked to, so another's version is never replaced."""
        with CHANGE_LOCK:
            if self.is_saved:
                return
            with self._folder.writing():
                if self.spare is None and not self._take_in():
                    self.spare = self._folder.spare_path(self._name)
                self._write(self.spare or self.path)
            self._announce()

    def save_remarks(self) -> None:
        """A decision or a note is a person's work, so it does not wait for `Search.write`."""
        if self in _followers or remarks_of(self.search.snapshot.state) == remarks_of(self._saved):
            return
        spare = self.spare
        try:
            self.save()
        except (OSError, ValueError) as error:
            warn(f"This is not saved in {self.path}: {error}. Write the search to another file.")
            return
        if problem := table_file(self._folder.path).problem:
            warn(f"This is saved, but {self._folder.table} is out of date: {problem}")
        if self.spare != spare:
            warn(f"{self.path} was changed elsewhere in a way that cannot be merged. This version is in {self.spare}.")

    def takes(self, path: str | os.PathLike[str]) -> bool:
        """For `Search.write`: here the person asks for this version to be the star's."""
        if as_path(path).resolve() != self.path.resolve():
            return False
        with CHANGE_LOCK, self._folder.writing():
            is_merged = self._take_in() or not self.path.exists()
            aside = None if is_merged else self._folder.set_aside(self.path, self._name)
            self.spare = None
            self._write(self.path)
        self._announce()
        if aside:
            warn(f"{self.path} had been changed elsewhere in a way that cannot be merged. That version is now {aside}.")
        return True

    def _announce(self) -> None:
        if self.spare is None:
            table_file(self._folder.path).star_saved(self._name, self.search.snapshot)

    def _write(self, path: Path) -> None:
        snapshot = self.search.snapshot
        write_search(snapshot, path, overwrite=True)
        self._saved = snapshot.state
        if path == self.path:
            self._in_file, self._stamp = snapshot.state, stamp(path)
            for other in list(_followers):
                if other.path == path and other.is_saved and other.spare is None:
                    other._catch_up()

    def _catch_up(self) -> None:
        if self._take_in():
            self._in_file = self._saved = self.search.snapshot.state
            self._stamp = stamp(self.path)

    def _take_in(self) -> bool:
        """Merge what others have saved. False if the file holds something that `search` then lacks."""
        if self.path.is_symlink():
            return False
        if stamp(self.path) == self._stamp:
            return True
        try:
            theirs, ours = read_snapshot(self.path), self.search.snapshot
        except (OSError, ValueError):
            return False
        is_same_data = np.array_equal(theirs.observations.photometry.flux, ours.observations.photometry.flux)
        if (both := merged(self._in_file, ours.state, theirs.state) if is_same_data else None) is None:
            return False
        self._is_merging = True  # the change is announced, and whoever hears of it would save it
        try:
            self._steering.adopt(both)
        finally:
            self._is_merging = False
        return True
