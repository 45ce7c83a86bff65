"""The observed transits side by side, each with the model."""

import numpy as np
from bokeh.models import FixedTicker

from ...session.snapshot import Snapshot
from ..transport.theme import FAINT, INK
from .drawing import Drawing, FluxUnit, framed, make_figure, merged, padded
from .panel import LOWER_HEIGHT, TRANSIT, Panel, Place, View

_IN_VIEW = 8
_MOST_POINTS = 256  # in view; more are binned
_BINS = 21
_HALF_WIDTH = 0.46  # of an event, where the step between events is 1


class EventsPanel(Panel):
    name, title, place = "events", "Single transits", Place(TRANSIT, 1, 0)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(self.name, LOWER_HEIGHT, "Transit number, from the epoch", tools="xpan")
        plot.x_range.name = "event_range"
        plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(ticks=[0], name="event_ticks")
        plot.xgrid.update(visible=True, grid_line_color=None, minor_grid_line_color=FAINT)
        model, points = self.source("event_model", "x", "y"), self.source("event_points", "x", "y")
        plot.line("x", "y", source=model, color=INK, line_alpha=0.75)
        plot.scatter("x", "y", source=points, size=4, line_color=None).glyph.name = "event_dots"

    def draw(self, view: View) -> Drawing:
        """Only the events in and next to the view are sent, since there may be thousands."""
        folded, events = view.close_up.fold, view.close_up.events
        numbers = events.number[events.observed]
        shown = view.zoom or (-0.5, min(numbers.size, _IN_VIEW) - 0.5)
        first = int(np.clip(shown[0] + 0.5 - _IN_VIEW / 2, 0, numbers.size - 1))
        slots = np.arange(first, min(first + 2 * _IN_VIEW, numbers.size))
        unit, scale = FluxUnit.suiting(view.candidate.depth), _HALF_WIDTH / folded.reach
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
        more = f" · drag to see all {numbers.size}" if numbers.size > _IN_VIEW else ""
        heights = padded(points["y"], model_y)
        frame = framed(self.name, self.title + more, None if view.zoom else shown, heights, unit.label)
        properties = {
            "events_x": {"major_label_overrides": labels},
            "event_range": {"bounds": (-0.5, numbers.size - 0.5)},
            "event_ticks": {"ticks": slots.tolist(), "minor_ticks": (slots + 0.5).tolist()},
            "event_dots": {"fill_color": view.look.colour},
        }
        data = {"event_points": points, "event_model": {"x": model_x, "y": model_y}}
        return merged([frame, {"data": data, "properties": properties}])
