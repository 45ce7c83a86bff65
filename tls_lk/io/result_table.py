"""Tables of results, which keep users' text harmless in whatever file they are written to."""

import io
import os
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import astropy.units as u
from astropy.io import fits, registry
from astropy.table import Column, MaskedColumn, Table
from astropy.table.connect import TableWrite

from .atomic import as_path
from .replacing import write_file

TABLE = "table"
_FORMATS = {".csv": "ascii.csv", ".ecsv": "ascii.ecsv", ".fits": "fits"}
_SPREADSHEET_FORMATS = {"csv", "fast_csv", "tab", "fast_tab", "tsv", "rdb"}
# Writers strip leading blanks, which would bare a formula behind them.
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@]")


class Field(NamedTuple):
    """One column. An optional one is masked where its value is None."""

    name: str
    kind: type
    description: str
    unit: u.UnitBase | None = None
    optional: bool = False


class _CarefulWrite(TableWrite):
    def __call__(self, *args: Any, **options: Any) -> None:
        output, *others = args or [options.pop("output", None)]
        if not isinstance(output, str | os.PathLike) or options.get("append"):
            return self._write_safe_text(output, *others, **options)
        overwrite = options.pop("overwrite", None)
        with tempfile.TemporaryDirectory() as scratch:
            # Under its own name, from which astropy tells the format.
            self._write_safe_text(draft := Path(scratch, as_path(output).name), *others, **options)
            return write_file(output, draft.read_bytes(), TABLE, overwrite=overwrite)

    def _write_safe_text(self, output: Any, *others: Any, **options: Any) -> None:
        name = str(getattr(output, "name", output))
        form = (options.get("format") or name.lower().removesuffix(".gz")).rpartition(".")[2]
        table = Table(self._instance, copy=False)
        if form in ("fits", "fit", "fts"):
            if not others and options.keys() <= {"format", "overwrite"}:
                return as_hdu(table).writeto(output, overwrite=options.get("overwrite", False))
            table = _with_text(table, _printable_ascii)
        if form == "ecsv":
            table = _with_text(table, _uncommented)
        if form in _SPREADSHEET_FORMATS or "delimiter" in options:
            table = _with_text(table, _inert)
        return table.write(output, *others, **options)


class ResultTable(Table):
    """An astropy table whose ``write`` is whole or not at all, and keeps text from becoming a formula in CSV."""

    write = registry.UnifiedReadWriteMethod(_CarefulWrite)


def make_table(fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]) -> ResultTable:
    return ResultTable([_column(field, [row[field.name] for row in rows]) for field in fields])


def write_table(
    table: Table, path: str | os.PathLike[str], *, overwrite: bool | None = None, owner: object = None
) -> None:
    write_file(path, table_bytes(table, path), TABLE, overwrite=overwrite, owner=owner)


def table_bytes(table: Table, path: str | os.PathLike[str]) -> bytes:
    """As .csv or .ecsv in UTF-8, or as .fits, by the path's ending."""
    form = _FORMATS.get(as_path(path).suffix.lower())
    if form is None:
        raise ValueError(f"Cannot tell how to write {path}. End its name in {', '.join(_FORMATS)}.")
    buffer: Any = io.BytesIO() if form == "fits" else io.StringIO(newline="")
    ResultTable(table, copy=False).write(buffer, format=form)
    return buffer.getvalue() if form == "fits" else buffer.getvalue().encode()


def _column(field: Field, values: list[Any]) -> Column:
    blank = float("nan") if field.kind is float else field.kind()
    plain = (value.to_value(field.unit) if isinstance(value, u.Quantity) else value for value in values)
    data = [blank if value is None else value for value in plain]
    details = {"name": field.name, "dtype": field.kind, "unit": field.unit, "description": field.description}
    if field.optional:
        return MaskedColumn(data, mask=[value is None for value in values], **details)
    return Column(data, **details)


def _with_text(table: Table, change: Callable[[str], str]) -> Table:
    changed = Table(table, copy=False)
    for name, column in table.columns.items():
        if isinstance(column, Column) and column.dtype.kind in "USO" and column.ndim == 1:
            values = column.tolist()  # None where masked
            if all(isinstance(value, str | None) for value in values):
                text = [change(value or "").encode("utf-8", "backslashreplace").decode() for value in values]
                changed[name] = Column(text, dtype=str, description=column.description)
    return changed


def _inert(text: str) -> str:
    """Spreadsheets take a leading apostrophe to mean text."""
    return "'" * bool(_FORMULA.match(text)) + "\n".join(text.splitlines())


def _uncommented(text: str) -> str:
    """ECSV's reader drops any line that starts with #, even within quotes."""
    line = " ".join(text.splitlines())
    return "'" * line.lstrip().startswith("#") + line


def _printable_ascii(text: str) -> str:
    """All that FITS allows. Anything else is spelled as Python would escape it."""
    return text.encode("unicode_escape").decode("ascii")


def as_hdu(table: Table) -> fits.BinTableHDU:
    """Earth radii are not in the FITS standard, and astropy would drop their unit."""
    table = _with_text(table, _printable_ascii)
    in_earths = [name for name in table.colnames if getattr(table[name], "unit", None) == u.R_earth]
    for name in in_earths:
        table[name] = table[name].copy()
        table[name].unit = None
    table.meta = {key: _printable_ascii(text) if isinstance(text, str) else text for key, text in table.meta.items()}
    hdu = fits.table_to_hdu(table)
    for name in in_earths:
        hdu.columns[name].unit = "earthRad"
    return hdu
