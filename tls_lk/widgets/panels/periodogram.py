"""The SDE against period, with the candidate's harmonics."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from bokeh.models import FixedTicker
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.labels import Label

from ...periodogram.period_scan import PeriodScan
from ...plots.style import HARMONICS
from ...plots.thinning import min_max_indices
from ...session.snapshot import Snapshot
from ..transport.theme import INK, MUTED, PAPER
from .drawing import Drawing, Interval, framed, log_ticks, make_figure, merged, padded, range_tool
from .panel import ALWAYS, Panel, Place, View

_PAPER_THRESHOLD = 7.0
_MOST_POINTS = 1000
_CLICK_REACH = 0.012  # of the panel's width
_MULTIPLES = np.array([1, *HARMONICS])
_NAMES = np.array(["P", *(f"{n:g}P" if n > 1 else f"P/{1 / n:g}" for n in HARMONICS)])


class PeriodogramPanel(Panel):
    name, title, place = "periodogram", "Periodogram", Place(ALWAYS, 0, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(
            self.name, 155, "Period [d]", "SDE", x_axis_type="log", x_range=(1, 100), tools=[range_tool()]
        )
        plot.xaxis.ticker = FixedTicker(ticks=[1, 10, 100], name="period_ticks")
        curve = self.source("sde", "x", "y")
        marks = self.source("harmonics", "x", "y", "name", "colour", "width", "alpha")
        plot.vspan("x", source=marks, line_color="colour", line_width="width", line_alpha="alpha")
        plot.line("x", "y", source=curve, color=INK, line_join="bevel")
        small = {"text_font_size": "10px", "text_baseline": "top"}
        plot.text("x", "y", "name", source=marks, x_offset=5, y_offset=2, text_color=INK, **small)
        plot.add_layout(Span(location=_PAPER_THRESHOLD, dimension="width", line_color=MUTED, line_dash="dashed"))
        guide = Label(x=4, x_units="screen", y=_PAPER_THRESHOLD, y_offset=2, text="SDE = 7, the paper’s guide")
        guide.update(text_font_size="10px", text_color=MUTED, background_fill_color=PAPER, background_fill_alpha=0.7)
        plot.add_layout(guide)

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        yield (view.detection, view.source, view.index, view.zoom), self.draw

    def draw(self, view: View) -> Drawing:
        if view.source is None:
            return self.blank() | {"y_ranges": {self.name: (0, 10)}}
        scan, detection = view.source.scan, view.detection
        period, sde = scan.grid.period, scan.power.sde
        shown = view.zoom or _whole(scan)
        rows = min_max_indices(period, sde, x_range=shown, max_points=_MOST_POINTS, log_x=True)
        heights = padded(sde[rows], np.array([0, 1.25 * _PAPER_THRESHOLD]), below=0.02, above=0.2)
        data = self.emptied() | {"sde": {"x": period[rows], "y": sde[rows]}}
        if detection and detection.candidate.period is not None:
            data["harmonics"] = {
                "x": detection.candidate.period.value * _MULTIPLES,
                "y": np.full(_MULTIPLES.size, heights[1]),
                "name": _NAMES,
                "colour": [view.look.colour] * _MULTIPLES.size,
                "width": np.where(_MULTIPLES == 1, 7.0, 1.0),
                "alpha": np.where(_MULTIPLES == 1, 0.45, 0.7),
            }
        title = "Periodogram · click a peak to refit there" if detection else "What is left · click a peak to fit it"
        changes: Drawing = {"data": data, "properties": {"period_ticks": {"ticks": log_ticks(*shown)}}}
        return merged([framed(self.name, f"{title}, drag to zoom", shown, heights), changes])

    def fit_at(self, view: View, x: float) -> dict[str, Any] | None:
        """The highest peak within a few pixels of a click, since a peak is narrower than a pixel."""
        if view.source is None:
            return None
        scan = view.source.scan
        low, high = view.zoom or _whole(scan)
        reach, periods = (high / low) ** _CLICK_REACH, scan.grid.period
        first, last = np.searchsorted(periods, [x / reach, x * reach])
        nearest = periods[first + scan.power.sde[first:last].argmax()] if last > first else x
        return {"period": float(f"{nearest:.7g}")}


def _whole(scan: PeriodScan) -> Interval:
    return float(scan.grid.period[0]) / 1.02, float(scan.grid.period[-1]) * 1.02
