"""Events that happen only once in the data."""

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.boxes import BoxFilter
from ..engine.fit import Fit
from ..engine.noise import NoiseCurve
from .aliases import AllowedPeriods

_EXCLUDED_BY = 16.0  # χ² by which further transits must be missing: four sigma
_MOST_PERIODS = 400_000
# A second or two of work, which only a faint event uses up. A cycle costs numpy as much as a thousand repeats.
_MOST_REPEATS, _LEAST_COST = 10_000_000, 1000
_RANGE_RATIO = 1.02  # of the ends of one listed range of periods
_LONGEST_PERIOD = 1e4  # days


def strongest_event(
    series: Series, shortest: float, longest: float, sign: float, noise: NoiseCurve
) -> tuple[Ephemeris, float]:
    """The most significant box-shaped event, and its S/N against the red noise."""
    boxes, exposure = BoxFilter(series), series.typical_exposure
    best = (Ephemeris(np.inf, float(series.time[0]), shortest), -np.inf)
    for duration in np.geomspace(shortest, longest, int(2 * np.log2(longest / shortest)) + 2):
        centre = series.time[:: max(int(duration / exposure / 8), 1)] + exposure / 4
        signal, weight = boxes.sums(centre, 0.9 * duration)
        snr = sign * signal / np.sqrt(np.maximum(weight, 1e-30)) / noise.at(duration)
        if snr.max() > best[1]:
            best = (Ephemeris(np.inf, float(centre[snr.argmax()]), float(duration)), float(snr.max()))
    return best


def single_event_periods(residuals: Series, fit: Fit, red_noise_beta: float) -> tuple[float, AllowedPeriods]:
    """The shortest period at which a single event's repeats would all have gone unseen, and all such periods."""
    # An event shorter than an exposure cannot slip between two: it is spread over one.
    epoch, duration = fit.ephemeris.epoch, max(fit.ephemeris.duration, residuals.typical_exposure)
    reach = float(max(epoch - residuals.time[0], residuals.time[-1] - epoch)) + duration / 2
    shortest = min(3 * duration, reach)
    count = min(int(8 * reach / duration * np.log(reach / shortest)) + 2, _MOST_PERIODS)
    periods = np.geomspace(shortest, reach, count)
    misfit = _misfit_of_repeats(residuals, fit, duration, periods, 10 * _EXCLUDED_BY * red_noise_beta**2)
    is_allowed = misfit < min(_EXCLUDED_BY * red_noise_beta**2, fit.delta_chi2 / 2)
    # Another signal's dip may lie where a repeat would, and is no evidence for that period.
    likelihood = np.exp(-np.maximum(misfit, 0) / red_noise_beta**2 / 2) * is_allowed
    ranges = np.log(periods / shortest) // np.log(_RANGE_RATIO)
    weight = likelihood * np.gradient(periods)
    weight, ranges, allowed = (values[weight > 0] for values in (weight, ranges, periods))
    row = np.unique(ranges, return_inverse=True)[1]
    total = np.bincount(row, weight).astype(np.float64)
    mean = np.bincount(row, weight * allowed) / total
    spread = np.sqrt(np.bincount(row, weight * (allowed - mean[row]) ** 2) / total)
    within = AllowedPeriods(mean, np.full(mean.size, epoch), total, spread)
    every = AllowedPeriods(*map(np.concatenate, zip(within, periods_beyond(reach, epoch), strict=True)))
    return float(allowed.min(initial=reach)), every


def periods_beyond(shortest: float, epoch: float) -> AllowedPeriods:
    """All from this one on, with nothing in the data against any."""
    edges = shortest * _RANGE_RATIO ** np.arange(np.log(max(_LONGEST_PERIOD / shortest, 10)) / np.log(_RANGE_RATIO))
    width = np.diff(edges)
    return AllowedPeriods(edges[:-1] + width / 2, np.full(width.size, epoch), width, width / np.sqrt(12))


def _misfit_of_repeats(residuals: Series, fit: Fit, duration: float, periods: Floats, hopeless: float) -> Floats:
    """The χ² that the repeats add at each period, nearest first. Those beyond the budget count for nothing."""
    boxes, epoch = BoxFilter(residuals), fit.ephemeris.epoch
    depth = fit.depth * fit.shape.area[-1] * fit.ephemeris.duration / duration
    misfit, alive, cycle, budget = np.zeros(periods.size), np.arange(periods.size), 1, _MOST_REPEATS
    while alive.size and budget > 0:
        for side in (-1, 1):
            signal, weight = boxes.sums(epoch + side * cycle * periods[alive], duration)
            misfit[alive] += depth * (depth * weight - 2 * signal)
        cycle, budget = cycle + 1, budget - max(alive.size, _LEAST_COST)
        alive = alive[(cycle * periods[alive] <= periods[-1]) & (misfit[alive] < hopeless)]
    return misfit
