"""A star that does not vary, for a light curve that is flat already."""

import numpy as np

from ..data.flux import measured_weights
from ..data.observations import Observations
from ..engine.arrays import Booleans, Floats
from .flares import find_flares
from .instrument import instrument_of
from .model import NoiseModel, WhiteNoise
from .star import Masks, TrainedStar


def constant_star(observations: Observations, masks: Masks) -> TrainedStar:
    data, usable = observations.photometry, ~masks.masked
    instrument = instrument_of(observations, True).refitted(masks)
    flux = data.flux - instrument
    weight, ones = measured_weights(flux, data.error, observations.groups), np.ones(usable.size)

    def noise(_: float, rows: Booleans, variance: Floats, __: bool) -> NoiseModel:
        return WhiteNoise(weight, rows, variance).marginalize(ones[None], np.ones(1))

    nowhere, change, calm = np.zeros(usable.size, bool), flux - 1, usable & ~(masks.held_out | masks.known)
    level = np.median(change[calm if calm.any() else usable])
    in_dips = find_flares((level - change) * np.sqrt(weight), calm) & calm
    return TrainedStar(
        instrument, ones, change, usable, nowhere, nowhere, in_dips, nowhere, level * ones, {}, lambda _: 0, noise
    )
