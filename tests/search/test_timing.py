"""Transits that keep no strict time, and the binaries and pairs that look like them."""

import numpy as np
import pytest
from curves import K2, MINUTE, dimming, duration, failed, observe, periods, sector

import tls_lk

LONG = np.arange(0, 200, 29.4 * MINUTE)


def late(strict, ttv_amplitude, cycle):
    return ttv_amplitude * np.sin(2 * np.pi * strict / cycle + 1)


def with_ttvs(time, period, epoch, rp_rs, ttv_amplitude, cycle):
    strict = epoch + period * np.rint((time - epoch) / period)
    return dimming(time - late(strict, ttv_amplitude, cycle), period, epoch, rp_rs, exposure=np.median(np.diff(time)))


def search(lc, **options):
    return lc.search_transits(progress=False, threads=1, star=tls_lk.Star(1, 1), **options)


@pytest.fixture(scope="module")
def ttv_search():
    """By 1.6 durations, at S/N 37."""
    return search(observe(LONG, with_ttvs(LONG, 6.3, 2.0, 0.022, 0.22, 88), 2e-4), minimum_period=3)


def test_a_planet_with_ttvs_is_one_detection_of_the_right_shape(ttv_search):
    (planet,) = ttv_search.candidates
    assert planet.verdict == "planet candidate"
    assert abs(planet.period.value - 6.3) < 3 * planet.period_error.value < 0.01
    assert planet.timing_amplitude.to_value("d") == pytest.approx(0.22, rel=0.1)
    assert planet.depth == pytest.approx(dimming(np.array([0.0]), 6.3, 0, 0.022, exposure=1e-4)[0], rel=0.08)
    assert planet.duration.value == pytest.approx(duration(6.3, 0.022), rel=0.08)


def test_the_mask_follows_the_transits(ttv_search):
    mask, is_dimmed = ttv_search.get_transit_mask(0), with_ttvs(LONG, 6.3, 2.0, 0.022, 0.22, 88) > 1e-4
    assert mask[is_dimmed].mean() > 0.98
    assert mask.sum() < 1.5 * is_dimmed.sum()


def test_the_errors_of_the_times_cover_the_truth(ttv_search):
    table = ttv_search.measure_times(0)
    assert table.colnames == ["number", "time", "time_error", "o_minus_c", "depth", "snr"]
    assert list(table["number"]) == list(range(32))
    strict = 2.0 + 6.3 * np.arange(32)
    sigma = np.abs(table["time"].value - strict - late(strict, 0.22, 88)) / table["time_error"].value
    assert 0.5 < np.mean(sigma < 1) < 0.9
    assert sigma.max() < 4
    assert table["o_minus_c"].value == pytest.approx(late(strict, 0.22, 88), abs=0.05)


def test_the_times_survive_saving(ttv_search, tmp_path):
    ttv_search.write(tmp_path / "search.fits")
    again = tls_lk.read_search(tmp_path / "search.fits")
    assert again.candidates[0].timing_amplitude == ttv_search.candidates[0].timing_amplitude
    assert again.measure_times(0)["o_minus_c"].value == pytest.approx(ttv_search.measure_times(0)["o_minus_c"].value)


def test_weak_events_get_no_time():
    result = search(observe(K2, dimming(K2, 0.9, 0.3, 0.011), 1.3e-4))
    assert periods(result) == pytest.approx([0.9], rel=1e-3)
    table = result.measure_times(0)
    assert len(table) > 40
    assert np.isnan(table["time_error"]).all()
    assert table["time"].mask.all()


def test_an_overlapping_transit_neither_moves_a_time_nor_makes_ttvs():
    dips = dimming(K2, 4.1, 1.0, 0.03) + dimming(K2, 11.3, 1.0 + 4 * 4.1 + 0.09, 0.05)
    result = search(observe(K2, dips))
    assert [candidate.timing_amplitude for candidate in result.candidates] == [None, None]
    table = result.measure_times(int(np.argmin(periods(result))))
    assert abs(table["time"][4].value - 17.4) < 3 * table["time_error"][4].value < 10 * MINUTE


def test_planets_near_three_to_two_keep_the_transits_that_they_share():
    """They share 3 of the inner one's 11 transits, which is little, and 3 of the outer one's 7."""
    time = np.arange(0, 43, 29.4 * MINUTE)
    dips = dimming(time, 4.0, 1.0, 0.07) + dimming(time, 6.001, 3.01, 0.045)
    result = search(observe(time, dips), minimum_period=3)
    assert [candidate.distinct_transit_count for candidate in result.candidates] == [11, 7]


def test_the_option_finds_what_a_strict_period_hides():
    lc = observe(LONG, with_ttvs(LONG, 4.1, 2.0, 0.014, 0.35, 70), 2.4e-4, seed=3)
    assert periods(search(lc, minimum_period=3)) == []
    assert periods(search(lc, minimum_period=3, timing_variations=True)) == pytest.approx([4.1], rel=2e-3)


def test_the_option_finds_nothing_in_noise():
    assert search(observe(K2), timing_variations=True).candidates == []


def test_equal_eclipses_at_unequal_intervals_are_a_binary():
    time = sector(0, 10)
    dips = dimming(time, 5.4, 1.0, 0.05) + dimming(time, 5.4, 3.7 + 15 * MINUTE, 0.05)
    result = search(observe(time, dips, 2e-4))
    assert periods(result, "eclipsing binary") == pytest.approx([5.4], rel=1e-3)
    assert len(result.candidates) == 1
    halved = result.refit(0, factor=0.5)
    assert "odd and even times" in failed(halved)
    assert halved.timing_amplitude is None


def test_equal_eclipses_of_unequal_length_are_a_binary():
    time = sector(0, 10)
    dips = dimming(time, 5.4, 1.0, 0.05) + dimming(time, 5.4, 3.7, 0.05, density=1.6)
    assert [candidate.verdict for candidate in search(observe(time, dips, 2e-4)).candidates] == ["eclipsing binary"]


def test_two_planets_near_two_to_one_are_no_binary():
    time = sector(0, 10)
    result = search(observe(time, dimming(time, 2.6, 0.7, 0.03) + dimming(time, 5.185, 0.78, 0.045), 2e-4))
    assert len(result.candidates) == 2
    assert sorted(periods(result)) == pytest.approx([2.6, 5.185], rel=5e-4)
    depths = sorted(candidate.depth for candidate in result.candidates)
    assert depths == pytest.approx([1.08e-3, 2.43e-3], rel=0.08)
