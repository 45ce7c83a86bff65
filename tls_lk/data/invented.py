"""Find the fluxes that nobody measured: placeholders, and the noise with which lightkurve's `fill_gaps` fills gaps."""

import numpy as np
from scipy.ndimage import binary_opening, find_objects, label

from ..engine.arrays import Booleans, Floats
from .flux import NO_MAGNITUDE, level_and_spread

FILLED_QUALITY = 65536  # what `fill_gaps` writes where there is a quality column; also Kepler's flag for no data
_CLEAR_OF_ZERO = 3.0  # in spreads: noise reaches this far once in 700 points
# Rounded noise with a tenth of its points on each side of a value has it at most eight times as often as another.
_LEAST_SHARE_BESIDE, _MOST_REPEATS = 0.1, 10
_STRAIGHT_ERRORS = 8  # in a row: rounded errors do not rise so evenly by chance
_STRAIGHTNESS = 1e-5  # of a step: five times the rounding of a Julian Date at a cadence of 20 s
_CLEARLY_NEARER = 10  # times: rounding alone moves either curve by a few units in the last place
_LEAST_ROUGHNESS = 0.3  # the share of measured errors that turn from rising to falling or back; noise has 2/3
_FEWEST_IN_FILL = 6  # points in a row


def placeholders(flux: Floats, is_magnitude: bool) -> Booleans:
    """Zeros and sentinels such as -999 far from the star's level, and one value that fills stretches at its level."""
    if not flux.any():
        return np.zeros(flux.size, bool)
    level, spread = level_and_spread(flux[flux != 0])
    is_clear = (abs(level) if is_magnitude else level) > _CLEAR_OF_ZERO * spread
    is_impossible = np.abs(flux) >= NO_MAGNITUDE if is_magnitude else flux < -_CLEAR_OF_ZERO * spread
    missing = is_clear & ((flux == 0) | is_impossible)
    values, counts = np.unique(flux[~missing], return_counts=True)
    if values.size > 2:
        top = counts.argmax()
        below, above = counts[:top].sum(), counts[top + 1 :].sum()
        is_amid_noise = min(below, above) > _LEAST_SHARE_BESIDE * (below + above)
        if is_amid_noise and counts[top] > _MOST_REPEATS * np.delete(counts, top).max():
            # Lone points at exactly 1 are where a filter's trend went through the flux.
            missing |= binary_opening(flux == values[top], np.ones(_FEWEST_IN_FILL))
    return np.asarray(missing)


def filled_gaps(time: Floats, error: Floats) -> Booleans:
    """`fill_gaps` draws the errors straight across each gap. The points must be in time order."""
    steps = np.diff(error)
    is_straight = np.abs(np.diff(steps)) < _STRAIGHTNESS * np.abs(steps[1:])
    if not is_straight.any():
        return np.zeros(error.size, bool)
    is_straight = binary_opening(is_straight, np.ones(_STRAIGHT_ERRORS))
    turns = (steps[1:] * steps[:-1] < 0)[~is_straight]
    # Errors from a smooth model can be straight as well.
    invented = np.pad(is_straight & (turns.sum() > max(_LEAST_ROUGHNESS * turns.size, _STRAIGHT_ERRORS)), 1)
    for (run,) in find_objects(label(invented)[0]):
        invented[run] = _is_line_rather_than_reciprocal(time[run], error[run])
    return invented


def _is_line_rather_than_reciprocal(time: Floats, error: Floats) -> bool:
    """`flatten` draws its trend straight across transits, and equal errors divided by that are all but straight."""
    if error.min() <= 0:
        return False
    line, reciprocal = (np.interp(time, time[[0, -1]], ends) for ends in (error[[0, -1]], 1 / error[[0, -1]]))
    miss = np.abs(error - line).max() + np.spacing(error.max())
    return bool(_CLEARLY_NEARER * miss < np.abs(error - 1 / reciprocal).max())
