"""The light curves of the two sensitivity experiments. The star is always the Sun."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from workloads import LONG_CADENCE, MINUTE, transit

EARTH = 0.009168
MINIMUM_PERIOD = {"paper": 100.0, "k2_red": 1.0}


class Curve(NamedTuple):
    time: np.ndarray
    flux: np.ndarray
    signal: np.ndarray
    period: float  # NaN without a planet
    white: float
    covariance: np.ndarray | None  # of the noise, at each lag; None if it is white


def red_noise(rng, size, cadence, rms, timescale):
    """An Ornstein-Uhlenbeck process on an even grid."""
    memory = np.exp(-cadence / timescale)
    kicks = rng.normal(0, rms * np.sqrt(1 - memory**2), size)
    kicks[0] = rng.normal(0, rms)
    return lfilter([1], [1, -memory], kicks)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def make_curve(experiment, seed, has_planet, index):
    rng = np.random.default_rng([list(MINIMUM_PERIOD).index(experiment), seed, has_planet, index])
    if experiment == "paper":
        cadence, white = 30 * MINUTE, 110e-6
        time = np.arange(0, 1096, cadence)
        noise, covariance = rng.normal(0, white, time.size), None
        period, radius, impact = 365.25, EARTH, rng.uniform(0, 1)
    else:
        cadence, white = LONG_CADENCE, 120e-6
        time = np.arange(0, 80, cadence)
        rms, timescale = white * rng.uniform(0.25, 0.75), log_uniform(rng, 1, 8) / 24
        noise = rng.normal(0, white, time.size) + red_noise(rng, time.size, cadence, rms, timescale)
        covariance = rms**2 * np.exp(-time / timescale) + white**2 * (time == 0)
        period, radius, impact = log_uniform(rng, 2, 30), EARTH * log_uniform(rng, 0.8, 2), rng.uniform(0, 1)
    if not has_planet:
        return Curve(time, 1 + noise, np.zeros(time.size), np.nan, white, covariance)
    signal = 1 - transit(time, period, rng.uniform(0, period), radius, cadence, impact)
    return Curve(time, 1 - signal + noise, signal, period, white, covariance)
