import numpy as np
import pytest

from tls_lk.periodogram.quasi_periodic import Sequences, SingleEventStatistic


def sequences(log_ratios, shortest=7, count=5, agility=0.6):
    statistic = SingleEventStatistic(4.0, 0.0, 1.0, log_ratios, np.ones(log_ratios.size))
    return Sequences(statistic, np.exp(log_ratios), shortest, count, agility)


def slow_log_odds(own):
    """Every sequence, event by event, in logarithms."""
    size, taps, intervals = own.ratios.size, own._taps, range(own.shortest, own.shortest + own.choices)
    sums = {(step, p): -np.log(p * own.choices) for p in intervals for step in range(p)}
    total = -np.inf
    for step in range(size):
        for p in intervals:
            here = sums.get((step, p), -np.inf) + np.log(own.ratios[step])
            total = np.logaddexp(total, here) if step + p >= size else total
            for other, share in enumerate(taps, p - taps.size // 2):
                key = step + other, other
                sums[key] = np.logaddexp(sums.get(key, -np.inf), here + np.log(share))
    return total


@pytest.mark.parametrize(("agility", "level"), [(0.6, 0), (2.5, 0), (0.6, 20)])
def test_the_kernel_sums_over_every_sequence_without_overflow(agility, level):
    own = sequences(level + np.random.default_rng(0).normal(0, 1, 500), agility=agility)
    assert own.log_odds() == pytest.approx(slow_log_odds(own), abs=1e-6)


def test_the_odds_of_featureless_data_are_even():
    assert sequences(np.zeros(3000), 300, 200).log_odds() == pytest.approx(0, abs=0.05)


def test_the_best_sequence_passes_through_the_events():
    number = np.arange(30)
    events = np.rint(25 + 60 * number + 9 * np.sin(number / 4)).astype(int)
    log_ratios = np.full(1800, -4.0)
    log_ratios[events] = 6
    ephemeris = sequences(log_ratios, 40, 50).best_ephemeris()
    assert ephemeris.centre(number) == pytest.approx(events, abs=1e-6)
