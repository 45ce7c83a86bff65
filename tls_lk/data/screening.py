"""Sort a light curve's rows into data and the rest, and tell the user what was left out."""

from collections.abc import Mapping
from typing import NamedTuple

import astropy.units as u
import numpy as np
from lightkurve import LightCurve

from ..common.warning import warn
from ..engine.arrays import Booleans, Floats, Integers
from .clock import Clock, at_barycentre, plain
from .flux import in_magnitudes
from .invented import FILLED_QUALITY, filled_gaps, placeholders
from .magnitudes import are_magnitudes
from .nights import in_short_files
from .products import flagged_rows, true_flux, true_times
from .repeats import repeated

# At each end. A larger group of stamps, or a larger share of them, is a night of real observations.
_MOST_STRAYS, _MOST_STRAY_SHARE = 10, 0.05
_FEWEST_STAMPS_TO_JUDGE = 20
_ROWS_LISTED = 3
_ERASED_BY_FLATTEN = " Where cadences are mixed, flatten() sets the slower one to 1: search the unflattened curve."
_SINGLE_TELESCOPES = ("tess", "kepler", "k2")


class Screened(NamedTuple):
    """Arrays follow the input's rows. `time` is in the clock's days, and NaN where it is missing or stray."""

    clock: Clock
    time: Floats
    flux: Floats
    error: Floats
    unit: u.UnitBase | None
    is_data: Booleans
    is_repeat: Booleans


def screen(lc: LightCurve, position: Mapping[str, float] | None = None) -> Screened:
    """The light curve must have a row with a time. `position` has RA_OBJ and DEC_OBJ from another of the star's."""
    stamps, (flux, error, unit) = true_times(lc), true_flux(lc)
    if stamps is not lc.time:
        warn(
            f"The times are labelled {lc.time.format.upper()}, which they are not, so results are given on the true "
            "dates. To fold or plot this light curve with those, read its file with tls_lk.read."
        )
    is_data = np.isfinite(flux) & np.isfinite(plain(stamps.jd1)) & ~flagged_rows(lc)

    def leave_out(rows: Integers, reason: str) -> None:
        if rows.size:
            is_data[rows] = False
            listed = ", ".join(map(str, np.sort(rows)[:_ROWS_LISTED])) + ", …" * (rows.size > _ROWS_LISTED)
            count = f"1 point (row {listed})" if rows.size == 1 else f"{rows.size} points (rows {listed})"
            warn(f"Left out {count}: {reason}")

    dates = plain(stamps.jd1) + plain(stamps.jd2)
    is_stray = _strays(dates, is_data)
    leave_out(np.flatnonzero(is_stray & is_data), "the time is far from all others. Check the time column.")
    clock = Clock.starting_at(stamps[~is_stray] if is_stray.any() else stamps)
    clock, time = at_barycentre(clock, np.where(is_stray, np.nan, clock.days(stamps)), {**lc.meta, **(position or {})})

    rows = np.flatnonzero(is_data)
    if are_magnitudes(time[rows], flux[rows], unit, lc.meta):
        unit = u.mag
    rows = rows[placeholders(flux[rows], in_magnitudes(unit))]
    reason = "a flux of zero, far below zero or at one fixed value stands for missing data."
    leave_out(rows, reason + _ERASED_BY_FLATTEN * bool((flux[rows] == 1).any()))

    rows = np.flatnonzero(is_data)
    if "quality" in lc.columns and lc["quality"].dtype.kind in "fiu":
        invented = plain(lc["quality"])[rows] == FILLED_QUALITY
    else:
        rows = rows[np.argsort(time[rows], kind="stable")]
        invented = filled_gaps(time[rows], error[rows])
    leave_out(rows[invented], "they were invented by fill_gaps(), and so hold no transits. Gaps need no filling.")

    rows, is_repeat = np.flatnonzero(is_data), np.zeros(len(lc), bool)
    telescope = str(lc.meta.get("TELESCOP") or lc.meta.get("MISSION")).lower()
    # Nights that were joined to a mission's light curve are from other telescopes, of which several may look at once.
    is_night = in_short_files(time[rows], plain(lc["sector"])[rows]) if _has_sectors(lc) else np.zeros(rows.size, bool)
    for part, is_one_telescope in ((rows[~is_night], telescope in _SINGLE_TELESCOPES), (rows[is_night], False)):
        if part.size and np.ptp(time[part]) > 0:
            is_repeat[part] = repeated(time[part], flux[part], is_one_telescope)
    reason = "they overlap in time with others of the same exposures, and would inflate the S/N."
    leave_out(np.flatnonzero(is_repeat), reason)
    return Screened(clock, time, flux, error, unit, is_data, is_repeat)


def _has_sectors(lc: LightCurve) -> bool:
    return "sector" in lc.columns and lc["sector"].dtype.kind in "fiu"


def _strays(dates: Floats, is_data: Booleans) -> Booleans:
    """The few times that lie further from the rest than the rest is long."""
    stamps = np.unique(dates[is_data])
    if stamps.size < _FEWEST_STAMPS_TO_JUDGE:
        return np.zeros(dates.size, bool)
    few = min(_MOST_STRAYS, int(_MOST_STRAY_SHARE * stamps.size))
    span = stamps[-few - 1] - stamps[few]
    groups = np.split(stamps, np.flatnonzero(np.diff(stamps) > span) + 1)
    rest = next(group for group in groups if group[-1] >= stamps[few])
    return (dates < rest[0] - span) | (dates > rest[-1] + span)
