"""A rival drawn over the same data as the candidate."""

from collections.abc import Callable, Iterator

import numpy as np

from ...engine.arrays import Floats
from ...fitting.events import measure_events
from ...fitting.folding import fold, fold_orbit
from ...plots.style import ORANGE
from ...results.odds import name_of
from ...session.contest import Contest
from ...session.snapshot import Snapshot
from ..scene import Scene
from ..transport.theme import INK, MUTED
from .drawing import Drawing, FluxUnit, framed, make_figure, padded
from .panel import LOWER_HEIGHT, UPPER_HEIGHT, Page, Panel, Place, View

RIVAL = Page(2, "Rival")
_MOST_EVENTS = 300
Reduced = tuple[Floats, Floats]  # places, and the relative flux there


class _RivalPanel(Panel):
    """The points and both models go through the same binning."""

    def __init__(self, snapshot: Snapshot, height: int, x_label: str) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(self.name, height, x_label)
        points = self.source(f"{self.name}_points", "x", "y")
        plot.scatter("x", "y", source=points, size=5, fill_color=MUTED, line_color=None)
        for part, colour, width in (("rival", ORANGE, 3.5), ("own", INK, 1.2)):
            plot.line("x", "y", source=self.source(f"{self.name}_{part}", "x", "y"), color=colour, line_width=width)

    @classmethod
    def is_offered(cls, scene: Scene) -> bool:
        return scene.contest is not None

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        yield (view.detection, view.contest and view.contest.row), self._draw_or_blank

    def draw(self, view: View) -> Drawing:
        if not (contest := view.contest):
            return self.blank()
        unit = FluxUnit.suiting(view.candidate.depth)
        dimmings = {"points": contest.series.residual, "own": contest.own, "rival": contest.rival}
        reduced = {part: self._reduced(contest, dimming) for part, dimming in dimmings.items()}
        data = {f"{self.name}_{part}": {"x": x, "y": unit.of(flux)} for part, (x, flux) in reduced.items()}
        across, up = (
            padded(reduced["points"][0], below=0.02, above=0.02),
            padded(*(each["y"] for each in data.values())),
        )
        return {"data": data} | framed(self.name, self._title(contest), across, up, unit.label)

    def _title(self, contest: Contest) -> str:
        return self.title

    def _reduced(self, contest: Contest, dimming: Floats) -> Reduced:
        raise NotImplementedError


class RivalOrbitPanel(_RivalPanel):
    name, title, place = "rival_orbit", "Rival", Place(RIVAL, 0, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, UPPER_HEIGHT, "Phase")

    def _title(self, contest: Contest) -> str:
        period = contest.orbit.period
        where = f"Folded at {period:.5g} d" if np.isfinite(period) else "All the data"
        return f"{where} · orange: {name_of(contest.alternative)}"

    def _reduced(self, contest: Contest, dimming: Floats) -> Reduced:
        series = contest.series
        orbit = contest.orbit._replace(period=min(contest.orbit.period, 1.01 * series.span))
        return fold_orbit(series.time, 1 - dimming, series.weight, orbit)[:2]


class RivalFoldPanel(_RivalPanel):
    name, title, place = "rival_fold", "The candidate's fold", Place(RIVAL, 1, 0)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, LOWER_HEIGHT, "Hours from mid-transit")

    def _reduced(self, contest: Contest, dimming: Floats) -> Reduced:
        return fold(contest.series._replace(residual=dimming), contest.detection.fit._replace(baseline=0.0)).binned()[
            :2
        ]


class RivalEventsPanel(_RivalPanel):
    name, title, place = "rival_events", "Each event's depth", Place(RIVAL, 1, 1)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, LOWER_HEIGHT, "Transit number")

    def _reduced(self, contest: Contest, dimming: Floats) -> Reduced:
        events = measure_events(contest.series._replace(residual=dimming), contest.detection.fit._replace(baseline=0.0))
        rows = np.flatnonzero(events.observed & (events.weight > 0.05 * events.weight.max()))[:_MOST_EVENTS]
        return events.number[rows].astype(np.float64), 1 - events.depth[rows]
