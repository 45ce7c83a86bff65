"""How surprising a fitted signal is, in the search that found it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..engine.noise import NoiseMeter
from ..fitting.measurement import Measurement
from ..periodogram.false_alarm import false_alarm_probability, single_false_alarm_probability
from ..periodogram.period_scan import PeriodScan
from ..periodogram.plan import make_prior
from ..periodogram.ranking import resampled_significance, significance
from ..periodogram.settings import Settings

_PLACES_PER_WINDOW = 3.0  # independent tries at five sigma, by the formula for single events
_TAIL_BY_CHANCE = 0.96  # what a sample of normal noise can lose to the bootstrap
_DISTINCT_DIP = 4.0  # S/N from which a dip is an event of its own, for the vetting to weigh, and no longer noise


class Surprise(NamedTuple):
    score: float
    probability: float  # that noise scores as high


def score_and_probability(measurement: Measurement, scan: PeriodScan, settings: Settings) -> Surprise:
    """Of a search's detection, which must also be more than one dip and whatever lies in step with it."""
    score, probability = peak_surprise(measurement, scan, settings)
    return Surprise(score, max(probability, _chance_of_the_rest(measurement)))


def _chance_of_the_rest(measurement: Measurement) -> float:
    """That some period leads from the strongest event to others as strong as these."""
    events = measurement.events
    if events.observed.sum() < 2 or events.snr.max() < _DISTINCT_DIP * measurement.noise.factor:
        return 0.0
    depth, error = events.mean_depth(events.observed & (np.arange(events.number.size) != events.snr.argmax()))
    z = significance(max(depth / error, 0.0) ** 2, measurement.noise)
    places = _PLACES_PER_WINDOW * measurement.noise.windows * (events.observed.sum() - 1)
    return float(-np.expm1(-places * ndtr(-z)))


def peak_surprise(measurement: Measurement, scan: PeriodScan, settings: Settings) -> Surprise:
    series, fit = measurement.series, measurement.template_fit
    period, duration = fit.ephemeris.period, fit.ephemeris.duration
    z, prior = significance(fit.gain, measurement.noise), make_prior(series, settings.star)
    log_odds = float(prior.log_odds(min(period, 2 * series.span), duration))
    if not np.isfinite(period):
        return Surprise(z * z / 2 + log_odds, single_false_alarm_probability(series, duration, z))
    score = (z * _tail_factor(measurement)) ** 2 / 2 + log_odds
    return Surprise(score, false_alarm_probability(series, scan.grid, prior, score))


def _tail_factor(measurement: Measurement) -> float:
    """By how much the S/N shrinks if each event is drawn from the light curve's own dips, not from normal noise."""
    events, noise = measurement.events, measurement.noise.factor
    own, weight = events.snr[events.observed] / noise, events.weight[events.observed]
    if own.size == 0 or not 0 < np.median(own) < _DISTINCT_DIP:
        return 1.0
    others = measurement.fit.shape.sign * NoiseMeter(measurement.filtered).deviations(
        measurement.fit.ephemeris.duration
    )
    others = np.minimum(others / noise, _DISTINCT_DIP)
    normal = float(np.sqrt(weight / weight.sum()) @ own)
    return min(resampled_significance(own, weight, others) / normal / _TAIL_BY_CHANCE, 1.0) if normal > 0 else 1.0
