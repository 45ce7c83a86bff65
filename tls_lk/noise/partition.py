"""Divide a light curve into the blocks that each get a noise model of their own."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..data.cadence import cadence_classes
from ..data.observations import Observations
from ..engine.arrays import Floats

_BLOCK = {"short": 20.0, "long": 60.0}  # days of data from which one autoregression is fitted, by cadence
_SHORTEST_BLOCK, _NOISE_CHANGE = 5.0, 1.6  # days, and the factor in noise at which a new one begins
FEWEST_POINTS = 30  # of a segment that can begin a block
_LONG_CADENCE = 20 / 1440


def block_rows(observations: Observations) -> Iterator[slice]:
    """Segments of one cadence and like noise, joined until they are long enough."""
    data = observations.photometry
    edges = np.flatnonzero(np.diff(observations.segment, prepend=-1, append=-1))
    cadence = np.array([np.median(data.exposure[start:stop]) for start, stop in pairwise(edges)])
    days = data.time[edges[1:] - 1] - data.time[edges[:-1]]
    noise = np.array([_noise(data.flux[start:stop]) for start, stop in pairwise(edges)])
    lasting = np.flatnonzero((days > _SHORTEST_BLOCK) & (np.diff(edges) >= FEWEST_POINTS))
    is_new, large = np.zeros(days.size, bool), np.flatnonzero(np.diff(edges) >= FEWEST_POINTS)
    is_new[large[1:]] = np.diff(cadence_classes(cadence)[large]) != 0
    is_new[lasting[1:]] |= np.abs(np.diff(np.log(noise[lasting]))) > np.log(_NOISE_CHANGE)
    for run in np.split(np.arange(days.size), np.flatnonzero(is_new[1:]) + 1):
        elapsed = np.cumsum(days[run])
        length = _BLOCK["long" if np.median(cadence[run]) > _LONG_CADENCE else "short"]
        count = max(min(int(elapsed[-1] / length), int(edges[run[-1] + 1] - edges[run[0]]) // (10 * FEWEST_POINTS)), 1)
        block = ((elapsed - days[run] / 2) * count / (elapsed[-1] + 1e-9)).astype(np.int64)
        for part in np.split(run, np.flatnonzero(np.diff(block)) + 1):
            yield slice(edges[part[0]], edges[part[-1] + 1])


def _noise(flux: Floats) -> float:
    return (
        float(np.median(np.abs(np.diff(flux, 2))) / np.abs(np.median(flux)) + 1e-12)
        if flux.size > 2 and flux.any()
        else 1.0
    )
