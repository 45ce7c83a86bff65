"""Find things by their place in order, for the loops that do so thousands of times."""

from typing import Any

import numpy as np

from .arrays import Floats
from .jit import subkernel


def quantile(values: np.ndarray, share: float) -> Any:
    """As numpy's, along the last axis, for values without NaN. Its partition is vectorised only for a single rank."""
    place = share * (values.shape[-1] - 1)
    rank = int(np.ceil(place))
    parted = np.partition(values, rank)
    upper = parted[..., rank]
    return upper if rank == place else upper - (rank - place) * (upper - parted[..., :rank].max(axis=-1))


def median(values: np.ndarray) -> Any:
    return quantile(values, 0.5)


@subkernel
def first_after(time: Floats, guess: int, moment: float) -> int:
    """The first point that is not before `moment`. The better the guess, the fewer the steps."""
    start = stop = max(min(guess, time.size), 0)
    stride = 1
    while start > 0 and time[start - 1] >= moment:
        start, stop, stride = max(start - stride, 0), start - 1, 2 * stride
    while stop < time.size and time[stop] < moment:
        start, stop, stride = stop + 1, min(stop + stride, time.size), 2 * stride
    while start < stop:
        middle = (start + stop) // 2
        if time[middle] < moment:
            start = middle + 1
        else:
            stop = middle
    return start
