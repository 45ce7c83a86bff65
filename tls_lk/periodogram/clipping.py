"""Keep lone dips from making peaks."""

import numpy as np
from scipy.signal import find_peaks

from ..engine.arrays import Ephemeris, Floats, Series, make_series
from ..engine.noise import NoiseCurve
from ..engine.shapes import Shape

_CLIPPED = 4.0  # S/N; three such dips in step stay below a detection
_STRETCH = 1.25  # between the durations tried
# In a filtered light curve a long dip counts mainly by its edges, which must therefore be placed finely.
_FEWEST_BINS, _MOST_BINS = 5, 17
_FAST_TAPS = 9


def clipped(series: Series, shape: Shape, noise: NoiseCurve) -> Series:
    """With every dip of the durations searched cut down to a modest S/N, so that only one which repeats stands out.

    A scan also tries dips that lie mostly in a gap, so those are cut too.
    """
    time, residual, weight, exposure = series._replace(residual=series.residual.copy())
    shortest, longest = np.exp(noise.log_duration[[0, -1]])
    steps, typical = np.diff(time, prepend=time[0]), series.typical_exposure
    duration = max(shortest, typical)
    while duration < _STRETCH * longest:
        width = duration + typical
        count = int(np.clip(2 * width / typical, _FEWEST_BINS, _MOST_BINS)) | 1
        offsets = (np.arange(count) - count // 2) * width / count
        taps = shape.sample(Ephemeris(np.inf, 0.0, duration), offsets, np.full(count, max(width / count, typical)))
        # A gap need be no longer than the dip.
        bins = (np.cumsum(np.minimum(steps * (count / width), count)) + 1e-3).astype(np.int64) + count - 1
        size = int(bins[-1]) + count
        signal = _correlated(np.bincount(bins, weight * residual, size), taps)
        root = np.sqrt(_correlated(np.bincount(bins, weight, size), taps**2) + 1e-300)
        excess = signal / root - _CLIPPED * float(noise.at(duration))
        if (peaks := find_peaks(np.pad(excess, 1), 1e-9, distance=count)[0] - 1).size:
            cut = np.zeros(size)
            cut[peaks[:, None] + np.arange(count)] = (excess[peaks] / root[peaks])[:, None] * taps
            residual -= cut[bins]
        duration *= _STRETCH
    return make_series(time, -residual, weight, exposure)


def _correlated(values: np.ndarray, taps: Floats) -> Floats:
    """numpy is several times faster with few taps."""
    parts = (slice(first, first + _FAST_TAPS) for first in range(0, taps.size, _FAST_TAPS))
    size = values.size - taps.size + 1
    return np.asarray(sum(np.correlate(values[part.start :], taps[part])[:size] for part in parts))
