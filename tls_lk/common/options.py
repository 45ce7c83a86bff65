"""What is declared of an option, and the kinds of value that options take."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from .spelling import subject
from .units import as_array, as_number, positive, whole_number

_PLAIN = u.dimensionless_unscaled
_SECONDS_IN = {"min": 60, "d": 86400, "h": 3600, "s": 1}
_DETRENDING_WORDS = {"auto": True, "off": False}


@dataclass(frozen=True)
class Kind:
    check: Callable[[Any, str], Any]  # from a value and its option's keyword to the plain value
    parse: Callable[[str], Any] | None = None  # from what a person types; None if it cannot be typed
    placeholder: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    kind: Kind
    label: str  # in a form
    help: str
    default: Any = None
    in_form: bool = True
    in_periodogram: bool = True  # False if only a whole search can use it

    def read(self, text: str, keyword: str) -> Any:
        """The checked value of what a person typed."""
        assert self.kind.parse
        try:
            value = self.kind.parse(text.strip().lower())
        except ValueError as error:
            raise ValueError(f"{subject(keyword)}: {error}") from None
        return self.kind.check(value, keyword)


def as_typed(value: Any) -> str:
    """What a person would type for the value of any option but a switch."""
    if isinstance(value, bool):
        return "auto" if value else "off"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def choice(names: Collection[str]) -> Kind:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in names:
            raise ValueError(f"{subject(name)} must be {' or '.join(map(repr, names))}, not {value!r}.")
        return value

    return Kind(check, str, "|".join(names), tuple(names))


def _number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return int(value) if value.is_integer() else value
    raise ValueError(f"{text!r} is not a number.")


def _time(text: str, plain: str = "d") -> float:
    """In the unit of a plain number."""
    unit = next((unit for unit in _SECONDS_IN if text.endswith(unit)), plain)
    with suppress(ValueError):
        return _number(text.removesuffix(unit)) * (_SECONDS_IN[unit] / _SECONDS_IN[plain])
    raise ValueError(f"{text!r} is not a time, such as 2.5 (in {u.Unit(plain).long_names[0]}s), 3h, 30min or 120s.")


def _window(text: str) -> bool | float:
    with suppress(ValueError):
        return _DETRENDING_WORDS[text] if text in _DETRENDING_WORDS else _time(text)
    raise ValueError(f"{text!r} is not auto, off or a window such as 0.5 (days) or 12h.")


def _names(text: str) -> bool | str | list[str]:
    return text if text == "auto" else text != "off" and [name.strip() for name in text.split(",")]


def _checked_window(value: Any, name: str) -> bool | float:
    return bool(value) if isinstance(value, bool | np.bool_) else positive(value, u.day, name)


def _checked_times(value: Any, name: str) -> np.ndarray:
    days = np.array(as_array(value, u.day, name), ndmin=1)
    if days.ndim != 1 or days.size == 0 or not (np.isfinite(days) & (days > 0)).all():
        raise ValueError(f"{subject(name)} must be one or more finite times above zero.")
    return days


def _checked_fraction(value: Any, name: str) -> float:
    if not 0 <= (fraction := as_number(value, _PLAIN, name)) < 1:
        raise ValueError(f"{subject(name)} is a fraction of the star's light (1e-5 is 10 ppm), not {fraction:g}.")
    return fraction


def _checked_switch(value: Any, name: str) -> bool:
    if np.ndim(value) or value not in (True, False):
        raise TypeError(f"{subject(name)} must be True or False, not {value!r}.")
    return bool(value)


TIME = Kind(lambda value, name: positive(value, u.day, name), _time, "TIME")
SECONDS = Kind(lambda value, name: positive(value, u.s, name), lambda text: _time(text, "s"), "SECONDS")
TIMES = Kind(_checked_times)
WINDOW = Kind(_checked_window, _window, "auto|off|TIME")
NAMES = Kind(lambda value, _: value, _names, "auto|off|COLUMN,...")  # only a light curve can check them
POSITIVE = Kind(lambda value, name: positive(value, _PLAIN, name), _number, "X")
FRACTION = Kind(_checked_fraction, _number, "FRACTION")
COUNT = Kind(whole_number, _number, "N")
SWITCH = Kind(_checked_switch)
