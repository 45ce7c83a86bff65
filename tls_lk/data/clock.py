"""Between astropy times and the engine's days since the first point."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..common.spelling import spelled
from ..common.units import as_array, date_text, is_date
from ..engine.arrays import Floats
from .barycentre import BARYCENTRE, Correction, correction_for, place_of

ZERO_POINTS = {"mjd": 2400000.5, "bkjd": 2454833.0, "btjd": 2457000.0}  # as Julian Dates
JD_RANGE = (2.4e6, 2.5e6)  # from 1858 to 2132
MJD_RANGE = (15020, 88070)  # from 1900 to 2100
AXIS_FORMATS = ("bkjd", "btjd", "mjd", "jd")
_FURTHEST = 40_000  # days from the data: over a century, yet less than lies between an MJD and a BKJD or BTJD
_LEAST_JULIAN_DATE = 1e6  # 1975 BC: smaller numbers are days from some other zero


@dataclass(frozen=True)
class Clock:
    """The zero of a light curve's time, as a two-part Julian date, and how its times are shown.

    The scale is TDB only if the times are barycentric. `correction` is what made them so, if they were not.
    """

    jd1: float
    jd2: float
    format: str
    scale: str
    correction: Correction | None = None

    @classmethod
    def starting_at(cls, time: Time) -> "Clock":
        """The clock whose zero is the earliest of these times."""
        jd1, jd2 = _julian_parts(time)
        first = np.nanargmin((jd1 - np.nanmax(jd1)) + jd2)
        return cls(float(jd1[first]), float(jd2[first]), time.format, time.scale)

    def days(self, time: Time) -> Floats:
        """Days since the zero; NaN where masked."""
        jd1, jd2 = _julian_parts(getattr(time, self.scale))
        return (jd1 - self.jd1) + (jd2 - self.jd2)

    def moment(self, value: Any, name: str) -> float:
        """Days since the zero of one time that a user gives: a Time, a date, a full Julian Date or an axis's number."""
        time = value if isinstance(value, Time) else self._time_of(value, name)
        if time.size != 1 or np.any(time.mask):
            raise ValueError(f"{name} must be one finite time, not {value!r}.")
        if self.correction and time.scale == self.correction.scale != "tdb":  # as the light curve's own times are
            time = Time(time.jd1, time.jd2 + self.correction.days(np.ravel(time.jd)), format="jd", scale="tdb")
        days = float(self.days(time).item())
        if abs(days) > _FURTHEST:
            remedy = "Give an astropy Time, a date or a full Julian Date for any other."
            if self.axis_format == "days":
                remedy = f"They have no known zero: to use dates, read the file with {spelled('time_format')}."
            raise ValueError(
                f"{name} lies {abs(days):,.0f} days from the data. A plain number is in the light curve's format "
                f"({self.axis_name}), in which they start at {self.axis[0]:.2f}. {remedy}"
            )
        return days

    def _time_of(self, value: Any, name: str) -> Time:
        value, form, scale = date_text(value) if is_date(value) else value, None, self.scale
        if isinstance(value, str):
            scale = self.correction.scale if self.correction else scale
        else:
            value, form = as_array(value, u.day, name), self.format
            if value.size != 1 or not np.isfinite(value).all():
                raise ValueError(f"{name} must be one finite time, not {value}.")
            if JD_RANGE[0] < value < JD_RANGE[1]:
                form = "jd"
            elif form not in AXIS_FORMATS and MJD_RANGE[0] < value < MJD_RANGE[1]:
                form = "mjd"
        try:
            return Time(value, format=form, scale=scale)
        except ValueError as error:
            raise ValueError(
                f"{name} must be an astropy Time, a date such as 2027-03-01, or a number in the light curve's format "
                f"({self.axis_name})."
            ) from error

    def time(self, days: Floats | float) -> Time:
        time = Time(self.jd1, self.jd2 + days, format="jd", scale=self.scale)
        time.format = self.format
        return time

    @property
    def axis_format(self) -> str:
        """What the numbers on a time axis count: BKJD, BTJD, MJD, JD or, from an unknown zero, days."""
        if self.format == "jd" and self.jd1 + self.jd2 < _LEAST_JULIAN_DATE:
            return "days"
        return self.format.upper() if self.format in AXIS_FORMATS else "MJD"

    @property
    def axis_name(self) -> str:
        """`axis_format` as people write it."""
        is_barycentric = self.scale == "tdb" and self.axis_format in ("JD", "MJD")
        return f"B{self.axis_format}" if is_barycentric else self.axis_format

    @property
    def axis(self) -> tuple[float, str]:
        """What to add to days for the numbers on a time axis, and that axis's label."""
        zero = self.time(0.0).to_value(self.format if self.format in AXIS_FORMATS else "mjd")
        return float(zero), f"Time [{self.axis_name}]"


def has_calendar(clock: Clock, meta: Mapping[str, Any]) -> bool:
    """Whether the times are real dates. Before 1872 or after 2132 they were counted from some other zero."""
    return not meta.get("TIME_ZERO_UNKNOWN") and clock.scale != "local" and 2.405e6 < clock.jd1 + clock.jd2 < 2.5e6


def is_barycentric(clock: Clock, meta: Mapping[str, Any]) -> bool:
    """Whether the clock's times may be called BJD_TDB."""
    return clock.scale == "tdb" and has_calendar(clock, meta)


def at_barycentre(clock: Clock, days: Floats, meta: Mapping[str, Any]) -> tuple[Clock, Floats]:
    """A light curve's own clock and days, as BJD_TDB if its header allows."""
    place = place_of(clock.format, clock.scale, meta)
    if not has_calendar(clock, meta) or (place, clock.scale) == (BARYCENTRE, "tdb"):
        return clock, days
    dates = clock.jd1 + clock.jd2 + np.append(0.0, days)
    if (correction := correction_for(place, clock.scale, dates, meta)) is None:
        return replace(clock, scale="tt") if clock.scale == "tdb" else clock, days  # the two differ by 2 ms
    shift = correction.days(dates)
    return Clock(clock.jd1, clock.jd2 + float(shift[0]), clock.format, "tdb", correction), days + shift[1:] - shift[0]


def _julian_parts(time: Time) -> tuple[Floats, Floats]:
    return plain(time.jd1), plain(time.jd2)


def plain(values: Any) -> Floats:
    """Native float64 without unit or mask; masked values become NaN."""
    mask = getattr(values, "mask", None)
    values = getattr(values, "unmasked", values)
    array = np.array(getattr(values, "value", values), dtype=np.float64)
    if mask is not None and np.any(mask):
        array[np.asarray(mask)] = np.nan
    return array
