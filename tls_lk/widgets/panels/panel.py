"""What a panel is: a figure that is made once, and a drawing of it for each view of a search."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from bokeh.models import ColumnDataSource

from ...session.contest import Contest
from ...session.snapshot import Snapshot
from ..scene import Observer, Scene, Subject
from .drawing import Drawing, Interval, numbered


class Page(NamedTuple):
    """Panels that are shown together."""

    rank: int
    title: str


ALWAYS = Page(0, "")  # above whichever other page is open
TRANSIT, ORBIT, TIMING, STAR = Page(1, "Transit"), Page(3, "Orbit"), Page(4, "Timing"), Page(5, "Star")
UPPER_HEIGHT, LOWER_HEIGHT = 180, 155  # pixels; most pages are as high as the two together


class Place(NamedTuple):
    """A page is a grid of two columns."""

    page: Page
    row: int
    column: int = 0
    rows: int = 1
    columns: int = 1


@dataclass(frozen=True)
class View(Subject):
    """A snapshot and its chosen candidate, as the person wants them drawn."""

    zoom: Interval | None
    is_detrended: bool
    drag_masks: bool
    contest: Contest | None
    observer: Observer | None

    @property
    def points(self) -> tuple[object, ...]:
        """Equal as long as the detrended points are."""
        state = self.snapshot.state
        return state.detrending, state.masked, state.detections, state.settings


class Panel:
    """A subclass sets the three names below, makes `figure` and its sources, and implements `draw`."""

    name: ClassVar[str]  # also that of its figure
    title: ClassVar[str]
    place: ClassVar[Place]
    needs_candidate: ClassVar[bool] = True  # blank without one, and zoomed out for each new one
    figure: Any

    def __init__(self, snapshot: Snapshot) -> None:
        self._columns: dict[str, tuple[str, ...]] = {}

    def draw(self, view: View) -> Drawing:
        raise NotImplementedError

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        """Each part of the picture, after what it depends on. It is drawn again only when that changes."""
        yield (view.points, view.index, view.zoom), self._draw_or_blank

    def fit_at(self, view: View, x: float) -> dict[str, Any] | None:
        """The keywords of `Search.refit` that a click here asks to try, if any."""
        return None

    @classmethod
    def is_offered(cls, scene: Scene) -> bool:
        """A page can be chosen only if one of its panels is."""
        return True

    def source(self, name: str, *columns: str) -> ColumnDataSource:
        self._columns[name] = columns
        return ColumnDataSource({column: [] for column in columns}, name=name)

    def emptied(self) -> dict[str, Any]:
        return {name: {column: [] for column in columns} for name, columns in self._columns.items()}

    def blank(self, reason: str = "") -> Drawing:
        title = f"{self.title}: {reason}" if reason else self.title
        return {"data": self.emptied(), "titles": {self.name: title}, "properties": numbered(self.name, False)}

    def _draw_or_blank(self, view: View) -> Drawing:
        if self.needs_candidate and view.detection is None:
            return self.blank()
        return self.blank("all masked") if self.needs_candidate and view.is_masked_away else self.draw(view)


def every_panel() -> list[type[Panel]]:
    """Those of every file in this folder, in the order of their places."""
    files = pkgutil.iter_modules([str(Path(__file__).parent)])
    values = [value for file in files for value in vars(importlib.import_module(f".{file.name}", __package__)).values()]
    kinds = {value for value in values if isinstance(value, type) and issubclass(value, Panel)}
    return sorted((kind for kind in kinds if hasattr(kind, "place")), key=lambda kind: kind.place)
