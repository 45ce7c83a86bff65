"""Find the fluxes that nobody measured: placeholders, and the noise with which lightkurve's `fill_gaps` fills gaps."""

import numpy as np
from scipy.ndimage import binary_opening, find_objects, label, maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..engine.arrays import Booleans, Floats
from ..engine.noise import point_scatter, robust_scatter
from .flux import NO_MAGNITUDE, level_and_spread

FILLED_QUALITY = 65536  # what `fill_gaps` writes where there is a quality column; also Kepler's flag for no data
_CLEAR_OF_ZERO = 3.0  # in spreads: noise reaches this far once in 700 points
# Rounded noise with a tenth of its points on each side of a value has it at most eight times as often as another.
_LEAST_SHARE_BESIDE, _MOST_REPEATS = 0.1, 10
_STRAIGHT_ERRORS = 8  # in a row: rounded errors do not rise so evenly by chance
_STRAIGHTNESS = 1e-5  # of a step: five times the rounding of a Julian Date at a cadence of 20 s
_CLEARLY_NEARER = 10  # times: rounding alone moves either curve by a few units in the last place
_LEAST_ROUGHNESS = 0.3  # the share of measured errors that turn from rising to falling or back; noise has 2/3
# `fill_gaps` draws its noise from the scatter of 13-point means: 0.28 of white noise, and more where there are
# transits. By the points in a window, the share of its true scatter that white noise shows once in ten million.
_QUIET_SHARES = {32: 0.42, 128: 0.68}
# In n points of white noise, the scatter between neighbours is within 0.5/√n of the plain one. `flatten` adds 2 %.
_CHANCE_COLOUR, _FILTERED_COLOUR = 2.0, 0.05
_END_POINTS = 200  # enough to measure the real noise to a tenth
_LONGEST_STEP_AFTER_FILLING = 10  # cadences: it leaves no gap, but outliers may have been removed since
_EVEN_STEPS = 2e-9  # days: invented steps differ by the rounding of a Julian Date, measured ones by more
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


def filled_gaps(time: Floats, flux: Floats, error: Floats) -> Booleans:
    """Of points in time order, for a light curve with no quality column to say so."""
    if time.size < 2 * _END_POINTS:
        return np.zeros(time.size, bool)
    return _have_interpolated_errors(time, error) | _are_too_quiet(time, flux, error)


def _have_interpolated_errors(time: Floats, error: Floats) -> Booleans:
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


def _are_too_quiet(time: Floats, flux: Floats, error: Floats) -> Booleans:
    steps = np.diff(time)
    if steps.max() > _LONGEST_STEP_AFTER_FILLING * np.median(steps):
        return np.zeros(time.size, bool)
    error = error if (error > 0).all() else np.ones(time.size)
    # Gaps lie between data, so both ends are real.
    ends = (slice(_END_POINTS), slice(-_END_POINTS, None))
    if not all(np.median(np.abs(np.diff(flux[end]))) > 0 for end in ends):  # a model without noise
        return np.zeros(time.size, bool)
    noise = min(_white_noise(flux[end], error[end]) for end in ends)
    # Capped, since a running sum never recovers from the rounding of one huge value.
    power = np.minimum(((flux - flux.mean()) / (error * noise)) ** 2, max(_QUIET_SHARES))
    steps, invented = np.append(steps, steps[-1]), np.zeros(time.size, bool)
    for window, share in _QUIET_SHARES.items():
        is_even = maximum_filter1d(steps, window) - minimum_filter1d(steps, window) < _EVEN_STEPS
        for (core,) in find_objects(label(is_even & (uniform_filter1d(power, window) < share**2) & ~invented)[0]):
            invented[_extent(power, core, window)] = True
    return invented & _is_quiet_white_noise(flux, error, invented)


def _is_quiet_white_noise(flux: Floats, error: Floats, chosen: Booleans) -> bool:
    """Flares at both ends make the rest look quiet, and so does the lull between two beats of a pulsation."""
    if not chosen.any() or chosen.sum() > chosen.size - _END_POINTS:
        return False
    scatter = robust_scatter((flux[chosen] - flux[chosen].mean()) / error[chosen])
    allowed = _FILTERED_COLOUR + _CHANCE_COLOUR / np.sqrt(chosen.sum())
    is_white = abs(point_scatter(flux[chosen], error[chosen]) - scatter) <= allowed * scatter
    return bool(is_white and scatter < max(_QUIET_SHARES.values()) * _white_noise(flux[~chosen], error[~chosen]))


def _white_noise(flux: Floats, error: Floats) -> float:
    """Neighbours differ by more than white noise would after a short filter, or in a pulsation of a few cadences."""
    return min(point_scatter(flux, error), robust_scatter((flux - np.median(flux)) / error))


def _extent(power: Floats, core: slice, window: int) -> slice:
    """The stretch around `core` that is likeliest to be as quiet as its middle, rather than as noisy as data."""
    first, middle = max(core.start - window, 0), (core.start + core.stop) // 2
    quiet = max(power[max(core.start - window // 4, 0) : core.stop + window // 4].mean(), np.finfo(float).eps)
    evidence = np.insert(np.cumsum(power[first : core.stop + window] * (1 - 1 / quiet) - np.log(quiet)), 0, 0.0)
    return slice(first + evidence[: middle - first + 1].argmin(), middle + evidence[middle - first :].argmax())
