"""When a simulated star is observed, and for how long."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from numpy.typing import NDArray

from ..common.units import as_array, date_text, is_date, positive
from ..data.clock import JD_RANGE, ZERO_POINTS, plain

FIRST_BTJD = 2000.0
_MOST_POINTS = 100_000_000
_GAP_DAYS = (0.5, 1.5)


def even_times(span: Any, cadence: Any) -> NDArray[np.float64]:
    """BTJD at a steady cadence."""
    span, cadence = positive(span, u.day, "span"), positive(cadence, u.day, "cadence")
    if not 1 < span / cadence <= _MOST_POINTS:
        raise ValueError(
            f"A span of {span:g} d at a cadence of {cadence:g} d must give 2 to {_MOST_POINTS:,} points. "
            "Plain numbers are in days; for minutes write cadence=2 * u.min."
        )
    # The allowance keeps rounding from adding a point when the cadence divides the span.
    return FIRST_BTJD + cadence * np.arange(np.ceil(span / cadence * (1 - 1e-12)))


def given_times(time: Any) -> NDArray[np.float64]:
    """BTJD of a Time, of dates, of full Julian Dates or of days after `FIRST_BTJD`, in the order given."""
    time = Time(date_text(time), scale="tdb") if is_date(time) else time
    if isinstance(time, Time):
        btjd = plain(time.tdb.btjd)
    else:
        days = as_array(time, u.day, "time")
        btjd = days - ZERO_POINTS["btjd"] if (days > JD_RANGE[0]).all() else FIRST_BTJD + days
    if np.ndim(btjd) != 1 or not np.isfinite(btjd).all() or btjd.size == 0 or np.ptp(btjd) == 0:
        raise ValueError("time must be a one-dimensional array of at least two different, finite times.")
    return np.asarray(btjd)


def per_point(value: Any, unit: u.UnitBase, name: str, count: int) -> NDArray[np.float64]:
    """One value for all points or one for each, none of them negative."""
    values = as_array(value, unit, name)
    if values.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or one for each of the {count} times, not {values.size}.")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"{name} must be finite and not negative.")
    return np.broadcast_to(values, count)


def outside_gaps(time: NDArray[np.float64], count: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Which sorted points survive `count` separate gaps of about a day. The first and last always do."""
    # Breaks that the times already have are shortened, so that no new gap is lost inside one.
    clock = np.cumsum(np.minimum(np.diff(time, prepend=time[0]), _GAP_DAYS[0]))
    if count * _GAP_DAYS[1] > clock[-1]:
        raise ValueError(
            f"{count} gaps of about a day do not fit in {clock[-1]:.3g} d of data. "
            f"Ask for at most {int(clock[-1] / _GAP_DAYS[1])}, or for a longer span."
        )
    lengths = rng.uniform(*_GAP_DAYS, count)
    stretches = rng.dirichlet(np.full(count + 1, 3.0)) * (clock[-1] - lengths.sum())
    ends = np.cumsum(stretches[:-1] + lengths)
    edges = np.column_stack([ends - lengths, ends]).ravel()
    return np.searchsorted(edges, clock) % 2 == 0
