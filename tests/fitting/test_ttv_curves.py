import numpy as np
import pytest

from tls_lk.fitting.alternation import alternation
from tls_lk.fitting.ttv_curves import Times, fit_curve
from tls_lk.search.ttvs import CLEAR_TTVS

NUMBER = np.delete(np.arange(60), np.s_[20:27])


def times(o_minus_c, seed=0, number=NUMBER):
    return Times(number, o_minus_c + np.random.default_rng(seed).normal(0, 1, number.size), np.ones(number.size))


def is_clear(curve):
    return curve is not None and curve.log_odds > CLEAR_TTVS


def test_noise_about_a_line_is_no_ttv():
    assert not any(is_clear(fit_curve(times(3 + 0.2 * NUMBER, seed))) for seed in range(60))


def test_one_spoiled_event_is_no_ttv():
    assert not is_clear(fit_curve(times(40.0 * (NUMBER == 11))))


def test_a_sinusoid_is_told_from_the_line_and_bridges_gaps():
    def truth(number):
        return 0.2 * number + 5 * np.sin(2 * np.pi * number / 23)

    curve = fit_curve(times(truth(NUMBER)))
    assert curve.cycle == pytest.approx(23, rel=0.05)
    assert abs(curve.line[1] - 0.2) < 3 * curve.slope_error < 0.05
    assert curve.o_minus_c == pytest.approx(truth(curve.number), abs=1)


def test_strong_events_keep_their_own_times():
    o_minus_c = np.array([0.0, 90, -40, 10])
    curve = fit_curve(times(o_minus_c, number=np.arange(4)))
    assert is_clear(curve)
    assert curve.o_minus_c[1:-1] == pytest.approx(o_minus_c, abs=3)


def test_alternation_counts_only_where_it_is_most_of_the_scatter():
    zigzag = 8.0 * (NUMBER % 2)
    assert alternation(*times(zigzag), has_trend=True).is_clear
    assert not alternation(*times(zigzag + 8 * np.sin(NUMBER / 3)), has_trend=True).is_clear
    assert not alternation(*times(0.0), has_trend=True).is_clear
