"""What the checks look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.observations import Observations
from ..data.segments import is_sparse
from ..engine.arrays import Booleans, Ephemeris, Integers
from ..engine.boxes import BoxFilter
from ..engine.fit import Fit
from ..fitting.events import Events
from ..fitting.measurement import Measurement
from ..inference.comparison import Alternative, Hypothesis, probability_of
from ..periodogram.settings import Settings
from .check import Outcome

STRONG_EVENT = 10.0  # S/N
_COVERED = 0.4  # of the usual filling of a window, for it to count as observed


@dataclass(frozen=True, eq=False)
class Evidence:
    measurement: Measurement
    alternatives: tuple[Alternative, ...]
    winner: Hypothesis
    secondary: Fit | None  # the best dip at another phase
    has_secondary: bool  # whether the winner has that for an eclipse
    probability: float  # of a false alarm
    jitter: float  # the scatter of the events' depths beyond the noise, as a share of the depth
    points: Integers  # the rows of the photometry that the measurement holds
    observations: Observations
    settings: Settings

    def against(self, hypotheses: set[Hypothesis], passed: str, failed: str, meaning: str) -> Outcome:
        """A check that reads the comparison: it fails if one of these won."""
        is_winner = self.winner in hypotheses
        share = probability_of(self.alternatives, hypotheses)
        others = [row.probability for row in self.alternatives if row.hypothesis not in hypotheses]
        limit = min(0.5, share) if is_winner else max(0.5, share, *others[:1])
        return Outcome(share, limit, not is_winner, failed if is_winner else passed, meaning)

    @property
    def fit(self) -> Fit:
        return self.measurement.fit

    @property
    def ephemeris(self) -> Ephemeris:
        return self.fit.ephemeris

    @property
    def is_periodic(self) -> bool:
        return bool(np.isfinite(self.ephemeris.period))

    @property
    def events(self) -> Events:
        return self.measurement.events

    @property
    def event_count(self) -> int:
        return int(self.events.observed.sum())

    @property
    def red_noise_beta(self) -> float:
        return self.measurement.red_noise_beta

    @property
    def snr(self) -> float:
        """Against the noise at this duration."""
        return self.snr_of(self.events.observed)

    @cached_property
    def flanked(self) -> Booleans:
        """Which events have data on both sides, and through most of their length."""
        events, series, data = self.events, self.measurement.series, self.observations.photometry
        if not events.observed.any() or is_sparse(data.time):
            return events.observed
        # All the photometry counts here: a neighbour's masked transit is no gap.
        seen = BoxFilter(series._replace(time=data.time, residual=data.flux, weight=data.exposure))
        duration = self.ephemeris.duration + series.typical_exposure
        reach = max(duration, 3 * series.typical_exposure)
        sides = [seen.sums(events.centre + side * (duration + reach) / 2, reach)[1] / reach for side in (-1, 1)]
        usual = min(np.median(np.maximum(*sides)[events.observed]), 1)
        during = seen.sums(events.centre, duration)[1] / duration
        return np.asarray(events.observed & (np.minimum(*sides) > _COVERED * usual) & (during > _COVERED * usual))

    def snr_of(self, chosen: Booleans) -> float:
        """Signal to red noise of some of the events."""
        depth, error = self.events.mean_depth(chosen)
        return depth / error / self.measurement.noise.factor
