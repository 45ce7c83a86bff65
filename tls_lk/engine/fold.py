"""Fold a binned light curve by adding its rows; nothing is sorted.

Neighbouring periods share most of the work. Within a short block of rows they differ by less than a bin, so each block
is added up once for a whole group of periods, and only the blocks are shifted for each period. A fold of R rows then
costs about √R row additions.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Float32s, Floats, Words
from .binning import Binned
from .jit import subkernel
from .lanes import Lanes, fill, load, pack, pair_sums, store, unpack

STRIP = 32  # bins, whose sums stay in registers while the rows go by


class Profile(NamedTuple):
    """Folded sums of weight × residual and of weight. Each level has bins twice as wide as the one before."""

    signal: Float32s
    weight: Float32s
    levels: Words  # where each starts


class Fold(NamedTuple):
    """A binned light curve, and room to fold it at a run of periods."""

    binned: Binned
    block_rows: int  # 1 where sharing would not pay
    group_width: float  # periods this close together share their blocks
    overhang: float  # rows run this far past the period, so that an event at phase zero is as whole as any other
    profile: Profile
    rows: Words
    starts: Words
    blocks: Words
    middles: Floats  # at period p, block i's share of the fold starts at round(middles[i] × p + offsets[i]) in `blocks`
    offsets: Floats


class Group(NamedTuple):
    """The periods that one set of blocks serves."""

    stop: int  # one past the last of them
    blocks: int


@subkernel
def whole_strips(length: float) -> int:
    return (int(length) + STRIP) // STRIP * STRIP


@subkernel
def _add_rows(source: Words, starts: Words, count: int, at: int) -> tuple[Lanes, Lanes]:
    signal = weight = fill(0, STRIP)
    for row in range(count):
        row_signal, row_weight = unpack(load(source, starts[row] + at, STRIP))
        signal, weight = signal + row_signal, weight + row_weight
    return signal, weight


@subkernel
def _list_rows(covered: Floats, low: float, high: float, first: float, stop: float, rows: Words) -> int:
    """The rows that can hold data between two of their bins, at periods from `low` to `high`."""
    count, unlisted = 0, -(1 << 30)
    for segment in range(len(covered)):
        start, end = covered[segment, 0] - stop - 2, covered[segment, 1] - first + 2
        row = max(int(np.ceil(min(start / low, start / high))), unlisted)
        unlisted = max(int(np.floor(max(end / low, end / high))) + 1, row)
        listed = rows[count:]
        for index in range(unlisted - row):
            listed[index] = row + index
        count += unlisted - row
    return count


@subkernel
def next_group(fold: Fold, periods: Floats, scale: float, first: int) -> Group:
    """Add up the blocks for a period and those just above it. `scale` turns `periods` into this fold's bins."""
    if fold.block_rows == 1:
        return Group(periods.size, 0)
    low, stop = periods[first] * scale, first + 1
    while stop < periods.size and periods[stop] * scale <= low + fold.group_width:
        stop += 1
    high = periods[stop - 1] * scale
    shared, length, rows = (low + high) / 2, whole_strips(high + fold.overhang), fold.rows
    count = _list_rows(fold.binned.covered, low, high, 0.0, float(length), rows)
    row = blocks = at = 0
    while row < count:
        end = row + 1
        while end < count and rows[end] < rows[row] + fold.block_rows:
            end += 1
        middle = float((rows[row] + rows[end - 1]) // 2)
        earliest = np.floor(min(middle * low, middle * high))
        for index in range(end - row):
            fold.starts[index] = int(fold.binned.origin + earliest + (rows[row + index] - middle) * shared + 0.5)
        reach = whole_strips(length + abs(middle) * (high - low) + 1)
        for strip in range(0, reach, STRIP):
            signal, weight = _add_rows(fold.binned.bins, fold.starts, end - row, strip)
            store(fold.blocks, at + strip, pack(signal, weight))
        fold.middles[blocks], fold.offsets[blocks] = middle, at - earliest
        row, blocks, at = end, blocks + 1, at + reach
    return Group(stop, blocks)


@subkernel
def fold_bins(fold: Fold, group: Group, period: float, first: int, length: int) -> None:
    """Fill level 0 of the profile with whole strips of the fold, from its bin `first` on."""
    starts = fold.starts
    if fold.block_rows > 1:
        source, count = fold.blocks, group.blocks
        for block in range(count):
            starts[block] = np.int32(fold.middles[block] * period + fold.offsets[block] + 0.5)
    else:
        source = fold.binned.bins
        count = _list_rows(fold.binned.covered, period, period, float(first), float(first + length), fold.rows)
        for row in range(count):
            starts[row] = np.int32(fold.rows[row] * period + (fold.binned.origin + 0.5))
    for strip in range(0, length, STRIP):
        signal, weight = _add_rows(source, starts, count, first + strip)
        store(fold.profile.signal, strip, signal)
        store(fold.profile.weight, strip, weight)


@subkernel
def halve(profile: Profile, level: int, length: int) -> None:
    """Make a level from the one before it, for so many bins of level 0."""
    finer, at = profile.levels[level - 1], profile.levels[level]
    for index in range(0, ((length - 1) >> level) + 1, STRIP // 2):
        store(profile.signal, at + index, pair_sums(load(profile.signal, finer + 2 * index, STRIP)))
        store(profile.weight, at + index, pair_sums(load(profile.weight, finer + 2 * index, STRIP)))
