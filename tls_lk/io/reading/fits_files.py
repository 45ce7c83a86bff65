"""Read FITS: mission products through lightkurve, any other table through astropy."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import astropy.units as u
import lightkurve as lk
import numpy as np
from astropy.io import fits
from astropy.table import Table
from lightkurve.io.detect import detect_filetype
from lightkurve.utils import TessQualityFlags

from ...common.spelling import spelled
from ...data.products import FLAGGED_PRODUCTS, MENDED, flagged_rows, true_times
from .assemble import assemble
from .columns import error_of, find
from .fluxes import read_fluxes
from .headings import understand
from .options import Options
from .sheet import Sheet
from .times import warn_of_own_times

# lightkurve recognises the last two but has no reader for them.
NOT_MISSION_PRODUCTS = (None, "generic", "K2SC", "K2VARCAT")
WITHOUT_BITMASK = ("Folded", "K2SFF", "KEPSEISMIC")
MISSION_TIME_FORMATS = {"KeplerLightCurve": "bkjd", "TessLightCurve": "btjd"}
PIXEL_FILE = (
    "it is a target pixel file or an image, not a light curve. "
    "Search a target pixel file with lightkurve.read(path).search_transits()."
)


class PixelFile(ValueError):
    """The file holds a table of images."""


def read_fits(content: bytes, options: Options) -> lk.LightCurve:
    """The light curve in a FITS file."""
    with _reported_as_damage():
        hdus = fits.open(io.BytesIO(content))
        is_whole = all(hdu.fileinfo()["datLoc"] + hdu.size <= len(content) for hdu in hdus)
    if "TLSLKFMT" in hdus[0].header:
        raise ValueError("it is a saved search, not a light curve. Open it with tls_lk.read_search.")
    if not is_whole:
        raise ValueError("it is cut off: its header promises more data. Download or copy it again.")
    tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
    if not tables:
        raise ValueError(f"it holds no table: it is cut off, or {PIXEL_FILE}")
    product = _product(hdus)
    if product is not None:
        return _read_product(hdus, product, options)
    with _reported_as_damage():
        table = max(tables, key=lambda hdu: _promise(hdu, options))
        has_pixels = any(column.name.lower() == "flux" and "," in (column.dim or "") for column in table.columns)
        sheet = None if has_pixels else _sheet(hdus[0].header, table)
    if sheet is None:
        raise PixelFile(PIXEL_FILE)
    return assemble(sheet, options)


@contextmanager
def _reported_as_damage() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # a damaged header can raise nearly anything
        cause = error.__cause__ or error
        raise ValueError(f"it is not readable as FITS ({cause!r:.200}). Download or write it again.") from error


def _product(hdus: fits.HDUList) -> str | None:
    """lightkurve's name for the product, if lightkurve is the right reader."""
    try:
        product = detect_filetype(hdus)
    except (AttributeError, IndexError, TypeError):
        return None
    # K2VARCAT keeps the header of the pixel file that it was made from, so only a table's shape can tell.
    if "TargetPixel" in str(product):
        return None
    # lightkurve takes its own files for mission products even when their times were saved in another format.
    if product in MISSION_TIME_FORMATS and _is_from_lightkurve(hdus[0].header):
        names = [name.upper() for name in hdus[1].columns.names]
        if hdus[1].header.get("TUNIT1") != MISSION_TIME_FORMATS[product] or "FLUX" not in names:
            return None
    return None if product in NOT_MISSION_PRODUCTS else product


def _is_from_lightkurve(header: fits.Header) -> bool:
    return str(header.get("CREATOR")).startswith("lightkurve")


def _read_product(hdus: fits.HDUList, product: str, options: Options) -> lk.LightCurve:
    if str(options.time_column).lower() not in ("none", "time", "0"):
        raise ValueError(f"a mission file has one column of times. Leave out {spelled('time_column')}.")
    keywords: dict[str, Any] = {}
    if options.quality_bitmask != "default" and product not in WITHOUT_BITMASK:
        keywords["quality_bitmask"] = options.quality_bitmask
        if product == "TGLC":  # its flags have 16 bits, and numpy refuses a wider mask unless that has a type
            keywords["quality_bitmask"] = np.int64(
                TessQualityFlags.OPTIONS.get(options.quality_bitmask, options.quality_bitmask)
            )
    with _reported_as_damage():
        curve = lk.read(hdus, **keywords)
    if product != "Folded":
        is_flagged = flagged_rows(curve, options.quality_bitmask)
        if (time := true_times(curve)) is not curve.time:
            curve.time = time
        curve = curve[~is_flagged] if is_flagged.any() else curve
        if curve.meta.get("AUTHOR") in FLAGGED_PRODUCTS:
            curve.meta[MENDED] = True
        warn_of_own_times(curve.time, options.time_format)
    choices = (options.flux_column, options.flux_err_column, options.flux_unit)
    if choices == (None, None, None) and not curve.flux.unit.is_equivalent(u.mag):
        return curve
    sheet = Sheet.from_table(curve)
    flux = find(sheet, "flux" if options.flux_column is None else options.flux_column, "flux_column")
    if options.flux_err_column is None:
        flux_err = error_of(flux, sheet.fields)
    else:
        is_absent = options.flux_err_column == "none"
        flux_err = None if is_absent else find(sheet, options.flux_err_column, "flux_err_column")
    curve["flux"], curve["flux_err"] = read_fluxes(sheet, flux, flux_err, options.flux_unit)
    curve.meta.update(sheet.meta)
    origin = curve.meta.get("FLUX_ORIGIN") if flux.name == "flux" else flux.name
    curve.meta["FLUX_ORIGIN"] = f"{origin}, as relative flux" if flux.unit == "mag" else origin
    return curve


def _promise(hdu: Any, options: Options) -> tuple[bool, int]:
    """How much a table looks like the light curve, to choose among a file's extensions."""
    names = [name.lower() for name in hdu.columns.names]
    roles = {understand(name).role for name in names}
    return str(options.flux_column).lower() in names, ("time" in roles) + bool(roles & {"flux", "mag"})


def _sheet(primary: fits.Header, hdu: Any) -> Sheet:
    # Only astropy's own Time columns are left to it: it would misread the missions' reference dates.
    has_time_pairs = any(column.format == "2D" and understand(column.name).role == "time" for column in hdu.columns)
    table = Table.read(hdu, format="fits", astropy_native=has_time_pairs)
    if len(table) == 1 and not has_time_pairs:
        # Some archives store each column as one long vector in a single row.
        vectors = [column for column in table.itercols() if column.ndim == 2]
        longest = max((column.shape[1] for column in vectors), default=0)
        if longest:
            table = Table([column.reshape(-1) for column in vectors if column.size == longest], meta=table.meta)
    sheet = Sheet.from_table(table)
    units = {column.name: column.unit or "" for column in hdu.columns}
    for column in sheet.fields:
        column.unit = units.get(column.name) or column.unit
    structure = ("", "SIMPLE", "BITPIX", "NAXIS", "EXTEND", "COMMENT", "HISTORY")
    keywords = {key: value for key, value in primary.items() if key not in structure}
    if _is_from_lightkurve(primary):
        keywords.setdefault("TIMESYS", "TDB")
    sheet.meta = keywords | sheet.meta
    for key, source_key in (("MISSION", "TELESCOP"), ("RA", "RA_OBJ"), ("DEC", "DEC_OBJ"), ("TARGETID", "KEPLERID")):
        if sheet.meta.get(source_key) is not None:
            sheet.meta.setdefault(key, sheet.meta[source_key])
    return sheet
