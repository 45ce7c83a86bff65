"""The flags that stand for options of the reader and the search, each named after its keyword."""

import json
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from ..common.options import COUNT, SWITCH, Kind, Option, as_typed
from ..periodogram.settings import OPTIONS, STAR_OPTIONS
from ..physics.star import Corrections
from ..survey.batch.recipe import KEEP, TIME_LIMIT, Recipe, make_recipe
from .arguments import FLAGS_COPY, Flags
from .exits import UsageError


def _text(placeholder: str, help: str) -> Option:
    """The reader checks these itself."""
    return Option(Kind(lambda value, _: value, None, placeholder), "", help)


SEARCH_FLAGS = {name: option for name, option in OPTIONS.items() if option.kind.parse or option.kind is SWITCH}
STAR_FLAGS = {f"star_{name}": option for name, option in STAR_OPTIONS.items()}
READER_FLAGS = {
    "time_column": _text("COLUMN", "a name, or a position from 0"),
    "flux_column": _text("COLUMN", "likewise"),
    "flux_err_column": _text("COLUMN", "likewise, or none"),
    "time_format": _text("FORMAT", "bjd, jd, mjd, bkjd, btjd, bjd-2450000, unix, days, dmy, mdy, ..."),
    "flux_unit": _text("UNIT", "mag, mmag, relative, ppm, ppt, percent or an astropy unit"),
    "band": _text("NAME", "the filter to keep, or all"),
    "quality_bitmask": _text("MASK", "default, none, hard, hardest or a number"),
    "delimiter": _text("CHARACTER", "between columns; also tab or space"),
    "decimal": _text("MARK", "the decimal mark: . or ,"),
    "max_bytes": Option(COUNT, "", "the largest file to accept; by default 1e9"),
}
BATCH_FLAGS = {"time_limit": TIME_LIMIT, "keep": KEEP}
_GROUPS = {
    "search": SEARCH_FLAGS,
    "star": STAR_FLAGS,
    "reading": READER_FLAGS,
    "batch": BATCH_FLAGS,
    "threads": {"threads": Option(COUNT, "", "by default the cores that the process may use")},
    "workers": {"workers": Option(COUNT, "", "processes on this machine; by default one a core")},
    "tic": {"tic": Option(COUNT, "", "the star's TIC number, if its header has none")},
}
_FLAGS = {name: option for group in _GROUPS.values() for name, option in group.items()}
_OTHER_NAMES = {
    "overwrite": "--overwrite",
    "client": "--scheduler",
    "tag": "--tag",
    "paper": "--paper",
    "star": "--star-radius and --star-mass",
}


def as_flag(keyword: str, value: Any = ...) -> str | None:
    """How messages name an option in a shell; see `common.spelling`."""
    if keyword not in _FLAGS:
        return _OTHER_NAMES.get(keyword)
    flag = "--" + keyword.replace("_", "-")
    return flag if value is ... or _FLAGS[keyword].kind is SWITCH else f"{flag} {as_typed(value)}"


def declared_flags() -> dict[str, Flags]:
    """By group, for `make_parser`."""

    def details(option: Option) -> dict[str, Any]:
        if option.kind is SWITCH:
            return {"action": "store_true", "default": None, "help": option.help}
        default = "" if option.default is None else f"; by default {as_typed(option.default)}"
        return {"metavar": option.kind.placeholder, "help": option.help + default}

    return {
        title: {str(as_flag(name)): details(option) for name, option in group.items()}
        for title, group in _GROUPS.items()
    }


def copy_flags() -> None:
    """Run this after an option or its help has changed. A test fails until then."""
    FLAGS_COPY.write_text(json.dumps(declared_flags(), indent=2) + "\n")


def convert_flags(arguments: Namespace) -> None:
    """Put checked values in place of the text that was typed."""
    try:
        for name, option in _FLAGS.items():
            if option.kind.parse and (text := getattr(arguments, name, None)) is not None:
                setattr(arguments, name, option.read(text, name))
    except ValueError as error:
        raise UsageError(error) from error


def recipe_from(arguments: Namespace) -> Recipe:
    """The options of the reader and of the search, refused here if no file could make them right."""

    def given(flags: Mapping[str, Option]) -> dict[str, Any]:
        return {name: value for name in flags if (value := getattr(arguments, name, None)) is not None}

    star = {name.removeprefix("star_"): value for name, value in given(STAR_FLAGS).items()}
    try:
        options = given(SEARCH_FLAGS) | ({"star": Corrections(**star)} if star else {})
        return make_recipe(given(READER_FLAGS), options, **given(BATCH_FLAGS))
    except (TypeError, ValueError) as error:
        raise UsageError(error) from error
