"""Read a table of text: sort its lines into data and the rest, and let pandas parse the data."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd
from astropy.table import Table

from . import cells
from .layout import BLANK, COMMENT, Layout, find_layout, split
from .options import Options
from .preamble import find_header, object_name, stated_position
from .sheet import Field, Sheet

HEAD_LINES = 2000
MAX_COLUMNS = 5000
STARTS_LIKE_NUMBER = re.compile(r"[-+.]?\d")


def read_text(lines: Iterator[str], options: Options) -> Sheet:
    """The columns of a text file."""
    head = list(islice(lines, HEAD_LINES))
    # A long preamble must not crowd the data out of the sample.
    while any(map(COMMENT.match, head[-HEAD_LINES // 2 :][:1])) and (more := list(islice(lines, HEAD_LINES))):
        head += more
    table = [line for line in head if line.strip() and not line.startswith("\\")] or [""]
    if table[0].startswith("# %ECSV"):
        return _read_standard([*head, *lines], "ecsv")
    # IPAC has bars around its names only; a Markdown table has them in every row.
    if table[0].startswith("|") and sum("|" in line for line in table) <= 4 and "|" not in table[-1]:
        return _read_standard([*head, *lines], "ipac")
    if any(len(re.findall(r"[,;\t| ]+", line)) > MAX_COLUMNS for line in head if len(line) > MAX_COLUMNS):
        raise ValueError(f"it has over {MAX_COLUMNS} columns. Save it with one measurement to a line.")
    layout, start = find_layout(head, options.delimiter)
    names, units = find_header(head[:start], layout, is_needed=options.flux_column is None)
    decimal = options.decimal or cells.decimal_mark(chain.from_iterable(layout.rows))
    numbers = []
    with io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") as clean:
        writer = csv.writer(clean, delimiter="\t")
        for number, row in _data_rows(chain(head[start:], lines), layout, head[:start]):
            numbers.append(number)
            writer.writerow(row)
        clean.seek(0)
        frame = pd.read_table(clean, names=range(layout.width), decimal=decimal, float_precision="round_trip")
    fields = [Field(at, names[at], units[at], frame[at].to_numpy()) for at in frame]
    return Sheet(fields, object_name(head[:start]) | stated_position(head[:start]), np.array(numbers), decimal)


def _read_standard(lines: list[str], standard: str) -> Sheet:
    try:
        sheet = Sheet.from_table(Table.read(lines, format=f"ascii.{standard}", guess=False))
    except Exception as error:  # astropy and its YAML parser raise many kinds
        raise ValueError(f"it is not valid {standard.upper()} ({error!s:.200}). Write it again.") from error
    if standard == "ipac":
        sheet.meta |= {name.upper(): entry["value"] for name, entry in sheet.meta.pop("keywords", {}).items()}
    return sheet


def _data_rows(lines: Iterable[str], layout: Layout, preamble: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and rows of `layout.width` cells. Text is a footer only if no data follow."""
    width, columns, repeats, stray = layout.width, layout.value_columns or [0], set(map(str.strip, preamble)), None
    for number, line in enumerate(lines, len(preamble) + 1):
        if COMMENT.match(line) or BLANK.match(line):
            continue
        row = split(line, layout.delimiter)
        if len(row) != width or not STARTS_LIKE_NUMBER.match(row[columns[0]]):
            if line.strip() in repeats:
                continue
            if _is_prose(layout.values(row)):
                stray = stray or f"line {number} has text amid the data: {line.strip()[:60]!r}"
                continue
            # Only notes and empty cells may be missing or in surplus.
            is_note = layout.delimiter == " " and any(map(cells.is_words, row[width : width + 1]))
            if len(row) <= columns[-1] or (any(map(cells.is_value, row[width:])) and not is_note):
                fix = "Complete or delete it, or start it with #."
                raise ValueError(f"line {number} has {len(row)} cells where the others have {width}. {fix}")
            row = (row + [""] * width)[:width]
        if stray:
            raise ValueError(f"{stray}. Delete it or start it with #.")
        yield number, row


def _is_prose(picked: list[str]) -> bool:
    """Whether these cells are of a sentence or a total rather than of a measurement, sound or spoilt."""
    values = sum(map(cells.is_value, picked))
    if not picked or re.search(r"\d[.,:/-]\d", picked[0]):
        return not values
    return cells.is_words(picked[0]) or (values < 2 and any(map(cells.is_words, picked)))
