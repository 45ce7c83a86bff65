"""Keep lone dips from making peaks."""

import numpy as np
from scipy.signal import find_peaks

from ..engine.arrays import Ephemeris, Series, make_series
from ..engine.noise import NoiseCurve
from ..engine.shapes import Shape
from ..signals.dips import sample_dips, slide

_CLIPPED = 4.0  # S/N; three such dips in step stay below a detection
_STRETCH = 1.25  # between the durations tried
_SAMPLES_PER_DURATION = 16  # in a filtered light curve a long dip counts mainly by its edges


def clipped(series: Series, shape: Shape, noise: NoiseCurve) -> Series:
    """With every dip of the durations searched cut down to a modest S/N, so that only one which repeats stands out."""
    time, residual, weight, exposure = series._replace(residual=series.residual.copy())
    shortest, longest = np.exp(noise.log_duration[[0, -1]])
    duration, typical = max(shortest, series.typical_exposure), series.typical_exposure
    while duration < _STRETCH * longest:
        centres = time[:: max(int(duration / typical / _SAMPLES_PER_DURATION), 1)].copy()
        signal, total = slide(shape, duration, centres, time, exposure, weight * residual, weight)
        excess = signal - _CLIPPED * float(noise.at(duration)) * np.sqrt(total)
        for peak in (
            find_peaks(np.pad(excess / np.sqrt(total + 1e-300), 1), 1e-9, distance=_SAMPLES_PER_DURATION)[0] - 1
        ):
            near = slice(*time.searchsorted(centres[peak] + np.array([-1, 1]) * (duration + exposure.max())))
            rows, _, columns = sample_dips(
                shape, Ephemeris(np.inf, centres[peak], duration), time[near], exposure[near]
            )
            residual[near][rows] -= excess[peak] / total[peak] * columns[0]
        duration *= _STRETCH
    return make_series(time, -residual, weight, exposure)
