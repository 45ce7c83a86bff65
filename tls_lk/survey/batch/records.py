"""The JSON files of a batch's folder: each one's declaration, and its upgrades from older format versions."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import StringConstraints, TypeAdapter

from .summary import Summary

VERSION = 2
_VERSION_KEY = "tls_lk_batch"

Plain = dict[str, Any]
Record = TypeVar("Record")


@dataclass(frozen=True)
class Entry:
    """One star that was asked for."""

    name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$")]  # never a path
    label: str
    source: str
    fingerprint: str  # of its data, the options and the package's version


@dataclass(frozen=True)
class Listing:
    stars: list[Entry]


@dataclass(frozen=True)
class Success:
    fingerprint: str
    digest: str  # of the saved search without a person's work; empty if there never was such a file
    stamp: list[int]  # of the saved search that `summary` describes
    summary: Summary
    warnings: list[str]

    @property
    def has_search(self) -> bool:
        return bool(self.stamp)


@dataclass(frozen=True)
class Failure:
    fingerprint: str
    reason: str


class NewerFormat(Exception):
    """Not a ValueError, which would pass for damage and let the file be replaced."""


def encode(record: Any) -> bytes:
    return json.dumps({_VERSION_KEY: VERSION, **vars(record)}, default=vars, separators=(",", ":")).encode()


def decode(kind: type[Record], content: bytes) -> Record | None:
    """None if it is damaged."""
    try:
        plain = json.loads(content)
        # In version 1 only the listing stated its version.
        version = plain[_VERSION_KEY] if kind is Listing else plain.get(_VERSION_KEY, 1)
        if version > VERSION:
            raise NewerFormat
        for older in range(version, VERSION):
            plain = _UPGRADES[older](kind, plain)
        return _adapter(kind).validate_python(plain)  # type: ignore[arg-type]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def _from_version_1(kind: type, plain: Plain) -> Plain:
    """Its summaries did not list their columns, so each is made again from the saved search."""
    return plain | {"summary": plain["summary"] | {"columns": [], "star": {}}} if kind is Success else plain


_UPGRADES: dict[int, Callable[[type, Plain], Plain]] = {1: _from_version_1}
_adapter = cache(TypeAdapter)
