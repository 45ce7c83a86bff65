import lightkurve as lk
import numpy as np
import pytest
from curves import MINUTE, sector

import tls_lk
from tls_lk import Planet, simulate
from tls_lk.noise.model import Reordered, WhiteNoise

NIGHT = np.arange(0, 0.22, MINUTE)


def night(middle, start=0.0, seed=0, trend=0.008):
    planet = [Planet(3.5, 0.12, transit_time=middle)] if middle else []
    lc = simulate(planet, time=start + NIGHT, noise=1.2e-3, seed=seed)
    lc["airmass"] = 1.1 + 20 * (NIGHT - 0.03) ** 2
    lc.flux *= 1 - trend * lc["airmass"]
    return lc


def o_minus_c(candidate, middle):
    return (candidate.transit_time.btjd - 2000 - middle) / candidate.transit_time_error.value


@pytest.mark.parametrize("seed", range(3))
def test_one_night_is_a_single_transit(seed):
    search = night(0.11, seed=seed).search_transits()
    (candidate,) = search.candidates
    assert (candidate.verdict, candidate.period) == ("single transit", None)
    assert abs(o_minus_c(candidate, 0.11)) < 3
    assert candidate.transit_time_error.value < MINUTE
    assert candidate.rp_rs == pytest.approx(0.12, rel=0.06)
    assert "too short for a period" in search.stop_reason


@pytest.mark.parametrize("middle", [0.21, 0.015])
def test_half_a_transit_has_an_error_that_covers_its_middle(middle):
    (candidate,) = night(middle).search_transits().candidates
    assert candidate.verdict == "single transit"
    assert abs(o_minus_c(candidate, middle)) < 2.5
    assert candidate.transit_time_error.value > 5 * MINUTE


@pytest.mark.parametrize("seed", range(5))
def test_a_night_with_only_airmass_in_it_has_no_transit(seed):
    assert "single transit" not in [each.verdict for each in night(None, seed=seed).search_transits().candidates]


def test_a_night_can_be_saved_and_shown(tmp_path):
    search = night(0.11).search_transits()
    search.write(tmp_path / "night.fits")
    back = tls_lk.read_search(tmp_path / "night.fits")
    assert back.measure_times(0)["time"].btjd == pytest.approx([2000.11], abs=MINUTE)
    assert back.plot_summary(0).axes
    back.interact().close()


def test_nights_sharpen_an_ephemeris_without_bending_it():
    tess = simulate(Planet(3.5, 0.12, transit_time=0.11), time=sector(minutes=10), noise=3e-3)
    tess.meta["MISSION"] = "TESS"
    alone = tess.search_transits(maximum_period=4, minimum_period=3).candidates[0]
    # One lies within the sector, and two are from different telescopes at once.
    nights = [
        night(0.11, 3.5 * cycle, seed, trend)
        for seed, (cycle, trend) in enumerate([(2, 0.02), (40, -0.01), (40, 0.02)])
    ]
    nights[2].time += 20 / 86400
    search = tls_lk.Search(lk.LightCurveCollection([tess, *nights]), maximum_period=4, minimum_period=3)
    joined, times = search.find_next(), search.measure_times(0)
    assert np.bincount(search._observations.night + 1).tolist() == [len(tess), *[NIGHT.size] * 3]
    assert joined.period_error < alone.period_error / 8
    assert abs(joined.period.value - 3.5) < 3 * joined.period_error.value
    assert np.abs(times["o_minus_c"] / times["time_error"]).max() < 3.5


def test_a_transit_that_is_deeper_from_the_ground_is_no_false_alarm():
    diluted = simulate(Planet(3.5, 0.12, transit_time=0.11, dilution=0.5), time=sector(minutes=10), noise=1e-3)
    diluted.meta["MISSION"] = "TESS"
    curves = lk.LightCurveCollection([diluted, night(0.11, 3.5 * 40)])
    assert tls_lk.Search(curves, maximum_period=4, minimum_period=3).find_next().verdict == "planet candidate"


def test_reordered_rows_give_the_same_algebra():
    rng = np.random.default_rng(0)
    order, values, weight, column = (
        rng.permutation(9),
        rng.normal(size=9),
        rng.uniform(1, 2, 9),
        rng.normal(size=(1, 9)),
    )

    def noise(rows):
        return WhiteNoise(weight[rows], np.ones(9, bool), np.zeros(9)).marginalize(column[:, rows], np.ones(1))

    plain, turned, rows = noise(slice(None)), Reordered(noise(order), order), np.array([1, 4, 5])
    np.testing.assert_allclose(turned.solve(values), plain.solve(values))
    np.testing.assert_allclose(turned.gram(rows, values[None, rows]), plain.gram(rows, values[None, rows]))


def test_real_nights_of_one_star_have_one_position_and_one_time(real_data):
    files = sorted((real_data / "ground").glob("toi-2266*"))
    assert [tls_lk.read(file).meta["RA_OBJ"] for file in files] == pytest.approx([245.28] * 3, abs=0.01)
    found = [tls_lk.read(file).search_transits().candidates[0] for file in (real_data / "ground").glob("toi-519*")]
    apart = (found[0].transit_time - found[1].transit_time).to_value("d")
    assert abs(apart) < 2 * np.hypot(*(each.transit_time_error.value for each in found))
