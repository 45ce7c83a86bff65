import numpy as np
import pytest
from curves import K2, dimming, failed, observe, periods, sector

from tls_lk import Star, simulate

SUN = Star(1, 1)
PLANET = dimming(K2, 5.3, 2.1, 0.03)


def first(dips, time=K2, star=SUN, columns=None, **meta):
    lc = observe(time, dips, **meta)
    for name, values in (columns or {}).items():
        lc[name] = values
    return lc.search_transits(star=star, max_candidates=1).candidates[0]


def jitter(size=1e-3):
    return np.random.default_rng(5).normal(0, size, K2.size)


def test_a_planet_passes_every_check_with_a_reason():
    columns = {
        "centroid_col": 7 + jitter(),
        "centroid_row": 9 - jitter(),
        "sap_bkg": 300 + jitter(1),
        "sector": K2 // 20,
    }
    candidate = first(PLANET, columns=columns | {"sap_flux": np.full(K2.size, 1e4)}, CROWDSAP=0.98, MISSION="K2")
    assert (candidate.verdict, failed(candidate)) == ("planet candidate", set())
    assert len(candidate.checks) == len({check.name for check in candidate.checks}) == 23
    assert all(check.message.endswith(".") and np.isfinite(check.value + check.threshold) for check in candidate.checks)


@pytest.mark.parametrize(
    ("dips", "check"),
    [
        (dimming(K2, 6, 1, 0.04) + dimming(K2, 6, 4, 0.035), "secondary eclipse"),
        (dimming(K2, 6, 1, 0.06) + dimming(K2, 6, 4, 0.02), "secondary eclipse"),
        (dimming(K2, 6, 1, 0.06) + dimming(K2, 6, 3.1, 0.03), "secondary eclipse"),
        (dimming(K2, 6, 1, 0.33), "implied radius"),
        (dimming(K2, 6, 1, 0.8, impact=1.55), "V shape"),
        (dimming(K2, 6, 1, 0.05, density=0.03), "duration"),
    ],
)
def test_binaries(dips, check):
    (candidate,) = observe(K2, dips).search_transits(star=SUN).candidates
    assert candidate.verdict == "eclipsing binary"
    assert check in failed(candidate)


def test_a_hot_jupiters_own_light_is_allowed_and_not_found_again():
    dips = dimming(K2, 1.3, 0.4, 0.11)
    glow = 2e-4 * (dimming(K2, 1.3, 1.05, 0.11) / dips.max() + (1 + np.cos(2 * np.pi * (K2 - 0.4) / 1.3)) / 2)
    (candidate,) = observe(K2, dips + glow, noise=5e-5).search_transits(star=SUN).candidates
    assert candidate.verdict == "planet candidate"
    assert "hot planet" in next(check.message for check in candidate.checks if check.name == "secondary eclipse")


def test_a_pulsation_is_variability_and_the_planet_behind_it_is_found():
    search = observe(K2, PLANET / 2 + 1e-3 * np.sin(2 * np.pi * K2 / 0.71)).search_transits(star=SUN, detrend=False)
    assert periods(search, "stellar variability") == pytest.approx([0.71], rel=1e-3)
    assert periods(search) == pytest.approx([5.3], rel=1e-3)


@pytest.mark.parametrize("glitch", ["one cadence", "two cadences", "ramp"])
@pytest.mark.parametrize("detrend", [True, 1.0])
def test_a_glitch_is_no_signal_and_the_search_goes_on(glitch, detrend):
    time = K2[(K2 < 20) | (K2 > 21.5)]
    dips = dimming(time, 5.3, 2.1, 0.02)
    if glitch == "ramp":
        dips += np.where(time > 21, 5e-3 * np.exp(-np.abs(time - 21.5) / 0.05), 0)
    else:
        dips[500 : 501 + (glitch == "two cadences")] += 0.01
    search = observe(time, dips).search_transits(detrend=detrend)
    assert periods(search) == pytest.approx([5.3], rel=1e-3)
    # The noise model removes what cannot be a transit. Two long cadences could be one, so they are vetted and listed.
    listed = detrend is not True or glitch == "two cadences"
    assert [c.verdict for c in search.candidates if c.verdict != "planet candidate"] == ["false alarm"] * listed


@pytest.mark.parametrize("seed", range(4))
def test_one_long_cadence_fails_whatever_duration_within_it_is_fitted(seed):
    lc = simulate([], span=24, seed=seed)  # one exposure is then just long enough for a transit
    lc.flux[576] -= 0.008
    (candidate,) = lc.search_transits(detrend=False).candidates
    assert set(failed(candidate)) - {"near tie"} == {"bad cadence"}


def test_momentum_dumps():
    time = sector()
    lc = observe(time, 0.004 * (np.arange(time.size) % 1800 == 700))
    assert lc.search_transits(star=SUN).candidates == []
    assert lc.search_transits(star=SUN, detrend=False).candidates == []


@pytest.mark.parametrize("second", [{"rp_rs": 0.035}, {"rp_rs": 0.05, "density": 6}], ids=["depth", "duration"])
def test_unlike_dips_are_two_single_transits(second):
    dips = dimming(K2, 100, 12, 0.05) + dimming(K2, 100, 27, **second)
    search = observe(K2, dips).search_transits(star=SUN)
    assert [(c.verdict, c.period) for c in search.candidates] == [("single transit", None)] * 2
    assert sorted(c.transit_time.value for c in search.candidates) == pytest.approx([12, 27], abs=0.01)


def test_pairs_among_many_like_dips_are_no_planets():
    epochs = np.random.default_rng(4).uniform(1, 39, 16)
    search = observe(K2, sum(dimming(K2, 50, epoch, 0.03, density=8) for epoch in epochs)).search_transits(
        max_candidates=3
    )
    assert periods(search) == []


def test_like_dips_are_a_planet_even_beyond_half_the_span():
    assert periods(observe(K2, dimming(K2, 27, 6, 0.05)).search_transits(star=SUN)) == pytest.approx([27], rel=1e-3)


@pytest.mark.parametrize(("gap", "shortest"), [((0, 0), 25), ((33, 38), 18)])
def test_a_single_transit_has_the_shortest_period_that_the_data_allow(gap, shortest):
    time = K2[(gap[0] > K2) | (gap[1] <= K2)]
    candidate = first(dimming(time, 100, 15, 0.05), time)
    assert candidate.verdict == "single transit"
    assert candidate.minimum_period.value == pytest.approx(shortest, abs=0.4)


@pytest.mark.parametrize(
    ("columns", "check", "verdict"),
    [
        (
            {"centroid_col": 3 * PLANET + jitter(1e-4), "centroid_row": jitter(1e-4)},
            "centroid shift",
            "eclipsing binary",
        ),
        ({"sap_bkg": 300 + 1e4 * PLANET + jitter(1), "sap_flux": np.full(K2.size, 1e4)}, "background", "false alarm"),
    ],
)
def test_the_files_other_columns(columns, check, verdict):
    candidate = first(PLANET, columns=columns)
    assert (candidate.verdict, failed(candidate)) == (verdict, {check})


def test_depths_that_change_with_the_sector():
    candidate = first(PLANET * np.where(K2 < 20, 2.5, 1), columns={"sector": K2 // 20})
    assert candidate.verdict == "false alarm"
    assert "sector depths" in failed(candidate)


def test_dilution_is_only_a_caution():
    candidate = first(PLANET, CROWDSAP=0.4)
    assert (candidate.verdict, failed(candidate)) == ("planet candidate", {"dilution"})


@pytest.mark.parametrize(("rp_rs", "verdict"), [(0.011, "false alarm"), (0.05, "planet candidate")])
def test_a_spacecraft_period_condemns_only_a_weak_signal(rp_rs, verdict):
    candidate = first(dimming(K2, 1.9613, 0.5, rp_rs), MISSION="K2")
    assert (candidate.verdict, failed(candidate)) == (verdict, {"spacecraft period"})
