"""Notice transits whose floors were cut off as outliers, as `LightCurve.remove_outliers` does to deep ones."""

from itertools import product

import numpy as np
from scipy.ndimage import find_objects, label, median_filter

from ..engine.arrays import Floats
from ..engine.noise import robust_scatter

_SHORTEST_HOLE, _LONGEST_HOLE = 0.02, 0.6  # days: nearly all transits lie between, and a day or a downlink is longer
_SHORTEST_INGRESS = 0.003  # days
_BASELINE = 1.0  # days
_FEWEST_POINTS = 100
_NEIGHBOURS = 15  # whose median step outvotes those in a clipped floor
_LONGEST_DUTY = 0.15  # of the time: more holes are daytime, or the Earth in the way
_SHORTEST_PERIOD = 0.4  # days: above the six hours between K2's thruster firings
_DEFAULT_CLIP = 5.1  # standard deviations: lightkurve's 5, and what its last round leaves
_SHORTEST_LEVEL_HOLE = 0.05  # days: a momentum dump takes less
_KEPLER_DESATURATIONS = (2.95, 3.05)  # days: late in its mission, each took four hours
_END_HOLES, _MOST_ORBITS = 4, 200  # periods are tried between so many of the first and of the last holes
_CHANCE = 0.5  # that holes at random line up as well
# These were set on real stars of every kind, before and after clipping.
_CLIPS = (2.95, 7.0)  # standard deviations from the median to the faintest point, after clipping at 3 to 7
_LEAST_REGULAR = 0.7  # the share of transits that leave a hole
_LOW = 1.5  # sigma below the baseline, of every point in a dip
_CLEAR, _DEEP = 25.0, 3.0  # a dip's chi-square, and the sigma of its lowest point
_FEWEST_LOST = 1.5  # cadences: a thruster firing or a cosmic ray takes one
_LEAST_MISSING, _ABOVE_USUAL = 0.2, 3.0  # of a clipped dip's duration, and in times the whole light curve's share
_STEEP = 1.7  # sigma: the falls into periodic holes and the rises out of them, all together


def clipping_damage(time: Floats, flux: Floats) -> str | None:
    """A message if the light curve has holes where transits were. The times must rise."""
    steps = np.diff(time)
    if time.size < _FEWEST_POINTS or (floor := (np.median(flux) - flux.min()) / flux.std()) > _CLIPS[1]:
        return None
    cadence = median_filter(steps, _NEIGHBOURS, mode="mirror")
    missing = np.where((steps > 1.5 * cadence) & (steps < _LONGEST_HOLE), steps - cadence, 0.0)
    if not missing.any() or not (usual := float(np.median(steps))) > 0:
        return None
    window = min(max(round(_BASELINE / usual), _NEIGHBOURS), time.size // 2) | 1
    residual = flux - median_filter(flux, window, mode="mirror")
    lowness = -residual / (robust_scatter(residual) or np.inf)
    sign = _hollow_dips(time, lowness, missing, usual) if floor > _CLIPS[0] else None
    sign = sign or _periodic_holes(time, flux, missing, usual)
    return sign and (
        f"Transits seem to have been cut out of this light curve: {sign}. remove_outliers() does that to deep ones, "
        "which are then missed or come out too shallow. Unless you cut them on purpose, search the light curve as it "
        "was before, or clip only bright points, with remove_outliers(sigma_lower=float('inf'))."
    )


def _hollow_dips(time: Floats, lowness: Floats, missing: Floats, cadence: float) -> str | None:
    """At a fast cadence, ingress and egress are left."""
    dips, bumps = _clear_runs(lowness), _clear_runs(-lowness)
    strength = np.array([lowness[dip] @ lowness[dip] for dip in dips])
    lost = np.array([missing[dip.start : dip.stop - 1].sum() for dip in dips])
    length = np.array([time[dip.stop - 1] - time[dip.start] for dip in dips])
    least_share = max(_LEAST_MISSING, _ABOVE_USUAL * missing.sum() / (missing.sum() + cadence * time.size))
    is_hollow = lost > np.maximum(least_share * length, _FEWEST_LOST * cadence)
    # A star that swings as far up as down has no transits to tell by.
    others = max(strength[~is_hollow].sum(), sum(lowness[bump] @ lowness[bump] for bump in bumps))
    if lost[is_hollow].sum() < _SHORTEST_HOLE or strength[is_hollow].sum() < others:
        return None
    count = np.count_nonzero(is_hollow)
    return f"the flux dives into {'a hole' if count == 1 else f'{count} holes'} in the data"


def _clear_runs(sigmas: Floats) -> list[slice]:
    runs = (run for (run,) in find_objects(label(sigmas > _LOW)[0]) if run.stop > run.start + 1)
    return [run for run in runs if sigmas[run].max() > _DEEP and sigmas[run] @ sigmas[run] > _CLEAR]


def _periodic_holes(time: Floats, flux: Floats, missing: Floats, cadence: float) -> str | None:
    """At a slow one they seldom are. Holes with level edges count only if the flux has no outlier left."""
    is_hole, is_gap = missing > max(_SHORTEST_HOLE, _FEWEST_LOST * cadence), np.diff(time) >= _LONGEST_HOLE
    middle = (time[1:] + time[:-1])[is_hole] / 2
    if middle.size < 3 or cadence < _SHORTEST_INGRESS:
        return None
    share = np.diff(time)[is_hole].sum() / np.diff(time)[~is_gap].sum()
    rise = np.diff(flux) / (robust_scatter(np.diff(flux)) or np.inf)
    has_no_outlier = _CLIPS[0] < np.abs(flux - np.median(flux)).max() / flux.std() < _DEFAULT_CLIP
    trials = [
        (first, (last - first) / count, count)
        for count in range(2, min(2 * middle.size, _MOST_ORBITS))
        for first, last in product(middle[:_END_HOLES], middle[-_END_HOLES:])
        if last - first > count * _SHORTEST_PERIOD
    ]
    possible = (trial for trial in trials if share < _LONGEST_DUTY and trial[2] + 1 > middle.size / 4)
    for first, period, count in sorted(possible, key=lambda trial: trial[1]):
        steps = time[1:-1].searchsorted(first + period * np.arange(count + 1))
        holes = steps[is_hole[steps]]
        is_strict = holes.size > _LEAST_REGULAR * np.count_nonzero(~is_gap[steps])
        if is_strict and holes.size > middle.size / 4 and len(trials) * share ** (holes.size - 2) < _CHANCE:
            length = float(np.median(missing[holes]))
            slopes = rise.take(holes + 1, mode="clip") - rise.take(holes - 1, mode="clip")
            is_spacecrafts = (
                length < _SHORTEST_LEVEL_HOLE or _KEPLER_DESATURATIONS[0] < period < _KEPLER_DESATURATIONS[1]
            )
            if slopes.sum() > _STEEP * np.sqrt(2 * holes.size) or (has_no_outlier and not is_spacecrafts):
                return f"it has a hole of {24 * length:.1f} h every {period:.3g} d"
    return None
