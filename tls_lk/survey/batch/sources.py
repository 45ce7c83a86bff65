"""From what a user names to a list of stars, each with a safe name of its own."""

import os
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from anyascii import anyascii
from astropy.utils.masked import Masked
from lightkurve import LightCurve

from ...io.reading.source import local_file
from .fingerprint import curve_digest, digest, file_digest
from .folder import Folder, is_part_of_a_batch

_HASH_LENGTH = 12
_UNNAMED = "star"
_READERS, _FILES_AT_A_TIME = 8, 16  # threads, which mostly wait for the disk or the network, and the share of each
_EXTENSIONS = re.compile(r"(?i)(?<=.)(\.[a-z]\w{0,4})?(\.(gz|bz2|xz))?$")
_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")


class Source(NamedTuple):
    name: str  # of its files in the batch's folder
    label: str  # until the light curve is read
    path: str  # absolute; empty for a light curve in memory
    curve: LightCurve | None = None
    content: str | None = None  # the digest of a light curve in memory

    def content_digest(self, max_bytes: int) -> str | None:
        """None for a file that the reader is going to refuse unread."""
        if self.content:
            return self.content
        try:
            file = local_file(self.path)
            return file_digest(file) if file.stat().st_size <= max_bytes else None
        except (OSError, ValueError):
            return None


def content_digests(stars: list[Source], max_bytes: int) -> Generator[str | None, None, None]:
    shares = (stars[start : start + _FILES_AT_A_TIME] for start in range(0, len(stars), _FILES_AT_A_TIME))
    readers = ThreadPoolExecutor(_READERS)
    try:
        for digests in readers.map(lambda share: [star.content_digest(max_bytes) for star in share], shares):
            yield from digests
    finally:
        readers.shutdown(cancel_futures=True)


def stem_of(path: str | os.PathLike[str]) -> str:
    return _EXTENSIONS.sub("", Path(path).name, count=1)


def safe_name(text: str) -> str:
    """Letters, digits, - and _ alone: never a path, a hidden file, an option or a formula."""
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", anyascii(text))[:60].strip("_-") or "star"
    return f"{name}_" if _WINDOWS_DEVICE.fullmatch(name) else name


def list_sources(sources: Any, output: Path) -> list[Source]:
    """In the order given, with a star that is named twice listed once."""
    if isinstance(sources, str | os.PathLike):
        if not Path(sources).expanduser().is_dir():
            local_file(sources)  # one mistyped name should not replace the table
        sources = [sources]
    elif isinstance(sources, LightCurve):
        sources = [sources]
    elif not isinstance(sources, Iterable) and not hasattr(sources, "__getitem__"):
        raise TypeError(f"sources must be paths, a folder or light curves, not {type(sources).__name__}.")
    stars: dict[str, Source] = {}
    for item in sources:
        for star in _stars_in(item, output):
            stars.setdefault(star.name, star)
    if not stars:
        raise ValueError("There are no light curves to search. Check the folder or the list.")
    return list(stars.values())


def under_earlier_names(stars: list[Source], names: Iterable[str]) -> list[Source]:
    """The hash that ends a name is the star's identity. Release 1.0.0 dropped all but ASCII from the rest."""
    earlier = {name[-_HASH_LENGTH:]: name for name in names}
    return [star._replace(name=earlier.get(star.name[-_HASH_LENGTH:], star.name)) for star in stars]


def predecessors(stars: list[Source], folder: Folder) -> dict[str, str]:
    """By each star's name, that of the saved search whose work it takes over: usually its own.

    A light curve in memory gets a new name whenever its data change. If it alone has its label, it follows the
    latest saved search of that label.
    """
    earlier = {star.name: star.name for star in stars}
    labels = Counter(star.name[:-_HASH_LENGTH] for star in stars)
    newcomers = {
        label: star.name
        for star in stars
        if not star.path and star.label != _UNNAMED and labels[label := star.name[:-_HASH_LENGTH]] == 1
    }
    if newcomers:
        files = {folder.search_path(name) for name in folder.names() if name[:-_HASH_LENGTH] in newcomers}
        for file in sorted(filter(Path.exists, files), key=lambda file: file.stat().st_mtime_ns):
            if not folder.search_path(name := newcomers[file.stem[:-_HASH_LENGTH]]).exists():
                earlier[name] = file.stem
    return earlier


def _stars_in(item: Any, output: Path) -> Iterator[Source]:
    if isinstance(item, LightCurve):
        label = str(item.meta.get("LABEL") or item.meta.get("OBJECT") or item.meta.get("TARGETID") or _UNNAMED)
        content = curve_digest(item)
        yield Source(f"{safe_name(label)}-{content[:_HASH_LENGTH]}", label, "", _portable(item), content)
    elif isinstance(item, str | os.PathLike):
        if re.match(r"\w{2,}://", os.fspath(item)):
            local_file(item)  # says that URLs are not read
        given = Path(item).expanduser()
        for path in _files_under(given) if os.path.isdir(given) else [given]:  # noqa: PTH112 (never raises)
            # A link keeps its own name, which is the one that the user knows.
            path = Path(os.path.realpath(path.parent), path.name)
            if not is_part_of_a_batch(path):
                stem = stem_of(path)
                yield Source(f"{safe_name(stem)}-{digest(_seen_from(output, path))[:_HASH_LENGTH]}", stem, str(path))
    else:
        raise TypeError(
            f"Each source must be a path or a LightCurve, not {type(item).__name__}. Download a search "
            "result first, and give pixel files by their paths."
        )


def _portable(lc: LightCurve) -> LightCurve:
    """With NaN in place of masked values, which astropy before version 8 cannot send to another process."""
    masked = [name for name in lc.colnames if isinstance(lc[name], Masked) and lc[name].dtype.kind == "f"]
    if masked:
        lc = lc.copy(copy_data=False)
        for name in masked:
            lc.replace_column(name, lc[name].filled(np.nan * getattr(lc[name], "unit", 1)), copy=False)
    return lc


def _files_under(top: Path) -> Iterator[Path]:
    """Every file that is not hidden. A folder that cannot be listed is given too, so that it is reported."""
    unlisted: list[OSError] = []
    seen = set()
    for parent, folders, files in os.walk(top, onerror=unlisted.append, followlinks=True):
        real = Path(parent).resolve()
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != "." and not is_part_of_a_batch(real / name))
        yield from (Path(parent, name) for name in sorted(files) if name[0] != ".")
    yield from (Path(error.filename) for error in unlisted)


def _seen_from(output: Path, path: Path) -> str:
    """Relative, so that data and results can be moved together."""
    try:
        return Path(os.path.relpath(path, output)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
