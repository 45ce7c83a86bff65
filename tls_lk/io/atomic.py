"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"Expected a file's path, as text or a Path, not {type(path).__name__}.")
    return Path(path).expanduser()


def stamp(path: Path) -> list[int]:
    """Changes whenever the file is rewritten, but not when it is renamed; empty if there is none."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ino]


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` once the block has ended well; otherwise nothing changes."""
    target = Path(os.path.realpath(as_path(path)))  # a link stays a link
    _check_target(target, path)
    # In the same folder, since only a rename within one file system is atomic.
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.part")
    try:
        stream = os.fdopen(
            os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o666), "wb"
        )
    except OSError as error:
        raise type(error)(f"Cannot write {path}: {error.strerror}. Choose another folder.") from error
    try:
        with stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _check_target(target: Path, shown: object) -> None:
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {shown}: it is a folder. Add a file name.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {shown}: there is no folder {target.parent}. Create it first.")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"Cannot write {shown}: it is read-only, or not an ordinary file. Choose another name.")
