"""Reword the library's messages, which name Python keywords, for people who type flags."""

import re
from collections.abc import Iterable

from .options import READER_FLAGS, SEARCH_FLAGS

_FLAGS = {name: "--" + name.replace("_", "-") for name in (*READER_FLAGS, *SEARCH_FLAGS, "threads", "workers")}
_FLAGS |= {"client": "--scheduler", "star": "--star-radius and --star-mass"}
_PHRASES = {
    "pass allow_large=True": "add --allow-large",
    "detrend=True": "--detrend auto",
    "detrend=False": "--detrend off",
    " In `mask`, True excludes a point.": "",
    " and are not masked": "",
    "give the flux its unit, for example lc.flux = lc.flux.value * u.Unit('ppm')": "give, say, --flux-unit ppm",
    "give the flux the unit mag": "give --flux-unit mag",
    "give it that unit": "say so with --flux-unit",
    "Open it with tls_lk.read_search": "Open it in Python with tls_lk.read_search",
    "; for seconds write, say, 120 * u.s": "; for seconds write, say, 120s",
    "give Quantities for any other": "convert any other",
    "The star's radius": "--star-radius",
    "The star's mass": "--star-mass",
    "The star's teff": "--star-teff",
}
# A keyword that is also an English word counts only before "=" or "must".
_KEYWORD = re.compile(r"""(?<![\w/\\.'"-])([a-z_]+)(?![\w/\\'"]|\.\w)(=('[^']*'|[\d.e+-]*\d)?|(?= must be ))?""")


def with_flags(message: str, untouched: Iterable[str] = ()) -> str:
    """`untouched` are the user's own words, such as paths."""
    present = sorted({text for text in untouched if "_" in text or "=" in text if text in message}, key=len)[::-1]
    pieces = re.split(f"({'|'.join(map(re.escape, present))})", message) if present else [message]
    return "".join(piece if at % 2 else _reworded(piece) for at, piece in enumerate(pieces))


def _reworded(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    return _KEYWORD.sub(_flag, text)


def _flag(match: re.Match[str]) -> str:
    name, assignment, value = match.groups()
    if name not in _FLAGS or ("_" not in name and assignment is None) or (name == "star" and not assignment):
        return match[0]
    if value and re.fullmatch(r"'[\w-]+'", value):
        value = value[1:-1]
    return f"{_FLAGS[name]} {value}" if value else _FLAGS[name]
