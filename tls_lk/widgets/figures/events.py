"""The observed transits side by side, each with the model."""

import numpy as np
from bokeh.models import FixedTicker

from ...search.views import CloseUp
from ..scene import Scene
from ..theme import FAINT, INK
from .drawing import Drawing, FluxUnit, Interval, blank, make_figure, make_source, numbered, padded

_IN_VIEW = 8
_MOST_POINTS = 256  # in view; more are binned
_BINS = 21
_HALF_WIDTH = 0.46  # of an event, where the step between events is 1
_TITLE = "Single transits"


class EventsPanel:
    def __init__(self, height: int) -> None:
        self.figure = plot = make_figure("events", height, "Transit number, from the epoch", tools="xpan")
        plot.x_range.name = "event_range"
        plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(ticks=[0], name="event_ticks")
        plot.xgrid.update(visible=True, grid_line_color=None, minor_grid_line_color=FAINT)
        self._sources = model, points = make_source("event_model", "x", "y"), make_source("event_points", "x", "y")
        plot.line("x", "y", source=model, color=INK, line_alpha=0.75)
        plot.scatter("x", "y", source=points, size=4, line_color=None).glyph.name = "event_dots"

    def blank(self, reason: str = "") -> Drawing:
        return blank("events", _TITLE + reason, self._sources)

    def draw(self, scene: Scene, close_up: CloseUp, zoom: Interval | None = None) -> Drawing:
        """Only the events in and next to the view are sent, since there may be thousands."""
        folded, events = close_up.fold, close_up.events
        numbers = events.number[events.observed]
        if not numbers.size:
            return self.blank(": all masked")
        view = zoom or (-0.5, min(numbers.size, _IN_VIEW) - 0.5)
        first = int(np.clip(view[0] + 0.5 - _IN_VIEW / 2, 0, numbers.size - 1))
        slots = np.arange(first, min(first + 2 * _IN_VIEW, numbers.size))
        unit, scale = FluxUnit.suiting(scene.candidate.depth), _HALF_WIDTH / folded.reach
        x, y = [], []
        for slot in slots:
            rows = slice(*np.searchsorted(folded.number, [numbers[slot], numbers[slot] + 1]))
            hours, flux = folded.hours[rows], folded.flux[rows]
            if hours.size * min(numbers.size, _IN_VIEW) > _MOST_POINTS:
                hours, flux, _ = folded.binned(rows, _BINS)
            x.append(slot + scale * hours)
            y.append(unit.of(flux))
        points = {"x": np.concatenate(x), "y": np.concatenate(y)}
        model_x = np.add.outer(slots, np.append(scale * folded.model_hours[::8], np.nan)).ravel()
        model_y = np.tile(np.append(unit.of(folded.model_flux[::8]), np.nan), slots.size)
        labels = {int(slot): str(numbers[slot] - events.number[events.first_seen]) for slot in slots}
        axes = numbered("events")
        axes["events_x"]["major_label_overrides"] = labels
        more = f" · drag to see all {numbers.size}" if numbers.size > _IN_VIEW else ""
        return {
            "data": {"event_points": points, "event_model": {"x": model_x, "y": model_y}},
            "x_ranges": {} if zoom else {"events": view},
            "y_ranges": {"events": padded(points["y"], model_y)},
            "y_labels": {"events": unit.label},
            "titles": {"events": _TITLE + more},
            "properties": {
                **axes,
                "event_range": {"bounds": (-0.5, numbers.size - 0.5)},
                "event_ticks": {"ticks": slots.tolist(), "minor_ticks": (slots + 0.5).tolist()},
                "event_dots": {"fill_color": scene.look.colour},
            },
        }
