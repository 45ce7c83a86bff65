"""Whole searches of stars that spin, pulsate and flare."""

import numpy as np
import pytest
from curves import K2, dimming, observe, periods, sector

import tls_lk
from tls_lk import Planet

STARS = {
    "quiet": ({}, "quiet", None),
    "spots": ({"spots": 0.01, "rotation_period": 6.2}, "rotation", 6.2),
    "fast spots": ({"spots": 0.02, "rotation_period": 0.23, "spot_lifetime": 20}, "rotation", 0.23),
    "flares": ({"spots": 0.01, "rotation_period": 0.9, "spot_lifetime": 10, "flares": 60}, "rotation", 0.9),
    "delta scuti": ({"pulsations": 3e-3, "pulsation_period": 0.071}, "pulsation", 0.071),
    "granulation": ({"red_noise": 4e-4, "red_noise_time": 0.4}, "irregular", None),
}


@pytest.mark.parametrize("name", STARS)
def test_a_star_is_reported_once_and_its_planet_found_at_its_depth(name):
    options, kind, period = STARS[name]
    planet, options = Planet(4.7, 0.04, transit_time=1.9), options | {"span": 50, "seed": 5}
    alone = tls_lk.simulate([], **options).search_transits()
    assert {candidate.verdict for candidate in alone.candidates} <= {"false alarm"}
    assert len(alone.candidates) <= 2
    assert alone.variability.kind == kind
    assert (
        alone.variability.period is None
        if period is None
        else alone.variability.period.value == pytest.approx(period, rel=0.05)
    )

    search = tls_lk.simulate(planet, **options).search_transits()
    assert periods(search) == pytest.approx([4.7], rel=1e-3)
    depth = 1 - tls_lk.simulate(planet, span=5, cadence=0.002, noise=1e-9).flux.value.min()
    candidate = search.candidates[0]
    assert candidate.depth == pytest.approx(depth, abs=max(0.05 * depth, 2.5 * candidate.depth_error))


def test_the_amplitude_is_that_of_the_wave():
    variability = observe(K2, 2e-3 * np.sin(2 * np.pi * K2 / 1.9)).search_transits().variability
    assert (variability.period.value, variability.amplitude) == pytest.approx((1.9, 2e-3), rel=0.03)


def test_a_sawtooth_like_an_rr_lyrae_star_is_no_binary():
    phase = K2 / 0.57 % 1
    light = 0.25 * sum(np.sin(2 * np.pi * k * phase) * 0.7 ** (k - 1) / k for k in range(1, 9))
    search = observe(K2, -light, noise=3e-4).search_transits()
    assert {candidate.verdict for candidate in search.candidates} <= {"false alarm"}
    assert (search.variability.kind, search.variability.period.value) == ("pulsation", pytest.approx(0.57, rel=0.01))


@pytest.mark.parametrize(("rotation", "period", "seed"), [(0.483, 6.55, 17), (0.548, 7.01, 19), (0.426, 6.09, 15)])
def test_a_transit_is_not_drawn_out_to_one_turn_of_its_star(rotation, period, seed):
    lc = tls_lk.simulate(Planet(period, 0.03), spots=0.01, rotation_period=rotation, seed=seed)
    (planet,) = lc.search_transits(max_candidates=1).candidates
    assert planet.depth == pytest.approx(1.09e-3, rel=0.1)
    assert planet.duration.value < 0.17
    assert planet.timing_amplitude is None


def test_a_phase_curve_leaves_the_secondary_its_depth_and_the_rest_level():
    time, period, eclipse = sector(), 1.21, 5e-4
    turn = 2 * np.pi * (time - 0.4) / period
    transit, hidden = dimming(time, period, 0.4, 0.1), dimming(time, period, 0.4 + period / 2, 0.1)
    shown = 1 - np.minimum(hidden / (0.75 * hidden.max()), 1)
    search = observe(
        time, transit - eclipse / 2 * (1 - np.cos(turn)) * shown + 1e-4 * np.cos(2 * turn), 2e-4
    ).search_transits()
    assert periods(search) == pytest.approx([period], rel=1e-4)
    assert search.candidates[0].secondary_depth == pytest.approx(eclipse, rel=0.08)
    outside = (transit == 0) & (hidden == 0)
    flat = search.flattened.flux.value[outside] - 1
    assert abs(np.nanmean(flat * np.cos(turn[outside]))) < 1e-5
    assert search.variability.kind == "quiet"


def test_a_deep_binary_leaves_its_circumbinary_planet_to_be_found():
    binary = (
        dimming(K2, 1.9, 0.3, 0.5, 0.4)
        + dimming(K2, 1.9, 1.25, 0.25, 0.4)
        + 0.01 * np.cos(4 * np.pi * (K2 - 0.3) / 1.9)
    )
    search = observe(K2, binary + dimming(K2, 7.13, 2.6, 0.05), 3e-4).search_transits()
    assert periods(search, "eclipsing binary")[0] in (pytest.approx(1.9, rel=1e-3), pytest.approx(0.95, rel=1e-3))
    assert periods(search) == pytest.approx([7.13], rel=2e-3)


def test_unrelated_glitches_cost_no_pass_and_are_not_paired():
    dips = dimming(K2, 5.3, 2.1, 0.02)
    dips[[211, 640, 1077, 1502]] += (0.004, 0.009, 0.005, 0.007)
    dips += np.where(K2 > 17.3, 3e-3 * np.exp(-np.abs(K2 - 17.3) / 0.1), 0)
    search = observe(K2, dips).search_transits()
    assert [candidate.verdict for candidate in search.candidates] == ["planet candidate"]
    assert search.flattened["glitch"][np.searchsorted(K2, 17.3)]


def test_a_noisy_stretch_does_not_drown_a_planet():
    dips, noise = dimming(K2, 3.1, 1.2, 0.014), np.where(np.abs(K2 - 20) < 3, 1.5e-3, 1e-4)
    lc = observe(K2, dips, noise)
    lc.flux_err[:] = 1.0
    assert periods(lc.search_transits()) == pytest.approx([3.1], rel=2e-3)


def test_the_window_tells_how_closely_the_star_is_followed():
    slow, fast = (tls_lk.Search(tls_lk.simulate([], spots=0.01, rotation_period=p, span=40)).window for p in (20, 1))
    assert slow > 2 * fast > 0
    assert tls_lk.Search(observe(K2), detrend=0.7).window.value == 0.7
