"""Find flares and upward outliers against a given trend; or dips, in a light curve turned upside down."""

import numpy as np
from scipy.ndimage import label, uniform_filter1d

from ..engine.arrays import Booleans, Floats
from ..engine.noise import robust_scatter

_PEAK, _TAIL = 4.0, 1.0  # sigma
_SMOOTHING = (1, 3, 9)  # points


def find_flares(excess: Floats, usable: Booleans) -> Booleans:
    """Each run of bright points that peaks high, alone or in a running mean.

    `excess` is in sigma. Only the `usable` points set the scale, but flares are found in transits too.
    """
    flaring = np.zeros(excess.size, bool)
    for size in _SMOOTHING:
        # Points already found are left out, so that one spike does not drag its neighbours along.
        smooth = uniform_filter1d(np.where(flaring, 0.0, excess), size)
        smooth /= max(robust_scatter(smooth[usable]), size**-0.5)
        runs, count = label(smooth > _TAIL)
        peaked = np.zeros(count + 1, bool)
        peaked[runs[smooth > _PEAK]] = True
        flaring |= peaked[runs] & (excess > -2)
    return flaring
