"""Tell a person who fits a signal by hand that the search has it already."""

from collections.abc import Iterable

import numpy as np

from ..data.observations import Observations
from ..search.detection import Detection

_NEAR = 1.25  # the earlier signal's durations, from its middle
_UNLIKELY = 0.2  # the chance, for unrelated events, of all lying that near
_MOSTLY = 0.75  # of a signal's χ²


def duplicated(detections: Iterable[Detection], new: Detection, observations: Observations) -> Detection | None:
    """The first of the others whose events, or whose orbit, `new` shares."""
    return next((other for other in detections if other.key != new.key and _belongs(other, new, observations)), None)


def _belongs(earlier: Detection, new: Detection, observations: Observations) -> bool:
    old, ours, data = earlier.fit.ephemeris, new.fit.ephemeris, observations.photometry
    centres, signal = data.clock.days(new.candidate.transit_times), np.maximum(new.candidate.snr_per_transit, 0) ** 2
    reach = _NEAR * old.duration + min(ours.duration, old.duration) / 2
    by_chance = min(2 * reach / old.period, 1.0) ** new.candidate.distinct_transit_count
    if by_chance < _UNLIKELY and signal[np.abs(old.offset(centres)) < reach].sum() > _MOSTLY * signal.sum():
        return True
    # Two planets can be in resonance, but they cannot share an orbit.
    return bool(abs(ours.period / old.period - 1) * np.ptp(data.time) < max(old.duration, ours.duration))
