import inspect
import re

import lightkurve as lk
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import tls_lk
from tls_lk.common.options import SWITCH, as_typed
from tls_lk.common.spelling import spelling_with
from tls_lk.periodogram.settings import OPTIONS
from tls_lk.plugin import search_transits, to_tls_periodogram

LC = tls_lk.simulate(tls_lk.Planet(3.1, 0.04), span=16)


def test_a_collection_is_searched_as_one_star():
    early, late = LC[LC.time.value < 2008], LC[LC.time.value >= 2008]
    collection = lk.LightCurveCollection([late * 5e4, early])
    search = collection.search_transits(minimum_period=2, threads=1)
    (candidate,) = search.candidates
    assert candidate.period.value == pytest.approx(3.1, rel=1e-3)
    assert candidate.depth == pytest.approx(LC.search_transits(minimum_period=2).candidates[0].depth, rel=0.03)
    np.testing.assert_allclose(search.flattened.time.btjd, LC.time.btjd, rtol=0, atol=1e-7)
    with pytest.raises(ValueError, match="no light curves"):
        lk.LightCurveCollection([]).search_transits()


@pytest.mark.parametrize("name", OPTIONS)
def test_the_functions_follow_each_options_declaration(name):
    option, parameters = OPTIONS[name], inspect.signature(to_tls_periodogram).parameters
    assert re.search(rf"\b{name}\b", (to_tls_periodogram if option.in_periodogram else search_transits).__doc__)
    if option.in_periodogram:
        assert parameters[name].default in (None, option.default)
    else:
        with pytest.raises(TypeError, match="one of search_transits"):
            LC.to_tls_periodogram(**{name: option.default})
    with pytest.raises((TypeError, ValueError), match=name):
        LC.search_transits(**{name: "nonesuch"})
    if option.default is not None and option.kind is not SWITCH:
        assert option.read(as_typed(option.default), name) == option.default


@pytest.mark.parametrize(("text", "days"), [("2.5", 2.5), (" 3 H", 0.125), ("36min", 0.025), ("8.64e1s", 0.001)])
def test_a_time_is_typed_with_or_without_its_unit(text, days):
    assert OPTIONS["minimum_period"].read(text, "minimum_period") == pytest.approx(days)


def test_messages_name_an_option_as_the_front_end_does():
    with spelling_with(lambda keyword, _: OPTIONS[keyword].label), pytest.raises(ValueError, match="Longest period"):
        LC.search_transits(maximum_period=-1)
    with pytest.raises(ValueError, match="maximum_period"):
        LC.search_transits(maximum_period=-1)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(tls_lk.TLSWarning) as caught:
        LC.to_tls_periodogram(minimum_period=3.09, maximum_period=3.11)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("method", ["to_tls_periodogram", "search_transits"])
def test_blas_keeps_to_one_thread_during_a_search_and_no_longer(method):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = set()
    with threadpool_limits(2):
        getattr(tls_lk.simulate(span=20), method)(progress=lambda _: during.update(blas_threads()))
        assert (during, blas_threads()) == ({1}, {2})
