"""A search at one moment, which is all that plots, files, widgets and batches see of it."""

from dataclasses import dataclass

import numpy as np

from ..data.clock import Clock
from ..data.observations import Observations
from ..engine.arrays import Booleans
from ..fitting.folding import Orbit, fold_orbit
from ..noise.report import Variability
from ..physics.star import Star
from ..posterior.draws import Draws
from ..search.cleaning import covered
from ..search.detection import Detection
from ..search.posteriors import posterior_of
from ..search.state import State
from ..vetting.check import FALSE_ALARM
from . import views
from .duplicates import duplicated
from .timing import EventTimes, transit_times


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Nothing in it changes, whatever the search does next."""

    observations: Observations
    state: State

    @property
    def label(self) -> str:
        return self.observations.photometry.label

    @property
    def clock(self) -> Clock:
        return self.observations.photometry.clock

    @property
    def star(self) -> Star:
        return self.state.settings.star

    @property
    def detections(self) -> tuple[Detection, ...]:
        return self.state.detections

    @property
    def window(self) -> float | None:
        """The time scale of the trend, in days; None if the flux is left alone."""
        return views.window(self.observations, self.state)

    @property
    def overview(self) -> views.Overview:
        return views.overview(self.observations, self.state)

    @property
    def variability(self) -> Variability:
        return views.variability(self.observations, self.state)

    @property
    def instrument(self) -> dict[str, float]:
        return views.instrument(self.observations, self.state)

    def close_up(self, detection: Detection) -> views.CloseUp:
        return views.close_up(self.observations, self.state, detection)

    def rows_for(self, detection: Detection) -> Booleans:
        """The points of the overview that show one detection, without the other signals' events."""
        view = self.overview
        others = tuple(mask for other in self.detections if other is not detection for mask in other.windows)
        is_spoilt = view.flares | view.glitches | covered(self.observations, others)
        return ~view.masked & (detection.fit.ephemeris.covers(view.time) | ~is_spoilt)

    def orbit(self, detection: Detection) -> Orbit | None:
        """None for a single event."""
        if detection.candidate.period is None:
            return None
        view, kept = self.overview, self.rows_for(detection)
        return fold_orbit(view.time[kept], (view.flux / view.trend)[kept], view.weight[kept], detection.fit.ephemeris)

    def times(self, detection: Detection) -> EventTimes:
        return transit_times(self.observations, self.state, detection)

    def duplicated_by(self, detection: Detection) -> int | None:
        """The position of another detection, not a false alarm, that has the same events or the same orbit."""
        real = [other for other in self.detections if other.candidate.verdict != FALSE_ALARM]
        twin = duplicated(real, detection, self.observations)
        return None if twin is None else self.detections.index(twin)

    def posterior(self, detection: Detection) -> tuple[Draws, int] | None:
        """With the detection's place among its planets."""
        return posterior_of(self.state.posteriors, detection, self.state)

    def decision_on(self, detection: Detection) -> str | None:
        return self.state.decisions.get(detection.key)

    def note_on(self, detection: Detection) -> str:
        return self.state.notes.get(detection.key, "")

    def detection(self, index: int) -> Detection:
        count = len(self.detections)
        if isinstance(index, bool) or not isinstance(index, int | np.integer):
            raise TypeError(f"Name a candidate by its position in search.candidates, not by {index!r}.")
        if not -count <= index < count:
            raise IndexError(f"There is no candidate {index}: this search has {count}, counted from 0.")
        return self.detections[index]
