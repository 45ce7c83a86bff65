"""Try quasi-periodic transits at every period and duration of a search."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import logsumexp

from ..engine.arrays import Ephemeris
from ..engine.shapes import Shape
from .false_alarm import SIGNIFICANT_BELOW
from .quasi_periodic import FEWEST_EVENTS, LONGEST_DUTY_CYCLE, Sequences, SingleEventStatistic, agilities
from .ranked_scan import Band, RankedScan

_PERIOD_STEP, _DURATION_STEP = 2.0, 1.6
_OVERLAP = 1.06  # of neighbouring ranges of period, so that a sequence at the edge of one lies within the other
_UNLIKELY_DURATION = -1.7  # log prior, against the likeliest
_SOUGHT_SNR = 14.0  # sequences are weighed as signals this strong; stronger ones only stand out the more
_LADDER = 0.01 * _DURATION_STEP ** np.arange(11)  # days


def best_quasi_periodic(ranked: RankedScan, shape: Shape) -> Ephemeris | None:
    """The likeliest sequence of transits; None unless it is significant."""
    best, log_odds = None, [-np.inf]
    for sequences in _trials(ranked, shape):
        log_odds.append(sequences.log_odds())
        best = sequences if log_odds[-1] == max(log_odds) else best
    # That noise gives odds as high, at most.
    probability = float(np.exp(min(np.log(len(log_odds)) - logsumexp(log_odds), 0.0)))
    return best.best_ephemeris() if best and probability < SIGNIFICANT_BELOW else None


def _trials(ranked: RankedScan, shape: Shape) -> Iterator[Sequences]:
    grid = ranked.scan.grid

    @cache
    def statistic_of(band: int, duration: float) -> SingleEventStatistic:
        return SingleEventStatistic.of(ranked.bands[band].series, shape, duration)

    series = ranked.bands[-1].series
    high = min(float(grid.period[-1]), min(series.span, float(series.exposure.sum())) / (FEWEST_EVENTS - 1))
    while high > grid.period[0]:
        low = max(high / _PERIOD_STEP, float(grid.period[0]))
        period, band = np.sqrt(low * high), sum(each.shortest_period <= low for each in ranked.bands) - 1
        row = min(int(np.searchsorted(grid.period, period)), grid.period.size - 1)
        shortest = max(grid.shortest[row], series.typical_exposure)
        for duration in _likely_durations(ranked.bands[band], period, shortest, grid.longest[row]):
            statistic = statistic_of(band, duration)
            events = statistic.observed / period
            log_ratios = statistic.log_ratios(_SOUGHT_SNR / np.sqrt(events))
            for agility in agilities(events):
                yield from Sequences.between(statistic, log_ratios, low / _OVERLAP, high * _OVERLAP, agility).in_parts()
        high = low


def _likely_durations(band: Band, period: float, shortest: float, longest: float) -> list[float]:
    prior, slack = band.ranker.prior, np.sqrt(_DURATION_STEP)
    is_allowed = (shortest / slack < _LADDER) & (min(longest * slack, LONGEST_DUTY_CYCLE * period) > _LADDER)
    # The odds also count the trials at each duration, which the sequences do for themselves.
    log_prior = prior.log_odds(period, _LADDER) - np.log(_LADDER**2 + prior.exposure**2)
    is_likely = log_prior > log_prior.max() + _UNLIKELY_DURATION
    return [float(duration) for duration in _LADDER[is_allowed & is_likely]]
