"""The whole orbit, where a secondary, a phase curve or a second set of transits would show."""

from ...session.snapshot import Snapshot
from ..transport.theme import MUTED
from .drawing import Drawing, FluxUnit, framed, make_figure, padded
from .panel import ORBIT, UPPER_HEIGHT, Panel, Place, View


class OrbitPanel(Panel):
    name, title, place = "orbit", "Whole orbit", Place(ORBIT, 0, columns=2)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(self.name, UPPER_HEIGHT, "Phase")
        plot.scatter("x", "y", source=self.source("orbit_bins", "x", "y"), size=4, fill_color=MUTED, line_color=None)
        transit = self.source("orbit_transit", "x", "y", "colour")
        plot.scatter("x", "y", source=transit, size=5, fill_color="colour", line_color=None)

    def draw(self, view: View) -> Drawing:
        assert view.detection
        if (orbit := view.snapshot.orbit(view.detection)) is None:
            return self.blank("one event")
        unit, inside = FluxUnit.suiting(view.candidate.depth), orbit.in_transit
        flux = unit.of(orbit.flux)
        data = {
            "orbit_bins": {"x": orbit.phase[~inside], "y": flux[~inside]},
            "orbit_transit": {"x": orbit.phase[inside], "y": flux[inside], "colour": [view.look.colour] * inside.sum()},
        }
        title = f"{self.title}, detrended and binned"
        return {"data": data} | framed(self.name, title, (-0.25, 0.75), padded(flux), unit.label)
