"""Whether the transits keep time: each one's O−C, and all of them as a river."""

import numpy as np
from bokeh.models import LinearColorMapper
from bokeh.palettes import Viridis256

from ...session.snapshot import Snapshot
from ..transport.theme import INK, MUTED
from .drawing import Drawing, framed, make_figure, padded
from .panel import LOWER_HEIGHT, TIMING, UPPER_HEIGHT, Panel, Place, View

_HEIGHT = UPPER_HEIGHT + LOWER_HEIGHT
_MINUTES = 1440
_MOST_TIMES = 400  # more are averaged in runs
_MOST_ROWS, _MOST_COLUMNS = 60, 41  # of the river; more events share rows
_RIVER_DURATIONS = 1.5  # on either side of the earliest and the latest transit


class OMinusCPanel(Panel):
    name, title, place = "o_minus_c", "O−C", Place(TIMING, 0, 0)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self._zero, label = snapshot.clock.axis
        self.figure = plot = make_figure(self.name, _HEIGHT, label, "Later than a strict period [min]")
        plot.xaxis.ticker.desired_num_ticks = 4
        plot.hspan(0, line_color=MUTED, line_dash="dashed")
        plot.line("x", "y", source=self.source("o_minus_c_model", "x", "y"), color=INK, line_width=1.5)
        times = self.source("o_minus_c", "x", "y", "low", "high", "colour")
        plot.segment("x", "low", "x", "high", source=times, line_color="colour", line_alpha=0.6)
        plot.scatter("x", "y", source=times, size=5, fill_color="colour", line_color=None)

    def draw(self, view: View) -> Drawing:
        assert view.detection
        if view.candidate.period is None:
            return self.blank("one event")
        times = view.snapshot.times(view.detection)
        timed = np.flatnonzero(np.isfinite(times.time))
        if not timed.size:
            return self.blank("single transits are too weak to time")
        run, weight = np.arange(timed.size) * min(_MOST_TIMES, timed.size) // timed.size, times.error[timed] ** -2.0
        total = np.bincount(run, weight)
        x, y = (np.bincount(run, weight * values[timed]) / total for values in (times.strict, times.o_minus_c))
        x, y, error = x + self._zero, _MINUTES * y, _MINUTES * total**-0.5
        model = {"x": times.strict + self._zero, "y": _MINUTES * (times.fitted - times.strict)}
        points = {"x": x, "y": y, "low": y - error, "high": y + error, "colour": [view.look.colour] * x.size}
        ttv_amplitude = view.candidate.timing_amplitude
        title = (
            "the fit keeps a strict period"
            if ttv_amplitude is None
            else f"early and late by {ttv_amplitude.to_value('min'):.1f} min"
        )
        title += f", in {x.size} runs" * (x.size < timed.size)
        typical = np.median(error)
        frame = framed(
            self.name, f"{self.title}: {title}", padded(model["x"]), padded(y - typical, y + typical, model["y"])
        )
        return {"data": {"o_minus_c": points, "o_minus_c_model": model}} | frame


class RiverPanel(Panel):
    name, title, place = "river", "River", Place(TIMING, 0, 1)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(self.name, _HEIGHT, "Hours from a strict period", "Transit number")
        plot.xaxis.ticker.desired_num_ticks, plot.yaxis.ticker.min_interval = 5, 1
        shade = {"field": "level", "transform": LinearColorMapper(palette=Viridis256[::4], low=-1.2, high=0.4)}
        cells = self.source("river_cells", "x", "y", "width", "height", "level")
        plot.rect("x", "y", "width", "height", source=cells, fill_color=shade, line_color=shade)

    def draw(self, view: View) -> Drawing:
        assert view.detection
        if view.candidate.period is None:
            return self.blank("one event")
        points, kept, events = view.snapshot.overview, view.snapshot.rows_for(view.detection), view.close_up.events
        strict = view.detection.fit.ephemeris._replace(ttvs=None)
        exposure = float(np.median(view.snapshot.observations.photometry.exposure))
        ttv_amplitude = np.abs(events.centre - strict.centre(events.number)).max()
        reach = min(_RIVER_DURATIONS * (strict.duration + exposure) + ttv_amplitude, strict.period / 2)
        offset = strict.offset(points.time)
        near = np.flatnonzero(kept & (np.abs(offset) < reach))
        number = strict.number(points.time[near]) - events.number[events.first_seen]
        columns, height = int(np.clip(2 * reach / exposure, 1, _MOST_COLUMNS)), np.ptp(number) // _MOST_ROWS + 1
        width = 2 * reach / columns
        column = np.minimum((offset[near] + reach) // width, columns - 1).astype(int)
        cell, weight = (number - number.min()) // height * columns + column, points.weight[near]
        total, change = (np.bincount(cell, weight * value) for value in (1, (points.flux / points.trend)[near] - 1))
        filled = np.flatnonzero(total > 0)
        cells = {
            "x": 24 * ((filled % columns + 0.5) * width - reach),
            "y": number.min() + (filled // columns + 0.5) * height - 0.5,
            "width": np.full(filled.size, 24 * width),
            "height": np.full(filled.size, float(height)),
            "level": change[filled] / total[filled] / (view.candidate.depth or 1.0),  # −1 at the transit's bottom
        }
        title = f"{self.title}: {'a transit' if height == 1 else f'{height} transits'} to a row"
        rows = (number.min() - 0.5, cells["y"].max() + height / 2)
        return {"data": {"river_cells": cells}} | framed(self.name, title, (-24 * reach, 24 * reach), rows)
