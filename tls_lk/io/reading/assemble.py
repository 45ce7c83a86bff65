"""Make a LightCurve of a sheet: select rows, interpret the three main columns, and keep the others."""

from contextlib import suppress
from typing import Any

import numpy as np
from astropy.table import Column, MaskedColumn
from astropy.time import Time
from lightkurve import LightCurve

from ...common.spelling import spelled
from ...data.barycentre import TIMES_READ, position_in
from ...data.one_star import check_one_star
from .cells import MISSING, plain, to_number
from .columns import choose
from .fluxes import parse_unit, read_fluxes
from .options import Options
from .sheet import Field, Sheet
from .times import read_times

BAND_COLUMNS = ("band", "filter", "filt", "passband", "filtercode")
OBJECT_COLUMNS = ("star name", "starid", "object", "target", "name")
TIMES_KEPT = 12  # enough that some outlast the user's cuts
MOST_NAMES_COMPARED = 20  # such a column may name each row's image
# With the unit of the first. AstroImageJ gives hours.
POSITION_COLUMNS = (("ra_t1", "dec_t1", "h"), ("raobj2k", "decobj2k", "h"), ("ra", "dec", "deg"))


def assemble(sheet: Sheet, options: Options) -> LightCurve:
    """The light curve in `sheet`, which is used up."""
    if not len(sheet):
        raise ValueError("its table has no rows. Check the export or download that made it.")
    is_k2sc = all(sheet.named(name) for name in ("time", "flux", "trtime", "trposi"))
    _select_band(sheet, options.band)
    _select_quality(sheet, options.quality_bitmask, is_k2sc)
    choice = choose(sheet, options)
    if is_k2sc and not choice.time.unit and np.nanmax(sheet.numbers(choice.time)) < 1e4:
        choice.time.unit = "bkjd"
    time = read_times(sheet, choice.time, choice.clock, options.time_format)
    flux, flux_err = read_fluxes(sheet, choice.flux, choice.flux_err, options.flux_unit)
    main = [choice.time, choice.clock, choice.flux, choice.flux_err]
    if choice.flux.name:
        sheet.meta.setdefault("FLUX_ORIGIN", choice.flux.name)
    # K2SC writes the raw flux beside its model of the pointing drift. In its release at MAST, that is taken out.
    is_raw = is_k2sc and str(sheet.meta.get("EXTNAME")).upper() not in ("PDC", "SAP")
    if is_raw and options.flux_column is None and (pointing := sheet.named("trposi")):
        drift = sheet.numbers(pointing)
        flux = flux - (drift - np.nanmedian(drift)) * flux.unit
        sheet.meta["FLUX_ORIGIN"] = "flux - trposi + median(trposi)"
    _name_object(sheet)
    _locate_object(sheet)
    if time.scale != "tdb":
        sheet.meta[TIMES_READ] = time[:: len(time) // TIMES_KEPT + 1].jd.tolist()
    curve = LightCurve(time=time, flux=flux, flux_err=flux_err, meta=sheet.meta)
    for column in sheet.fields:
        if column not in main and (column.name or column.holds_values):
            name = column.name.lower() or f"column{column.position}"
            while name in curve.colnames:
                name += "_"
            curve.add_column(_extra_column(sheet, column), name=name)
    return curve


def _select_band(sheet: Sheet, band: str | None) -> None:
    """Filters differ in zero point, so a mixture of them is not one light curve."""
    column = sheet.named(*BAND_COLUMNS)
    if column is None or band == "all":
        return
    labels = column.labels
    bands = [str(label) for label in np.unique(labels) if label]
    if band is None and len(bands) <= 1:
        return
    # Letter case can tell filters apart (R and r), so it is ignored only if nothing matches exactly.
    matches = [band] if band in bands else [name for name in bands if name.lower() == str(band).lower()]
    if band is None or len(matches) != 1:
        raise ValueError(
            f"column {column} lists the bands {', '.join(bands[:20])}. "
            f"Choose one of them with {spelled('band')}, or keep the mixture with {spelled('band', 'all')}."
        )
    sheet.keep(labels == matches[0])


def _select_quality(sheet: Sheet, bitmask: str | int, is_k2sc: bool) -> None:
    """What a table's flags mean is not known in general, so by default only K2SC's are applied."""
    column = sheet.named("quality", "sap_quality")
    if column is None or bitmask in ("none", 0) or (bitmask == "default" and not is_k2sc):
        return
    flags = np.nan_to_num(sheet.numbers(column)).astype(np.int64)
    good = (flags & bitmask if isinstance(bitmask, int) else flags) == 0
    if not good.any():
        raise ValueError(f"every row has a quality flag. Keep them with {spelled('quality_bitmask', 'none')}.")
    sheet.keep(good)
    sheet.meta["QUALITY_BITMASK"] = bitmask


def _name_object(sheet: Sheet) -> None:
    column = sheet.named(*OBJECT_COLUMNS)
    names = np.unique(column.labels).tolist() if column is not None and column.is_text else []
    check_one_star({f"the rows of {name}": {"OBJECT": name} for name in names[:MOST_NAMES_COMPARED]})
    if len(names) == 1:
        sheet.meta.setdefault("OBJECT", names[0])


def _locate_object(sheet: Sheet) -> None:
    position = position_in(sheet.meta)
    for ra_name, dec_name, unit in POSITION_COLUMNS:
        if position is None and (ra := sheet.named(ra_name)) and (dec := sheet.named(dec_name)):
            position = position_in({"RA": _angle(sheet, ra, unit), "DEC": _angle(sheet, dec, "deg")})
    if position:
        sheet.meta["RA_OBJ"], sheet.meta["DEC_OBJ"] = position


def _angle(sheet: Sheet, column: Field, unit: str) -> str:
    """The first that the column gives, as text for astropy."""
    labels = map(plain, column.labels if column.values.ndim == 1 else ())
    cell = next((label for label in labels if not MISSING.fullmatch(label)), "")
    number = to_number(cell, sheet.decimal if column.is_text else ".")
    return cell if number is None else f"{number:.7f}{column.unit or unit}"


def _extra_column(sheet: Sheet, column: Field) -> Any:
    values = column.values
    if isinstance(values, Time):
        return values
    if values.dtype.kind == "O" and values.ndim == 1:
        values = column.labels
        with suppress(ValueError):
            values = sheet.numbers(column) if column.holds_values else values
    # lightkurve would turn whole numbers with a unit, such as flags, into floats.
    unit = parse_unit(column.unit) if column.unit and values.dtype.kind == "f" else None
    return (MaskedColumn if np.ma.isMaskedArray(values) else Column)(values, unit=unit)
