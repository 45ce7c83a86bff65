"""Held and capped values are not passed off as measurements."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import tls_lk
from tls_lk.results.describing import measured_errors

PERIODS = {"minimum_period": 2, "maximum_period": 3, "max_candidates": 1}


@pytest.fixture(scope="module")
def found():
    return tls_lk.simulate(tls_lk.Planet(2.6, 0.06, transit_time=1.0), span=14).search_transits(**PERIODS)


@pytest.mark.parametrize(
    ("fixed", "cycles"), [("period", 0), ("transit_time", 0), ("both", 0), ("both", -300), ("transit_time", 4)]
)
def test_a_held_value_has_the_datas_error(found, fixed, cycles):
    free = found.candidates[0]
    held = copy.copy(found).refit(
        0, period=free.period, transit_time=free.transit_time + cycles * free.period, fixed=fixed
    )
    errors = [
        [each.period_error.value, each.transit_time_error.value, each.predict(3000, 3003)["time_error"][0].value]
        for each in (free, held)
    ]
    assert errors[1] == pytest.approx(errors[0], rel=0.2)


def test_a_radius_at_the_fits_limit_is_left_out(found):
    assert measured_errors(0.9, 0.05, 1.4, 0.3) == (0.05, 0.3)
    rp_rs_error, impact_error = measured_errors(1.0, 0.002, 1.6, 0.01)
    state = found.snapshot.state
    (detection,) = state.detections
    capped = replace(detection.candidate, rp_rs=1.0, rp_rs_error=rp_rs_error, impact_error=impact_error)
    state = state.with_detection(replace(detection, candidate=capped))
    search = tls_lk.Search.from_snapshot(replace(found.snapshot, state=state))
    search.configure(star=tls_lk.Star(1.0, 1.0))
    search.accept(0)
    (candidate,), (row,), (upload,) = search.candidates, search.to_table(), search.to_ctoi()
    card = dict(candidate._rows())
    assert {card[label] for label in ("Rp/Rs", "Impact", "Radius", "a/Rs")} == {"not measured"}
    assert all(row[name] is np.ma.masked for name in ("rp_rs", "rp_rs_error", "planet_radius", "impact", "a_rs"))
    assert all(upload[name] is np.ma.masked for name in ("r_planet", "r_planet_err", "radius", "imp", "dens"))
    assert row["depth"] == candidate.depth


def test_an_impact_that_is_only_a_guess_is_left_out():
    lc = tls_lk.simulate(tls_lk.Planet(2.6, 0.035), span=14, red_noise=4e-4)
    search = lc.search_transits(**PERIODS)
    (candidate,), (row,) = search.candidates, search.to_table()
    assert (candidate.impact_error, dict(candidate._rows())["Impact"]) == (np.inf, "not measured")
    assert row["impact"] is np.ma.masked
    assert row["rp_rs"] == pytest.approx(0.035, rel=0.25)


@pytest.mark.parametrize(
    ("star", "percent"),
    [(tls_lk.Star(1.0, 1.0), 5), (tls_lk.Star(1.0, 1.0, source="header"), 25)],
    ids=["user", "header"],
)
def test_a_star_without_an_error_is_not_exact(found, star, percent):
    search = copy.copy(found)
    search.configure(star=star)
    (candidate,) = search.candidates
    assert float(candidate.planet_radius_error / candidate.planet_radius) == pytest.approx(percent / 100, abs=0.01)
    assert f"± {percent} % assumed" in repr(candidate)
