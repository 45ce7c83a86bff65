"""Between the schema and the JSON and tables of a saved file."""

import hashlib
import json
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from .container import Tables
from .schema import Part, Search

Record = dict[str, Any]  # a part of the schema, or of an older format, before it is checked

_LONGEST_INLINE = 32  # an extension takes 5,760 bytes at the least


def encode(search: Search) -> tuple[bytes, Tables]:
    encoder = _Encoder()
    text = json.dumps(encoder.plain(search), separators=(",", ":")).encode("ascii")
    return text, encoder.tables


def parse(text: bytes, tables: Tables) -> Any:
    """Dictionaries and lists, with arrays, times and quantities in their places."""
    return json.loads(text, object_hook=partial(_revived, tables))


def unit_named(text: str) -> u.UnitBase:
    """A unit that the user defined comes back as a name; it only ever labels the trend."""
    unit = u.Unit(text, parse_strict="silent")
    return u.def_unit(text) if isinstance(unit, u.UnrecognizedUnit) else unit


def time_from(jd1: Any, jd2: Any, format: str, scale: str) -> Time:
    time = Time(jd1, jd2, format="jd", scale=scale)
    time.format = format
    return time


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
        if isinstance(value, Part | dict):
            owner, extensions = name if isinstance(value, dict) else type(value).__name__, {}
            return {key: self.plain(field, str(key), owner, extensions) for key, field in dict(value).items()}
        if isinstance(value, tuple | list):
            return [part(item, f"{name}_{at}") for at, item in enumerate(value)]
        return value.item() if isinstance(value, np.generic | np.ndarray) else value

    def _place(self, array: np.ndarray, name: str, owner: str, extensions: dict[int, str]) -> list[str]:
        key = (array.dtype.name, array.shape, hashlib.sha256(array.tobytes()).digest())
        if key not in self._places:
            extension = extensions.setdefault(len(array), f"{owner.upper()}_{len(self.tables)}")
            column = name.upper()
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
