"""Measure noise from the data: from point to point, and on the time scale of a transit."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series
from .boxes import BoxFilter
from .order import median

_CLIP = 3.5  # sigma
_VARIANCE_KEPT = 0.99389  # of a normal distribution clipped there
_MOST_WINDOWS = 30_000  # which measure the noise to half a per cent
_FEWEST_WINDOWS = 2000  # tried even where they overlap, as that is cheap
_MEDIAN_SQUARE = 0.4549  # of a normal variable
_LONGEST_CADENCE = 0.1  # days; points further apart are each a window of their own
_SLIDING_GAIN = 1.5  # sliding windows hold this many times as much as would fit side by side
_BOX_WIDTH = 0.9  # a box this many durations wide averages noise as a rounded transit does
_WHITE_PRIOR = 4.0  # in windows: where there are few, assume the noise nearly white


def robust_scatter(values: Floats) -> float:
    """The root mean square without outliers. Clipping is three times as precise as a median."""
    if values.size == 0:
        return 0.0
    squares = values * values
    variance = float(median(squares[:: squares.size // 20_000 + 1])) / _MEDIAN_SQUARE
    if variance == 0:  # most values are equal, as in rounded or noiseless data
        return float(np.sqrt(squares.mean()))
    for _ in range(2):
        kept = squares < _CLIP**2 * variance
        variance = float(squares @ kept) / np.count_nonzero(kept) / _VARIANCE_KEPT
    return float(np.sqrt(variance))


def point_scatter(flux: Floats, error: Floats) -> float:
    """By how much to scale `error` to match the scatter between neighbouring points."""
    return robust_scatter(np.diff(flux) / np.sqrt(error[1:] ** 2 + error[:-1] ** 2))


class Noise(NamedTuple):
    """Noise averaged over a transit, against what white noise would give."""

    factor: float
    windows: float  # how many independent averages it was measured from


class NoiseMeter:
    def __init__(self, series: Series) -> None:
        self._boxes = BoxFilter(series)
        self._start = series.time - np.minimum(series.exposure, series.typical_exposure) / 2
        self._exposure = series.typical_exposure
        # A point stands for its share of the cadence, however short its exposure.
        steps = np.diff(series.time, prepend=-np.inf)
        cadence = min(float(median(steps[:: steps.size // 2000 + 1])), _LONGEST_CADENCE)
        self._observed = np.cumsum(np.minimum(steps, np.maximum(series.exposure, cadence)))

    def deviations(self, duration: float) -> Floats:
        """The signal to white noise of a dip of this duration, at times spread evenly over the data."""
        width = max(_BOX_WIDTH * duration, self._exposure)
        count = int(np.clip(3 * self._observed[-1] / width, 8, _MOST_WINDOWS))
        count = min(max(count, _FEWEST_WINDOWS), self._start.size)
        marks = (np.arange(count) + 0.4142) * (self._observed[-1] / count)
        signal, weight = self._boxes.sums(self._start[np.searchsorted(self._observed, marks)] + width / 2, width)
        return signal[weight > 0] / np.sqrt(weight[weight > 0])

    def at(self, duration: float, expected: float = 1.0) -> Noise:
        """Where there are few windows, the factor leans to what is `expected`."""
        deviations = self.deviations(duration)
        variance = robust_scatter(deviations) ** 2
        windows = _SLIDING_GAIN * self._observed[-1] / max(_BOX_WIDTH * duration, self._exposure)
        windows = float(np.clip(windows, 1.0, deviations.size))
        return Noise(
            float(np.sqrt((windows * variance + _WHITE_PRIOR * expected**2) / (windows + _WHITE_PRIOR))), windows
        )


class NoiseCurve(NamedTuple):
    """The noise factor at every duration searched."""

    log_duration: Floats
    factor: Floats

    @classmethod
    def measure(cls, series: Series, shortest: float, longest: float) -> "NoiseCurve":
        meter = NoiseMeter(series)
        durations = np.geomspace(shortest, longest, int(1.5 * np.log2(longest / shortest)) + 2)
        return cls(np.log(durations), np.array([meter.at(duration).factor for duration in durations]))

    def at(self, duration: Floats | float) -> Floats:
        return np.asarray(np.interp(np.log(duration), self.log_duration, self.factor))
