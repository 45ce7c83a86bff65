"""Read the tables of TOIs, CTOIs, KOIs and confirmed planets as ExoFOP and the NASA Exoplanet Archive serve them."""

import csv
import io
import os
import re
from itertools import islice
from typing import Any
from unicodedata import normalize

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ..common.units import as_array
from ..data.clock import plain
from ..engine.arrays import Floats
from ..followup.known_objects import KnownObjects, Match
from .reading.source import CHUNK_BYTES, local_file, text_lines, unpacked

MAX_BYTES = 500_000_000  # the Archive's table of every published solution, with every column, has about 100 MB

# Headings as `_key` spells them, in order of preference. Epochs come with the BJD of their zero.
_NAMES = ("kepoiname", "plname", "toi", "ctoi")
_NAME_PREFIX = r"(?i:C?TOI|TIC)[\s_-]*"
_PERIODS = ("koiperiod", "plorbper", "perioddays")
_EPOCHS = {"koitime0bk": 2_454_833.0} | dict.fromkeys(
    ("koitime0", "pltranmid", "epochbjd", "transitepochbjd", "midpointbjd"), 0.0
)
_DISPOSITIONS = (
    "koidisposition",
    "tfopwgdisp",
    "tfopwgdisposition",
    "tessdisposition",
    "userdisposition",
    "disposition",
)
_STAR_NUMBERS = {"TIC": ("ticid", "tid"), "KIC": ("kepid",), "EPIC": ("epichostname",)}
_MOTIONS = (("pmramasyr", "sypmra", "stpmra"), ("pmdecmasyr", "sypmdec", "stpmdec"))
_ERROR_ENDINGS = ("err1", "err2", "err", "error")
_PLAUSIBLE_BJD = (2_400_000, 2_500_000)
_GROUPED = r"^\d{1,3}([,. ])\d{3}\1\d{3}(?!\d)"  # the millions of a Julian Date, as a spreadsheet may show them
_SUMMARIES = ("total", "sum", "average", "mean")  # that a spreadsheet adds below
_LONGEST_PREAMBLE = 2000  # lines; the Archive describes each of several hundred columns
_EMPTY = ("", "nan", "null", "none", "n/a", "na", "<na>", "-", "--", "#n/a")
_WHERE_FROM = (
    "Give the TOI or CTOI table of ExoFOP, or the TOI, KOI, K2 or Planetary Systems table of the NASA Exoplanet "
    "Archive, with its own headings."
)


def read_known_objects(catalog: Any) -> KnownObjects:
    """From a file's path, an astropy table or a pandas data frame."""
    if isinstance(catalog, KnownObjects):
        return catalog
    if isinstance(catalog, Table | pd.DataFrame):
        return _known_objects(_Columns(catalog))
    if not isinstance(catalog, str | os.PathLike):
        raise TypeError(f"catalog must be a file's path or a table, not a {type(catalog).__name__}. {_WHERE_FROM}")
    path = local_file(catalog)
    try:
        with unpacked(path, MAX_BYTES) as stream:
            return _known_objects(_Columns(_read_table(stream)))
    except ValueError as error:
        raise ValueError(f"Cannot read {path} as a catalogue: {error}") from error


def match_table(matches: list[list[Match]]) -> Table:
    """One row for each match of each candidate."""
    rows = [
        (index, *match[:-1], ", ".join(match.caveats)) for index, several in enumerate(matches) for match in several
    ]
    table = Table(
        rows=rows or None,
        names=("candidate", "name", "disposition", "period", "period_ratio", "time_offset", "separation", "caveats"),
        dtype=(int, str, str, float, float, float, float, str),
        units={"period": u.day, "time_offset": u.day, "separation": u.arcsec},
        masked=True,
    )
    for name, form in {"period": ".6f", "period_ratio": ".4g", "time_offset": ".4f", "separation": ".1f"}.items():
        table[name].mask, table[name].format = np.isnan(table[name].data.data), form
    return table


def _key(heading: Any) -> str:
    return re.sub(r"[^a-z0-9]", "", str(heading).lower())


def _read_table(stream: Any) -> Table | pd.DataFrame:
    head = stream.read(CHUNK_BYTES)
    stream.seek(0)
    if b"<VOTABLE" in head[:2000]:
        return Table.read(io.BytesIO(stream.read()), format="votable", use_names_over_ids=True)
    lines = list(text_lines(stream, head))
    if lines and lines[0].startswith("# %ECSV"):
        return Table.read(lines, format="ascii.ecsv")
    for start, line in enumerate(islice(lines, _LONGEST_PREAMBLE)):
        for delimiter in ",\t|;":
            keys = {_key(heading) for heading in line.split(delimiter)}
            if keys.isdisjoint(_NAMES) or keys.isdisjoint(_PERIODS):
                continue
            if line.startswith("|"):
                return Table.read(lines[start:], format="ascii.ipac", guess=False)
            return _split_rows(lines[start:], delimiter, start)
    raise ValueError(f"no line has headings for both a name and a period. {_WHERE_FROM}")


def _split_rows(lines: list[str], delimiter: str, start: int) -> pd.DataFrame:
    """Only the wanted columns, indexed by line number."""
    quoting: Any = csv.QUOTE_NONE if delimiter == "|" else csv.QUOTE_MINIMAL
    reader = csv.reader(lines, delimiter=delimiter, quoting=quoting, skipinitialspace=delimiter != "\t")
    rows = {}
    try:
        headings = next(reader)
        last = max(at for at, heading in enumerate(headings) if _key(heading) in (*_NAMES, *_PERIODS, *_EPOCHS))
        for row in reader:
            if sum(bool(cell.strip()) for cell in row) < 2 or row[0].startswith("#") or row == headings:
                continue
            if _key(row[0]) in _SUMMARIES:
                continue
            if len(row) <= last or (any(row[len(headings) :]) and delimiter != "|"):
                raise csv.Error(f"it has {len(row)} cells where the headings have {len(headings)}")
            rows[start + reader.line_num] = (row + [""] * len(headings))[: len(headings)]
    except csv.Error as error:
        raise ValueError(f"line {start + reader.line_num} is damaged ({error}). Download the table again.") from error
    return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="line"), columns=headings, dtype=object)


class _Columns:
    """A table's columns by any of several headings; one that it lacks is empty."""

    def __init__(self, table: Table | pd.DataFrame) -> None:
        self._table = table.loc[:, ~table.columns.duplicated()] if isinstance(table, pd.DataFrame) else table
        for position in (column for column in getattr(table, "itercols", tuple)() if isinstance(column, SkyCoord)):
            self._table = Table({"ra": position.icrs.ra, "dec": position.icrs.dec} | dict(table.columns), copy=False)
        self._headings = {_key(heading): heading for heading in self._table.columns}

    @property
    def has_rows(self) -> bool:
        return len(self._table) > 0

    def first_of(self, keys: Any) -> str:
        return next((key for key in keys if key in self._headings), "")

    def text(self, *keys: str) -> pd.Series:
        """In each row, the first of these columns that says anything."""
        result = pd.Series([""] * len(self._table), dtype=object)
        for key in filter(self._headings.__contains__, keys):
            column = self._table[self._headings[key]]
            values = getattr(column, "value", column)
            cells = pd.Series(values.tolist(), dtype=object).map(_as_text).astype(object)
            result = result.where(result != "", cells)
        return result

    def numbers(self, key: str, is_strict: bool = True, prefix: str = "") -> Floats:
        """`prefix` is a pattern that may stand before each."""
        cells = self.text(key)
        spelt = cells.str.replace(f"^{prefix}", "", regex=True).str.replace("−", "-")
        spelt = spelt.str.replace(_GROUPED, lambda number: number[0].replace(number[1], ""), regex=True)
        spelt = spelt.str.replace(r"^([-+]?\d*),(\d+([eE].*)?)$", r"\1.\2", regex=True)
        values = np.array(pd.to_numeric(spelt, errors="coerce"), float)
        if is_strict and (bad := np.flatnonzero(~np.isfinite(values) & (cells != ""))).size:
            index: Any = getattr(self._table, "index", None)
            where = f"line {index[bad[0]]}" if getattr(index, "name", "") == "line" else f"row {bad[0]}"
            raise ValueError(
                f"{where} has {cells[bad[0]][:40]!r} under {self._headings[key]!r}, which is not a number. "
                "Correct it or leave it empty."
            )
        return values

    def measures(self, key: str, unit: u.UnitBase, is_strict: bool = True) -> Floats:
        """In `unit`, which is also that of a column that has none."""
        column = self._table[self._headings[key]] if key in self._headings else None
        if isinstance(column, TimeDelta) or getattr(getattr(column, "dtype", None), "kind", "") == "m":
            return as_array(column if isinstance(column, TimeDelta) else np.asarray(column), unit, key)
        return self.numbers(key, is_strict) * self._scale(key, unit)

    def dates(self, key: str) -> Floats:
        """As BJD."""
        column = self._table[self._headings[key]] if key else None
        if isinstance(column, Time):
            return plain(column.tdb.jd)
        return self.measures(key, u.day) + _EPOCHS.get(key, 0.0)

    def _scale(self, key: str, unit: u.UnitBase) -> float:
        own = getattr(self._table[self._headings[key]], "unit", None) if key in self._headings else None
        # The Archive's files spell units in ways that astropy does not know, such as "days" and "BJD".
        if own is None or isinstance(own, u.UnrecognizedUnit) or own == u.one:
            return 1.0
        if not own.is_equivalent(unit):
            raise ValueError(f"The column {self._headings[key]!r} is in {own}, where {unit} or the like is needed.")
        return float(own.to(unit))

    def errors(self, key: str) -> Floats:
        """The larger of the upper and the lower."""
        stems = {key, key.removesuffix("bjd"), key.removesuffix("days")}
        return np.fmax.reduce([np.abs(self.measures(stem + end, u.day)) for stem in stems for end in _ERROR_ENDINGS])

    def star_numbers(self, keys: tuple[str, ...]) -> Floats:
        """From "TIC 25155310", "25155310.0" or "25,155,310"."""
        digits = self.text(*keys).str.replace(r"(?<=\d)[,. ](?=\d{3}\b)", "", regex=True)
        return np.array(digits.str.extract(r"(\d+)", expand=False), float)

    def degrees(self, key: str, per_unit: float) -> Floats:
        """From degrees, or from sexagesimal text whose first number counts `per_unit` of them."""
        parts = self.text(key).str.extract(r"^([-+−]?)(\d+)[:hd ](\d+)[:m ]([\d.,]+)s?$")
        whole, minutes, seconds = (pd.to_numeric(parts[at].str.replace(",", "."), errors="coerce") for at in (1, 2, 3))
        angle = np.array(per_unit * (whole + minutes / 60 + seconds / 3600), float)
        decimal = self.measures(key, u.deg, False)
        return np.where(np.isnan(angle), decimal, np.where(parts[0].isin(["-", "−"]), -angle, angle))


def _as_text(cell: Any) -> str:
    text = " ".join(normalize("NFKC", cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).split())
    return "" if text.lower() in _EMPTY else text


def _known_objects(columns: _Columns) -> KnownObjects:
    name_key, period_key, epoch_key = map(columns.first_of, (_NAMES, _PERIODS, _EPOCHS))
    if columns.has_rows and (not name_key or not period_key):
        raise ValueError(f"The table has no column of {'periods' if name_key else 'names'}. {_WHERE_FROM}")
    period, epoch = columns.measures(period_key, u.day), columns.dates(epoch_key)
    is_plausible = (epoch > _PLAUSIBLE_BJD[0]) & (epoch < _PLAUSIBLE_BJD[1])
    if np.isfinite(epoch).any() and not is_plausible.any():
        raise ValueError(
            f"its epochs, such as {np.nanmax(epoch):.3f}, are not full BJD as their heading says. Add their zero."
        )
    names, hosts = _names_and_hosts(columns, name_key)
    is_named = (names != "").to_numpy(bool)  # unlike a row of units
    east, north = (np.nan_to_num(columns.measures(columns.first_of(keys), u.mas / u.year, False)) for keys in _MOTIONS)
    return KnownObjects(
        names.to_numpy(str)[is_named],
        columns.text(*_DISPOSITIONS).str.replace(r"[;()]", " ", regex=True).to_numpy(str)[is_named],
        hosts.to_numpy(str)[is_named],
        {catalogue: columns.star_numbers(keys)[is_named] for catalogue, keys in _STAR_NUMBERS.items()},
        columns.degrees(columns.first_of(("ra", "radeg", "rastr")), 15.0)[is_named],
        columns.degrees(columns.first_of(("dec", "decdeg", "decstr")), 1.0)[is_named],
        np.where(period > 0, period, np.nan)[is_named],  # ExoFOP gives a single transit a period of 0
        columns.errors(period_key)[is_named],
        np.where(is_plausible, epoch, np.nan)[is_named],
        columns.errors(epoch_key or "pltranmid")[is_named],
        (east + 1j * north)[is_named] / 1000,
    )


def _names_and_hosts(columns: _Columns, key: str) -> tuple[pd.Series, pd.Series]:
    """Names as papers write them. A spreadsheet drops the last zero of 101.10, so numbers are spelt afresh."""
    if key == "plname":
        return columns.text(key), columns.text("hostname", "plhostname")
    if key == "kepoiname":
        names = columns.text(key).str.replace(r"^K0*(?=\d)", "KOI-", regex=True)
        planet = columns.text("keplername")
        hosts = planet.str.replace(r" [a-z]$", "", regex=True).where(planet != "", names.str.split(".").str[0])
        return names.where(planet == "", names + " = " + planet), hosts
    # ExoFOP's table of TOIs also has the CTOI that each was, if any.
    tois, ctois = (
        pd.Series(columns.numbers(own, own == key, _NAME_PREFIX)).map(f"{prefix}{{:.2f}}".format, na_action="ignore")
        for own, prefix in (("toi", "TOI-"), ("ctoi", "TIC "))
    )
    names = tois.astype(object).combine_first(ctois.astype(object)).fillna("").astype(object)
    return names, names.str.split(".").str[0]
