"""Passes that build on the last one, and searches of light curves with glitches."""

from dataclasses import replace

import numpy as np
import pytest

import tls_lk
from tls_lk import Planet
from tls_lk.engine import fast
from tls_lk.engine.arrays import Ephemeris, make_series
from tls_lk.engine.noise import NoiseCurve
from tls_lk.engine.shapes import CELLS, Shape
from tls_lk.noise.block import Block
from tls_lk.periodogram.clipping import clipped
from tls_lk.search.cleaning import trained_star
from tls_lk.search.passes import Scanner


@pytest.fixture(scope="module")
def behind_a_dip():
    """A weak planet, and a lone dip that tops the periodogram."""
    lc = tls_lk.simulate(Planet(3.1, 0.0075), span=200, noise=1.5e-4, gaps=4, seed=2)
    middle = lc.time.value[len(lc) // 2]
    lc.flux[np.abs(lc.time.value - middle) < 0.2] -= 8e-4
    snapshot = tls_lk.Search(lc).snapshot
    return lc, snapshot.observations, snapshot.state, Ephemeris(np.inf, middle - lc.time.value[0], 0.6)


@pytest.fixture
def swept(monkeypatch):
    counts, sweep = [], fast.sweep
    monkeypatch.setattr(fast, "sweep", lambda *arguments: (counts.append(arguments[4].period.size), sweep(*arguments)))
    return counts


@pytest.mark.parametrize("is_clipped", [False, True])
def test_a_later_pass_finds_the_peak_of_a_whole_one_in_fewer_periods(behind_a_dip, swept, is_clipped):
    _, observations, state, dip = behind_a_dip
    later = (replace(state, clips_dips=True) if is_clipped else replace(state, set_aside=(dip,))).cleaning()
    scanner = Scanner(observations, state.settings, 1)
    assert scanner.next_pass(state.cleaning(), None).best.ephemeris.period > 10
    every = sum(swept)
    again = scanner.next_pass(later, None)
    assert sum(swept) - every < every / 2
    whole = scanner.whole_pass(later, None)
    assert again.best.ephemeris.period == pytest.approx(3.1, rel=1e-3)
    assert again.best.ephemeris[:3] == pytest.approx(whole.best.ephemeris[:3], rel=1e-2)


def test_every_period_is_scanned_again_once_much_is_masked(behind_a_dip, swept):
    _, observations, state, _ = behind_a_dip
    scanner = Scanner(observations, state.settings, 1)
    for set_aside in ((), (Ephemeris(2.0, 0.0, 0.2),)):
        scan = scanner.next_pass(replace(state, set_aside=set_aside).cleaning(), None).ranked.scan
    assert sum(swept) == 2 * scan.grid.period.size


def test_a_planet_has_a_whole_periodogram_and_threads_change_nothing(behind_a_dip):
    lc, observations, state, _ = behind_a_dip
    one, three = (lc.search_transits(threads=threads) for threads in (1, 3))
    assert [(c.sde, c.snr) for c in one.candidates] == [(c.sde, c.snr) for c in three.candidates]
    (source,) = (each.source for each in one.snapshot.detections if each.candidate.verdict == "planet candidate")
    whole = Scanner(observations, state.settings, 1).whole_pass(source.cleaning, None).ranked.scan
    np.testing.assert_allclose(source.scan.cells.delta_chi2, whole.cells.delta_chi2, rtol=1e-3)


def test_holding_out_one_event_trains_one_block_again(behind_a_dip, monkeypatch):
    _, observations, state, _ = behind_a_dip
    fitted, fit = [], Block.fit
    monkeypatch.setattr(Block, "fit", lambda block, *arguments: fitted.append(block) or fit(block, *arguments))
    masked = replace(state, masked=(Ephemeris(7.0, 1.0, 0.1),)).cleaning()
    trained_star(observations, masked)
    assert len(set(fitted)) > 1
    fitted.clear()
    trained_star(observations, masked, (Ephemeris(np.inf, 3.0, 0.2),))
    assert len(fitted) == 1


def test_a_dip_that_lies_mostly_in_a_gap_is_clipped():
    time = np.r_[np.arange(0, 10, 0.02), np.arange(13, 20, 0.02)]
    ones, box = np.ones(time.size), Shape.from_dimming(np.ones(CELLS + 1))
    is_ramp = (time > 9.81) & (time < 10)
    series = make_series(time, -5.0 * is_ramp, ones, 0.02 * ones)
    left = clipped(series, box, NoiseCurve(np.log([1.0, 1.2]), np.ones(2))).residual[is_ramp]
    assert left.sum() / np.sqrt(left.size) < 6  # from 15


@pytest.mark.parametrize("row", [499, 501, 504, 506, 509])
def test_a_glitch_within_a_transit_does_not_lose_the_planet(row):
    lc = tls_lk.simulate(Planet(5.3, 0.025), span=25)
    lc.flux[row : row + 2] -= 0.01  # mid-transit is row 504
    candidates = lc.search_transits().candidates
    (planet,) = (each for each in candidates if each.verdict == "planet candidate")
    assert planet.period.value == pytest.approx(5.3, abs=0.005)
    assert planet.rp_rs == pytest.approx(0.025, rel=0.1)
    assert len(candidates) <= 2


def test_ttvs_are_suggested_for_many_dips_and_not_for_one_glitch():
    glitchy, irregular = (tls_lk.simulate([], span=80) for _ in range(2))
    glitchy.flux[500:502] -= 0.002
    days, rng = irregular.time.value - irregular.time.value[0], np.random.default_rng(0)
    for middle in np.cumsum(rng.uniform(4, 9, 11)):
        irregular.flux[np.abs(days - middle) < 0.05] -= 8e-4 * rng.uniform(0.6, 1)
    assert "timing_variations" not in glitchy.search_transits().stop_reason
    assert "timing_variations" in irregular.search_transits().stop_reason


def test_a_single_transit_can_be_refitted_as_it_is():
    search = tls_lk.simulate(Planet(60, 0.06, transit_time=12), span=25).search_transits()
    assert search.refit(0, factor=1).verdict == "single transit"
    with pytest.raises(ValueError, match="no period to multiply"):
        search.refit(0, factor=2)
