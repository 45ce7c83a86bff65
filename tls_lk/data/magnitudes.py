"""Tell magnitudes from fluxes where a light curve has no unit: eclipses make the one rise and the other fall."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from scipy.ndimage import find_objects, label, median_filter, uniform_filter1d

from ..common.spelling import spelled
from ..common.warning import warn
from ..engine.arrays import Floats
from ..engine.noise import point_scatter, robust_scatter
from .flux import NO_MAGNITUDE, level_and_spread

USUAL_MAGNITUDES = (3.0, 25.0)
_NEAR_ONE = 0.1  # a level this near 1 is a normalised flux's
_NOISIEST = 0.3  # magnitudes between neighbours; photon counts of the same level scatter by over 1.7
_SMOOTHING, _BASELINE = 0.03, 1.0  # days: shorter and longer than nearly all eclipses
_FEWEST_POINTS = 20
# These were set on real stars of every kind, so that next to none of their fluxes pass for magnitudes.
_CLEAR, _EDGE = 5.0, 2.0  # sigma, of an eclipse's peak and of its ends
_ALIKE = 0.7  # the least ratio of two eclipses' heights
_MOST_PEAKS = 100  # the highest, among which a period is sought
_LOPSIDED = 0.25  # of its height: the rms by which an eclipse may differ from its mirror image


def are_magnitudes(time: Floats, values: Floats, unit: u.UnitBase | None, meta: Mapping[str, Any]) -> bool:
    """Whether values that do not say so are magnitudes. A ValueError if they well may be, and nothing tells."""
    origin = str(meta.get("FLUX_ORIGIN", "")).lower()
    # lightkurve names every column that it writes "flux", so that name alone says little.
    is_stated = meta.get("NORMALIZED") or meta.get("FLUX_UNIT") or ("flux" in origin and origin != "flux")
    measured = np.flatnonzero((np.abs(values) < NO_MAGNITUDE) & (values != 0))
    if unit not in (None, u.one) or is_stated or 2 * measured.size <= max(values.size, 2):
        return False
    order = measured[np.argsort(time[measured], kind="stable")]
    time, values = time[order], values[order]
    level, spread = level_and_spread(values)
    if abs(abs(level) - 1) < _NEAR_ONE or abs(level) > USUAL_MAGNITUDES[1]:
        return False
    if point_scatter(values, np.ones(values.size)) > _NOISIEST:
        return False
    remedy = (
        "For magnitudes set lc.flux = lc.flux.value * u.mag, and for a flux call lc.normalize(); for a file, give "
        f"{spelled('flux_unit', 'mag')} or {spelled('flux_unit', 'relative')}."
    )
    if (direction := eclipse_direction(time, values)) > 0:
        warn(f"The flux has no unit and its eclipses point up, so it is read as magnitudes. {remedy}")
    elif direction == 0 and origin != "flux" and level > spread:
        doubt = f"The flux has no unit and lies near {level:.3g}, so it may be magnitudes"
        if level > USUAL_MAGNITUDES[0]:
            raise ValueError(f"{doubt}, and no clear eclipses tell. {remedy}")
        warn(f"{doubt}. It is searched as a flux. {remedy}")
    return direction > 0


def eclipse_direction(time: Floats, values: Floats) -> int:
    """1 if eclipses point up, -1 if down, and 0 if none are clear. The times must rise."""
    cadence = np.median(np.diff(time)) if time.size >= _FEWEST_POINTS else 0.0
    if not cadence > 0:
        return 0
    width, window = max(round(_SMOOTHING / cadence), 1), max(round(_BASELINE / cadence), _FEWEST_POINTS) | 1
    residual = values - (median_filter(values, window, mode="mirror") if window < values.size else np.median(values))
    smooth = uniform_filter1d(median_filter(residual, 3, mode="mirror"), min(width, values.size // 10))
    deviation = smooth / (robust_scatter(smooth) or 1.0)
    up, down = (_periodic_height(*_peaks(time / cadence, side * deviation), 1 + width / 2) for side in (1, -1))
    return 0 if min(up, down) >= _ALIKE * max(up, down) else 1 if up > down else -1


def _peaks(ticks: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """Middles and heights of the peaks that are seen whole and are symmetric, as flares and ramps are not."""
    peaks = []
    for (run,) in find_objects(label(deviation > _EDGE)[0]):
        peak, first, last = deviation[run], run.start - 2, run.stop + 1
        is_whole = first >= 0 and last < ticks.size and ticks[last] - ticks[first] < 1.5 * (last - first)
        if is_whole and peak.size > 1 and peak.max() > max(_CLEAR, np.std(peak - peak[::-1]) / _LOPSIDED):
            peaks.append((np.average(ticks[run], weights=peak), peak.max()))
    middle, height = np.reshape(peaks, (-1, 2)).T
    highest = np.sort(np.argsort(-height)[:_MOST_PEAKS])
    return middle[highest], height[highest]


def _periodic_height(middle: Floats, height: Floats, tolerance: float) -> float:
    """Of the highest three alike peaks in a row at one period, where a gap may hide a fourth; 0 if there are none."""
    for top in np.sort(height)[::-1]:
        steps = np.diff(middle[(height <= top) & (height > _ALIKE * top)])
        short, long = np.minimum(steps[1:], steps[:-1]), np.maximum(steps[1:], steps[:-1])
        if (np.minimum(long - short, np.abs(long - 2 * short)) < tolerance).any():
            return float(top)
    return 0.0
