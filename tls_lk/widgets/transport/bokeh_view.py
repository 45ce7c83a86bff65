"""A widget that shows a bokeh layout through the kernel's comm alone."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import anywidget
import bokeh
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import ColumnDataSource, GridBox, LayoutDOM, Plot, Range1d
from bokeh.models.annotations.labels import Title
from numpy.typing import ArrayLike

from .bokeh_protocol import Change, apply_changes, plain_columns, plain_text, read_library
from .theme import INK_FRACTIONS, PANEL_THEME

_HERE = Path(__file__).parent
_SCRIPTS = ("bokeh_loader.js", "theme.js", "bokeh_view.js")
_REPORTED_EVENTS = ("tap", "selectiongeometry", "rangesupdate")

ModelT = TypeVar("ModelT", bound=Model)
Interval = tuple[float, float]
Callback = Callable[[float, float], object]


class BokehPanels(anywidget.AnyWidget):
    """Bokeh figures as an ipywidget, with no bokeh server, CDN or set-up call.

    The models in Python always hold the current picture. Each view asks for them when it appears, and for
    BokehJS if the page lacks it. Neither is widget state, so neither is ever saved in a notebook.

    Parameters
    ----------
    root : bokeh.models.LayoutDOM
        A figure or a layout, which belongs to this widget from now on. Give a ``name`` to each figure,
        source or other model that is to be changed or listened to, and change them only by `update`.

    Attributes
    ----------
    revision : int
        Counts the changes. A view shows it as ``data-revision`` once it has drawn them.
    """

    # anywidget takes a single module, so the scripts are joined and share one scope.
    _esm = "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    _css = (_HERE / "bokeh_view.css").read_text(encoding="utf-8")

    def __init__(self, root: LayoutDOM, **kwargs: Any) -> None:
        self._document = Document(theme=PANEL_THEME)
        self._document.add_root(root)
        self._document.models.flush_synced()  # every view gets them whole, so a patch need only name them
        # Comm messages may be handled on another thread than cells, and a search updates from its own.
        self._lock = threading.RLock()
        self._callbacks: dict[tuple[str, str], list[Callback]] = defaultdict(list)
        self._range_revisions: dict[Model, int] = {}
        self.revision, self._has_views = 0, False
        # Reading a bokeh property is slow enough that a search by name would dominate an update.
        self._named: dict[str, list[Model]] = defaultdict(list)
        self._enlist(root)
        super().__init__(**kwargs)
        self.on_msg(self._receive)

    def fill(self, grid: str, children: list[tuple[Any, ...]]) -> None:
        """Put new figures, each with its place, into the named ``GridBox``."""
        with self._lock:
            for figure, *_ in children:
                self._enlist(figure)
            if self._has_views:
                self.update(properties={grid: {"children": children}})
            else:  # there is nobody to tell, and the telling takes as long as making the figures
                self.find(grid, GridBox).update(children=children)
                self._document.models.flush_synced()

    def _enlist(self, root: Model) -> None:
        for model in root.references():
            if model.name:
                self._named[model.name].append(model)
            if isinstance(model, Plot) and model.name:
                model.subscribed_events = {*model.subscribed_events, *_REPORTED_EVENTS}
            elif isinstance(model, Range1d) and model.reset_start is None:
                # Otherwise a view that opens zoomed in would take that zoom as its home.
                model.update(reset_start=model.start, reset_end=model.end)

    def find(self, name: str, kind: type[ModelT]) -> ModelT:
        """Return the model of this name and class, to be read."""
        found = [model for model in self._named.get(name, []) if isinstance(model, kind)]
        if len(found) != 1:
            raise ValueError(f"The layout needs one {kind.__name__} named {name!r}, but has {len(found)}.")
        return found[0]

    def update(
        self,
        *,
        data: Mapping[str, Mapping[str, ArrayLike]] | None = None,
        x_ranges: Mapping[str, Interval] | None = None,
        y_ranges: Mapping[str, Interval] | None = None,
        titles: Mapping[str, str] | None = None,
        x_labels: Mapping[str, str] | None = None,
        y_labels: Mapping[str, str] | None = None,
        properties: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> int:
        """Change the picture in one message, from any thread. If anything is invalid, nothing changes.

        Parameters
        ----------
        data : dict
            All the new columns of each named ``ColumnDataSource``. Numbers travel as binary, in their dtype.
        x_ranges, y_ranges : dict
            ``(start, end)`` for each named figure, which the reset tool then returns to. The figure must have
            been made with an explicit range. This does not call the `on_x_range` callbacks.
        titles, x_labels, y_labels : dict
            Plain text for each named figure.
        properties : dict
            ``{property: value}`` for any named model.

        Returns
        -------
        int
            The new `revision`.
        """
        with self._lock:
            changes = [
                Change(self.find(name, ColumnDataSource), "data", plain_columns(name, columns))
                for name, columns in (data or {}).items()
            ]
            # Before the ranges, which the browser would otherwise clip to their old bounds.
            for name, values in (properties or {}).items():
                changes += [Change(self.find(name, Model), *item) for item in values.items()]
            for axis, ranges, labels in (("x", x_ranges, x_labels), ("y", y_ranges, y_labels)):
                for name, interval in (ranges or {}).items():
                    changes += self._new_home(name, axis, interval)
                for name, label in (labels or {}).items():
                    axes = getattr(self.find(name, Plot), f"{axis}axis")
                    changes += [Change(model, "axis_label", plain_text(label)) for model in axes]
            for name, title in (titles or {}).items():
                changes.append(self._new_title(name, title))

            self._broadcast(changes)
            for change in changes:
                if isinstance(change.model, Range1d):
                    self._range_revisions[change.model] = self.revision
            return self.revision

    def on_tap(self, figure: str, callback: Callback) -> None:
        """Call ``callback(x, y)``, in data units, after a click inside the named figure's frame."""
        self._listen("tap", figure, callback)

    def on_select(self, figure: str, callback: Callback) -> None:
        """Call ``callback(low, high)`` with the x-range dragged out by the named figure's box select tool."""
        self._listen("select", figure, callback)

    def on_x_range(self, figure: str, callback: Callback) -> None:
        """Call ``callback(start, end)`` once a zoom, pan or reset of the named figure has come to rest."""
        self._listen("range", figure, callback)

    def _listen(self, kind: str, figure: str, callback: Callback) -> None:
        self.find(figure, Plot)
        self._callbacks[kind, figure].append(callback)

    def _new_title(self, figure: str, text: str) -> Change:
        title = self.find(figure, Plot).title
        if not isinstance(title, Title):
            raise ValueError(f"{figure!r} has no title to change. Make it with title=''.")
        return Change(title, "text", plain_text(text))

    def _new_home(self, figure: str, axis: str, interval: Interval) -> list[Change]:
        model = getattr(self.find(figure, Plot), f"{axis}_range")
        if not isinstance(model, Range1d):
            raise ValueError(f"The {axis} range of {figure!r} is automatic. Make it with {axis}_range=(0, 1).")
        start, end = map(float, interval)
        if not math.isfinite(end - start) or start == end:
            raise ValueError(f"The {axis} range of {figure!r} needs two different finite ends, not {interval}.")
        values = {"start": start, "end": end, "reset_start": start, "reset_end": end}
        return [Change(model, *item) for item in values.items()]

    def _broadcast(self, changes: list[Change], origin: str | None = None) -> None:
        patch, buffers = apply_changes(self._document, changes)
        self.revision += 1
        self.send({"kind": "patch", "revision": self.revision, "origin": origin, **patch}, buffers)

    def _receive(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        kind = message["kind"]
        if kind == "document":
            self._send_document(message["view"])
        elif kind == "library":
            # As text: VS Code turns a buffer into a list of numbers on its way to the page.
            self.send({"kind": "library", "view": message["view"], "script": read_library()})
        elif self._is_current(message) and (kind != "range" or self._adopt_zoom(message)):
            for callback in self._callbacks[kind, message["figure"]]:
                callback(*map(float, message["values"]))

    def _is_current(self, message: dict[str, Any]) -> bool:
        """A click on a figure that has since been drawn anew was meant for another picture."""
        x_range = self.find(message["figure"], Plot).x_range
        return message["kind"] != "tap" or self._range_revisions.get(x_range, 0) <= message["revision"]

    def _send_document(self, view: str) -> None:
        with self._lock:
            self._has_views = True
            self.send(
                {
                    "kind": "document",
                    "view": view,
                    "revision": self.revision,
                    "document": serialize_json(self._document.to_json(deferred=False), pretty=False),
                    "library": bokeh.__version__,
                    "ink_fractions": INK_FRACTIONS,
                }
            )

    def _adopt_zoom(self, message: dict[str, Any]) -> bool:
        """Give one view's zoom to all views, since they share the data that is refined for it.

        Return False for a zoom that an `update` overtook on its way here.
        """
        with self._lock:
            plot = self.find(message["figure"], Plot)
            zoom = {plot.x_range: message["values"], plot.y_range: message["y_values"]}
            current = [model for model in zoom if self._range_revisions.get(model, 0) <= message["revision"]]
            if plot.x_range not in current:
                return False
            changes = [
                Change(model, *item)
                for model in current
                if isinstance(model, Range1d)
                for item in zip(("start", "end"), zoom[model], strict=True)
            ]
            self._broadcast(changes, origin=message["view"])
            return True
