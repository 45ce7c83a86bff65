"""Tell from their headers whether light curves are of one star."""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from astropy.coordinates import angular_separation

from .barycentre import position_in
from .mission import K2, KEPLER, TESS, named_mission

_CATALOGUES = "TIC|KIC|EPIC|TOI|KOI|K2|KEPLER|WASP|HAT-P|HATS|KELT|NGTS|COROT|TRES|XO|QATAR|TRAPPIST|HD|HIP|GJ|LHS"
_NUMBERED = re.compile(rf"({_CATALOGUES})[\s_-]*(\d+)(\.\d\d|\s?[A-Z])?")  # perhaps with a planet's suffix
_INPUT_CATALOGUES = {TESS: "TIC", KEPLER: "KIC", K2: "EPIC"}
_CUSTOM_APERTURES = range(200_000_000, 201_000_000)  # K2 numbers these apart from the stars in them
_SAME_PLACE = 1.0  # arcseconds: catalogues list some stars under two numbers
_FURTHEST_MOVE = 300.0  # arcseconds: what the fastest star moves in thirty years


def check_one_star(headers: Mapping[str, Mapping[str, Any]]) -> None:
    """The keys name the light curves in the error."""
    stars = [(name, _numbers(meta), position_in(meta)) for name, meta in headers.items()]
    for (name, numbers, position), (other, other_numbers, other_position) in combinations(stars, 2):
        apart = np.nan
        if position and other_position:
            apart = 3600 * np.degrees(angular_separation(*np.radians([*position, *other_position])))
        shared = sorted(numbers.keys() & other_numbers.keys())
        if apart < _SAME_PLACE or any(numbers[key] == other_numbers[key] for key in shared):
            continue
        if shared or apart > _FURTHEST_MOVE:
            which = " and ".join(f"{key} {each[key]}" for key in shared[:1] for each in (numbers, other_numbers))
            raise ValueError(
                f"{name} and {other} are of different stars ({which or f'{apart / 3600:.3g}° apart'}), so they make "
                "no one light curve. Search each star on its own, or many at once in a batch."
            )


def _numbers(meta: Mapping[str, Any]) -> dict[str, int]:
    """The star's number in each catalogue that the header names."""
    catalogue = _INPUT_CATALOGUES.get(named_mission(meta) or "")
    # A file's label may be only its name, as in kepler_1.csv.
    names = [None if "FILENAME" in meta else meta.get("LABEL"), meta.get("OBJECT"), f"TIC {meta.get('TICID')}"]
    names += [f"{catalogue} {meta.get(key)}" for key in ("TARGETID", "KEPLERID")]
    matches = filter(None, (_NUMBERED.fullmatch(str(name).strip().upper()) for name in names))
    numbers = {match[1]: int(match[2]) for match in matches}
    return {key: number for key, number in numbers.items() if key != "EPIC" or number not in _CUSTOM_APERTURES}
