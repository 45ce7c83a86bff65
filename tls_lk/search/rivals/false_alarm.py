"""The chance that noise and this light curve's lone dips give such a peak."""

import numpy as np

from ...inference.comparison import Hypothesis
from ...periodogram.false_alarm import false_alarm_probability
from ...periodogram.plan import make_prior
from ...periodogram.ranking import significance
from ...results.scoring import Detectability
from .orbit import THRESHOLD_SNR, Orbit

# In ln(likelihood): what the best peak of simulated white noise loses to the lone dips that the prior expects.
_USUAL_SHORTFALL = 0.8
# Likewise, what it loses when its noise is measured again, apart from the scan that chose it.
_REMEASURED = 0.45
# Where the star makes most of the noise, points that were held out vary more than those that its model was trained on,
# by this share of their variance. It was set on the scrambled stars of benchmarks/sky.py.
_OVERFIT = 0.1
_MOST_SHAPE_GAIN = 2.0  # in ln(likelihood): what a free impact parameter can gain from noise


def detectability(orbit: Orbit, counts: dict[Hypothesis, float]) -> Detectability:
    """Against noise and this light curve's lone dips, in the search that was run."""
    peak = orbit.peak
    series, noise, (period, _, duration, _) = (
        peak.measurement.series,
        peak.others.noise,
        peak.template_fit.ephemeris,
    )
    prior = make_prior(series, orbit.star)
    log_odds = float(prior.log_odds(min(period, 2 * series.span), duration))
    score = significance(peak.template_fit.delta_chi2, noise) ** 2 / 2 + log_odds
    if not peak.is_periodic:
        return Detectability(
            score, float(-np.expm1(counts[Hypothesis.SINGLE] - sum(counts.values()))) if counts else 1.0
        )
    shape = np.clip((peak.fit.delta_chi2 - peak.template_fit.delta_chi2) / noise.factor**2 / 2, 0, _MOST_SHAPE_GAIN)
    log_ratio = (
        min(peak.repeats.log_ratio + _USUAL_SHORTFALL, peak.snr**2 / 2) - shape + max(orbit.second_eclipse[0], 0.0)
    )
    # A stronger signal is placed more finely, so it had more trials.
    finer = 4 * np.log(max(peak.repeats.values[0] / peak.repeats.errors[0] / THRESHOLD_SNR, 1.0))
    model = peak.likelihood.noise
    overfit = 1 + _OVERFIT * (1 - min(float(np.median(model.share[model.usable])), 1.0))
    among_dips = (
        significance(2 * log_ratio * noise.factor**2 / overfit, noise) ** 2 / 2
        + log_odds
        - finer
        - orbit.occam_penalty
        + _REMEASURED
    )
    return Detectability(score, false_alarm_probability(series, orbit.scan.grid, prior, among_dips))
