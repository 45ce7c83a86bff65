"""What training tells of a star, whichever way it was done."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from .model import NoiseModel
from .outliers import Kind


class Masks(NamedTuple):
    masked: Booleans  # play no part
    held_out: Booleans  # signals: the noise is not trained on them, but they stay in view
    light: Floats  # the share of the star's that the known signals leave, which is divided out for training
    known: Booleans  # in and around those signals
    clip_flares: bool = True
    clip_drops: bool = True


class TrainedStar(NamedTuple):
    """Arrays follow the photometry's rows."""

    instrument: Floats  # its part of the flux
    level: Floats  # of each point's segment, with any sawtooth of a pulsating star
    change: Floats  # (flux − instrument) / level − 1
    usable: Booleans
    flares: Booleans
    glitches: Booleans  # drops and steps
    in_dips: Booleans  # strong ones, which are no part of the noise
    doubtful: Booleans  # those of them that are spikes or lie at the edge of a gap
    trend: Floats  # the likeliest `change` of the star itself, where it is in dips or held out
    glitch_counts: Mapping[Kind, int]
    order_for: Callable[[float], object]  # equal for periods that are tested under the same noise model
    # To test a period, among these rows, with extra variance, and with or without the doubt about the instrument.
    noise: Callable[[float, Booleans, Floats, bool], NoiseModel]


def segment_levels(flux: Floats, segment: Integers) -> Floats:
    """Stitched files may sit at very different levels."""
    levels = np.array([np.median(part) for part in np.split(flux, np.flatnonzero(np.diff(segment)) + 1)])
    return np.asarray(np.where(levels > 0, levels, 1.0)[segment])
