"""Rank signals by their odds against noise, and say how often noise alone scores as high.

A signal's score is z²/2 + ln(prior / trials): z is its S/N against the red noise at its duration, the
prior is even in log period and follows the star's density in duration, and the trials are the
independent epochs and periods that compete at that period and duration.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ..engine.arrays import Floats
from ..engine.noise import Noise, NoiseCurve
from ..engine.orbit import crossing_time

_LOG_RATIOS = np.linspace(-6, 6, 121)
_SHORT_TRANSIT_POWER = 3.0  # how fast detectable transits thin out below the central duration
_PRIOR_FLOOR = 0.01  # the star's values may simply be wrong


class Prior(NamedTuple):
    log_crossing_time: float  # of a central transit, on an orbit of one day
    exposure: float
    log_duration_prior: Floats  # at _LOG_RATIOS of duration to a central transit's

    @classmethod
    def for_star(cls, density: float, density_margin: float, exposure: float) -> "Prior":
        # Impact parameters give a power law below the central duration. Eccentricity, the planet's
        # size and the doubt about the density blur its edge.
        spread = float(np.hypot(0.15, np.log(density_margin) / 6))
        ratio, power = _LOG_RATIOS - 0.2, _SHORT_TRANSIT_POWER
        log_prior = power * ratio + log_ndtr(-ratio / spread - power * spread)
        log_crossing_time = float(np.log(crossing_time(1.0, density)))
        return cls(log_crossing_time, exposure, np.logaddexp(log_prior - log_prior.max(), np.log(_PRIOR_FLOOR)))

    def log_odds(self, period: Floats | float, duration: Floats | float) -> Floats:
        log_period = np.log(period)
        log_ratio = np.log(duration) - log_period / 3 - self.log_crossing_time
        trials = log_period - np.log(duration * duration + self.exposure**2)
        return np.asarray(np.interp(log_ratio, _LOG_RATIOS, self.log_duration_prior) - trials)


class Ranker(NamedTuple):
    prior: Prior
    noise: NoiseCurve

    def score(self, delta_chi2: Floats | float, period: Floats | float, duration: Floats | float) -> Floats:
        return delta_chi2 / (2 * self.noise.at(duration) ** 2) + self.prior.log_odds(period, duration)


def significance(delta_chi2: float, noise: Noise) -> float:
    """S/N as a normal deviate, allowing for the noise itself being measured from few windows (Student's t)."""
    snr_squared = max(delta_chi2, 0.0) / noise.factor**2
    return float(np.sqrt(max(noise.windows - 0.5, 0.5) * np.log1p(snr_squared / noise.windows)))


def resampled_significance(event_snr: Floats, event_weight: Floats, deviations: Floats) -> float:
    """S/N as a normal deviate, if each event were drawn from the dips that the rest of the light curve has.

    This is Chernoff's bound on a bootstrap: it equals the usual S/N for normal noise, and falls
    where heavy tails make a few deep events easy to line up.
    """
    share = np.sqrt(event_weight / event_weight.sum())
    tilts = np.geomspace(0.02, 12, 60) / share.max()
    grid = np.linspace(0, 12, 97)
    counts, edges = np.histogram(np.clip(deviations - deviations.mean(), -30, 30), np.linspace(-30, 30, 601))
    levels = (edges[1:] + edges[:-1])[counts > 0] / 2
    cumulant = np.log(np.exp(grid[:, None] * levels) @ counts[counts > 0] / counts.sum())
    rate = tilts * (share @ event_snr) - np.interp(tilts[:, None] * share, grid, cumulant).sum(axis=1)
    return float(np.sqrt(2 * max(rate.max(), 0.0)))
