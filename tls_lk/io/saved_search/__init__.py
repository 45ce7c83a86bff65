"""A whole search in one FITS file. docs/saved-searches.md defines the format."""

import os
from pathlib import Path

from ...session.snapshot import Snapshot
from ...session.succession import lost_by_replacing
from ..atomic import as_path
from ..replacing import write_file
from ..table import candidate_table
from . import container
from .record import encode, parse
from .restoring import restored
from .saving import saved
from .soundness import validated
from .upgrades import upgraded

SAVED_SEARCH = "saved search"


def write_search(
    snapshot: Snapshot, path: str | os.PathLike[str], *, overwrite: bool | None = None, owner: object = None
) -> None:
    """As `write_file`, except that not even `overwrite` replaces a file that is not a saved search."""

    def objection(file: Path) -> str | None:
        try:
            lost = lost_by_replacing(read_snapshot(file), snapshot)
        except ValueError:
            lost = "a search that is damaged, or from a newer tls_lk"
        return lost and f"holds {lost}"

    target = as_path(path)
    if target.is_file() and target.stat().st_size and container.format_version(target) is None:
        raise FileExistsError(f"{path} is not a saved search, so it is not replaced. Choose another name.")
    content = search_bytes(snapshot, compress=target.suffix.lower() == ".gz")
    write_file(path, content, SAVED_SEARCH, overwrite=overwrite, owner=owner, objection=objection)


def search_bytes(snapshot: Snapshot, *, compress: bool = False) -> bytes:
    text, tables = encode(saved(snapshot))
    restored(validated(parse(text, tables)))  # so that no file is written that could not be read
    return container.pack(text, tables, candidate_table(snapshot), compress)


def read_snapshot(path: str | os.PathLike[str]) -> Snapshot:
    source = as_path(path)
    version = container.format_version(source)
    if version is None:
        raise ValueError(
            f"{path} is not a saved search, or its start is damaged: it has no FITS header with {container.KEYWORD}. "
            "For a light curve use tls_lk.read."
        )
    if version > container.VERSION:
        raise ValueError(
            f"{path} was saved in format version {version}, which is newer than this tls_lk reads "
            f"({container.VERSION}). Upgrade tls_lk to open it."
        )
    try:
        text, tables = container.read(source)
        return restored(validated(upgraded(parse(text, tables), tables, version)))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"{path} is damaged: {cause}. Restore it from a copy, or run the search again.") from error
