"""How a number is shown, declared beside its type, so that tables and cards follow from the class."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, get_args, get_type_hints

import astropy.units as u
import numpy as np

from ..common.tables import Rows
from ..common.wording import three_digits, with_error


class Shown(NamedTuple):
    """Annotates a field's type, or a property's result."""

    column: str | None = None  # its description in the table; None for no column
    unit: u.UnitBase | None = None
    row: str | None = None  # its label on the card; None for no row
    text: Callable[[Any], str | None] | None = (
        None  # in place of the number and its NAME_error; None leaves the row out
    )


class Declaration(NamedTuple):
    name: str
    types: tuple[type, ...]
    shown: Shown


@cache
def declarations(cls: type) -> tuple[Declaration, ...]:
    """The fields that are shown, then the properties, in the order of the source."""
    hints = get_type_hints(cls, include_extras=True)
    for name, member in vars(cls).items():
        if isinstance(member, property):
            hints[name] = get_type_hints(member.fget, include_extras=True)["return"]
    return tuple(
        Declaration(name, get_args(hint.__origin__) or (hint.__origin__,), shown)
        for name, hint in hints.items()
        for shown in getattr(hint, "__metadata__", ())
    )


def is_measured(owner: Any, name: str) -> bool:
    """False for a number that a fit needed but the data leave open, and for its error, which is infinite."""
    error = getattr(owner, f"{name.removesuffix('_error')}_error", None)
    return error is None or bool(np.isfinite(error))


def measured(owner: Any, name: str) -> Any:
    """For tables and uploads, in which None leaves the cell empty."""
    return getattr(owner, name, None) if is_measured(owner, name) else None


def card_rows(owner: Any) -> Rows:
    rows = []
    for name, _, shown in declarations(owner.__class__):
        if shown.row and (text := shown.text(owner) if shown.text else _number_text(owner, name, shown)):
            rows.append((shown.row, text))
    return rows


def _number_text(owner: Any, name: str, shown: Shown) -> str | None:
    value, error = (getattr(owner, each, None) for each in (name, f"{name}_error"))
    if value is None:
        return None
    if not is_measured(owner, name):
        return "not measured"
    number = u.Quantity(value, shown.unit).value
    if error is None:
        return three_digits(number)
    return with_error(number, u.Quantity(error, shown.unit).value)
