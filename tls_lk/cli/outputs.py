"""Where a command writes, settled before the search so that no result is lost to a bad path."""

import io
import itertools
import os
import re
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from astropy.table import Table

from ..api.search import Search
from ..io.ctoi import write_ctoi
from ..io.replacing import write_file
from ..io.result_table import write_table
from ..io.saved_search.container import format_version
from ..survey.batch.sources import safe_name
from .exits import UsageError

_TABLE_FLAGS = ("table", "times", "predictions")
_TABLE_SUFFIXES = (".csv", ".ecsv", ".fits")
_FIGURE_DPI = 130


class Outputs:
    """For stars with these names, read from `inputs`. Nothing is made on disk until there is a result."""

    def __init__(self, arguments: Namespace, stems: Sequence[str], inputs: Sequence[str] = ()) -> None:
        self._names, self._overwrite = _distinct_names(stems), arguments.overwrite
        given = vars(arguments)
        inputs = [*inputs, *given.get("catalog", ()), *filter(None, [given.get("pixels")])]
        self._inputs = {_identity(Path(os.path.expanduser(file))) for file in inputs}  # noqa: PTH111 (never raises)
        self._taken: dict[object, str] = {}
        self.tables = {flag: path for flag in _TABLE_FLAGS if (path := _path(f"--{flag}", given.get(flag)))}
        self._figures, self._ctoi = _path("--figures", arguments.figures), _path("--ctoi", given.get("ctoi"))
        self._latex = _path("--latex", given.get("latex"))
        self._saved = self._saved_paths(arguments.save)
        for path in self._saved:
            self._check_file("--save", path)
            if path.is_file() and path.stat().st_size and format_version(path) is None:
                raise UsageError(f"--save: {path} is not a saved search, so it is not replaced. Choose another name.")
        for flag, path in self.tables.items():
            if path.suffix.lower() not in _TABLE_SUFFIXES:
                raise UsageError(f"--{flag}: end the name {path} in one of {', '.join(_TABLE_SUFFIXES)}.")
            self._check_file(f"--{flag}", path)
        if self._ctoi:
            self._check_file("--ctoi", self._ctoi)
        if self._latex:
            self._check_file("--latex", self._latex)
        if self._figures:
            _check_folder("--figures", self._figures)
            for path in self._earlier_figures(self._figures):
                self._check_file("--figures", path)
        self._check_that_no_file_is_a_folder()

    def __bool__(self) -> bool:
        return bool(self._saved or self.tables or self._figures or self._ctoi or self._latex)

    def write_star(self, position: int, search: Search) -> Iterator[Path]:
        """Each path, once it is written."""
        if self._saved:
            search.write(_with_folder(self._saved[position]), overwrite=self._overwrite)
            yield self._saved[position]
        if self._figures:
            from ..plots.summary import summary_figure

            for index in range(len(search.candidates)):
                path, page = _with_folder(self._figures / f"{self._names[position]}.{index}.png"), io.BytesIO()
                summary_figure(search.snapshot, index).savefig(page, format="png", dpi=_FIGURE_DPI)
                write_file(path, page.getvalue(), "summary page", overwrite=self._overwrite)
                yield path

    def write_table(self, flag: str, table: Table) -> Iterator[Path]:
        if path := self.tables.get(flag):
            write_table(table, _with_folder(path), overwrite=self._overwrite)
            yield path

    def write_ctoi(self, table: Table) -> Iterator[Path]:
        if self._ctoi:
            write_ctoi(table, _with_folder(self._ctoi), overwrite=self._overwrite)
            yield self._ctoi

    def write_latex(self, text: str) -> Iterator[Path]:
        if self._latex and text:
            write_file(_with_folder(self._latex), text.encode(), "LaTeX table", overwrite=self._overwrite)
            yield self._latex

    def _saved_paths(self, given: str | None) -> list[Path]:
        if (path := _path("--save", given)) is None:
            return []
        is_folder = path.is_dir() or str(given).endswith(("/", os.sep))
        if not is_folder and len(self._names) == 1:
            return [path]
        if not is_folder and re.search(r"(?i)\.fits(\.gz)?$", path.name):
            raise UsageError(
                f"--save needs a folder for {len(self._names)} stars. If the files are all of one star, add --stitch."
            )
        return [path / f"{name}.search.fits" for name in self._names]

    def _earlier_figures(self, folder: Path) -> list[Path]:
        names = {name.lower() for name in self._names}
        matches = ((path, re.fullmatch(r"(.*)\.\d+\.png", path.name.lower())) for path in folder.glob("*"))
        return [path for path, match in matches if match and match[1] in names]

    def _check_file(self, flag: str, path: Path) -> None:
        if (identity := _identity(path)) in self._inputs:
            raise UsageError(f"{flag}: {path} is an input file, and those are never replaced. Choose another name.")
        if (other := self._taken.setdefault(identity, flag)) != flag:
            raise UsageError(f"{other} and {flag} both name {path}. Give each its own.")
        _check_folder(flag, Path(os.path.realpath(path)).parent)
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise UsageError(f"{flag}: {path} is read-only, or is not an ordinary file. Choose another name.")
        if path.exists() and not self._overwrite:
            raise UsageError(f"{flag}: {path} exists already. Add --overwrite to replace it, or choose another name.")

    def _check_that_no_file_is_a_folder(self) -> None:
        files = [path.resolve() for path in (*self._saved, *self.tables.values(), self._ctoi, self._latex) if path]
        folders = {folder for file in files for folder in file.parents}
        if self._figures:
            folders |= {self._figures.resolve(), *self._figures.resolve().parents}
        if both := folders.intersection(files):
            raise UsageError(f"{both.pop()} cannot be both a file and a folder. Give each output its own name.")


def _path(flag: str, text: str | None) -> Path | None:
    if text is None:
        return None
    if not text.strip() or text == "-":
        raise UsageError(f"{flag} needs the name of a file or folder, not {text!r}.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (never raises)


def _identity(path: Path) -> object:
    """The same for every link to one file, and for every spelling of its name."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _check_folder(flag: str, folder: Path) -> None:
    """It exists or can be made, and can be written in."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise UsageError(f"{flag}: {nearest} is not a folder. Choose another name.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise UsageError(f"{flag}: the folder {nearest} is read-only. Choose another.")


def _with_folder(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _distinct_names(stems: Sequence[str]) -> list[str]:
    """Distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    for base in map(safe_name, stems):
        choices = itertools.chain([base], (f"{base}-{number}" for number in itertools.count(2)))
        name = next(name for name in choices if name.lower() not in names)
        names[name.lower()] = name
    return list(names.values())
