"""Save the search, and write its table, its summary page, its LaTeX table and its upload."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from pathlib import Path

from ..common.warning import TLSWarning
from ..io.ctoi import ctoi_table, write_ctoi
from ..io.posterior_tables import latex_table
from ..io.replacing import InTheWay, write_file
from ..io.result_table import write_table
from ..io.saved_search import write_search
from ..io.table import candidate_table
from ..plots.summary import summary_figure
from ..posterior.wording import notes_of
from .controller import Controller
from .scene import Scene, Status
from .status_bar import Notice
from .transport.bar import Bar, Control, Request, button, field, label
from .transport.frame import box

_PLACE, _PAGE_DPI = "files", 150
_TIPS = {
    "search_file": "Everything, for tls_lk.read_search. Files are written where the kernel runs",
    "table_file": "The candidates, as .csv, .ecsv or .fits",
    "page_file": "One page on this candidate, as .pdf, .png or .svg",
    "latex_file": "This candidate's posterior, once you have sampled it",
    "upload_file": "The accepted candidates, in the format of ExoFOP's bulk upload",
}
Writer = Callable[[Path, bool | None], None]


class FileForm:
    """It asks before it replaces a file that is not this search's own of that kind."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._notice = controller, Notice(controller, _PLACE)
        stem = re.sub(r"[^\w+-]+", "_", controller.scene.snapshot.label).strip("_")[:60] or "star"
        self._bar, self._stem = Bar(["tls-lk-form"]), stem
        self.widget = box("tls-lk-column", self._bar, self._notice.widget)

    def show(self, scene: Scene) -> None:
        self._bar.show(self._controls(scene), scene.token)
        self._notice.show(scene)

    def _controls(self, scene: Scene) -> Iterator[Control]:
        stem, own, detection = self._stem, f"{self._stem}_{scene.index or 0}", scene.detection
        has_posterior = detection and scene.snapshot.posterior(detection)
        for name, file, verb, write, is_enabled in (
            ("search_file", self._controller.steering.home or f"{stem}_search.fits", "Save search", self._save, True),
            ("table_file", f"{stem}_candidates.csv", "Export table", self._export, True),
            ("page_file", f"{own}.pdf", "Write summary page", self._write_page, detection),
            ("latex_file", f"{own}.tex", "Write LaTeX table", self._write_latex, has_posterior),
            ("upload_file", f"params_planet_{date.today():%Y%m%d}_001.txt", "Write upload", self._write_upload, True),
        ):
            yield field(name, str(file), placeholder="File name", css="tls-lk-wide", enter=verb)
            yield button(verb, _TIPS[name], partial(self._pressed, name, write), bool(is_enabled))
            yield label(f"after {name}", css="tls-lk-break")

    def _pressed(self, name: str, write: Callable[[Request, Path, bool | None], None], request: Request) -> None:
        typed = request.values[name].strip()
        self._controller.perform(self._ask_or_write, typed, partial(write, request), place=_PLACE)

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

    def _save(self, _: Request, path: Path, overwrite: bool | None) -> None:
        search = self._controller.search
        if not self._controller.steering.is_kept_at(path):
            write_search(search.snapshot, path, overwrite=overwrite, owner=search)

    def _export(self, _: Request, path: Path, overwrite: bool | None) -> None:
        search = self._controller.search
        write_table(candidate_table(search.snapshot), path, overwrite=overwrite, owner=search)

    def _write_page(self, request: Request, path: Path, overwrite: bool | None) -> None:
        controller, stream = self._controller, io.BytesIO()
        figure = summary_figure(controller.search.snapshot, controller.steering.index_of(controller.seen(request)))
        if path.suffix.lower() not in (".pdf", ".png", ".svg"):
            raise ValueError("The name of a summary page must end in .pdf, .png or .svg.")
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=_PAGE_DPI)
        write_file(path, stream.getvalue(), "summary page", overwrite=overwrite, owner=controller.search)

    def _write_latex(self, request: Request, path: Path, overwrite: bool | None) -> None:
        controller, snapshot = self._controller, self._controller.search.snapshot
        if not (
            found := snapshot.posterior(snapshot.detection(controller.steering.index_of(controller.seen(request))))
        ):
            raise ValueError("This candidate has no posterior. Press Sample posterior first.")
        table = latex_table(found[0], snapshot.clock, snapshot.label, notes_of(found[0]))
        write_file(path, table.encode(), "LaTeX table", overwrite=overwrite, owner=controller.search)

    def _write_upload(self, _: Request, path: Path, overwrite: bool | None) -> None:
        search = self._controller.search
        if "accepted" not in search.decisions:
            raise ValueError("An upload holds the candidates that you have accepted, and there is none yet.")
        write_ctoi(ctoi_table(search.snapshot), path, overwrite=overwrite, owner=search)


def _written(write: Writer, path: Path, overwrite: bool | None) -> str:
    with warnings.catch_warnings(record=True) as caught:  # such as what an upload still lacks
        warnings.simplefilter("always", TLSWarning)
        write(path, overwrite)
    return " ".join([f"Wrote {path}.", *(str(each.message) for each in caught if each.category is TLSWarning)])
