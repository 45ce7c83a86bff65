"""Helpers on bare arrays of days and relative flux."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..common.units import as_array, date_text, is_date
from ..data.clock import AXIS_FORMATS, Clock, plain
from ..data.flux import is_scaled_ratio
from ..engine.arrays import Booleans, Floats


def cleaned_array(t: Any, y: Any, dy: Any = None) -> tuple[Floats, ...]:
    """``(t, y)`` or ``(t, y, dy)`` as floats, without the rows in which any is masked, None, NaN or infinite.

    Rows whose ``y`` or ``dy`` is not above zero go too.
    """
    time, fluxes = _days(t, "t"), [_floats(values) for values in ((y,) if dy is None else (y, dy))]
    if any(values.shape != time.shape for values in fluxes):
        shapes = " and ".join(str(values.shape) for values in (time, *fluxes))
        raise ValueError(f"t, y and dy must be of one length, but their shapes are {shapes}.")
    is_good = np.isfinite([time, *fluxes]).all(axis=0) & np.greater(fluxes, 0).all(axis=0)
    return tuple(values[is_good] for values in (time, *fluxes))


def fold(time: Any, period: Any, T0: Any) -> Floats:
    """The phase from 0 to 1, which is 0 at ``T0``."""
    return np.asarray(_since(T0, time) / as_array(period, u.day, "period") % 1)


def transit_mask(t: Any, period: Any, duration: Any, T0: Any) -> Booleans:
    """True for the times within half a ``duration`` of a transit."""
    days, width = as_array(period, u.day, "period"), as_array(duration, u.day, "duration")
    cycles = _since(T0, t) / days
    return np.asarray(np.abs(cycles - np.rint(cycles)) * days < width / 2)


def resample(time: Any, flux: Any, factor: float = 2.0) -> tuple[Floats, Floats]:
    """The flux interpolated at evenly spaced times, fewer by ``factor``. It does not average; ``lc.bin`` does."""
    time, flux = _days(time, "time"), _floats(flux)
    order = np.argsort(time)
    even = np.linspace(time.min(), time.max(), int(time.size / factor))
    return even, np.interp(even, time[order], flux[order])


def _since(epoch: Any, time: Any) -> Floats:
    if not isinstance(time, Time):
        return _days(time, "t") - _days(epoch, "T0")
    clock = Clock.starting_at(time.reshape(-1))
    return clock.days(time) - clock.moment(epoch, "T0")


def _days(time: Any, name: str) -> Floats:
    """A Time keeps its own numbers if they count days. Other times and dates become Julian Dates."""
    time = Time(date_text(time)) if is_date(time) else time
    if isinstance(time, Time):
        return plain(time.value if time.format in AXIS_FORMATS else time.jd)
    return as_array(time, u.day, name)


def _floats(values: Any) -> Floats:
    if is_scaled_ratio(getattr(values, "unit", None)):
        return as_array(values, u.one, "y")
    return plain(values) if hasattr(values, "dtype") and not hasattr(values, "iloc") else np.array(values, float)
