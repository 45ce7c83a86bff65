"""Searches as plain rows, and many stars' rows as one table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...io.result_table import Field, ResultTable, make_table
from ...io.table import FIELDS, candidate_table, star_columns
from ...session.snapshot import Snapshot
from ...vetting.check import BINARY, FALSE_ALARM, PLANET, SINGLE, VARIABILITY

FOUND, NOTHING, FAILED, PENDING = "found", "nothing found", "failed", "pending"
Row = dict[str, Any]

_ORDER = (PLANET, SINGLE, BINARY, VARIABILITY, FALSE_ALARM, NOTHING, FAILED, PENDING)
_COLUMNS = [field.name for field in FIELDS]
_STATUS = Field("status", str, "found, nothing found, failed or pending")
_OF_THE_RUN = (
    Field("reason", str, "Why the star failed, or why its search stopped"),
    Field("warnings", str, "What the reader and the search warned of"),
    Field("source", str, "The light curve's file"),
)


@dataclass(frozen=True)
class Summary:
    """All that the table needs of a search, in types that JSON holds."""

    label: str
    reason: str
    columns: list[str]
    candidates: list[Row]
    star: Row  # the columns that need no candidate

    @property
    def is_current(self) -> bool:
        """False if the table has had other columns since."""
        return self.columns == _COLUMNS


def summarise(snapshot: Snapshot) -> Summary:
    candidates = []
    if snapshot.state.detections:  # even an empty table takes milliseconds
        rows = zip(*(column.tolist() for column in candidate_table(snapshot).columns.values()), strict=True)
        candidates = [dict(zip(_COLUMNS, values, strict=True)) for values in rows]
    star = {name: getattr(value, "value", value) for name, value in star_columns(snapshot).items()}
    return Summary(snapshot.label, snapshot.state.stop_reason or "", _COLUMNS, candidates, star)


def rows_of(summary: Summary, **shared: Any) -> list[Row]:
    """One row for each candidate, or one to say that there is none."""
    shared |= summary.star | {"label": summary.label or shared.get("label"), "reason": summary.reason}
    return [row | shared | {"status": FOUND} for row in summary.candidates] or [shared | {"status": NOTHING}]


def ranked(rows: Iterable[Row]) -> list[Row]:
    """By verdict, then by score. Decisions move nothing, and neither does the order in which stars finish."""

    def place(row: Row) -> tuple[int, float]:
        kind, score = row.get("verdict") or row["status"], row.get("score") or 0.0
        return _ORDER.index(kind if kind in _ORDER else FALSE_ALARM), -score if score == score else 0.0

    return sorted(rows, key=place)


def stars_table(rows: Iterable[Row], *extra: Field) -> ResultTable:
    label, *others = (field._replace(optional=field.kind is not str) for field in FIELDS)
    fields = [label, _STATUS, *others, *_OF_THE_RUN, *extra]
    blank = dict.fromkeys(field.name for field in fields)
    return make_table(fields, [blank | row for row in rows])
