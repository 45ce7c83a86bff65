"""How often noise alone outscores a signal, in the search that was really run.

S/N is a smooth random field over epoch, period and duration. The expected number of its peaks above a
high level is its volume, counted in correlation lengths, times the normal tail (Adler & Taylor 2007).
Each part of the grid needs its own level to reach a given score; the sum over the parts gives the rate.
"""

import numpy as np

from ..engine.arrays import Floats, Grid, Series
from .ranking import Prior

SIGNIFICANT_BELOW = 0.01
SURE_BELOW = 3e-3  # a signal between the two is listed, as a false alarm
_USUAL_SNR = 6.0  # of the best peak of noise, as a first guess
_PERIOD_PARTS, _DURATION_PARTS = 48, 12  # of the grid, in the sum; the rate changes little within one
_LOWEST_LEVEL = 2.0  # z², below which peaks merge
_PEAKS_PER_STEP = 3.0  # correlation lengths of period that refitting can reach from one grid period
_DURATION_SENSITIVITY = 0.4  # a stretch moves each edge by half as much as a shift does, and the depth takes up some
_EDGE = 0.25  # a limb-darkened transit's edges in effect take this share of its duration

# The one free constant of the formula, set on searches of simulated white noise.
_CHANCES_PER_PEAK = 1.2


def _level(z_squared: Floats) -> tuple[Floats, Floats]:
    """The level, no lower than where the formula holds, and the normal tail beyond it."""
    z = np.sqrt(np.maximum(z_squared, _LOWEST_LEVEL))
    return z, np.exp(-z * z / 2) / (z * np.sqrt(2 * np.pi))


def _per_day(z: Floats, duration: Floats, exposure: float) -> Floats:
    """Correlation lengths in a day of epoch."""
    edge, width = np.hypot(_EDGE * duration, exposure), np.hypot(duration, exposure)
    return np.asarray(z / np.sqrt(np.pi * edge * width))


def false_alarm_probability(series: Series, grid: Grid, prior: Prior, score: float) -> float:
    return float(-np.expm1(-_expected_peaks(series, grid, prior, score)))


def usual_best_score(series: Series, grid: Grid, prior: Prior) -> float:
    """The score that noise is expected to reach once. Its peaks thin out about as exp(−score)."""
    score = _USUAL_SNR**2 / 2 + float(prior.log_odds(grid.period[0], grid.longest[0]))
    for _ in range(2):
        score += np.log(_expected_peaks(series, grid, prior, score))
    return score


def _expected_peaks(series: Series, grid: Grid, prior: Prior, score: float) -> float:
    parts = min(_PERIOD_PARTS, grid.period.size)
    rows = ((np.arange(parts) + 0.5) * grid.period.size / parts).astype(np.int64)
    period, shortest, longest = (column[rows, None] for column in grid)
    spacing = (grid.period[np.minimum(rows + 1, grid.period.size - 1)] - grid.period[np.maximum(rows - 1, 0)]) / 2
    log_range = np.log(longest / shortest)
    duration = shortest * np.exp(log_range * (np.arange(_DURATION_PARTS) + 0.5) / _DURATION_PARTS)

    z, tail = _level(2 * (score - prior.log_odds(period, duration)))
    rate = _per_day(z, duration, prior.exposure)
    mean_time = np.average(series.time, weights=series.weight)
    time_spread = np.sqrt(np.average((series.time - mean_time) ** 2, weights=series.weight))
    # Refitting finds the peaks between grid periods, but only those near enough to show on the grid.
    periods = rate * time_spread * spacing[:, None] / period
    periods = grid.period.size / parts * periods / np.hypot(1, periods / _PEAKS_PER_STEP) + 1 / parts
    epochs = rate * np.minimum(period, series.span)
    durations = (1 + _DURATION_SENSITIVITY * rate * duration * log_range) / _DURATION_PARTS
    return float(_CHANCES_PER_PEAK * np.sum(periods * epochs * durations * tail))


def single_false_alarm_probability(series: Series, duration: float, z: float) -> float:
    """For one event anywhere in the light curve, with each octave of duration given an equal chance."""
    level, tail = _level(np.array(z * z))
    rate = _per_day(level, np.array(duration), series.typical_exposure)
    # Each point stands for the events that it could have shown, however short its exposure.
    observed = float(np.minimum(np.diff(series.time), np.maximum(series.exposure[1:], duration)).sum())
    return float(-np.expm1(-observed * rate * (1 + rate * duration) * tail))
