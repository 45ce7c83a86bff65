"""A neighbour's light leaks into some sectors' apertures more than into others'."""

import numpy as np

from ...data.mission import SECTOR_DAYS, named_mission
from ...data.observations import Observations
from ...engine.arrays import Integers
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "sector depths"
_MOST_SECTOR_SCATTER = 3.0
_CROWDING_ERROR = 0.1  # of the depth: how good the pipelines' corrections are


def judge(evidence: Evidence) -> Outcome | None:
    events, time = evidence.events, evidence.observations.photometry.time
    rows = np.minimum(np.searchsorted(time, events.centre), time.size - 1)
    # A night has its own band and a far smaller aperture, in which a planet is rightly deeper.
    sector, counts = _sectors(evidence.observations)[rows], events.observed & (evidence.observations.night[rows] < 0)
    names = np.unique(sector[counts])
    if names.size < 2:
        return None
    depths, errors = np.array([events.mean_depth(counts & (sector == name)) for name in names]).T
    depth = events.mean_depth(counts)[0]
    variance = (errors * evidence.red_noise_beta) ** 2 + (_CROWDING_ERROR * depth) ** 2
    scatter = np.sqrt(np.sum((depths - depth) ** 2 / variance) / (names.size - 1))
    passed = scatter < _MOST_SECTOR_SCATTER
    message = f"The depth is the same in each of {names.size} sectors or quarters."
    if not passed:
        message = "The depth differs between sectors or quarters, as when a neighbour's light leaks in."
    return Outcome(scatter, _MOST_SECTOR_SCATTER, passed, message, FALSE_ALARM, decides=True)


def _sectors(observations: Observations) -> Integers:
    """From a column, or else by joining stretches up to the length of the mission's sector."""
    if "sector" in observations.columns:
        return np.nan_to_num(observations.columns["sector"]).astype(np.int64)
    length = SECTOR_DAYS.get(named_mission(observations.meta) or "", np.inf)
    time, segment = observations.photometry.time, observations.segment
    edges = np.flatnonzero(np.diff(segment, prepend=-1, append=-1))
    labels, start = [0], time[0]
    for first, last in zip(time[edges[1:-1]], time[edges[2:] - 1], strict=True):
        labels.append(labels[-1] + (last - start > length))
        start = first if labels[-1] != labels[-2] else start
    return np.array(labels)[segment]
