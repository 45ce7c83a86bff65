"""All the panels in one layout, kept in step with the scene."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from bokeh.models import Column, GridBox, Plot

from .actions import Actions
from .controller import Controller
from .panels.drawing import Drawing, Interval, merged
from .panels.light_curve import LightCurvePanel
from .panels.panel import ALWAYS, TRANSIT, Page, Panel, View, every_panel
from .scene import Scene
from .transport.bar import Bar, Control, Handler, button, field, label
from .transport.bokeh_view import BokehPanels

_COLUMN_WIDTHS: Any = ["55%", "45%"]


class Board:
    """Redraws only what is in sight and has changed, all in one message."""

    def __init__(self, controller: Controller, actions: Actions) -> None:
        self._controller, self._actions = controller, actions
        self._kinds, self._page = every_panel(), TRANSIT
        self._pages = sorted({kind.place.page for kind in self._kinds})
        self._panels: list[Panel] = []
        grids: Any = [GridBox(cols=_COLUMN_WIDTHS, name=f"page {page.title}") for page in self._pages]
        self.widget = BokehPanels(Column(children=grids))
        self.bar, self._is_detrended, self._drag_masks = Bar(), False, True
        self._zooms: dict[str, Interval] = {}
        self._drawn: dict[object, object] = {}

    def show(self, scene: Scene) -> None:
        offered = {kind.place.page for kind in self._kinds if kind.is_offered(scene)} - {ALWAYS}
        if scene.is_idle:
            wanted, self._controller.page_to_open = self._controller.page_to_open, None
            self._page = next((page for page in offered if page.title == wanted), self._page)
        self._page = self._page if self._page in offered else TRANSIT
        for page in sorted({ALWAYS, self._page} - {panel.place.page for panel in self._panels}):
            self._build(page, scene)
        drawn = dict(self._drawn)
        if drawing := merged(self._changes(scene, drawn)):
            self.widget.update(**drawing)
        self._drawn = drawn
        self.bar.show(self._controls(scene, sorted(offered)))

    def _controls(self, scene: Scene, pages: list[Page]) -> Iterator[Control]:
        def setting(name: str, value: object) -> Handler:
            return lambda _: self._controller.refresh(lambda: setattr(self, name, value))

        for page in pages:
            tip = ", ".join(kind.title for kind in self._kinds if kind.place.page == page)
            yield button(page.title, tip, setting("_page", page), pressed=page == self._page, css="tls-lk-choice")
        yield label("drag", "Drag to", "tls-lk-right")
        for text, masks in (("Mask", True), ("Zoom", False)):
            tip, is_chosen = "What a drag across the light curve does", masks == self._drag_masks
            yield button(text, tip, setting("_drag_masks", masks), pressed=is_chosen, css="tls-lk-choice")
        yield button("Zoom out", "Show all times and periods", setting("_zooms", {}), bool(self._zooms))
        yield field(
            "detrended",
            self._is_detrended,
            lambda request: setting("_is_detrended", request.values["detrended"])(request),
            scene.state.detrending.is_active,
            text="Detrended",
        )

    def _build(self, page: Page, scene: Scene) -> None:
        """Only when it is first opened: making figures is most of the time that it takes to open a star."""
        panels = [kind(scene.snapshot) for kind in self._kinds if kind.place.page == page]
        self.widget.fill(f"page {page.title}", [(panel.figure, *panel.place[1:]) for panel in panels])
        self._panels += panels
        for panel in panels:
            if isinstance(panel.figure, Plot):
                self.widget.on_tap(panel.name, partial(self._tapped, panel))
                self.widget.on_select(panel.name, partial(self._dragged, panel))
                self.widget.on_x_range(panel.name, partial(self._zoom, panel))

    def _view(self, scene: Scene, panel: Panel) -> View:
        is_detrended = self._is_detrended and scene.state.detrending.is_active
        zoom = self._zooms.get(panel.name)
        return View(scene.snapshot, scene.index, zoom, is_detrended, self._drag_masks, scene.contest, scene.observer)

    def _changes(self, scene: Scene, drawn: dict[object, object]) -> Iterator[Drawing]:
        def is_new(part: object, *subject: object) -> bool:
            earlier, drawn[part] = drawn.get(part), subject
            return earlier != subject

        if is_new("page", self._page):
            visible = {f"page {page.title}": {"visible": page in (ALWAYS, self._page)} for page in self._pages}
            yield {"properties": visible}
        is_another = is_new("candidate", scene.detection, scene.source)
        for panel in self._panels:
            if is_another and panel.needs_candidate:
                self._zooms.pop(panel.name, None)
            if panel.place.page in (ALWAYS, self._page):
                view = self._view(scene, panel)
                for layer, (subject, draw) in enumerate(panel.layers(view)):
                    if is_new((panel.name, layer), subject):
                        yield draw(view)

    def _dragged(self, panel: Panel, start: float, end: float) -> None:
        if isinstance(panel, LightCurvePanel) and self._drag_masks:
            self._controller.perform(self._actions.mask, start, end)
        else:
            self._zoom(panel, start, end)

    def _zoom(self, panel: Panel, start: float, end: float) -> None:
        if start < end:
            self._controller.refresh(lambda: self._zooms.update({panel.name: (start, end)}))

    def _tapped(self, panel: Panel, x: float, _: float) -> None:
        scene = self._controller.scene
        if isinstance(panel, LightCurvePanel):
            self._controller.perform(self._actions.try_dip, x, panel.click_reach(self._view(scene, panel)))
        elif where := panel.fit_at(self._view(scene, panel), x):
            self._controller.perform(self._actions.try_period, scene.detection, where)
