"""Turn a column into a Time, by what the option, the heading, the header and the numbers say."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy.time import Time
from numpy.typing import NDArray

from ...common.spelling import spelled, subject
from ...common.warning import warn
from ...data.barycentre import BARYCENTRE, EARTH, SUN
from ...data.clock import JD_RANGE, MJD_RANGE
from ...data.clock import ZERO_POINTS as FORMAT_ZEROS
from . import cells, dates
from .headings import TIME_RANKS, words
from .sheet import Field, Sheet

MJD_ZERO, BKJD_ZERO, BTJD_ZERO = (FORMAT_ZEROS[name] for name in ("mjd", "bkjd", "btjd"))
SPREADSHEET_ZERO = 2415018.5  # 30 December 1899
ZERO_POINTS = {
    **dict.fromkeys(("btjd", "tbjd", "tjd"), BTJD_ZERO),
    **dict.fromkeys(("mjd", "bmjd", "hmjd", "mhjd", "obsmjd", "modified"), MJD_ZERO),
    "bkjd": BKJD_ZERO,
    "rjd": 2400000.0,
    **dict.fromkeys(("spreadsheet", "excel"), SPREADSHEET_ZERO),
}
JULIAN_WORDS = {"jd", "bjd", "hjd", "obsjd", "julian", *ZERO_POINTS}
BARYCENTRIC_WORDS = {"tjd", "bary", "barycentric", *TIME_RANKS[0]}
HELIOCENTRIC_WORDS = {"hel", "helio", "heliocentric", *TIME_RANKS[1]}
DATE_WORDS = TIME_RANKS[4] - {"unix"}
STEPS_PER_DAY = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 86400),
    **dict.fromkeys(("min", "minute", "minutes"), 1440),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 24),
    **dict.fromkeys(("d", "day", "days"), 1),
}
SUBTRACTED = re.compile(r"(?<![\d.])(2,?4\d\d,?\d{3}(?:\.\d+)?|2\.4\d*e\+?0?6)(?!\d)")
# As an MJD this is 1995, before nearly all digital photometry; as a spreadsheet's day number it is 2036.
LAST_SPREADSHEET_DAY = 50_000
MOST_DAYS = 1e5  # since a start: MJD reaches it in 2132
# The FITS standard's other names for time scales.
SCALE_NAMES = {"tdt": "tt", "et": "tt", "iat": "tai", "gmt": "utc"}
STEPS_IN_YEARS = {"a": 1 / 365.25, "yr": 1 / 365.25, "cy": 1 / 36525}
FORMATS = (
    "'bjd', 'hjd', 'jd', 'mjd', 'bkjd', 'btjd', 'bjd-2450000', 'days', 'hours', 'seconds', 'unix', 'spreadsheet', "
    "'dmy' or 'mdy'"
)


@dataclass(frozen=True)
class Claim:
    """What some text says about times; None where it is silent. `zero` is a Julian Date."""

    zero: float | None = None
    scale: str | None = None
    steps_per_day: float | None = None
    is_julian: bool = False
    is_unix: bool = False
    place: str | None = None
    is_date: bool = False


def read_times(sheet: Sheet, column: Field, clock: Field | None, time_format: str | None) -> Time:
    """The times. Rows without one are dropped from `sheet`, whose meta may gain TIME_ZERO_UNKNOWN and TIMEREF."""
    if isinstance(column.values, Time):
        warn_of_own_times(column.values, time_format)
        _keep_timed(sheet, column, ~np.broadcast_to(column.values.mask, len(sheet)))
        return column.values.unmasked if column.values.masked else column.values
    if time_format and "%" not in time_format:
        time_format = time_format.strip().lower()
    stated = _claim(f"{column.name} {column.unit}")
    is_pattern = time_format in (*dates.DAY_ORDERS, "iso", "isot") or "%" in (time_format or "")
    given = _claim(time_format) if time_format and not is_pattern else Claim()
    if time_format and not is_pattern and given == Claim():
        raise ValueError(f"{subject('time_format')} must be like {FORMATS}, not {time_format!r}.")
    if column.mostly_matches(cells.DATE.match) or "%" in (time_format or ""):
        stamps = dates.parse_dates(sheet, column, clock, time_format)
        _keep_timed(sheet, column, timed := ~np.isnat(stamps))
        scale = given.scale or stated.scale or _header_scale(sheet.meta) or "utc"
        return Time(np.datetime_as_string(stamps[timed]), format="isot", scale=scale)
    if column.mostly_matches(cells.CLOCK.fullmatch):
        raise ValueError(
            f"column {column} has times of day but no dates. Add dates, or choose {spelled('time_column')}."
        )
    values = sheet.numbers(column)
    timed = np.isfinite(values)
    _keep_timed(sheet, column, timed)
    values, header, shift = values[timed], Claim(), 0.0
    if words(column.name) == ("time",):
        header, shift = _header_claim(sheet.meta, given.steps_per_day or stated.steps_per_day, values)
    claim = _combined(given, stated, header)
    if place := given.place or stated.place:
        _note_place(sheet.meta, place, claim.scale or "tdb")
    elif _claim(column.name).is_julian and claim.scale != "tdb":  # the header speaks of another column
        _note_place(sheet.meta, EARTH, claim.scale or "utc")
    if claim.is_unix:
        return Time(values, format="unix", scale="utc")
    days = values / (claim.steps_per_day or 1) + shift
    is_date = (JD_RANGE[0] < days) & (days < JD_RANGE[1])
    is_odd = ~is_date if 2 * is_date.sum() >= days.size else np.abs(days) > MOST_DAYS
    for row in np.flatnonzero(is_odd).tolist():
        fix = f"Correct a stray value, or give {spelled('time_format')} a value such as {FORMATS}."
        raise sheet.bad_cell(column, row, f"is not a Julian Date like the others, nor days since a start. {fix}")
    if is_date.all() and given.zero:
        raise ValueError(f"its times, such as {days[0]}, are full Julian Dates. Leave out {spelled('time_format')}.")
    # lightkurve takes times of unstated scale to be TDB, as the missions' are.
    return (
        Time(days, format="jd", scale=claim.scale or "tdb")
        if is_date.all()
        else _from_days(days, claim, given, sheet.meta)
    )


def warn_of_own_times(time: Time, time_format: str | None) -> None:
    """The option is not refused, since it may be meant for other files that are read with this one."""
    if time_format and (_claim(time_format).zero or 0.0) != FORMAT_ZEROS.get(time.format, 0.0):
        option = spelled("time_format", time_format)
        warn(f"This file says what its times are, here given as {time.format.upper()}, so {option} is not applied.")


def _note_place(meta: dict[str, Any], place: str, scale: str) -> None:
    meta.pop("TREFPOS", None)
    meta.update(TIMEREF=place, TIMESYS=scale.upper())


def _keep_timed(sheet: Sheet, column: Field, timed: NDArray[np.bool_]) -> None:
    if not timed.any():
        raise ValueError(f"column {column} holds no times. Choose another {spelled('time_column')}.")
    sheet.keep(timed)


def _claim(text: str) -> Claim:
    found = set(words(text))
    subtracted = SUBTRACTED.search(cells.plain(text))
    named_zero = next((zero for word, zero in ZERO_POINTS.items() if word in found), None)
    zero = float(subtracted[1].replace(",", "")) if subtracted else named_zero
    if named_zero == MJD_ZERO and (days := re.search(r"[-−]\s*(\d{5}(?:\.\d+)?)(?!\d)", text)):
        zero = MJD_ZERO + float(days[1])
    scale = next((scale for scale in ("tdb", "utc", "tt", "tai") if scale in found), None)
    if scale is None and found & (JULIAN_WORDS | BARYCENTRIC_WORDS | HELIOCENTRIC_WORDS | DATE_WORDS):
        scale = "tdb" if found & BARYCENTRIC_WORDS else "utc"
    steps = next((steps for word, steps in STEPS_PER_DAY.items() if word in found), None)
    place = BARYCENTRE if found & BARYCENTRIC_WORDS else SUN if found & HELIOCENTRIC_WORDS else None
    return Claim(zero, scale, steps, bool(found & JULIAN_WORDS), "unix" in found, place, bool(found & DATE_WORDS))


def _header_scale(meta: dict[str, Any]) -> str | None:
    scale = str(meta.get("TIMESYS", "")).lower().partition("(")[0]  # TT(TAI) names a realisation
    scale = SCALE_NAMES.get(scale, scale)
    return scale if scale in Time.SCALES and scale != "local" else None


def _header_claim(meta: dict[str, Any], column_steps: float | None, values: NDArray[np.float64]) -> tuple[Claim, float]:
    """What the time keywords of the FITS standard and of the missions say, and the days that they add to each time."""
    numbers = {key: float(value) for key, value in meta.items() if isinstance(value, int | float)}

    def reference(key: str, origin: float = 0.0) -> float | None:
        parts = [numbers[part] for part in (f"{key}I", f"{key}F") if part in numbers]
        return origin + sum(parts) if parts else origin + numbers[key] if key in numbers else None

    scale, steps = _header_scale(meta), (STEPS_PER_DAY | STEPS_IN_YEARS).get(str(meta.get("TIMEUNIT")).lower())
    standard = reference("MJDREF", MJD_ZERO) or reference("JDREF")
    if standard is None and meta.get("DATEREF"):
        standard = Time(meta["DATEREF"], format="fits").jd
    if standard and not reference("BJDREF"):
        # The standard's defaults are UTC and seconds. But steps below one are days: no transit is filmed so fast.
        is_in_seconds = values.size > 1 and np.median(np.abs(np.diff(values))) >= 1
        scale, steps = scale or "utc", steps or column_steps or (STEPS_PER_DAY["s"] if is_in_seconds else 1)
    # TIMEPIXR says where in its exposure a stamp lies, and a search needs the middle.
    to_middle = (0.5 - numbers.get("TIMEPIXR", 0.5)) * numbers.get("TIMEDEL", 0.0)
    shift = numbers.get("TIMEOFFS", numbers.get("TIMEZERO", 0.0)) + to_middle
    zero = reference("BJDREF") or standard or (MJD_ZERO if meta.get("TIMESYS") == "mjd" else None)
    return Claim(zero, scale, steps), shift / (steps or column_steps or 1)


def _combined(given: Claim, stated: Claim, header: Claim) -> Claim:
    """The option overrules the file; a header's TIMESYS overrules what a unit such as 'jd' implies."""
    if given.zero or given.is_julian or given.is_unix:
        return given
    return Claim(
        stated.zero or header.zero,
        given.scale or header.scale or stated.scale,
        given.steps_per_day or stated.steps_per_day or header.steps_per_day,
        stated.is_julian,
        stated.is_unix,
        is_date=stated.is_date,
    )


def _from_days(days: NDArray[np.float64], claim: Claim, given: Claim, meta: dict[str, Any]) -> Time:
    scale, zero = claim.scale or "tdb", claim.zero
    # 'BJD' over 58325.3 may lack 2400000 or 2400000.5, so only unlabelled numbers pass for MJD.
    is_unlabelled = claim.steps_per_day in (None, 1) and not claim.is_julian and not given.steps_per_day
    if zero is None and is_unlabelled and MJD_RANGE[0] < np.median(days) < MJD_RANGE[1]:
        zero = MJD_ZERO if np.median(days) > LAST_SPREADSHEET_DAY else SPREADSHEET_ZERO if claim.is_date else None
    if zero is None:
        meta["TIME_ZERO_UNKNOWN"] = True
        return Time(days, format="jd", scale="tdb")
    if zero == MJD_ZERO:
        return Time(days, format="mjd", scale=scale)
    if scale == "tdb" and zero in (BKJD_ZERO, BTJD_ZERO):
        return Time(days, format="bkjd" if zero == BKJD_ZERO else "btjd", scale=scale)
    return Time(zero, days, format="jd", scale=scale)
