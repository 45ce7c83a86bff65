"""Refit a cell on the unbinned points and work out a candidate's statistics."""

from typing import NamedTuple

import astropy.units as u
import numpy as np

from .candidate import Candidate
from .clock import Clock
from .engine.aliases import find_aliases
from .engine.arrays import Ephemeris, Series
from .engine.events import Events, measure_events
from .engine.false_alarm import false_alarm_probability, single_false_alarm_probability
from .engine.fit import Fit, Fitter
from .engine.noise import Noise, NoiseMeter
from .engine.planet_fit import Density, fit_planet
from .engine.ranking import significance
from .engine.singles import shortest_allowed_period
from .engine.spectrum import peak_half_width
from .engine.whitening import RED_ABOVE, fit_red_noise, whitened
from .plan import make_prior
from .settings import Settings
from .star import density_margin, is_known
from .template import DEFAULT_LIMB_DARKENING
from .trials import Trials


class Measurement(NamedTuple):
    """A fitted signal, and the data that it was fitted to."""

    series: Series
    template_fit: Fit  # the search's own shape, for which false-alarm rates are known
    fit: Fit
    events: Events
    leftover: Series  # the residuals from the fit
    noise: Noise

    @property
    def red_factor(self) -> float:
        """For errors and limits, which a lucky run of quiet noise must not tighten."""
        return max(self.noise.factor, 1.0)


def measure(series: Series, settings: Settings, start: Ephemeris) -> Measurement:
    fitter, template = Fitter(series), settings.template
    fit = template_fit = fitter.settle(template._shape, start)
    if template._limb_darkening and fit.gain > 0:
        star = settings.star
        density = Density(star.density, density_margin(star)) if is_known(star) else None
        fit = fit_planet(fitter, fit, template._limb_darkening, density)
    return measure_fit(series, template_fit, fit)


def measure_fit(series: Series, template_fit: Fit, fit: Fit) -> Measurement:
    model = fit.baseline + fit.dimming(series.time, series.exposure)
    leftover = series._replace(residual=series.residual - model)
    noise = NoiseMeter(leftover).at(template_fit.ephemeris.duration)
    return Measurement(series, template_fit, fit, measure_events(series, fit), leftover, noise)


def odd_even(events: Events, red_factor: float) -> tuple[tuple[float, float], tuple[float, float], float]:
    """Depth and error of the odd and the even events, the first well-observed one being even, and their mismatch."""
    is_odd = (events.number - events.number[events.first_seen]) % 2 == 1
    (odd, odd_error), (even, even_error) = events.mean_depth(is_odd), events.mean_depth(~is_odd)
    odd_error, even_error = odd_error * red_factor, even_error * red_factor
    return (odd, odd_error), (even, even_error), float(abs(odd - even) / np.hypot(odd_error, even_error))


def make_candidate(measured: Measurement, trials: Trials, settings: Settings, clock: Clock) -> Candidate:
    series, _, fit, events, leftover, noise = measured
    period, _, duration = fit.ephemeris
    is_periodic, red, sign = bool(np.isfinite(period)), measured.red_factor, fit.shape.sign
    first = events.first_seen
    peak = trials.peak_near(period)
    spectrum = trials.spectrum
    score, probability = score_and_probability(measured, trials, settings)
    rp_rs, rp_rs_error = _radius_ratio(fit, settings)
    aliases = find_aliases(Fitter(series), fit, events, red, trials.grid.period, trials.cells)
    half_width = None if peak is None else peak_half_width(trials.grid.period, spectrum.sde, peak)
    snr, chi2 = float(np.sqrt(fit.gain)), leftover.chi2
    return Candidate(
        period=period * u.day if is_periodic else None,
        period_error=red * fit.errors.period * u.day if is_periodic else None,
        period_uncertainty=None if half_width is None else half_width * u.day,
        minimum_period=None if is_periodic else shortest_allowed_period(leftover, fit, red) * u.day,
        aliases=aliases * u.day,
        transit_time=clock.time(events.centre[first]),
        transit_time_error=red * np.hypot(fit.errors.epoch, events.number[first] * fit.errors.period) * u.day,
        duration=duration * u.day,
        duration_error=red * fit.errors.duration * u.day,
        depth=sign * fit.depth,
        depth_error=red * fit.errors.depth,
        rp_rs=rp_rs,
        rp_rs_error=red * rp_rs_error,
        impact=fit.impact,
        sde=0.0 if peak is None else float(spectrum.sde[peak]),
        sde_raw=0.0 if peak is None else float(spectrum.raw_sde[peak]),
        chi2=chi2,
        reduced_chi2=chi2 / (series.time.size - 5),
        delta_chi2=fit.gain,
        snr=snr,
        snr_pink=snr / noise.factor,
        score=score,
        false_alarm_probability=probability,
        odd_even_mismatch=odd_even(events, red)[2],
        transit_times=clock.time(events.centre),
        per_transit_count=events.points,
        per_transit_depth=sign * events.depth,
        snr_per_transit=events.snr,
        snr_pink_per_transit=events.snr / noise.factor,
        _fit=fit,
    )


def score_and_probability(measured: Measurement, trials: Trials, settings: Settings) -> tuple[float, float]:
    series, fit = measured.series, measured.template_fit
    period, _, duration = fit.ephemeris
    gain, noise = fit.gain, measured.noise
    if noise.factor > RED_ABOVE:
        red = fit_red_noise(measured.leftover, duration)
        gain = Fitter(whitened(series, red)).refine(fit.shape, fit.ephemeris, (duration, duration)).gain
        noise = NoiseMeter(whitened(measured.leftover, red)).at(duration)
    z, prior = significance(gain, noise), make_prior(series, settings.star)
    score = z * z / 2 + float(prior.log_odds(min(period, 2 * series.span), duration))
    if not np.isfinite(period):
        return score, single_false_alarm_probability(series, duration, z)
    return score, false_alarm_probability(series, trials.grid, prior, score)


def _radius_ratio(fit: Fit, settings: Settings) -> tuple[float, float]:
    if fit.rp_rs is not None:
        return fit.rp_rs, fit.errors.rp_rs
    # Without an orbit there is only the paper's formula, which holds for a central transit.
    u1, u2 = settings.star.limb_darkening or DEFAULT_LIMB_DARKENING
    rp_rs = float(np.sqrt(fit.depth * (1 - u1 / 3 - u2 / 6)))
    return rp_rs, rp_rs * fit.errors.depth / (2 * fit.depth) if fit.depth else 0.0
