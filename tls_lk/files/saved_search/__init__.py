"""A whole search in one FITS file. docs/saved-searches.md defines the format."""

import os

from ...search.session import Search
from ..atomic import as_path, atomic_write
from ..table import candidate_table
from . import container
from .decoding import decode
from .encoding import encode


def write_search(search: Search, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
    """An earlier saved search is replaced if `overwrite`; any other file with content never is."""
    target = as_path(path)
    if target.is_file():
        if not overwrite:
            raise FileExistsError(f"{path} exists already. Pass overwrite=True, or choose another name.")
        if target.stat().st_size and container.format_version(target) is None:
            raise FileExistsError(f"{path} is not a saved search, so it is not replaced. Choose another name.")
    # A frozen view, since the inspector's thread may take a step meanwhile.
    frozen = Search._from_state(search._observations, search._state)
    record, tables = encode(frozen._observations, frozen._state)
    with atomic_write(path) as stream:
        container.write(stream, record, tables, candidate_table(frozen), target.suffix.lower() == ".gz")


def read_search(path: str | os.PathLike[str]) -> Search:
    """Open a search that `Search.write` saved, ready to go on where it stopped.

    Steps taken before it was saved cannot be undone. Nothing in the file is ever run.

    Parameters
    ----------
    path
        The FITS file, which may be gzipped.

    Raises
    ------
    ValueError
        If the file is not a saved search, is damaged, or comes from a newer version of tls_lk.
    OSError
        If it cannot be opened.
    """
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
        return Search._from_state(*decode(*container.read(source)))
    except (ValueError, TypeError, RecursionError, OverflowError) as error:
        cause = str(error).rstrip(".")
        raise ValueError(f"{path} is damaged: {cause}. Restore it from a copy, or run the search again.") from error
