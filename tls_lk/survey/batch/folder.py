"""A batch on disk. docs/batches.md describes the layout.

Each file is written whole. A star is done once its record exists, so the record is removed before the saved search
is replaced and written after it.
"""

import hashlib
import itertools
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ...common.warning import warn
from ...io.atomic import as_path, atomic_write, stamp
from ...io.saved_search import read_snapshot, search_bytes
from ...session.identity import remarks_of
from ...session.snapshot import Snapshot
from .carrying import Carried, with_earlier_work
from .drafts import FAILURE, WITH_SEARCH, WITHOUT_SEARCH, search_of
from .fingerprint import file_digest
from .records import Entry, Failure, Listing, NewerFormat, Record, Success, decode, encode
from .summary import summarise

_LIST, _TABLE, _STARS, _SUPERSEDED = _OWN_NAMES = ("batch.json", "candidates.csv", "stars", "superseded")
_TABLE_DIGEST = ".candidates.sha256"  # of the table as we last wrote it
_DRAFTS = ".drafts-"  # and a random ending, for each run
_HALF_WRITTEN = (
    f".{_LIST}.*.part",
    f".{_TABLE}.*.part",
    f".{_TABLE_DIGEST}.*.part",
    f"{_STARS}/.*.part",
    f"{_SUPERSEDED}/.*.part",
)


def is_part_of_a_batch(path: Path) -> bool:
    return any(place.name in _OWN_NAMES and (place.parent / _LIST).is_file() for place in (path, path.parent))


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = as_path(path).resolve()
        self.table, self.superseded, self._stars = self.path / _TABLE, self.path / _SUPERSEDED, self.path / _STARS

    def search_path(self, name: str) -> Path:
        return self._star_file(name, "fits")

    def listed_search_path(self, name: str) -> str:
        """Within the folder, as the table gives it."""
        return f"{_STARS}/{name}.fits"

    def writing(self) -> BaseFileLock:
        """Hold this, briefly, around any change here: a batch and several notebooks may share the folder."""
        return FileLock(self.path / ".writing.lock", is_singleton=True)

    @contextmanager
    def claimed(self) -> Iterator[list[Entry]]:
        """Keep other batches out, if results can go here without harm to anything else; give the last run's stars."""
        if self.path.exists() and not self.path.is_dir():
            raise NotADirectoryError(f"{self.path} is a file. The results need a folder.")
        taken = [name for name in _OWN_NAMES if os.path.lexists(self.path / name)]
        if taken and _LIST not in taken:
            raise FileExistsError(f"{self.path} is not a batch's folder, yet holds {taken[0]}. Choose another.")
        self.path.mkdir(parents=True, exist_ok=True)
        for place in (self.path, self._stars, self.table):
            if place.exists() and not os.access(place, os.W_OK):
                raise PermissionError(f"{place} is read-only. Choose another folder for the results.")
        try:
            # The system lifts it when its process ends, however that happens.
            running = FileLock(self.path / ".running.lock").acquire(timeout=0)
        except Timeout:
            raise BlockingIOError(
                f"Another batch is running in {self.path}. Wait for it to end, or choose another folder."
            ) from None
        with running:
            if not (self.path / _LIST).exists():
                self.write_entries([])
            earlier = self.read_entries()
            self._stars.mkdir(exist_ok=True)
            with self.writing():
                for part in [part for pattern in _HALF_WRITTEN for part in self.path.glob(pattern)]:
                    part.unlink(missing_ok=True)
            yield earlier

    @contextmanager
    def drafts(self) -> Iterator[Path]:
        """A new folder for this run's drafts. If the run is stopped, those in it stay for `recover`."""
        (folder := self._stars / f"{_DRAFTS}{secrets.token_hex(8)}").mkdir()
        try:
            yield folder
        except BaseException:
            with suppress(OSError):
                folder.rmdir()
            raise
        shutil.rmtree(folder, ignore_errors=True)

    def recover(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, Path]]:
        """The whole drafts of these stars that stopped runs have left. All others are then removed."""
        by_name = {entry.name: entry for entry in entries}
        for folder in list(self._stars.glob(f"{_DRAFTS}*")):
            for draft in list(folder.glob("*")):
                entry = by_name.get(draft.name.partition(".")[0])
                if entry and _is_whole(draft, entry) and not self.result(entry):
                    yield entry, draft
            shutil.rmtree(folder, ignore_errors=True)

    def write_entries(self, entries: Iterable[Entry]) -> None:
        self._write(self.path / _LIST, encode(Listing(list(entries))))

    def write_table(self, content: bytes) -> None:
        """One that a person may have edited, as in a spreadsheet, is set aside first."""
        record, aside = self.path / _TABLE_DIGEST, None
        with self.writing():
            written = record.read_bytes() if record.exists() else None  # earlier releases kept none
            if self.table.exists() and file_digest(self.table).encode() != written:
                aside = self.set_aside(self.table, self.table.stem)
            self._write(self.table, content)
            self._write(record, hashlib.sha256(content).hexdigest().encode())
        if aside and written:
            warn(f"{self.table} had been edited, and is now written anew. The edited table is {aside}.")

    def read_entries(self) -> list[Entry]:
        file = self.path / _LIST
        if not file.is_file():
            raise FileNotFoundError(f"{self.path} is not a batch's output folder: it has no {_LIST}.")
        if listing := _read(Listing, file):
            return listing.stars
        raise ValueError(f"{file} is damaged or another program's. Restore it from a copy, or choose another folder.")

    def names(self) -> list[str]:
        """Of every star that has a result, whether or not the last run asked for it."""
        parts = (file.partition(".") for file in os.listdir(self._stars))  # noqa: PTH208 (there may be millions)
        return [name for name, _, extension in parts if extension in ("fits", "json")]

    def result(self, entry: Entry) -> Success | None:
        """The record of a finished star, brought up to date with whatever a person has since saved in its file."""
        record, file = self._record(entry.name), self.search_path(entry.name)
        if record is None or record.fingerprint != entry.fingerprint:
            return None
        if record.stamp == (now := stamp(file)) and (record.summary.is_current or not record.has_search):
            return record
        try:
            fresh = replace(record, stamp=now, summary=summarise(read_snapshot(file)))
        except (OSError, ValueError):
            return None
        with suppress(OSError), self.writing():  # a read-only batch is merely slower to open
            if stamp(file) == now:
                self._write(self._star_file(entry.name, "json"), encode(fresh))
        return fresh

    def failure(self, entry: Entry) -> str | None:
        record = _read(Failure, self._star_file(entry.name, "failed.json"))
        return record.reason if record and record.fingerprint == entry.fingerprint else None

    def publish(self, entry: Entry, draft: Path, earlier: str) -> Carried | None:
        """Move a draft into place, with what carries over from the file of the name `earlier`, usually its own.

        The caller holds `writing`, for as many stars as it has.
        """
        file, record, failure = (self._star_file(entry.name, kind) for kind in ("fits", "json", "failed.json"))
        if draft.suffix == FAILURE:  # an earlier result stays, in case the file or the options are put right again
            draft.replace(failure)
            return None
        if file.exists() and not os.access(file, os.W_OK):
            raise PermissionError(f"{file} is read-only. Make it writable, or choose another folder.")
        search = search_of(draft) if draft.suffix == WITH_SEARCH else None
        carried = self._carry_over(earlier, entry, draft, search) if self.search_path(earlier).exists() else None
        if search and file.exists():
            shutil.copymode(file, search)
        record.unlink(missing_ok=True)
        if search:
            search.replace(file)
        else:
            file.unlink(missing_ok=True)
        draft.replace(record)
        failure.unlink(missing_ok=True)
        return carried

    def amend(self, entry: Entry, change: Callable[[Snapshot], Snapshot | None]) -> None:
        """Change a finished star's file in a way that is no person's work. `change` gives None to leave it."""
        file = self.search_path(entry.name)
        with self.writing():
            if (record := self.result(entry)) and (snapshot := change(read_snapshot(file))):
                content = search_bytes(snapshot)
                digest = record.digest if self.is_edited(entry.name) else hashlib.sha256(content).hexdigest()
                self._write(file, content)
                record = replace(record, digest=digest, stamp=stamp(file), summary=summarise(snapshot))
                self._write(self._star_file(entry.name, "json"), encode(record))

    def is_edited(self, name: str) -> bool:
        """Whether a star's file may hold a person's work."""
        file, record = self.search_path(name), self._record(name)
        if not file.exists():
            return False
        try:
            if record:
                return record.digest != file_digest(file)
            return bool(remarks_of(read_snapshot(file).state))
        except (OSError, ValueError):
            return True

    def set_aside(self, file: Path, name: str) -> Path:
        """Keep a copy of a file that is about to be replaced."""
        self._write(spare := self.spare_path(name, file.suffix), file.read_bytes())
        return spare

    def spare_path(self, name: str, suffix: str = ".fits") -> Path:
        """An unused name for a file that is set aside."""
        self.superseded.mkdir(exist_ok=True)
        paths = (self.superseded / f"{name}.{number}{suffix}" for number in itertools.count(1))
        return next(path for path in paths if not os.path.lexists(path))

    def superseded_files(self) -> dict[str, str]:
        """For each star that has any, the file that was last set aside."""
        files = sorted(self.superseded.glob("*.fits"), key=lambda file: (len(file.name), file.name))
        return {file.name.partition(".")[0]: f"{_SUPERSEDED}/{file.name}" for file in files}

    def _carry_over(self, earlier: str, entry: Entry, draft: Path, search: Path | None) -> Carried | None:
        """A file with a person's work is also set aside. Of any other, only the names from catalogues are kept."""
        file, record = self.search_path(earlier), self._record(earlier)
        if is_edited := self.is_edited(earlier):
            self.set_aside(file, entry.name)
        elif record and not any(row.get("known_as") for row in record.summary.candidates):
            return None
        snapshot, carried = with_earlier_work(file, search)
        if search and snapshot:
            # The draft's stamp is then out of date, so `result` summarises the file again. Its digest is too, which
            # is how a person's work counts as such at the next run.
            self._write(search, content := search_bytes(snapshot))
            if not is_edited and (drafted := _read(Success, draft)):
                self._write(draft, encode(replace(drafted, digest=hashlib.sha256(content).hexdigest())))
        return carried if is_edited else None

    def _star_file(self, name: str, extension: str) -> Path:
        return self._stars / f"{name}.{extension}"

    def _record(self, name: str) -> Success | None:
        return _read(Success, self._star_file(name, "json"))

    def _write(self, path: Path, content: bytes) -> None:
        with self.writing():
            if path.is_symlink():  # the write would follow it
                path.unlink()
            with atomic_write(path) as stream:
                stream.write(content)


def _is_whole(draft: Path, entry: Entry) -> bool:
    """Whether it is a result of this very star and recipe, with nothing missing. A failure is tried again."""
    record = _read(Success, draft) if draft.suffix in (WITH_SEARCH, WITHOUT_SEARCH) else None
    return bool(record and record.fingerprint == entry.fingerprint and record.stamp == stamp(search_of(draft)))


def _read(kind: type[Record], path: Path) -> Record | None:
    """None if it is missing or damaged, so that the star is searched again."""
    try:
        return decode(kind, path.read_bytes())
    except FileNotFoundError:
        return None
    except NewerFormat:
        raise ValueError(f"{path} was written by a newer tls_lk. Upgrade tls_lk to open this batch.") from None
