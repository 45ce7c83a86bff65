"""A star that varies only more slowly than a given window: a robust spline."""

import numpy as np

from ..data.flux import measured_weights
from ..data.observations import Observations
from ..engine.arrays import Booleans, Floats
from ..engine.noise import robust_scatter
from .flares import find_flares
from .instrument import instrument_of
from .model import NoiseModel
from .spline import Spline, SplineNoise
from .star import Masks, TrainedStar, segment_levels

_CHUNK = 10 / 1440  # days; outliers are judged in averages this long, in which weak transits stand out
_OUTLIER_SCALE = 3.0  # sigma at which a point's weight has halved
_ROUNDS = 5


def windowed_star(observations: Observations, masks: Masks, window: float) -> TrainedStar:
    data, segment = observations.photometry, observations.segment
    instrument = instrument_of(observations, False).refitted(masks)
    level = segment_levels(data.flux - instrument, segment)
    change = (data.flux - instrument) / level - 1
    weight = measured_weights(change, data.error, observations.groups)
    edges = np.flatnonzero(np.diff(segment, prepend=-1, append=-1))
    starts = data.time[edges[:-1]]
    spline = Spline(starts, data.time[edges[1:] - 1], window)
    basis, nowhere = spline.basis(data.time, segment), np.zeros(segment.size, bool)
    place = ((data.time - starts[segment]) / _CHUNK + 1e-3).astype(np.int64)
    chunk = np.cumsum((np.diff(place, prepend=-1) != 0) | (np.diff(segment, prepend=-1) != 0)) - 1

    def noise(_: float, rows: Booleans, variance: Floats, __: bool = False) -> NoiseModel:
        stiffness = spline.stiffness(segment[rows], 1 / (1 / weight + variance)[rows])
        return SplineNoise(basis, stiffness, weight, rows, variance)

    calm = ~(masks.masked | masks.held_out | masks.known)
    calm |= not calm.any()
    total, trend = np.bincount(chunk, weight * calm), noise(0, calm, np.zeros(calm.size)).predict(change)
    for _ in range(_ROUNDS):  # Cauchy weights never reach zero, so a segment that the spline lags behind is not lost
        deviation = np.bincount(chunk, weight * calm * (change - trend)) / np.sqrt(total + 1e-300)
        scale = _OUTLIER_SCALE * max(robust_scatter(deviation[total > 0]), 1.0)
        trend = noise(0, calm, (deviation[chunk] / scale) ** 2 / weight).predict(change)
    flares = find_flares((change - trend) * np.sqrt(weight), calm) & masks.clip_flares
    in_dips = find_flares((trend - change) * np.sqrt(weight), calm) & calm
    usable = ~masks.masked & ~flares
    return TrainedStar(
        instrument, level, change, usable, flares, nowhere, in_dips, nowhere, trend, {}, lambda _: 0, noise
    )
