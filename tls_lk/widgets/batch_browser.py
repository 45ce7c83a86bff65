"""A batch in the inspector, star after star."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from ..common.tables import text_table
from ..session.history import CHANGE_LOCK
from ..session.session import Session
from ..session.snapshot import Snapshot
from ..survey.batch.records import Entry
from ..survey.batch.results import Results
from ..survey.batch.star_file import StarFile
from ..survey.batch.summary import FAILED, FOUND, NOTHING, PENDING, Row, ranked, rows_of, summarise
from ..survey.batch.table_file import table_file
from .inspector import Inspector, controller_of
from .scene import Scene, Status
from .status_bar import status_html
from .transport.bar import Bar, Control, Handler, button, field
from .transport.frame import Frame, html
from .wording import in_words

_MOST_FAILURES_LISTED = 50


class BatchBrowser(Frame):
    """An ipywidget that shows a batch's stars in the inspector, best first. `Batch.interact` makes one.

    Each change is saved to the star's file at once. It opens at the first star with an undecided candidate.
    """

    def __init__(self, results: Results, make_search: Callable[[Snapshot], Session]) -> None:
        rows = results.rows()
        self._stars: dict[Entry, list[Row]] = {}
        for row in rows:
            if row.get("saved_search"):
                self._stars.setdefault(row["entry"], []).append(row)
        if not self._stars and any(row["status"] == NOTHING for row in rows):
            raise ValueError(
                "No star of this batch has a candidate, and only searches with one were kept. To look at the others, "
                "run the batch again with keep='all'."
            )
        if not self._stars:
            raise ValueError("No star of this batch has been searched. The column 'reason' of to_table() says why.")
        self._results, self._entries, self._make_search = results, list(self._stars), make_search
        self._file: StarFile[Session] | None = None
        self._inspector: Inspector | None = None
        self._table = table_file(results.folder.path)
        self._bar, self._message, missing = Bar(), html("tls-lk-status", "tls-lk-saving"), html("tls-lk-missing")
        self._problem, self._wanted, self._refusals = "", -1, 0
        missing.value = _missing_html(rows)
        super().__init__([self._bar, self._message, missing], "tls-lk-batch")
        self._top: list[Any] = [self._pulse, self._bar, self._message, missing]
        self._open(next((at for at, rows in enumerate(self._stars.values()) if _undecided(rows)), 0))
        self._table.listen(self._heard)

    @property
    def search(self) -> Session | None:
        """The search on show; None if its file cannot be opened."""
        return self._file.search if self._file else None

    def __repr__(self) -> str:
        return text_table(*self._results.overview())

    def _finish(self) -> None:
        self._leave()
        self._table.flush()

    def _go(self, position: int, drops_step: bool = False) -> None:
        with CHANGE_LOCK:
            self._wanted, self._refusals = -1, self._refusals + 1
            if position != self._position and self._is_busy and not drops_step:
                self._wanted = position
            elif position != self._position and 0 <= position < len(self._entries):
                try:
                    self._leave()
                except (OSError, ValueError) as error:
                    self._problem = f"This star's changes are not saved, so it stays on show. {in_words(error)}"
                else:
                    self._open(position)
            self._show()

    @property
    def _is_busy(self) -> bool:
        return self._inspector is not None and not controller_of(self._inspector).scene.is_idle

    def _open(self, position: int) -> None:
        self._position, self._problem = position, ""
        try:
            file = StarFile(self._results.folder, self._entries[position].name, self._make_search)
            self._file, self._inspector = file, Inspector(file.search)
        except (OSError, ValueError) as error:
            self._problem = in_words(error)
        else:
            file.follow()
            controller_of(self._inspector).change_listeners.append(self._changed)
            controller_of(self._inspector).parts.append(self._show)
            self.children = [*self._top, self._inspector]
        self._show()

    def _leave(self) -> None:
        if self._file and self._inspector:
            if not self._file.is_saved:
                self._save(self._file)
            self._file.follow(False)
            inspector, self._file, self._inspector, self.children = self._inspector, None, None, self._top
            inspector.close()

    def _changed(self) -> None:
        if self._file:
            try:
                self._save(self._file)
            except (OSError, ValueError) as error:
                self._problem = f"Not saved. {in_words(error)}"
            self._show()

    def _save(self, file: StarFile[Session]) -> None:
        file.save()
        self._problem = ""

    def _heard(self, name: str | None, snapshot: Snapshot | None) -> None:
        """Of a star that this browser, a cell or another inspector has saved."""
        with CHANGE_LOCK:
            for entry in (entry for entry in self._entries if entry.name == name):
                assert snapshot
                self._stars[entry] = ranked(rows_of(summarise(snapshot), label=entry.label))
            if self.comm is not None:
                self._show()

    def _show(self, _: Scene | None = None) -> None:
        if not self._is_busy:
            self._wanted = -1
        self._bar.show(self._controls(), self._position)
        self._message.value = status_html(self._status())

    def _controls(self) -> Iterator[Control]:
        def step(by: int) -> Handler:
            return lambda request: self._go(request.subject + by)

        count, position, wanted = len(self._entries), self._position, self._wanted
        yield button("Previous star", "The star ranked above (P)", step(-1), position > 0, key="P p ArrowLeft")
        options = [[str(at), f"{at + 1} of {count}: {_caption(rows)}"] for at, rows in enumerate(self._stars.values())]
        # A new version puts the menu back on this star when the one chosen could not be shown.
        looks = {"options": options, "tip": "Star", "css": "tls-lk-stars", "version": self._refusals}
        yield field("star", str(position), lambda request: self._go(int(request.values["star"])), True, **looks)
        yield button("Next star", "The star ranked below (N)", step(1), position < count - 1, key="N n ArrowRight")
        if wanted >= 0:
            yield button("Drop it and go on", "", lambda _: self._go(wanted, drops_step=True))
            yield button("Stay", "", step(0))

    def _status(self) -> Status:
        entry, file = self._entries[self._position], self._file
        if self._wanted >= 0:
            return Status("A step is still running on this star. Leaving would drop it.", is_error=True)
        if self._problem or file is None:
            return Status(self._problem, is_error=True)
        if error := self._table.problem:
            return Status(f"Your changes are saved, but the table's file is out of date. {in_words(error)}", True)
        if file.spare:
            text = f"The star's file was changed elsewhere and is left alone. Your changes are in {file.spare}."
            return Status(text, is_error=True)
        return Status(f"{entry.source or entry.label}. {'All changes are saved.' if file.is_saved else 'Saving…'}")


def _undecided(rows: list[Row]) -> int:
    return sum(row["status"] == FOUND and not row.get("decision") for row in rows)


def _caption(rows: list[Row]) -> str:
    best, left = rows[0], _undecided(rows)
    period = f", {best['period']:.5g} d" if best.get("period") else ""
    return f"{best['label']} ({best.get('verdict') or best['status']}{period})" + f" · {left} to decide" * bool(left)


def _missing_html(rows: list[Row]) -> str:
    """The stars that cannot be shown, and why."""
    failed, pending = ([row for row in rows if row["status"] == status] for status in (FAILED, PENDING))
    unsaved = [row for row in rows if row["status"] == NOTHING and not row["saved_search"]]
    kinds = (failed, "failed"), (pending, "not searched yet"), (unsaved, "with nothing found")
    counts = [f"{len(stars)} {words}" for stars, words in kinds if stars]
    listed = (failed + pending)[:_MOST_FAILURES_LISTED]
    lines = [f"{row['source'] or row['label']}: {row['reason'] or 'run the batch again'}" for row in listed]
    lines += ["to_table() lists the others."] * (len(listed) < len(failed + pending))
    lines += ["Only searches with a candidate were kept. to_table() has a row for every star."] * bool(unsaved)
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<details><summary>Stars left out: {', '.join(counts)}</summary><ul>{items}</ul></details>" * bool(counts)
