"""Work out a candidate's numbers from its fit."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from ..data.clock import Clock
from ..engine.arrays import Ephemeris
from ..engine.fit import Fit, Fitter
from ..engine.power import peak_half_width
from ..fitting.aliases import find_aliases
from ..fitting.events import measure_events
from ..fitting.measurement import Measurement, odd_even
from ..fitting.planet import RP_RS_RANGE
from ..fitting.single_events import single_event_periods
from ..followup.occultation import occultation_depth
from ..followup.prediction import time_error
from ..inference.comparison import Alternative
from ..periodogram.period_scan import PeriodScan
from ..periodogram.settings import Settings
from ..physics.template import DEFAULT_LIMB_DARKENING
from ..vetting.check import UNVETTED, Vetting
from .candidate import Candidate
from .scoring import Detectability

# Holding the limb darkening fixed errs by these shares of Rp/Rs, the duration and the depth. The first was set against
# the posteriors of benchmarks/posterior.py, and the others on planets put into stars of all temperatures (sky.py).
_SIZE_DOUBT, _DURATION_DOUBT, _DEPTH_DOUBT = 0.01, 0.01, 0.015
_MOST_DEPTH_DOUBT = 2.0  # times the noise's error: where the shape is well measured, the impact parameter takes it up
_ANY_IMPACT = 0.25  # impact parameters of which nothing is known but that they do not graze scatter by about this


def make_candidate(
    measurement: Measurement,
    scan: PeriodScan,
    settings: Settings,
    clock: Clock,
    detectability: Detectability,
    vetting: Vetting = UNVETTED,
    *,
    secondary: Ephemeris | None = None,
    meta: Mapping[str, Any] | None = None,
    alternatives: tuple[Alternative, ...] = (),
) -> Candidate:
    """`secondary` is a significant secondary eclipse, and `meta` the observations'."""
    series, fit, events, residuals = measurement.series, measurement.fit, measurement.events, measurement.residuals
    noise = measurement.noise
    period, _, duration = fit.ephemeris[:3]
    is_periodic, red, sign = bool(np.isfinite(period)), measurement.red_noise_beta, fit.shape.sign
    first = events.first_seen
    peak = scan.peak_near(period)
    power = scan.power
    rp_rs, white_error = _radius_ratio(fit, settings)
    impact_error = None if fit.impact is None else red * fit.errors.impact
    limb = settings.template._limb_darkening
    size_error = float(np.hypot(red * white_error, _SIZE_DOUBT * rp_rs))
    depth_error, duration_error = red * fit.errors.depth, red * fit.errors.duration
    if limb:
        depth_error = float(np.hypot(depth_error, min(_DEPTH_DOUBT * fit.depth, _MOST_DEPTH_DOUBT * depth_error)))
        duration_error = float(np.hypot(duration_error, _DURATION_DOUBT * duration))
    rp_rs_error, impact_error = measured_errors(rp_rs, size_error, fit.impact, impact_error)
    if is_periodic:
        shortest, allowed = None, find_aliases(Fitter(series), fit, events, red, scan.grid.period, scan.cells)
    else:
        shortest, allowed = single_event_periods(residuals, fit, red)
    occultation = occultation_depth(measurement.filtered, fit, secondary)
    half_width = None if peak is None else peak_half_width(scan.grid.period, power.sde, peak)
    white = residuals._replace(
        residual=residuals.residual * measurement.share, weight=residuals.weight / measurement.share
    )
    white_weight, chi2 = measure_events(white, fit).weight, white.chi2
    delta_chi2 = fit.delta_chi2 * float(white_weight.sum() / events.weight.sum()) if events.weight.any() else 0.0
    return Candidate(
        period=period * u.day if is_periodic else None,
        period_error=red * fit.errors.period * u.day if is_periodic else None,
        period_uncertainty=None if half_width is None else half_width * u.day,
        minimum_period=None if shortest is None else shortest * u.day,
        aliases=(allowed.period[1:] if is_periodic else []) * u.day,
        transit_time=clock.time(events.centre[first]),
        transit_time_error=time_error(fit, red, events.centre[first]) * u.day,
        duration=duration * u.day,
        duration_error=duration_error * u.day,
        depth=sign * fit.depth,
        depth_error=depth_error,
        rp_rs=rp_rs,
        rp_rs_error=rp_rs_error,
        impact=fit.impact,
        impact_error=impact_error,
        limb_darkening=limb and tuple(limb.coefficients),
        secondary_depth=None if occultation is None else occultation[0],
        secondary_depth_error=None if occultation is None else red * occultation[1],
        sde=0.0 if peak is None else float(power.sde[peak]),
        sde_raw=0.0 if peak is None else float(power.raw_sde[peak]),
        chi2=chi2,
        reduced_chi2=chi2 / (series.time.size - 5),
        delta_chi2=delta_chi2,
        snr=float(np.sqrt(delta_chi2)),
        snr_pink=float(np.sqrt(fit.delta_chi2)) / noise.factor,
        score=detectability.score,
        false_alarm_probability=detectability.probability,
        odd_even_mismatch=odd_even(events, red)[2],
        transit_times=clock.time(events.centre),
        per_transit_count=events.points,
        per_transit_depth=sign * events.depth,
        snr_per_transit=events.depth * np.sqrt(white_weight),
        snr_pink_per_transit=events.snr / noise.factor,
        verdict=vetting.verdict,
        checks=vetting.checks,
        _alternatives=alternatives,
        _fit=fit,
        _red_noise_beta=red,
        _allowed=allowed,
        _star=settings.star,
        _clock=clock,
        _meta=dict(meta or {}),
    )


def measured_errors(
    rp_rs: float, rp_rs_error: float, impact: float | None, impact_error: float | None
) -> tuple[float, float | None]:
    """The two errors, but infinite where the value is the fit's limit or its prior, and no measurement."""
    if not RP_RS_RANGE[0] < rp_rs < RP_RS_RANGE[1]:
        return np.inf, None if impact is None else np.inf
    is_open = impact is not None and impact_error is not None and impact < 1 and impact_error >= _ANY_IMPACT
    return rp_rs_error, np.inf if is_open else impact_error


def _radius_ratio(fit: Fit, settings: Settings) -> tuple[float, float]:
    if fit.rp_rs is not None:
        return fit.rp_rs, fit.errors.rp_rs
    # Without an orbit there is only the paper's formula, which holds for a central transit.
    u1, u2 = settings.star.limb_darkening or DEFAULT_LIMB_DARKENING
    rp_rs = float(np.sqrt(fit.depth * (1 - u1 / 3 - u2 / 6)))
    return rp_rs, rp_rs * fit.errors.depth / (2 * fit.depth) if fit.depth else 0.0
