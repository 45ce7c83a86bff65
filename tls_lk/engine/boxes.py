"""Weighted sums over windows of time."""

import numpy as np

from .arrays import Floats, Series


class BoxFilter:
    def __init__(self, series: Series) -> None:
        self._time = series.time
        self._signal = np.concatenate([[0.0], np.cumsum(series.weight * series.residual)])
        self._weight = np.concatenate([[0.0], np.cumsum(series.weight)])

    def sums(self, centre: Floats, width: float) -> tuple[Floats, Floats]:
        """Σwr and Σw."""
        first, stop = (
            np.searchsorted(self._time, centre - width / 2),
            np.searchsorted(self._time, centre + width / 2),
        )
        return self._signal[stop] - self._signal[first], self._weight[stop] - self._weight[first]
