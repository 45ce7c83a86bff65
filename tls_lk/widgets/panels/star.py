"""What was taken out of the light curve as the star's own signal, and as the instrument's."""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.wording import depth_text
from ...engine.arrays import Floats
from ...plots.style import ORANGE, PURPLE, VERMILION
from ...session.snapshot import Snapshot
from ..scene import Scene
from ..transport.theme import INK, MUTED
from .drawing import Drawing, FluxUnit, Layer, framed, make_figure, padded, range_tool
from .panel import LOWER_HEIGHT, STAR, UPPER_HEIGHT, Page, Panel, Place, View

INSTRUMENT = Page(6, "Instrument")
_MOST_IN_LINE, _MOST_POINTS, _MOST_MARKED = 2000, 2000, 300


class _StarPanel(Panel):
    needs_candidate = False

    def __init__(self, snapshot: Snapshot, height: int) -> None:
        super().__init__(snapshot)
        self._zero, label = snapshot.clock.axis
        self._whole = padded(snapshot.observations.photometry.time[[0, -1]] + self._zero, below=0.01, above=0.01)
        self.figure = make_figure(self.name, height, label, tools=[range_tool()])

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        yield (view.points, view.zoom), self.draw


class RemovedPanel(_StarPanel):
    name, title, place = "removed", "The star's own signal", Place(STAR, 0, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, UPPER_HEIGHT)
        self.figure.line("x", "y", source=self.source("removed_line", "x", "y"), color=INK, line_join="bevel")

    def draw(self, view: View) -> Drawing:
        if not view.state.detrending.is_active:
            return self.blank("detrending is off")
        points, times = view.snapshot.overview, view.zoom or self._whole
        unit = FluxUnit.suiting(np.abs(points.trend - 1).max())
        trend = Layer(points.time[~points.masked] + self._zero, unit.of(points.trend[~points.masked]))
        line = trend.line(times, _MOST_IN_LINE)
        title = f"Removed as the star: {view.snapshot.variability} · drag to zoom"
        return {"data": {"removed_line": line._asdict()}} | framed(self.name, title, times, padded(line.y), unit.label)


class KeptPanel(_StarPanel):
    name, title, place = "kept", "What is left", Place(STAR, 1, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, LOWER_HEIGHT)
        dots = {"size": 2.5, "fill_color": MUTED, "fill_alpha": 0.7, "line_color": None}
        self.figure.scatter("x", "y", source=self.source("kept_points", "x", "y"), **dots)
        for part, marker, colour in (("flares", "triangle", ORANGE), ("glitches", "x", PURPLE)):
            self.figure.scatter("x", "y", source=self.source(f"kept_{part}", "x", "y"), marker=marker, color=colour)
        bands = self.source("kept_aside", "x")
        self.figure.vspan("x", source=bands, line_color=VERMILION, line_alpha=0.4)

    def draw(self, view: View) -> Drawing:
        points, times = view.snapshot.overview, view.zoom or self._whole
        flux, is_kept = points.flux / points.trend, ~(points.masked | points.flares | points.glitches)
        unit = FluxUnit.suiting(np.abs(flux[is_kept] - 1).max(initial=0))
        kinds = {"points": is_kept, "flares": points.flares, "glitches": points.glitches}
        layers = {name: Layer(points.time[rows] + self._zero, unit.of(flux[rows])) for name, rows in kinds.items()}
        layers = {
            name: layer.thinned(times, _MOST_POINTS if name == "points" else _MOST_MARKED)
            for name, layer in layers.items()
        }
        centres = [
            mask.centre(np.unique(mask.number(points.time[mask.covers(points.time)]))) for mask in view.state.set_aside
        ]
        aside = np.concatenate([[], *centres])[:_MOST_MARKED] + self._zero
        data = {f"kept_{name}": layer._asdict() for name, layer in layers.items()} | {"kept_aside": {"x": aside}}
        counts = {
            "▲ flare points": points.flares.sum(),
            "× glitch points": points.glitches.sum(),
            "| dips set aside": aside.size,
        }
        title = " · ".join([self.title, *(f"{name}: {count}" for name, count in counts.items() if count)])
        heights = padded(*(layer.heights(times) for layer in layers.values()))
        return {"data": data} | framed(self.name, title, times, heights, unit.label)


class _InstrumentPanel(_StarPanel):
    def __init__(self, snapshot: Snapshot, height: int, colour: str) -> None:
        super().__init__(snapshot, height)
        dots = {"size": 2.5, "fill_color": colour, "fill_alpha": 0.7, "line_color": None}
        self.figure.scatter("x", "y", source=self.source(f"{self.name}_points", "x", "y"), **dots)

    @classmethod
    def is_offered(cls, scene: Scene) -> bool:
        return bool(scene.snapshot.overview.instrument.any())

    def _scattered(self, view: View, flux: Floats, title: str) -> Drawing:
        points, times, unit = view.snapshot.overview, view.zoom or self._whole, FluxUnit.suiting(np.ptp(flux) / 2)
        kept = ~(points.masked | points.flares | points.glitches)
        layer = Layer(points.time[kept] + self._zero, unit.of(flux[kept])).thinned(times, _MOST_POINTS)
        frame = framed(self.name, f"{title} · drag to zoom", times, padded(layer.heights(times)), unit.label)
        return {"data": {f"{self.name}_points": layer._asdict()}} | frame


class RawPanel(_InstrumentPanel):
    name, title, place = "raw", "The flux as you gave it", Place(INSTRUMENT, 0, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, LOWER_HEIGHT, MUTED)

    def draw(self, view: View) -> Drawing:
        return self._scattered(view, view.snapshot.observations.photometry.flux, self.title)


class InstrumentPanel(_InstrumentPanel):
    name, title, place = "instrument", "Removed as the instrument", Place(INSTRUMENT, 1, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, UPPER_HEIGHT, PURPLE)

    def draw(self, view: View) -> Drawing:
        parts = ", ".join(f"{name} {depth_text(rms)}" for name, rms in view.snapshot.instrument.items())
        return self._scattered(view, 1 + view.snapshot.overview.instrument, f"Removed: {parts} rms")
