"""Weighted sums over windows of time."""

import numpy as np

from .arrays import Floats, Series
from .jit import kernel
from .order import first_after


class BoxFilter:
    def __init__(self, series: Series) -> None:
        self._time = np.ascontiguousarray(series.time)
        self._totals = np.zeros((2, series.time.size + 1))
        np.cumsum(series.weight * series.residual, out=self._totals[0, 1:])
        np.cumsum(series.weight, out=self._totals[1, 1:])

    def sums(self, centre: Floats, width: float) -> tuple[Floats, Floats]:
        """Σwr and Σw. It is quickest if the centres are in order."""
        sums = np.empty((2, *centre.shape))
        _sum_windows(self._time, self._totals, centre.ravel(), float(width), sums.reshape(2, -1))
        return sums[0], sums[1]


@kernel
def _sum_windows(time: Floats, totals: Floats, centre: Floats, width: float, sums: Floats) -> None:
    first = stop = stride = 0
    for window in range(centre.size):
        earlier = first
        first = first_after(time, earlier + stride, centre[window] - width / 2)
        stop, stride = first_after(time, stop + first - earlier, centre[window] + width / 2), first - earlier
        sums[0, window], sums[1, window] = totals[0, stop] - totals[0, first], totals[1, stop] - totals[1, first]
