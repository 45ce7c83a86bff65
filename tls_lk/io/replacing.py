"""The one rule for every file that a user asks for: whole or not at all, and never over another's unless asked."""

import os
import weakref
from collections.abc import Callable
from pathlib import Path

from ..common.spelling import spelled
from .atomic import as_path, atomic_write, stamp

# For each search, the files that it has read or written: by path and kind, their stamps at the time.
_seen: "weakref.WeakKeyDictionary[object, dict[tuple[Path, str], list[int]]]" = weakref.WeakKeyDictionary()


class InTheWay(FileExistsError):
    """A file that only ``overwrite=True`` replaces."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause} Choose another name, or replace it with {spelled('overwrite', True)}."


def write_file(
    path: str | os.PathLike[str],
    content: bytes,
    kind: str,
    *,
    overwrite: bool | None,
    owner: object = None,
    objection: Callable[[Path], str | None] | None = None,
) -> None:
    """With `overwrite` None, a file is replaced only if nothing is lost by that.

    That is so if it is empty, has this very content, or is as `owner` last read or wrote it as this `kind` of file.
    Of any other file, `objection` may find the same and give None, or else say what the file is.
    """
    if overwrite not in (True, False, None):
        raise TypeError(f"overwrite must be True, False or None, not {overwrite!r}.")
    target = as_path(path).resolve()
    if not overwrite and target.is_file():
        if overwrite is not None:
            raise InTheWay(f"{path} exists already.")
        if not _is_spare(target, content) and not _is_as_seen(owner, target, kind):
            cause = objection(target) if objection else f"exists already, and is not this search's own {kind}"
            if cause:
                raise InTheWay(f"{path} {cause}.")
    with atomic_write(path) as stream:
        stream.write(content)
    if owner is not None:
        note_as_seen(owner, target, kind, stamp(target))


def note_as_seen(owner: object, path: Path, kind: str, then: list[int]) -> None:
    _seen.setdefault(owner, {})[path.resolve(), kind] = then


def _is_as_seen(owner: object, target: Path, kind: str) -> bool:
    return owner is not None and _seen.get(owner, {}).get((target, kind)) == stamp(target)


def _is_spare(target: Path, content: bytes) -> bool:
    size = target.stat().st_size
    return not size or (size == len(content) and target.read_bytes() == content)
