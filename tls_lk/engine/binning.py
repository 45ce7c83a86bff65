"""Bin a light curve in time, as the fold reads it."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series, Words
from .jit import kernel
from .lanes import fill, pack, store


class Binned(NamedTuple):
    # Σ weight × residual and Σ weight share a word, which halves what the fold must load. Their eight bits of precision
    # add a millionth to the variance.
    bins: Words
    covered: Floats  # [stretch, its first bin and its last], counted from the origin; longer gaps lie between them
    origin: int  # where row 0 starts, amid the data


def covered_segments(series: Series, longest_gap: float) -> Floats:
    """The start and end of the data between gaps, in days from the first point."""
    ends = np.flatnonzero(np.diff(series.time) > longest_gap)
    return np.column_stack([series.time[np.append(0, ends + 1)], series.time[np.append(ends, -1)]]) - series.time[0]


def bin_series(series: Series, covered: Floats, bin_size: float, origin: int, padding: int, unit: float) -> Binned:
    """`origin` is in bins from the first point. Residuals in units of `unit` keep the sums within float32's range."""
    size = int(series.span / bin_size) + 2 * padding + 2
    if size > np.iinfo(np.int32).max:
        raise MemoryError(f"{size:,} bins are more than the fold can count. Search longer durations or a shorter span.")
    bins = np.zeros(size, np.int32)
    _accumulate(series, 1 / bin_size, unit, bins[padding:])
    return Binned(bins, covered / bin_size - origin, padding + origin)


@kernel
def _accumulate(series: Series, per_day: float, unit: float, bins: Words) -> None:
    signal = weight = 0.0
    last = -1
    for point in range(series.time.size):
        # The nudge keeps points that lie on an edge in one bin, whatever the zero of time.
        index = int((series.time[point] - series.time[0]) * per_day + 1e-3)
        if index != last:
            signal, weight, last = 0.0, 0.0, index
        signal += series.weight[point] * series.residual[point] * unit
        weight += series.weight[point] * unit * unit
        store(bins, index, pack(fill(signal, 1), fill(weight, 1)))
