"""Turn what users type, such as plain numbers, Quantities and dates, into floats in the package's units."""

from datetime import UTC, date, datetime, timedelta
from numbers import Integral
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta
from numpy.typing import NDArray

from .spelling import subject


def with_unit(value: Any) -> Any:
    """A length of time of astropy, numpy, pandas or Python as a Quantity, and masked numbers as NaN."""
    if isinstance(value, TimeDelta):
        return value.to(u.day)
    if isinstance(value, timedelta) or _kind(value) == "m":
        return np.asarray(value / np.timedelta64(1, "D"), np.float64) * u.day
    if isinstance(value, list | tuple) or (_kind(value) == "O" and np.ndim(value)):
        return [np.nan if item is None else with_unit(item) for item in value]
    if _kind(value) in ("f", "i", "u") and hasattr(value, "filled"):
        return value.astype(np.float64).filled(np.nan * value.unit if isinstance(value, u.Quantity) else np.nan)
    return value


def is_date(value: Any) -> bool:
    """Whether it is one or more dates of numpy, pandas or Python."""
    if isinstance(value, list | tuple) or (_kind(value) == "O" and np.ndim(value)):
        return any(map(is_date, value))
    return isinstance(value, date) or _kind(value) == "M"


def date_text(dates: Any) -> Any:
    """Such dates as ISO text, which astropy reads. Those with a time zone are given in UTC."""
    if np.ndim(dates):
        return [date_text(each) for each in dates]
    if isinstance(dates, datetime) and dates.tzinfo:
        dates = dates.astimezone(UTC).replace(tzinfo=None)
    return str(np.datetime64(dates).astype("datetime64[us]"))


def _kind(value: Any) -> str:
    return str(getattr(getattr(value, "dtype", None), "kind", ""))


def as_array(value: Any, unit: u.UnitBase, name: str) -> NDArray[np.float64]:
    """Values in `unit`; plain numbers are taken to be in it already."""
    wanted = f"a number in {unit}" if unit != u.dimensionless_unscaled else "a plain number"
    if value is None or isinstance(value, str | bytes | bool | Time) or is_date(value):
        raise TypeError(f"{subject(name)} must be {wanted} or a Quantity, not {value!r}.")
    try:
        return np.asarray(u.Quantity(with_unit(value), unit, dtype=np.float64).value)
    except u.UnitsError as error:
        raise ValueError(f"{subject(name)} has a unit that does not fit; give {wanted} or a like Quantity.") from error
    except (TypeError, ValueError) as error:
        raise TypeError(f"{subject(name)} must be {wanted} or a Quantity, not {value!r}.") from error


def as_number(value: Any, unit: u.UnitBase, name: str) -> float:
    """One finite value in `unit`."""
    array = as_array(value, unit, name)
    if array.size != 1 or not np.isfinite(array).all():
        raise ValueError(f"{subject(name)} must be one finite number, not {value!r}.")
    return float(array.item())


def positive(value: Any, unit: u.UnitBase, name: str) -> float:
    """One finite value above zero, in `unit`."""
    number = as_number(value, unit, name)
    if number <= 0:
        raise ValueError(f"{subject(name)} must be above zero, not {value}.")
    return number


def whole_number(value: Any, name: str, least: int = 1) -> int:
    """An integer of at least `least`."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or value < least:
        raise ValueError(f"{subject(name)} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
