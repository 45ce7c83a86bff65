"""Plan how a band of periods shares its folds, and make room for them."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .binning import Binned
from .fold import STRIP, Fold, Profile

# Costs are counted in additions of one bin to another.
_ROW_COST = 12.0  # of finding where a row starts
_FEWEST_BLOCK_ROWS = 2
_LEVEL_MARGIN = 3 * STRIP  # past a level's bins, for the last strip of the next and the last lanes of a scan


class Sharing(NamedTuple):
    block_rows: int
    group_width: float
    overhang: float
    reach: int  # no row or block holds more bins
    cost: float  # of all its periods


def plan_sharing(periods: Floats, covered: Floats, overhang: float, window: float | None = None) -> Sharing:
    """For folding a `window` of each period, or all of it. Everything is in bins.

    A group 2/m bins wide puts no row of an m-row block more than half a bin out of place. The cost is least when adding
    up the blocks costs as much as shifting them.
    """
    period, span = float(periods[0] + periods[-1]) / 2, float(covered[-1, 1])
    length, longest = period + overhang + STRIP / 2, float(periods[-1]) + overhang + 2 * STRIP + 3
    shifted = (window or length) + _ROW_COST
    rows = float(np.sum(covered[:, 1] - covered[:, 0] + (window or length))) / period
    direct = Sharing(1, 0.0, overhang, int(longest), periods.size * rows * shifted)
    if periods[-1] == periods[0]:
        return direct
    step = float(periods[-1] - periods[0]) / (periods.size - 1)
    block_rows = int(min(np.sqrt(2 * shifted / (step * length)), rows / len(covered) + 1, periods.size))
    if block_rows < _FEWEST_BLOCK_ROWS:
        return direct
    drift = ((span / 2 + longest) / periods[0] + 2) * 2 / block_rows  # of the farthest block, across a group
    summed = rows * (length + drift / 2 + STRIP / 2) * (step * block_rows / 2 + 1 / periods.size)
    cost = periods.size * (summed + (rows / block_rows + len(covered) / 2) * shifted)
    return Sharing(block_rows, 2 / block_rows, overhang, int(longest + drift), cost) if cost < direct.cost else direct


def make_fold(binned: Binned, sharing: Sharing, shortest: float, bins: float, levels: int) -> Fold:
    """For periods from `shortest` on, and a profile of so many bins. The room is one thread's own."""
    sizes = ((int(bins) >> np.arange(levels)) + _LEVEL_MARGIN) // STRIP * STRIP + STRIP
    signal, weight = _aligned(2, int(sizes.sum()), np.float32)
    profile = Profile(signal, weight, (np.cumsum(sizes) - sizes).astype(np.int32))
    rows = np.diff(binned.covered)[:, 0] + 2 * sharing.reach
    rows = (rows / shortest + 3).astype(np.int64)
    blocks = int(np.sum(rows // sharing.block_rows + 1)) if sharing.block_rows > 1 else 0
    room = _aligned(1, blocks * (sharing.reach // STRIP + 1) * STRIP, np.int32)[0]
    (listed, starts), (middles, offsets) = np.empty((2, rows.sum()), np.int32), np.empty((2, blocks))
    return Fold(binned, *sharing[:3], profile, listed, starts, room, middles, offsets)


def _aligned(count: int, size: int, dtype: type) -> list[np.ndarray]:
    """Zeros that start on a cache line: a store across two lines costs double."""
    memory: np.ndarray = np.zeros(count * size + 16, dtype)
    start = -memory.ctypes.data % 64 // 4
    return [memory[start + row * size : start + (row + 1) * size] for row in range(count)]
