"""The three folded panels: the transit, odd against even, and the best secondary."""

from typing import Any

import numpy as np
from bokeh.models.annotations.labels import Label

from ...fitting.folding import Fold
from ...plots.style import ORANGE, SKY
from ...results.wording import odd_even_text, period_text
from ...session.snapshot import Snapshot
from ..transport.theme import INK, MUTED
from .drawing import Drawing, FluxUnit, Interval, framed, make_figure, merged, padded
from .panel import LOWER_HEIGHT, TRANSIT, UPPER_HEIGHT, Panel, Place, View

_MOST_POINTS = 600
_HOURS = "Hours from mid-transit"


class _Folded(Panel):
    """A model, and sets of binned points with error bars."""

    def __init__(self, snapshot: Snapshot, height: int = UPPER_HEIGHT, x_label: str = _HOURS) -> None:
        super().__init__(snapshot)
        self.figure = make_figure(self.name, height, x_label)
        self.figure.xaxis.ticker.desired_num_ticks = 5

    def _add_model(self) -> None:
        self.figure.line("x", "y", source=self.source(f"{self.name}_model", "x", "y"), color=INK, line_width=1.5)

    def _add_bins(self, part: str, marker: str = "circle", size: float = 5) -> None:
        source = self.source(f"{self.name}_{part}", "x", "y", "low", "high", "colour")
        self.figure.segment("x", "low", "x", "high", source=source, line_color="colour")
        self.figure.scatter("x", "y", source=source, marker=marker, size=size, fill_color="colour", line_color=None)

    def _drawing(self, folded: Fold, unit: FluxUnit, title: str, **bins: dict[str, Any]) -> Drawing:
        model = {"x": folded.model_hours[::2], "y": unit.of(folded.model_flux[::2])}
        ends = [part[end] for part in bins.values() for end in ("low", "high")]
        data = {f"{self.name}_{part}": columns for part, columns in {"model": model, **bins}.items()}
        reach = (-folded.reach, folded.reach)
        return {"data": data} | framed(self.name, title, reach, padded(model["y"], *ends), unit.label)


class FoldPanel(_Folded):
    name, title, place = "fold", "Fold", Place(TRANSIT, 0, 0)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        dots = {"size": 2.5, "fill_color": MUTED, "fill_alpha": 0.55, "line_color": None}
        self.figure.scatter("x", "y", source=self.source("fold_points", "x", "y"), **dots)
        self._add_model()
        self._add_bins("bins", size=6)

    def draw(self, view: View) -> Drawing:
        candidate, folded = view.candidate, view.close_up.fold
        unit = FluxUnit.suiting(candidate.depth)
        title = "The event, with the model" if candidate.period is None else f"Fold at {period_text(candidate)}"
        drawing = self._drawing(folded, unit, title, bins=_bins(folded, unit, view.look.colour))
        # An even sample shows the scatter as it is. The bins hold every point.
        sample = np.unique(np.linspace(0, folded.hours.size - 1, min(folded.hours.size, _MOST_POINTS)).astype(int))
        points = {"x": folded.hours[sample], "y": unit.of(folded.flux[sample])}
        heights = _widened(drawing["y_ranges"]["fold"], points["y"])
        return merged([drawing, {"data": {"fold_points": points}, "y_ranges": {"fold": heights}}])


class OddEvenPanel(_Folded):
    name, title, place = "odd_even", "Odd and even", Place(TRANSIT, 0, 1)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self._add_model()
        self._add_bins("odd")
        self._add_bins("even", "square")
        for text, colour, y in (("● odd", SKY, 16), ("■ even", ORANGE, 4)):
            place: dict[str, Any] = {"x": 4, "y": y, "x_units": "screen", "y_units": "screen"}
            style: dict[str, Any] = {"text_color": colour, "text_font_size": "10px", "text_font_style": "bold"}
            self.figure.add_layout(Label(text=text, **place, **style))

    def draw(self, view: View) -> Drawing:
        candidate, folded, events = view.candidate, view.close_up.fold, view.close_up.events
        if candidate.period is None:
            return self.blank("one event")
        unit = FluxUnit.suiting(candidate.depth)
        is_odd = (folded.number - events.number[events.first_seen]) % 2 == 1
        has_both = np.unique(events.number[events.observed] % 2).size == 2
        title = f"Odd and even: {odd_even_text(candidate)}" if has_both else "Odd and even: one kind only"
        odd, even = _bins(folded, unit, SKY, is_odd, 21), _bins(folded, unit, ORANGE, ~is_odd, 21)
        return self._drawing(folded, unit, title, odd=odd, even=even)


class SecondaryPanel(_Folded):
    name, title, place = "secondary", "Best secondary", Place(TRANSIT, 1, 1)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, LOWER_HEIGHT, "Hours from its middle")
        self._add_model()
        self._add_bins("bins")

    def draw(self, view: View) -> Drawing:
        folded = view.close_up.secondary
        if folded is None:
            return self.blank("none")
        unit = FluxUnit.suiting(np.ptp(folded.model_flux))
        bins = _bins(folded, unit, view.look.colour, most=21)
        is_periodic = view.candidate.period is not None
        title = f"Best secondary: phase {view.close_up.secondary_phase:.2f}" if is_periodic else "Deepest other dip"
        return self._drawing(folded, unit, title, bins=bins)


def _bins(folded: Fold, unit: FluxUnit, colour: str, chosen: Any = slice(None), most: int = 41) -> dict[str, Any]:
    count = min(max(folded.hours[chosen].size // 6, 17), most) | 1  # odd, so that one bin lies at mid-transit
    binned = folded.binned(chosen, count)
    y, error = unit.of(binned.flux), unit.factor * binned.error
    return {"x": binned.hours, "y": y, "low": y - error, "high": y + error, "colour": [colour] * y.size}


def _widened(heights: Interval, scatter: np.ndarray) -> Interval:
    """Make room for the unbinned points, but not so much that the transit is lost among them."""
    if not scatter.size:
        return heights
    (low, high), (lowest, highest) = heights, np.percentile(scatter, [1, 99])
    room = 0.4 * (high - low)
    return float(np.clip(lowest, low - room, low)), float(np.clip(highest, high, high + room))
