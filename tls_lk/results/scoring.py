"""How surprising a fitted signal is, in the search that found it."""

from typing import NamedTuple

import numpy as np

from ..engine.noise import NoiseMeter
from ..fitting.measurement import Measurement
from ..periodogram.false_alarm import false_alarm_probability, single_false_alarm_probability
from ..periodogram.period_scan import PeriodScan
from ..periodogram.plan import make_prior
from ..periodogram.ranking import resampled_significance, significance
from ..periodogram.settings import Settings

_TAIL_BY_CHANCE = 0.96  # what a sample of normal noise can lose to the bootstrap
_DISTINCT_DIP = 4.0  # S/N from which a dip is an event of its own, for the vetting to weigh, and no longer noise


class Detectability(NamedTuple):
    score: float
    probability: float  # that noise scores as high


def peak_detectability(measurement: Measurement, scan: PeriodScan, settings: Settings) -> Detectability:
    series, fit = measurement.series, measurement.template_fit
    period, duration = fit.ephemeris.period, fit.ephemeris.duration
    z, prior = significance(fit.delta_chi2, measurement.noise), make_prior(series, settings.star)
    log_odds = float(prior.log_odds(min(period, 2 * series.span), duration))
    if not np.isfinite(period):
        return Detectability(z * z / 2 + log_odds, single_false_alarm_probability(series, duration, z))
    score = (z * _tail_factor(measurement)) ** 2 / 2 + log_odds
    return Detectability(score, false_alarm_probability(series, scan.grid, prior, score))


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
