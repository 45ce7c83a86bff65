"""The light curve with its trend, and each candidate's transits in its own colour."""

from collections.abc import Callable, Iterator

import numpy as np
from bokeh.models import Range1d

from ...session.snapshot import Snapshot
from ..scene import look_of
from ..transport.theme import INK, MUTED
from .drawing import Drawing, FluxUnit, Layer, framed, make_figure, padded, range_tool
from .panel import ALWAYS, Panel, Place, View

_MOST_POINTS, _MOST_IN_TRANSIT, _MOST_LEFT_OUT, _MOST_IN_TREND, _MOST_POINTERS = 2000, 1600, 200, 800, 150
_CLICK_REACH = 0.008  # of the panel's width


class LightCurvePanel(Panel):
    name, title, place = "curve", "Light curve", Place(ALWAYS, 1, columns=2)
    needs_candidate = False

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self._photometry = photometry = snapshot.observations.photometry
        self._zero, label = photometry.clock.axis
        self._whole = padded(photometry.time[[0, -1]] + self._zero, below=0.01, above=0.01)
        self.figure = plot = make_figure(self.name, 175, label, x_range=self._whole, tools=[range_tool()])
        plot.extra_y_ranges = {"frame": Range1d(start=0, end=1)}
        plot.vstrip("start", "end", source=self.source("masks", "start", "end"), color=MUTED, alpha=0.2)
        dots = {"line_color": None, "fill_color": MUTED}
        plot.scatter("x", "y", source=self.source("flux", "x", "y"), size=2.5, fill_alpha=0.7, **dots)
        plot.scatter("x", "y", source=self.source("left_out", "x", "y"), marker="x", size=4, color=MUTED, alpha=0.7)
        plot.line("x", "y", source=self.source("trend", "x", "y"), color=INK, line_join="bevel")
        transits = self.source("transits", "x", "y", "colour", "marker")
        plot.scatter("x", "y", source=transits, marker="marker", size=4, fill_color="colour", line_color=None)
        pointers = self.source("pointers", "x", "colour")
        pointing = {"marker": "triangle", "size": 8, "fill_color": "colour", "line_color": None}
        plot.scatter("x", 0.04, source=pointers, y_range_name="frame", **pointing)

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        points = view.points, view.is_detrended
        yield points, self._sort_points
        yield (points, view.zoom, view.drag_masks), self.draw
        yield (view.detection, view.index, view.zoom), self._draw_pointers

    def click_reach(self, view: View) -> float:
        return _CLICK_REACH * float(np.ptp(view.zoom or self._whole))

    def _sort_points(self, shown: View) -> Drawing:
        """Once for all zooms."""
        view, state, is_flattened = shown.snapshot.overview, shown.state, shown.is_detrended
        flux = view.flux / view.trend if is_flattened else view.flux
        left_out = view.masked | view.flares | view.glitches
        self._unit = FluxUnit.suiting(np.abs(flux[~left_out] - 1).max(initial=0))
        x, y, free = view.time + self._zero, self._unit.of(flux), ~left_out
        self._transits = []
        for detection in state.detections:
            inside = free & detection.fit.ephemeris.covers(view.time, self._photometry.exposure)
            self._transits.append(Layer(x[inside], y[inside]))
            free &= ~inside
        self._flux, self._left_out = Layer(x[free], y[free]), Layer(x[left_out], y[left_out])
        has_trend = ~view.masked & (state.detrending.is_active and not is_flattened)
        self._trend = Layer(x[has_trend], self._unit.of(view.trend[has_trend]))
        ranges = [mask for mask in state.masked if np.isinf(mask.period)]
        self._masks = {
            end: [self._zero + mask.epoch + side * mask.duration for mask in ranges]
            for end, side in (("start", -0.5), ("end", 0.5))
        }
        self._name = "Detrended light curve" if is_flattened else "Light curve" + " and trend" * bool(has_trend.any())
        return {}

    def draw(self, view: View) -> Drawing:
        times = view.zoom or self._whole
        flux = self._flux.thinned(times, _MOST_POINTS)
        share = max(_MOST_IN_TRANSIT // max(len(self._transits), 1), 300)
        transits = [layer.thinned(times, share) for layer in self._transits]
        looks = [look_of(index) for index, layer in enumerate(transits) for _ in layer.x]
        data = {
            "flux": flux._asdict(),
            "left_out": self._left_out.thinned(times, _MOST_LEFT_OUT)._asdict(),
            "trend": self._trend.line(times, _MOST_IN_TREND)._asdict(),
            "masks": self._masks,
            "transits": {
                "x": np.concatenate([[], *(layer.x for layer in transits)]),
                "y": np.concatenate([[], *(layer.y for layer in transits)]),
                "colour": [look.colour for look in looks],
                "marker": [look.marker for look in looks],
            },
        }
        # Flares and masked points may lie off the panel: they would squash everything else.
        heights = padded(*(layer.heights(times) for layer in (flux, *transits)), below=0.16)
        title = f"{self._name} · click a dip to fit it, drag to {'mask' if view.drag_masks else 'zoom'}"
        return {"data": data} | framed(self.name, title, times, heights, self._unit.label)

    def _draw_pointers(self, view: View) -> Drawing:
        """Point at the transits of the candidate on show, unless they would merge into a band."""
        times = np.empty(0)
        if view.detection:
            low, high = view.zoom or self._whole
            times = self._photometry.clock.days(view.candidate.transit_times) + self._zero
            times = times[(times >= low) & (times <= high)]
        times = times[: times.size * (times.size <= _MOST_POINTERS)]
        return {"data": {"pointers": {"x": times, "colour": [view.look.colour] * times.size}}}
