"""Give fluxes and their errors a unit, and turn magnitudes into relative flux."""

import re
import warnings

import astropy.units as u
import numpy as np
from lightkurve.units import ppm, ppt
from numpy.typing import NDArray

from ...common.spelling import spelled, subject
from ...data.flux import NO_MAGNITUDE
from ...data.magnitudes import USUAL_MAGNITUDES
from .cells import plain
from .headings import BRACKETS, words
from .sheet import Field, Sheet

UNIT_NAMES = {
    **dict.fromkeys(("", "none", "rel", "relative", "flux", "unitless"), u.dimensionless_unscaled),
    **dict.fromkeys(("%", "percent", "per cent", "pct"), u.percent),
    **dict.fromkeys(("mag", "mags", "magnitude", "magnitudes", "mag(ab)", "mag(st)"), u.mag),
    **dict.fromkeys(("e-/s", "e/s", "e-/sec", "electrons/s"), u.electron / u.s),
    **dict.fromkeys(("ppm", "parts per million"), ppm),
    **dict.fromkeys(("ppt", "parts per thousand"), ppt),
    "mmag": u.mmag,
    "counts": u.count,
    "adu": u.adu,
}


def parse_unit(text: str | u.UnitBase) -> u.UnitBase | None:
    """The unit that `text` names, or None."""
    name = str(text).strip(" ()[]") if str(text).startswith(("(", "[")) else str(text)
    if plain(name) in UNIT_NAMES:
        return UNIT_NAMES[plain(name)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        unit = u.Unit(name, parse_strict="silent")
    return unit if isinstance(unit, u.UnitBase) and not isinstance(unit, u.UnrecognizedUnit) else None


def read_fluxes(
    sheet: Sheet, flux: Field, flux_err: Field | None, flux_unit: str | u.UnitBase | None
) -> tuple[u.Quantity, u.Quantity]:
    """Flux and error in one unit; the errors are NaN if there are none."""
    values = sheet.numbers(flux)
    if not np.isfinite(values).any():
        raise ValueError(f"column {flux} holds no values. Choose another {spelled('flux_column')}.")
    errors = np.full(len(values), np.nan) if flux_err is None else sheet.numbers(flux_err)
    if flux_unit is not None:
        unit = parse_unit(flux_unit)
        if unit is None:
            raise ValueError(f"{subject('flux_unit')} must be mag, relative, ppm or another unit, not {flux_unit!r}.")
        sheet.meta["FLUX_UNIT"] = str(flux_unit)
    else:
        unit = _stated_unit(flux) or _unit_by_values(flux, values)
    error_unit = _stated_unit(flux_err) if flux_err else None
    # An error that merely repeats the heading's unit follows the option, as the flux does.
    if error_unit is not None and error_unit not in (unit, _stated_unit(flux)):
        if error_unit.is_equivalent(unit):
            errors = error_unit.to(unit, errors)
        elif unit != u.dimensionless_unscaled or error_unit.is_equivalent(u.mag):
            raise ValueError(
                f"column {flux_err} is in {error_unit}, which does not fit column {flux}. "
                f"Choose another {spelled('flux_err_column')}, or 'none'."
            )
    if unit.is_equivalent(u.mag):
        return _from_magnitudes(unit.to(u.mag, values), unit.to(u.mag, errors))
    return values << unit, errors << unit


def _stated_unit(column: Field) -> u.UnitBase | None:
    for text in (column.unit, *BRACKETS.findall(column.name), column.name.partition("/")[2].strip()):
        unit = parse_unit(text) if text else None
        # The V of 'mag (V)' is a filter, not volts.
        if unit is not None and (len(text) > 1 or text == "%"):
            return unit
    found = re.search(r"(?<![a-z])(ppm|ppt|percent|pct|mmag)(?![a-z])|%", plain(f"{column.name} {column.unit}"))
    if found:
        return UNIT_NAMES[found[0]]
    return u.mag if "mag" in words(column.name) or column.heading.role == "mag" else None


def _unit_by_values(flux: Field, values: NDArray[np.float64]) -> u.UnitBase:
    # Read as fluxes, magnitudes would turn every transit upside down.
    typical = np.nanmedian(values)
    if (
        flux.heading.role != "flux"
        and USUAL_MAGNITUDES[0] < typical < USUAL_MAGNITUDES[1]
        and np.nanstd(values[values < NO_MAGNITUDE]) < 2
    ):
        raise ValueError(
            f"column {flux} has values near {typical:.1f}, which may be magnitudes or fluxes. "
            f"Say which with {spelled('flux_unit', 'mag')} or {spelled('flux_unit', 'relative')}."
        )
    return u.dimensionless_unscaled


def _from_magnitudes(magnitudes: NDArray[np.float64], errors: NDArray[np.float64]) -> tuple[u.Quantity, u.Quantity]:
    magnitudes = np.where(np.abs(magnitudes) < NO_MAGNITUDE, magnitudes, np.nan)
    if np.isnan(magnitudes).all():
        raise ValueError(f"its values are too large to be magnitudes. Give the right {spelled('flux_unit')}.")
    flux = 10 ** (-0.4 * (magnitudes - np.nanmedian(magnitudes)))
    errors = np.where(errors < NO_MAGNITUDE, errors, np.nan)
    return u.Quantity(flux), u.Quantity(0.4 * np.log(10) * flux * errors)
