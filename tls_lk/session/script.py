"""Write the steps of a search as the Python that repeats them. The text is shown, never run by us."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..common.units import date_text, is_date, with_unit
from ..physics.star import Star

_DECIDING = {"accepted": "search.accept", "rejected": "search.reject"}
_MOST_TERMS = 2000  # of an array that is spelled out; a variable stands in for a longer one
_IMPORTS = {"np.": "import numpy as np", "Time(": "from astropy.time import Time"}


class Variable(str):
    """A name that the script leaves for its reader to define."""


def call(name: str, *arguments: Any, **options: Any) -> str:
    parts = [_literal(value, "value") for value in arguments]
    return f"{name}({', '.join(parts + _keywords(options))})"


def remark_line(kind: str, index: int | None, text: str) -> str:
    """The step that puts this text among a state's ``decisions`` or ``notes``."""
    return call("search.annotate", index, text) if kind == "notes" else call(_DECIDING[text], index)


def is_remark(step: str) -> bool:
    return step.partition("(")[0] in ("search.annotate", *_DECIDING.values())


def _keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={_literal(value, name)}" for name, value in options.items()]


def _literal(value: Any, name: str) -> str:
    """For what cannot be spelled out, such as a shape of the user's own, a variable of that name stands in."""
    if isinstance(value, Variable):
        return value
    if isinstance(value, Star):
        given = {field.name: getattr(value, field.name) for field in fields(Star)}
        if value.source == "default":
            given.update(radius=None, mass=None, logg=None, source=None)
        return call("tls_lk.Star", **{key: item for key, item in given.items() if item not in (None, "user")})
    if is_date(value) and not np.ndim(value):
        return repr(date_text(value))
    converted = with_unit(value)
    if isinstance(converted[0] if isinstance(converted, list) and converted else converted, u.Quantity):
        value = u.Quantity(converted)
        plain = value.to_value(u.day if value.unit.is_equivalent(u.day) else u.dimensionless_unscaled)
        return _literal(plain if np.ndim(plain) else float(plain), name)
    if isinstance(value, Time):
        return f"Time({float(value.jd1)!r}, {float(value.jd2)!r}, format='jd', scale={value.scale!r})"
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key!r}: {_literal(item, str(key))}' for key, item in value.items())}}}"
    if isinstance(value, list) and any(isinstance(item, str | tuple | list | None) for item in value):
        return f"[{', '.join(_literal(item, name) for item in value)}]"
    if isinstance(value, tuple) and len(value) <= 4:
        return f"({', '.join(_literal(item, name) for item in value)}{',' if len(value) == 1 else ''})"
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value) == 1 and np.asarray(value).dtype.kind in "biuf":
        return _array(np.asarray(value), name == "mask") or name
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    return name


def _array(values: np.ndarray, is_mask: bool) -> str | None:
    """The shortest exact way to write it; None if even that is long."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: values.size])
    ends = np.r_[starts[1:], values.size]
    if is_mask:
        runs = [f"{start}:{end}" for start, end in zip(starts, ends, strict=True) if values[start]]
        text = f"np.isin(np.arange({values.size}), np.r_[{', '.join(runs)}])" if runs else "None"
        return text if len(runs) <= _MOST_TERMS else None
    if not np.isfinite(values).all():
        return None
    for spacing in (np.linspace, np.geomspace) if values.size > 3 and values.min() > 0 else ():
        if np.array_equal(values, spacing(values[0], values[-1], values.size)):
            return f"np.{spacing.__name__}({values[0].item()!r}, {values[-1].item()!r}, {values.size})"
    if starts.size > _MOST_TERMS:
        return None
    if 2 * starts.size < values.size:
        return f"np.repeat({values[starts].tolist()}, {(ends - starts).tolist()})"
    return repr(values.tolist())


def opening_line(**options: Any) -> str:
    return "search = " + call("tls_lk.Search", Variable("lc"), **options)


def as_script(steps: tuple[str, ...]) -> str:
    code = "\n".join(line for step in steps for line in step.splitlines() if not is_remark(line))
    imports = [line for use, line in _IMPORTS.items() if use in code]
    return "\n".join([*imports, "import tls_lk", "", *steps]) + "\n"
