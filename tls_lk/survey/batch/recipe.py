"""What is done to every star, checked before any work starts."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, fields
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

from ...common.options import FRACTION, SECONDS, WINDOW, Option, choice
from ...common.spelling import SPELLING, Spelling
from ...common.units import whole_number
from ...data.regressors import AUTO
from ...io.reading import read
from ...io.reading.options import Options
from ...periodogram.settings import OPTIONS, make_settings
from ...session import steps
from .fingerprint import digest

# Two hours: sixty times the slowest ordinary search, that of a white dwarf.
TIME_LIMIT = Option(SECONDS, "Time limit", "for each star, in seconds or as 10min or 2h; an overrun is a failure", 7200)
KEEP = Option(choice(("all", "candidates")), "Keep", "which stars get a saved search; the table has every star", "all")


@dataclass(frozen=True)
class Recipe:
    read_options: dict[str, Any]
    search_options: dict[str, Any]
    max_candidates: int
    method: str
    time_limit: float | None  # seconds
    keeps_all: bool  # or only the searches that have a candidate
    spelling: Spelling | None  # of options, in what the workers report
    version: str
    fingerprint: str  # of all that can change a result


def make_recipe(
    read_options: Mapping[str, Any] | None,
    options: Mapping[str, Any],
    time_limit: Any = TIME_LIMIT.default,
    keep: Any = KEEP.default,
) -> Recipe:
    reading = _checked_read_options({} if read_options is None else read_options)
    given = {name: value for name, value in options.items() if value is not None}
    if misplaced := sorted(given.keys() & reading.keys()):
        raise TypeError(
            f"{misplaced[0]} is an option of the reader. Give it as read_options={{{misplaced[0]!r}: ...}}."
        )
    if given.pop("threads", 1) != 1:
        raise TypeError("A batch searches each star on one thread. Set the number of stars at a time with workers=.")
    limit = whole_number(given.pop("max_candidates", OPTIONS["max_candidates"].default), "max_candidates")
    seconds = None if time_limit is None else SECONDS.check(time_limit, "time_limit")
    keeps_all = KEEP.kind.check(keep, "keep") == "all"
    own = {
        "detrend": WINDOW.check(given.pop("detrend", True), "detrend"),
        "known_planets": [steps.known_planet(planet) for planet in steps.listed(given.pop("known_planets", ()))],
        "mask": given.pop("mask", None),
        "exposure_time": given.pop("exposure_time", None),
        "regressors": _checked_regressors(given.pop("regressors", AUTO)),
        "dilution": FRACTION.check(given.pop("dilution"), "dilution") if "dilution" in given else None,
        "aperture_mask": given.pop("aperture_mask", None),
    }
    settings = make_settings(SimpleNamespace(meta={}), given)
    # Taken from the checked settings, so that writing out a default, or 48 hours for 2 days, redoes nothing.
    decisive = reading | own | {field.name: getattr(settings, field.name) for field in fields(settings)}
    decisive |= {"star": given.get("star"), "template": given.get("template", "planet"), "max_candidates": limit}
    decisive = {name: value for name, value in decisive.items() if name not in ("allow_large", "max_bytes")}
    release = version("tls_lk")
    fingerprint = digest([release, decisive])
    return Recipe(
        reading, given | own, limit, settings.method, seconds, keeps_all, SPELLING.get(), release, fingerprint
    )


def _checked_regressors(option: Any) -> Any:
    names = [AUTO] * bool(option) if isinstance(option, bool) else [option] if isinstance(option, str) else option
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError("In a batch, regressors must be 'auto', False or names of columns that every star has.")
    return AUTO if list(names) == [AUTO] else list(names)


def _checked_read_options(given: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"read_options must be a dict, such as {{'flux_unit': 'mag'}}, not {given!r}.")
    parameters = inspect.signature(read).parameters
    defaults = {field.name: parameters[field.name].default for field in fields(Options)}
    for name in given:
        if name not in defaults:
            raise TypeError(f"The reader has no option {name!r}. It has {', '.join(defaults)}.")
    return dict(vars(Options(**(defaults | dict(given)))))
