"""Between a snapshot and the JSON and tables of a saved file.

The record has no declaration of its own: it is the dataclasses and named tuples that a `Snapshot` holds, by field
name. So a new field needs only a type and a default, and a renamed or removed one a line in `upgrades`.
"""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from pydantic import ConfigDict, TypeAdapter, ValidationError

from ...session.snapshot import Snapshot
from .container import Tables
from .soundness import check_soundness

_LONGEST_INLINE = 32  # an extension takes 5,760 bytes at the least


def encode(snapshot: Snapshot) -> tuple[bytes, Tables]:
    encoder = _Encoder()
    text = json.dumps(encoder.plain(snapshot), separators=(",", ":")).encode("ascii")
    build(parse(text, encoder.tables))  # so that no file is written that could not be read
    return text, encoder.tables


def parse(text: bytes, tables: Tables) -> Any:
    """Dictionaries and lists, with arrays, times and quantities in their places."""
    return json.loads(text, object_hook=partial(_revived, tables))


def build(record: Any) -> Snapshot:
    """A ValueError names whatever does not fit the declarations."""
    try:
        (snapshot,) = _adapter().validate_python([record])
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:])) or "its record"
        if first["type"] in ("unexpected_keyword_argument", "extra_forbidden"):
            raise ValueError(f"it has the unknown field {where}, unless a newer tls_lk wrote it") from error
        raise ValueError(f"{where} is wrong ({first['msg']})") from error
    _check_all(snapshot)
    return snapshot


def unit_named(text: str) -> u.UnitBase:
    """A unit that the user defined comes back as a name; it only ever labels the trend."""
    unit = u.Unit(text, parse_strict="silent")
    return u.def_unit(text) if isinstance(unit, u.UnrecognizedUnit) else unit


def time_from(jd1: Any, jd2: Any, format: str, scale: str) -> Time:
    time = Time(jd1, jd2, format="jd", scale=scale)
    time.format = format
    return time


@cache
def _adapter() -> TypeAdapter[tuple[Snapshot]]:
    # pydantic takes a config for a tuple, and hands it down, but none for a dataclass.
    return TypeAdapter(tuple[Snapshot], config=ConfigDict(arbitrary_types_allowed=True, extra="forbid"))


def _fields_of(value: Any) -> Mapping[Any, Any] | None:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
    return value._asdict() if hasattr(value, "_asdict") else value if isinstance(value, Mapping) else None


def _check_all(value: Any) -> None:
    check_soundness(value)
    fields = _fields_of(value)
    for part in fields.values() if fields else value if isinstance(value, tuple) else ():
        _check_all(part)


class _Encoder:
    """An object's long arrays of one length become the columns of one extension. Equal arrays are stored once."""

    def __init__(self) -> None:
        self.tables: Tables = {}
        self._places: dict[tuple[Any, ...], list[str]] = {}

    def plain(self, value: Any, name: str = "", owner: str = "", extensions: dict[int, str] | None = None) -> Any:
        """`value` is the field `name` of the object `owner`, which has these `extensions` so far, by length."""
        extensions = {} if extensions is None else extensions
        part = partial(self.plain, owner=owner, extensions=extensions)
        if isinstance(value, Time):
            parts = [part(value.jd1, f"{name}_jd1"), part(value.jd2, f"{name}_jd2")]
            return {"$time": parts, "format": value.format, "scale": value.scale}
        if isinstance(value, u.Quantity):
            return {"$quantity": part(value.value, name), "unit": value.unit.to_string()}
        if isinstance(value, u.UnitBase | u.FunctionUnitBase):
            return {"$unit": value.to_string()}
        if isinstance(value, np.ndarray) and value.ndim:
            if len(value) <= _LONGEST_INLINE:
                return {"$array": value.tolist(), "dtype": value.dtype.name}
            return {"$column": self._place(value, name, owner, extensions), "dtype": value.dtype.name}
        if (fields := _fields_of(value)) is not None:
            owner, extensions = name if isinstance(value, Mapping) else type(value).__name__, {}
            return {key: self.plain(field, str(key), owner, extensions) for key, field in fields.items()}
        if isinstance(value, tuple | list):
            return [part(item, f"{name}_{at}") for at, item in enumerate(value)]
        return value.item() if isinstance(value, np.generic | np.ndarray) else value

    def _place(self, array: np.ndarray, name: str, owner: str, extensions: dict[int, str]) -> list[str]:
        key = (array.dtype.name, array.shape, hashlib.sha256(array.tobytes()).digest())
        if key not in self._places:
            extension = extensions.setdefault(len(array), f"{owner.upper()}_{len(self.tables)}")
            column = name.upper().lstrip("_")
            self.tables.setdefault(extension, {})[column] = array
            self._places[key] = [extension, column]
        return self._places[key]


def _revived(tables: Tables, item: dict[str, Any]) -> Any:
    match item:
        case {"$column": [extension, column], "dtype": dtype}:
            return np.asarray(tables[extension][column], dtype)
        case {"$array": values, "dtype": dtype}:
            return np.array(values, dtype)
        case {"$quantity": value, "unit": unit}:
            return value * unit_named(unit)
        case {"$unit": unit}:
            return unit_named(unit)
        case {"$time": [jd1, jd2], "format": format, "scale": scale}:
            return time_from(jd1, jd2, format, scale)
    return item
