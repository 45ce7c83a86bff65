"""What the names that a candidate has matched mean for its upload to ExoFOP."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .known_objects import BY_PERIOD_ALONE, NEIGHBOUR

_MATCH = re.compile(r"(?P<name>.*?)(?: \((?P<disposition>[^;()]*)(?:; (?P<caveats>.*))?\))?")  # as `Match` is written
_AT_EXOFOP = re.compile(r"(TOI|TIC)[- ]?(\d+)\.(\d\d)")
_PLANETS_NAME = re.compile(r".* [A-C]?[b-z]")
_CONFIRMED = ("CP", "KP", "CONFIRMED")
_REFUTED = ("FP", "FA", "EB", "FALSE POSITIVE", "REFUTED")


class Known(NamedTuple):
    name: str
    disposition: str
    caveats: str

    @classmethod
    def all_in(cls, known_as: Iterable[str]) -> list["Known"]:
        return [cls(**match.groupdict("")) for match in map(_MATCH.fullmatch, known_as) if match]

    @property
    def is_on_this_star(self) -> bool:
        """A neighbour's signal is matched by period alone only where the neighbour may be this star, moved."""
        return NEIGHBOUR not in self.caveats or BY_PERIOD_ALONE in self.caveats

    @property
    def is_confirmed(self) -> bool:
        """The Planetary Systems table has no dispositions, and only planets."""
        is_bare = self.disposition in ("", "listed") and bool(_PLANETS_NAME.fullmatch(self.name))
        return is_bare or self.disposition.upper() in _CONFIRMED

    @property
    def is_refuted(self) -> bool:
        return self.disposition.upper().startswith(_REFUTED)


def exofop_name(known_as: Iterable[str]) -> str | None:
    """ExoFOP's name for the TOI or CTOI that a candidate is, whatever period is listed for it."""
    matches = (_AT_EXOFOP.fullmatch(known.name) for known in Known.all_in(known_as) if known.is_on_this_star)
    names = [f"{match[1]}{match[2]}.{match[3]}" for match in matches if match]
    # A TOI outranks the CTOI that it was, and the plainest match comes first.
    return min(names, key=lambda name: not name.startswith("TOI"), default=None)


def taken_numbers(names: Iterable[str], tic: int | None) -> set[int]:
    """Those of the star's CTOIs."""
    matches = (_AT_EXOFOP.fullmatch(known.name) for known in Known.all_in(names))
    return {int(match[3]) for match in matches if match and (match[1], int(match[2])) == ("TIC", tic)}
