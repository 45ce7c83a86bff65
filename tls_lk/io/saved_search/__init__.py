"""A whole search in one FITS file. docs/saved-searches.md defines the format."""

import os

from ...session.snapshot import Snapshot
from ..atomic import as_path, atomic_write
from ..table import candidate_table
from . import container
from .record import build, encode, parse
from .upgrades import upgraded


def write_search(snapshot: Snapshot, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
    """An earlier saved search is replaced if `overwrite`; any other file with content never is."""
    target = as_path(path)
    if target.is_file():
        if not overwrite:
            raise FileExistsError(f"{path} exists already. Pass overwrite=True, or choose another name.")
        if target.stat().st_size and container.format_version(target) is None:
            raise FileExistsError(f"{path} is not a saved search, so it is not replaced. Choose another name.")
    content = search_bytes(snapshot, compress=target.suffix.lower() == ".gz")
    with atomic_write(path) as stream:
        stream.write(content)


def search_bytes(snapshot: Snapshot, *, compress: bool = False) -> bytes:
    return container.pack(*encode(snapshot), candidate_table(snapshot), compress)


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
        return build(upgraded(parse(text, tables), tables, version))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"{path} is damaged: {cause}. Restore it from a copy, or run the search again.") from error
