"""The periods that the data allow, each with its probability."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker
from matplotlib.ticker import MaxNLocator

from ...common.wording import percent_text
from ...session.snapshot import Snapshot
from ..transport.theme import INK
from .drawing import Drawing, Interval, framed, log_ticks, make_figure, merged, range_tool
from .panel import LOWER_HEIGHT, ORBIT, Panel, Place, View

_MOST_LABELS = 4
_LABEL_WIDTH, _CLICK_REACH = 0.1, 0.03  # of the panel's width


class PeriodsPanel(Panel):
    name, title, place = "periods", "Allowed periods", Place(ORBIT, 1, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        axis = {"x_axis_type": "log", "x_range": (1, 100), "tools": [range_tool()]}
        self.figure = plot = make_figure(self.name, LOWER_HEIGHT, "Period [d]", "Probability [%]", **axis)
        plot.xaxis.ticker = FixedTicker(ticks=[1, 10, 100], name="allowed_ticks")
        plot.yaxis.ticker = FixedTicker(ticks=[0, 100], name="probability_ticks")
        allowed = self.source("allowed", "x", "y", "colour")
        plot.segment("x", 0, "x", "y", source=allowed, line_color="colour", line_width=2)
        plot.scatter("x", "y", source=allowed, size=6, fill_color="colour", line_color=None)
        style = {"text_font_size": "10px", "text_align": "center", "text_color": INK}
        plot.text("x", "y", "text", source=self.source("allowed_labels", "x", "y", "text"), y_offset=-5, **style)

    def draw(self, view: View) -> Drawing:
        period, probability, shown = _allowed(view)
        if not period.size:
            return self.blank("none")
        is_single = view.candidate.period is None
        labelled = [] if is_single else _labelled(period, probability, shown)
        texts = [f"{period[row]:.5g} d" + f", {percent_text(probability[row])}" * (period.size > 1) for row in labelled]
        data = {
            "allowed": {"x": period, "y": 100 * probability, "colour": [view.look.colour] * period.size},
            "allowed_labels": {"x": period[labelled], "y": 100 * probability[labelled], "text": texts},
        }
        title = f"{self.title}{', in ranges 2 % wide' * is_single} · click one to try it, drag to zoom"
        title = title if period.size > 1 else f"{self.title}: only one fits the data"
        frame = framed(self.name, title, shown, (0, 130 * probability.max()))
        percents = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(0, 100 * probability.max())
        ticks = {
            "allowed_ticks": log_ticks(*shown),
            "probability_ticks": [float(each) for each in percents if each <= 100],
        }
        return merged([frame, {"data": data, "properties": {name: {"ticks": at} for name, at in ticks.items()}}])

    def fit_at(self, view: View, x: float) -> dict[str, Any] | None:
        if view.detection is None:
            return None
        period, _, (low, high) = _allowed(view)
        distance = np.abs(np.log(period / x))
        if period.size < 2 or distance.min() > _CLICK_REACH * np.log(high / low):
            return None
        # Every allowed period goes through the same events, and the strongest surely holds data.
        through = view.candidate._strongest_time
        return {"period": float(f"{period[distance.argmin()]:.9g}"), "transit_time": through}


def _allowed(view: View) -> tuple[np.ndarray, np.ndarray, Interval]:
    table = view.candidate.period_probabilities
    period = table["period"].value
    whole = (period.min() / 1.3, period.max() * 1.3) if period.size else (1.0, 100.0)
    return period, np.asarray(table["probability"]), view.zoom or whole


def _labelled(period: np.ndarray, probability: np.ndarray, shown: Interval) -> list[int]:
    """The likeliest in view whose labels do not run into each other."""
    place = np.log(period / shown[0]) / np.log(shown[1] / shown[0])
    rows: list[int] = []
    for row in np.argsort(-probability):
        if 0 < place[row] < 1 and all(abs(place[row] - place[other]) > _LABEL_WIDTH for other in rows):
            rows.append(row)
    return rows[:_MOST_LABELS]
