"""Notice when detrending has eaten into a transit, as `LightCurve.flatten` easily does."""

from typing import Any

import numpy as np

from ..common.wording import depth_text
from ..data.clock import plain
from ..data.photometry import Photometry
from ..engine.arrays import Floats
from ..engine.noise import NoiseMeter
from ..fitting.measurement import Measurement

_FIX = (
    "Run lc.search_transits() on the unflattened light curve, which detrends around transits; or flatten "
    "again with mask=pg.get_transit_mask() and a window_length of several transit durations."
)


def flattening_damage(lc: Any, photometry: Photometry, measurement: Measurement) -> str | None:
    """A message if the candidate's transits look harmed."""
    sign = _trend_sign(lc, photometry, measurement) or _shape_sign(measurement) or _quiet_sign(measurement)
    return sign and f"This light curve seems to have been flattened in a way that harms transits: {sign}. {_FIX}"


def _distance(measurement: Measurement) -> Floats:
    """From the nearest mid-transit, in durations; 0.5 is the last exposure that a transit touches."""
    series, ephemeris = measurement.series, measurement.fit.ephemeris
    return np.abs(ephemeris.offset(series.time)) / (ephemeris.duration + series.exposure)


def _trend_sign(lc: Any, photometry: Photometry, measurement: Measurement) -> str | None:
    """Mission light curves still carry the column that their flux came from, unflattened."""
    origin = str(lc.meta.get("FLUX_ORIGIN", "")).lower()
    if origin == "flux" or origin not in lc.columns or photometry.scale.is_magnitude or measurement.fit.delta_chi2 < 36:
        return None
    raw = plain(lc[origin])[photometry.rows]
    with np.errstate(all="ignore"):
        trend = np.log(raw / photometry.flux)
    distance, weight = _distance(measurement), measurement.series.weight * np.isfinite(trend)
    inside, beside = weight * (distance < 0.5), weight * ((distance > 0.55) & (distance < 1.0))
    trend, events = np.nan_to_num(trend, posinf=0, neginf=0), measurement.events
    row = np.clip(measurement.fit.ephemeris.number(photometry.time) - events.number[0], 0, events.number.size - 1)
    sums = [np.bincount(row, weight * value) for weight in (inside, beside) for value in (1.0, trend)]
    both = (sums[0] > 0) & (sums[2] > 0)
    if not both.any():
        return None
    lost = float(np.median(sums[3][both] / sums[2][both] - sums[1][both] / sums[0][both]))
    lost /= measurement.fit.shape.area[-1]
    if lost < max(0.1 * measurement.fit.depth, measurement.fit.errors.depth):
        return None
    return f"the transits are about {depth_text(lost)} deeper in its unflattened {origin} column"


def _shape_sign(measurement: Measurement) -> str | None:
    """A trend that dips with the transit lifts the flux on both sides of it, or else its floor."""
    distance, fit = _distance(measurement), measurement.fit
    for place, low, high in (("on both sides", 0.55, 1.0), ("on both sides", 0.49, 0.62), ("in the middle", 0, 0.2)):
        weight = measurement.series.weight * ((distance >= low) & (distance < high))
        if fit.delta_chi2 < 36 or not weight.any() or (low == 0 and fit.rp_rs is None):
            continue
        lift = -fit.shape.sign * float(np.average(measurement.residuals.residual, weights=weight))
        if lift > max(0.05 * fit.depth, 4 * measurement.red_noise_beta / np.sqrt(weight.sum())):
            return f"the flux {place} of the transits is raised by {depth_text(lift)}"
    return None


def _quiet_sign(measurement: Measurement) -> str | None:
    """No real noise averages down faster than white noise; what a filter has left does."""
    # The best peak of a ruined light curve may be a short glitch, so look at a usual duration at the least.
    factor, windows = NoiseMeter(measurement.residuals).at(max(measurement.fit.ephemeris.duration, 0.12))
    if factor > 0.75 - 2 / np.sqrt(windows) or measurement.fit.delta_chi2 > 100 * measurement.residuals.chi2:
        return None
    return f"over a transit's duration its scatter is only {factor:.0%} of what white noise would give"
