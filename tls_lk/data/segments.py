"""Cut a light curve where it cannot be trusted to run on smoothly."""

import numpy as np

from ..engine.arrays import Floats, Integers
from .cadence import cadence_classes

_GAP = 0.35  # days: less than a ground-based day or a spacecraft's data downlink
_FEWEST_POINTS_IN_GROUP = 200  # which measure their noise to 5 %
_FEWEST_POINTS_IN_NIGHT = 12  # with fewer, a night's own level cannot be told from a transit
_SEASONAL_GAP = 30.0  # days
_LASTING_CHANGE = 2.0  # days


def is_sparse(time: Floats) -> bool:
    """Whether most points come alone or a few to a night, as from a survey on the ground."""
    sizes = np.diff(np.flatnonzero(np.diff(time, prepend=-np.inf, append=np.inf) > _GAP))
    return bool(sizes[sizes < _FEWEST_POINTS_IN_NIGHT].sum() > time.size / 2)


def find_segments(time: Floats, exposure: Floats, sector: Floats | None = None) -> Integers:
    """Number the points by stretch. A new one starts at each gap and each change of sector or cadence."""
    steps = np.diff(time)
    if is_sparse(time):
        return np.cumsum(np.insert(steps > max(_SEASONAL_GAP, 10 * np.median(steps)), 0, False))
    starts = steps > np.maximum(_GAP, 5 * np.maximum(exposure[1:], exposure[:-1]))
    changes = np.diff(cadence_classes(exposure)) != 0
    if sector is not None:
        changes |= np.diff(np.nan_to_num(sector)) != 0
    # Only a change that lasts counts, so that dropped cadences or interleaved data do not shred the curve.
    places = np.flatnonzero(changes)
    lengths = np.diff(time[np.concatenate([[0], places, [time.size - 1]])])
    starts[places[(lengths[:-1] > _LASTING_CHANGE) & (lengths[1:] > _LASTING_CHANGE)]] = True
    return np.cumsum(np.insert(starts, 0, False))


def noise_groups(segment: Integers, exposure: Floats) -> Integers:
    """Stretches joined until each group has the points to measure its own noise, with cadences kept apart."""
    group, current, held = np.zeros(segment[-1] + 1, np.int64), 0, 0
    sizes = np.bincount(segment)
    for index, (size, remaining) in enumerate(zip(sizes, np.cumsum(sizes[::-1])[::-1], strict=True)):
        if min(held, remaining) >= _FEWEST_POINTS_IN_GROUP:
            current, held = current + 1, 0
        group[index], held = current, held + size
    classes = cadence_classes(exposure)
    return np.asarray(group[segment] * (np.ptp(classes) + 1) + classes - classes.min())
