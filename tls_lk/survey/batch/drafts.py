"""A finished star's files, before they take their places in the batch's folder.

A worker writes them if it can, and otherwise the calling process does. Only the calling process moves them into
place. So workers need no lock, and one that outlives its batch can spoil nothing.
"""

import hashlib
import os
import secrets
from pathlib import Path
from typing import NamedTuple

from ...io.atomic import stamp
from .records import Entry, Failure, Success, encode
from .summary import Summary

# A draft goes by its record's file, whose suffix tells what became of the star.
FAILURE, WITH_SEARCH, WITHOUT_SEARCH = ".failure", ".with-search", ".without-search"


class Outcome(NamedTuple):
    failure: str | None = None
    saved_search: bytes = b""  # empty if it is not to be kept
    summary: Summary | None = None
    warnings: tuple[str, ...] = ()
    has_work_by_hand: bool = False


def search_of(draft: Path) -> Path:
    return draft.with_suffix(".search")


def write_draft(folder: Path, entry: Entry, outcome: Outcome) -> Path:
    """The record comes last, so one that can be read vouches for its saved search.

    The folder is never made here: its name is random, so whoever finds it shares the caller's file system.
    """
    suffix = FAILURE if outcome.summary is None else WITH_SEARCH if outcome.saved_search else WITHOUT_SEARCH
    # A worker that was given up for lost may still be writing the same star.
    draft = folder / f"{entry.name}.{secrets.token_hex(6)}{suffix}"
    record: Failure | Success
    if outcome.summary is None:
        record = Failure(entry.fingerprint, outcome.failure or "")
    else:
        digest, written = "", []
        if outcome.saved_search:
            _create(search_of(draft), outcome.saved_search, is_flushed=True)
            written = stamp(search_of(draft))
            digest = "" if outcome.has_work_by_hand else hashlib.sha256(outcome.saved_search).hexdigest()
        record = Success(entry.fingerprint, digest, written, outcome.summary, list(outcome.warnings))
    # Waiting for the disk takes milliseconds, and a record that a power cut spoils only has its star searched again.
    _create(draft, encode(record), is_flushed=False)
    return draft


def _create(path: Path, content: bytes, is_flushed: bool) -> None:
    """With the owner and the permissions that the calling process would give it, or not at all."""
    folder, stream = path.parent.stat(), path.open("xb")
    try:
        with stream:
            own = os.fstat(stream.fileno())
            if own.st_uid != folder.st_uid:
                raise PermissionError(f"{path.parent} is another user's, who could not save changes in this file.")
            if (own.st_mode ^ folder.st_mode) & 0o666:
                path.chmod(folder.st_mode & 0o666)
            stream.write(content)
            if is_flushed:
                stream.flush()
                os.fsync(stream.fileno())
    except OSError:
        path.unlink(missing_ok=True)
        raise
