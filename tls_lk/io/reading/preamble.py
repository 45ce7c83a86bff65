"""Find the column names, the units and the star's name in the lines above a table's data."""

import re

from ...common.spelling import spelled
from . import cells
from .headings import understand
from .layout import BLANK, COMMENT, DELIMITERS, Layout, split

COMMENT_START = re.compile(r"(?i)^\s*[#%!/\\]+ *((columns?|fields)\s*[:=]\s*)?")
NUMBERED_COLUMN = re.compile(r"(?i)\W*(?:col(?:umn)?\.?\s*)?(\d+)\s*[-:.)=\s]\s*([^\W\d].*)")
OBJECT_LINE = re.compile(r"(?i)\W*(?:object|target|star)(?:[ _]?(?:name|id))?\"?\s*[:=,;\t](.*)")
POSITION_LINE = re.compile(
    r"(?i)(?<![a-z])(ra|dec)(?:[ _]?(?:obj|\(?(?:deg|j?2000)\)?))?\s*[:=,;\t]\s*"
    r"([-+]?\d+(?:(?:[:hdm°'] ?| )\d+){0,2}(?:[.,]\d+)?(?: ?h(?=ours?\b|\b)|[ms](?![a-z]))?)"
)
# One name with whatever follows it of '- 2457000', '(days)' and '[ppm]'.
SPACED_NAME = re.compile(r"[^\s(\[]+(?:\s*[-−]\s*\d[\d.]*|\s*\([^)]*\)|\s*\[[^\]]*\])*")
# The same, but 'Relative flux' and 'flux error' are one name each.
TWO_WORD_NAME = re.compile(
    rf"(?i)(?:(?:rel|norm|julian)[a-z.]* )?{SPACED_NAME.pattern}(?: (?=err|unc|sig|std){SPACED_NAME.pattern})?"
)
UNIT_CELL = re.compile(
    r"[(\[].*|\W+|[bhm]?[kt]?jd.*|e-?\s*/\s*s(ec)?|d|days?|s|sec|min|h|m?mag|pp[mt]|percent|adu|counts|utc"
)
PROSE = {"and", "of", "the", "vs", "vs.", "versus", "against", "from", "for", "with"}


def object_name(preamble: list[str]) -> dict[str, str]:
    """The keyword for a line such as '# Object: WASP-75'."""
    names = (match[1].strip(" \t,;\"'") for match in map(OBJECT_LINE.match, preamble) if match)
    return next(({"OBJECT": name} for name in names if name and not _roles(re.split("[,;\t]", name))), {})


def stated_position(preamble: list[str]) -> dict[str, str]:
    """The keywords for lines such as '# RA: 08:18:25.7' and '# Dec = -19.663'."""
    found = (pair for line in preamble for pair in POSITION_LINE.findall(cells.plain(line)))
    return {key.upper(): value.replace(",", ".").replace(" h", "h") for key, value in found}


def find_header(preamble: list[str], layout: Layout, is_needed: bool) -> tuple[list[str], list[str]]:
    """Names and units, which are empty where the file gives none. A header that does not fit is refused if needed."""
    names = units = [""] * layout.width
    numbered = {int(match[1]): match[2].strip() for match in map(NUMBERED_COLUMN.match, preamble) if match}
    if len(numbered) == layout.width and {"time", "flux"} <= _roles(list(numbered.values())):
        return [numbered[number] for number in sorted(numbered)], units
    known, last = 0, ""
    for last in (line for line in preamble if not BLANK.match(line)):
        row = [name.strip() for name in _fitted(COMMENT_START.sub("", last), layout)]
        plain = set(map(cells.plain, row))
        # A comment or a sentence may happen to have as many words as there are columns.
        least = max(known, 2 if COMMENT.match(last) else 0)
        if known and any(map(UNIT_CELL.fullmatch, plain)) and not plain & {"time", "date"} and not any(units):
            units = row
        elif sum(map(bool, row)) >= 2 and len(_roles(row)) >= least and not plain & PROSE:
            names, units, known = row, [""] * layout.width, len(_roles(row))
    words = re.findall(r"[^\s,;|#\"]+", last.lower())
    is_header = {"time", "flux"} <= _roles(words) and 2 * sum(bool(understand(word).role) for word in words) > len(
        words
    )
    if is_needed and is_header and not any(names) and not PROSE & set(words):
        raise ValueError(
            f"the header {last.strip()[:80]!r} does not fit the {layout.width} columns below it. Correct it, or give "
            f"{spelled('time_column')} and {spelled('flux_column')} as positions from 0. "
            "Decimal commas need quotes or another delimiter."
        )
    return names, units


def _roles(names: list[str]) -> set[str]:
    """Which of time, flux and error these names cover."""
    roles = {understand(name).role for name in names if len(name) < 80}
    return {"flux" if role == "mag" else role for role in roles} - {"", "other"}


def _fitted(line: str, layout: Layout) -> list[str]:
    """The line as one name to each column, or nothing if it cannot be split so."""
    own, row = split(line, layout.delimiter), layout.rows[0]
    splits = [own, [name for name in own if name]]
    if layout.delimiter == " " or len(own) < 2:
        # Headers, commented ones above all, are often split otherwise than their data.
        splits = [[name for name in split(line, mark) if name] for mark in DELIMITERS[:-1]]
        spaced = [] if '"' in line else [SPACED_NAME.findall(line), TWO_WORD_NAME.findall(line)]
        splits += [re.split(r"\s{2,}", line.strip()), *spaced, split(line, " ")]
    for at, cell in enumerate(row[1:], 1):
        if cells.DATE.fullmatch(cells.plain(row[at - 1])) and cells.CLOCK.fullmatch(cells.plain(cell)):
            splits.append([*own[:at], "", *own[at:]])  # one name over a date and a time of day
    if len({other[0] for other in layout.rows if other[0].isdecimal()}) == len(layout.rows) and "." in row[1]:
        splits.append(["", *own])  # R writes row numbers without a name
    is_aligned = not _roles(own[layout.width :]) or _roles(own[:1]) == {"time"}
    if layout.delimiter != " " and is_aligned and len(own) > max(layout.value_columns, default=0):
        splits.append((own + [""] * layout.width)[: layout.width])  # unnamed notes, or names of columns left out
    return next((names for names in splits if len(names) == layout.width and not any(map(cells.is_value, names))), [])
