"""Save the search, and export its table."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ..io.replacing import InTheWay
from ..io.result_table import write_table
from ..io.saved_search import write_search
from ..io.table import candidate_table
from .controller import Controller
from .scene import Scene, Status
from .status_bar import Notice
from .transport.bar import Bar, Control, Request, button, field, label
from .transport.frame import box

_PLACE = "files"
Writer = Callable[[Path, bool | None], None]


class FileForm:
    """It asks before it replaces a file that is not this search's own of that kind."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._notice = controller, Notice(controller, _PLACE)
        stem = re.sub(r"[^\w+-]+", "_", controller.scene.snapshot.label).strip("_")[:60] or "star"
        saving = self._controls("search_file", f"{stem}_search.fits", "Save search", self._save)
        exporting = self._controls("table_file", f"{stem}_candidates.csv", "Export table", self._export)
        bar = Bar()
        bar.show([*saving, label("gap"), *exporting])
        self.widget = box("tls-lk-column", bar, self._notice.widget)

    def show(self, scene: Scene) -> None:
        self._notice.show(scene)

    def _controls(self, name: str, file: str, verb: str, write: Writer) -> Iterator[Control]:
        def pressed(request: Request) -> None:
            self._controller.perform(self._ask_or_write, request.values[name].strip(), write, place=_PLACE)

        yield field(name, file, placeholder="File name", css="tls-lk-wide", enter=verb)
        yield button(verb, "Write this file, on the computer where the kernel runs", pressed)

    def _ask_or_write(self, name: str, write: Writer) -> str | Status:
        if not name:
            raise ValueError("Type a file name first.")
        path = Path(name).expanduser().resolve()
        if path.is_dir():
            raise ValueError(f"{path} is a folder. Add a file name.")
        try:
            return _written(write, path, None)
        except InTheWay as error:
            return Status.asking(error.cause, {"Replace": partial(_written, write, path, True)}, "Keep it")

    def _save(self, path: Path, overwrite: bool | None) -> None:
        search = self._controller.search
        if not self._controller.steering.is_kept_at(path):
            write_search(search.snapshot, path, overwrite=overwrite, owner=search)

    def _export(self, path: Path, overwrite: bool | None) -> None:
        search = self._controller.search
        write_table(candidate_table(search.snapshot), path, overwrite=overwrite, owner=search)


def _written(write: Writer, path: Path, overwrite: bool | None) -> str:
    write(path, overwrite)
    return f"Wrote {path}."
