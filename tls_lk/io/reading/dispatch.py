"""The public `read`: send each kind of file to its reader."""

import os
import re
import warnings
from collections.abc import Iterable
from io import IOBase
from pathlib import Path
from typing import Any, cast

import astropy.units as u
import lightkurve
from astropy.utils.exceptions import AstropyWarning
from lightkurve import LightCurve
from lightkurve.targetpixelfile import TargetPixelFile
from lightkurve.utils import LightkurveError
from pandas.errors import DtypeWarning

from ...data.stitching import stitch
from .assemble import assemble
from .fits_files import PixelFile, read_fits
from .options import MAX_BYTES, Options
from .source import CHUNK_BYTES, local_file, text_lines, unpacked
from .text import read_text


def read(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    time_column: str | int | None = None,
    flux_column: str | int | None = None,
    flux_err_column: str | int | None = None,
    time_format: str | None = None,
    flux_unit: str | u.UnitBase | None = None,
    band: str | None = None,
    quality_bitmask: str | int = "default",
    delimiter: str | None = None,
    decimal: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> LightCurve:
    """Read a light curve from a mission file, a FITS or ECSV table, or a table of text.

    Most files need no options. Where a file is ambiguous, the error names the option that settles it. Text may be
    in UTF-8, UTF-16, Windows-1252 or Windows-1251. Day numbers from 15,020 to 50,000 under ``Date`` are read as a
    spreadsheet's.

    Parameters
    ----------
    path : str or Path, or a list of them
        A local file, which may be compressed with gzip, bzip2 or xz. Its content decides how it is read.
        Several files of one star are each read with these options, and joined as relative flux.
    time_column, flux_column, flux_err_column : str or int, optional
        A column's name, in any letter case, or its position from 0. ``flux_err_column="none"`` reads
        no errors.
    time_format : str, optional
        What the times are: ``"bjd"``, ``"hjd"``, ``"jd"``, ``"mjd"``, ``"bkjd"``, ``"btjd"``, an offset such as
        ``"bjd-2450000"``, ``"unix"``, ``"spreadsheet"``, or ``"days"``, ``"hours"``, ``"minutes"`` or ``"seconds"``
        since an unknown start. For dates: ``"dmy"``, ``"mdy"`` or a `strptime` pattern. Mission files and
        astropy's Time columns keep their own times.
    flux_unit : str or Unit, optional
        ``"mag"``, ``"mmag"``, ``"relative"``, ``"ppm"``, ``"ppt"``, ``"percent"`` or any astropy unit.
        Magnitudes become flux relative to their median; other values are unchanged.
    band : str, optional
        The filter to keep, of a table that lists several; ``"all"`` keeps the mixture.
    quality_bitmask : {"default", "none", "hard", "hardest"} or int
        Which flagged rows to drop. Mission files follow lightkurve. Of other tables with a ``quality``
        column, a number drops rows with any of its bits, ``"hard"`` and ``"hardest"`` drop every flagged
        row, and ``"default"`` does so only for K2SC tables.
    delimiter : str, optional
        The character between the columns of text, or ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark of text.
    max_bytes : int
        The largest file to accept, in bytes, before and after decompression.

    Returns
    -------
    lightkurve.LightCurve
        The rows that have a time, in the file's order, with the file's other columns. Missing fluxes and
        errors are NaN. ``meta`` has ``LABEL`` and ``FILENAME``. If the file does not say from when its days
        are counted, they are kept unchanged in the format ``"jd"`` and ``meta["TIME_ZERO_UNKNOWN"]`` is True.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged, too large or not a light curve.
    OSError
        If the path is missing, unreadable or a folder.
    """
    columns = (time_column, flux_column, flux_err_column)
    options = Options(*columns, time_format, flux_unit, band, quality_bitmask, delimiter, decimal, max_bytes)
    is_several = isinstance(path, Iterable) and not isinstance(path, str | bytes | IOBase)
    files = {file.resolve(): file for file in map(local_file, cast(Iterable[Any], path) if is_several else [path])}
    return stitch({str(file): _read_file(file, options) for file in files.values()})


def read_source(path: str, **options: Any) -> LightCurve | TargetPixelFile:
    """Whatever in a file can be searched: its light curve, or its pixels."""
    try:
        return read(path, **options)
    except ValueError as error:
        if not isinstance(error.__cause__, PixelFile):
            raise
    try:
        return lightkurve.read(os.fspath(local_file(path)), quality_bitmask=options.get("quality_bitmask", "default"))
    except LightkurveError as error:
        raise ValueError(f"Cannot read {path}: its pixels are not laid out as Kepler's or TESS's are.") from error


def _read_file(file: Path, options: Options) -> LightCurve:
    try:
        with unpacked(file, options.max_bytes) as stream, warnings.catch_warnings():
            # Archives are full of units and cards that bend the standard.
            warnings.simplefilter("ignore", AstropyWarning)
            warnings.simplefilter("ignore", DtypeWarning)
            head = stream.read(CHUNK_BYTES)
            stream.seek(0)
            if head.startswith(b"SIMPLE  ="):
                curve = read_fits(stream.read(), options)
            else:
                curve = assemble(read_text(text_lines(stream, head), options), options)
    except ValueError as error:
        raise ValueError(f"Cannot read {file}: {error}") from error
    names = (curve.meta.get(key) for key in ("LABEL", "OBJECT", "object", "STAR_ID"))
    known = [str(name).strip() for name in names if isinstance(name, str | int)]
    curve.meta["LABEL"] = next(filter(None, known), Path(re.sub(r"(?i)\.(gz|bz2|xz)$", "", file.name)).stem)
    curve.meta["FILENAME"] = str(file)
    return curve
