"""A batch's stars and their rows, read from its folder each time."""

import os
from collections import Counter
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, Self

from astropy.table import Row as TableRow
from astropy.table import Table

from ...common.tables import Rows
from ...io.result_table import Field, table_bytes
from .folder import Folder
from .records import Entry
from .summary import FAILED, FOUND, NOTHING, PENDING, Row, ranked, rows_of, stars_table

_ROWS_AT_A_TIME = 10_000  # astropy takes 5 kB for each while it writes them
_FILE_FIELDS = (
    Field("saved_search", str, "The star's saved search, within the batch's folder; empty if none was kept"),
    Field("superseded", str, "An earlier saved search with a person's work, kept when the star was searched again"),
)


@dataclass(frozen=True)
class Results:
    """`tls_lk.Batch` is its public face."""

    folder: Folder
    entries: list[Entry]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        folder = Folder(path)
        return cls(folder, folder.read_entries())

    def rows(self) -> list[Row]:
        superseded = self.folder.superseded_files()
        # By name, so that ties do not depend on the order of the sources.
        return ranked(
            row for entry in sorted(self.entries, key=attrgetter("name")) for row in self._star_rows(entry, superseded)
        )

    def table(self) -> Table:
        return stars_table(self.rows(), *_FILE_FIELDS)

    def write_table(self) -> None:
        with self.folder.writing():
            rows, parts = self.rows(), []
            for start in range(0, max(len(rows), 1), _ROWS_AT_A_TIME):
                part = table_bytes(stars_table(rows[start : start + _ROWS_AT_A_TIME], *_FILE_FIELDS), self.folder.table)
                parts.append(part.partition(b"\n")[2] if start else part)
            self.folder.write_table(b"".join(parts))

    def overview(self, rows: list[Row] | None = None) -> tuple[str, Rows]:
        """A title, and how many rows there are of each kind."""
        kinds = Counter(row["verdict"] if row["status"] == FOUND else row["status"] for row in rows or self.rows())
        title = f"Batch of {len(self.entries)} star{'s' * (len(self.entries) != 1)} in {self.folder.path}"
        return title, [(kind.capitalize(), str(count)) for kind, count in kinds.items()]

    def entry(self, star: Any) -> Entry:
        if isinstance(star, TableRow) and {"saved_search", "source", "label"} <= set(star.colnames):
            if not star["saved_search"] and not star["source"]:
                # Light curves in memory may share a label. Without a file, any with the same row is as good.
                keys = [key for key in ("saved_search", "source", "label", "reason") if key in star.colnames]
                for row in self.rows():
                    if all((row.get(key) or "") == star[key] for key in keys):
                        return row["entry"]
            star = str(star["saved_search"] or star["source"] or star["label"])
        if not isinstance(star, str | os.PathLike):
            raise TypeError(f"Name a star by a row of to_table(), its label or its file, not by {star!r}.")
        text, path = os.fspath(star), Path(star)
        full = str(Path(os.path.realpath(os.path.expanduser(path.parent)), path.name))  # noqa: PTH111 (never raises)
        matches = [entry for entry in self.entries if entry.source == full or path.name == f"{entry.name}.fits"]
        matches = matches or [entry for entry in self.entries if text in (entry.label, Path(entry.source).name)]
        if not matches:  # a label from a file's header is known only once the file has been read
            searched = (row for row in self.rows() if row["status"] in (FOUND, NOTHING))
            matches = list({row["entry"] for row in searched if row["label"] == text})
        if len(matches) != 1:
            raise ValueError(
                f"{len(matches) or 'No'} stars of this batch go by {text!r}. Give a row of to_table() instead."
            )
        return matches[0]

    def _star_rows(self, entry: Entry, superseded: dict[str, str]) -> list[Row]:
        shared = {"entry": entry, "label": entry.label, "source": entry.source}
        shared["superseded"] = superseded.get(entry.name, "")
        if record := self.folder.result(entry):
            file = self.folder.listed_search_path(entry.name) if record.has_search else ""
            return rows_of(record.summary, **shared, warnings=" ".join(record.warnings), saved_search=file)
        reason = self.folder.failure(entry)
        return [shared | {"status": PENDING if reason is None else FAILED, "reason": reason}]
