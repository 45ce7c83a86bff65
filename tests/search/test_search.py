import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from curves import K2, dimming, observe, one_planet, periods, sector

import tls_lk
from tls_lk import Planet, Search, Star
from tls_lk.session import session

SYSTEM = {3.7: 0.03, 8.9: 0.028, 14.3: 0.024}


@pytest.fixture(scope="module")
def system():
    planets = [Planet(period, rp_rs, transit_time=0.3 * period) for period, rp_rs in SYSTEM.items()]
    return tls_lk.simulate(planets, span=50, spots=5e-3, rotation_period=7.7, flares=6, gaps=2, seed=3)


def test_finds_a_whole_system_on_an_active_star(system):
    search = system.search_transits()
    assert periods(search) == pytest.approx(list(SYSTEM), rel=1e-3)
    assert [candidate.rp_rs for candidate in search.candidates] == pytest.approx(list(SYSTEM.values()), rel=0.12)
    assert search.stop_reason.startswith("Nothing significant")
    periodograms = search.periodograms
    assert [pg.period_at_max_power.value for pg in periodograms[:3]] == pytest.approx(list(SYSTEM), rel=2e-3)
    assert len(periodograms) == 4
    assert "cannot validate" in repr(search)
    assert "max_candidates=1" in system.search_transits(max_candidates=1).stop_reason


@pytest.mark.parametrize("rp_rs", [0.02, 0.1])
def test_detrending_leaves_depths_unbiased(rp_rs):
    time = sector(0, 10)
    dips = dimming(time, 4.1, 1.3, rp_rs)
    lc = observe(time, 1 - (1 - dips) * (1 + 0.01 * np.sin(2 * np.pi * time / 3.3)), noise=5e-5)
    search = lc.search_transits()
    assert periods(search) == pytest.approx([4.1], rel=1e-3)
    assert search.candidates[0].depth == pytest.approx(dips.max(), rel=0.04)


def test_flares_are_clipped_and_dips_never():
    flare = np.where(K2 > 9, 5e-3 * np.exp(-np.maximum(K2 - 9, 0) / 0.04), 0)
    dips = dimming(K2, 5.3, 2.1, 0.05)
    flat = observe(K2, dips - flare).search_transits().flattened
    assert flat["flare"][flare > 5e-4].all()
    assert not flat["flare"][dips > 0].any()
    assert np.std(flat.flux.value[~flat["flare"]] + dips[~flat["flare"]]) == pytest.approx(1e-4, rel=0.08)


def test_without_detrending_the_flux_is_left_alone():
    lc = one_planet()
    search = lc.search_transits(detrend=False)
    assert search.window is None
    np.testing.assert_allclose(search.flattened.flux.value, lc.flux.value / np.median(lc.flux.value))


def test_each_sector_has_its_own_level_and_noise():
    time = np.concatenate([sector(0, 30), sector(1, 30)])
    dips, late = dimming(time, 5.3, 2.1, 0.025), time > 27
    noise = np.where(late, 1e-3, 1e-4)
    lc = lk.LightCurve(time=time, flux=observe(time, dips, noise).flux * np.where(late, 3e4, 5e4))
    (candidate,) = lc.search_transits().candidates
    assert candidate.snr == pytest.approx(np.linalg.norm(dips / noise), rel=0.12)


def test_nights_from_the_ground():
    time = np.add.outer(np.arange(50), np.arange(0, 1 / 3, 1 / 288)).ravel()
    offsets = np.random.default_rng(1).normal(0, 3e-3, 50)[time.astype(int)]
    dips = dimming(time, 2.37, 0.2, 0.1)
    search = observe(time, dips + offsets, noise=2e-3).search_transits()
    assert periods(search) == pytest.approx([2.37], rel=1e-3)
    assert search.candidates[0].depth == pytest.approx(dips.max(), rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_untidy_copies_give_the_same_search(system, seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(system))
    changed = lk.LightCurve(time=system.time.value[order] + rng.uniform(0, 2e6), flux=system.flux.value[order] * 4e4)
    plain = lk.LightCurve(time=system.time.value, flux=system.flux.value)
    depths = [[c.depth for c in lc.search_transits().candidates] for lc in (plain, changed)]
    assert depths[0] == pytest.approx(depths[1], rel=5e-3)


def test_no_planet_comes_back():
    """A deep grazing planet with timing variations leaves wide edges behind."""
    time = sector(0, 10)
    dips = dimming(time - 0.012 * np.sin(time / 3), 2.9, 1.0, 0.1, 0.92)
    assert [c.verdict for c in observe(time, dips, 2e-4).search_transits().candidates] == ["planet candidate"]


def test_strong_and_resonant_planets_keep_their_own_periods():
    dips = dimming(K2, 2.3, 1.0, 0.05) + dimming(K2, 4.6, 2.2, 0.04) + dimming(K2, 3.7, 2.0, 0.035)
    assert sorted(periods(observe(K2, dips).search_transits(star=Star(1, 1)))) == pytest.approx(
        [2.3, 3.7, 4.6], rel=1e-3
    )


def test_known_planets_are_masked_first(system):
    first = system.search_transits(max_candidates=1).candidates[0]
    second = (8.9 * u.day, system.time.value[0] + 0.3 * 8.9, 4 * u.hour)
    assert periods(system.search_transits(known_planets=[first, second])) == pytest.approx([14.3], rel=1e-3)


def test_steps_undo_and_the_script_that_repeats_them(system):
    search = Search(system, minimum_period=2, star=Star(1, 1))
    assert search.find_next().period.value == pytest.approx(3.7, rel=1e-3)
    assert search.refit(factor=2).period.value == pytest.approx(7.4, rel=1e-3)
    assert search.undo()
    assert search.candidates[0].period.value == pytest.approx(3.7, rel=1e-3)
    assert search.redo()
    assert not search.redo()
    assert search.refit(0, period=3.705).period.value == pytest.approx(3.7, rel=2e-4)
    search.accept()
    search.add(14.3)
    search.reject(1)
    search.annotate(1, 'it\'s "odd"\n<b>')
    transits = search.candidates[0].distinct_transit_count
    search.mask_range(system.time[0], system.time.value[0] + 2)
    assert search.candidates[0].distinct_transit_count == transits - 1
    search.configure(maximum_period=12, template="box", detrend=1.0)
    assert search.find_next().period.value == pytest.approx(8.9, rel=1e-3)
    assert search.decisions == ["accepted", "rejected", None]
    assert search.candidates[1].verdict == "planet candidate"

    names = {"lc": system}
    exec(search.to_script(), names)
    assert [c.depth for c in names["search"].candidates] == [c.depth for c in search.candidates]
    assert (names["search"].decisions, names["search"].notes) == (search.decisions, search.notes)

    search.remove(0)
    assert search.find_next().period.value == pytest.approx(3.7, rel=1e-3)
    while search.undo():
        pass
    assert search.candidates == []


def test_an_interrupted_run_keeps_the_signals_that_it_has_found(monkeypatch):
    lc = tls_lk.simulate([Planet(2.3, 0.05), Planet(3.7, 0.04), Planet(5.9, 0.03)], span=20)
    whole, find_next = lc.search_transits(max_candidates=2), session.find_next

    def stop_at_the_third(observations, state, *more):
        if len(state.detections) == 2:
            raise KeyboardInterrupt
        return find_next(observations, state, *more)

    monkeypatch.setattr(session, "find_next", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt) as stop:
        lc.search_transits()
    search = stop.value.search
    assert [found.depth for found in search.candidates] == [found.depth for found in whole.candidates]
    assert search.to_script() == whole.to_script()
    assert "interrupted" in search.stop_reason
    monkeypatch.undo()
    assert [found.period.value for found in search.run(3).candidates] == pytest.approx([2.3, 3.7, 5.9], rel=2e-3)


def test_a_failed_or_cancelled_step_changes_nothing():
    search = one_planet().search_transits()
    before = search._state

    def cancel(_):
        raise KeyboardInterrupt

    for error, step in [
        (KeyboardInterrupt, lambda: search.find_next(progress=cancel)),
        (IndexError, lambda: search.accept(5)),
        (ValueError, lambda: search.refit(period=0.001)),
        (ValueError, lambda: search.refit()),
        (ValueError, lambda: search.mask_range(100, 101)),
        (ValueError, lambda: search.mask_range(-1, 100)),
        (ValueError, lambda: search.mask_planet(5.3, 2.1, 3)),
        (ValueError, lambda: search.configure(minimum_period=100)),
        (ValueError, lambda: search.configure(detrend=0.01)),
        (TypeError, lambda: search.annotate("note", 0)),
    ]:
        with pytest.raises(error):
            step()
    assert search._state is before


def test_a_planet_not_yet_found_is_no_secondary_eclipse():
    planets = [
        Planet(3.1, 0.04, transit_time=1),
        Planet(7.3, 0.03, transit_time=2),
        Planet(11.9, 0.025, transit_time=3),
    ]
    search = Search(tls_lk.simulate(planets, span=50, spots=1e-3))
    assert [search.find_next().verdict for _ in planets] == ["planet candidate"] * 3


def test_a_period_below_the_grid_is_recognised():
    time = sector(0, 10)
    search = observe(time, dimming(time, 0.4, 0.1, 0.05, density=20), 5e-4).search_transits()
    assert periods(search) == pytest.approx([0.4], rel=1e-4)
    assert search.plot_fold().get_title().startswith("0.4 d")


def test_decisions_made_during_a_search_are_kept(system):
    search = system.search_transits(max_candidates=1)
    search.find_next(progress=lambda _: search.accept(0))
    assert search.decisions == ["accepted", None]


def test_scrambling_tells_a_planet_from_noise():
    assert one_planet().search_transits().empirical_false_alarm_probability(trials=9, invert=True) == 0.1
    search = Search(observe(K2, seed=2))
    stated = search.find_next(force=True).false_alarm_probability
    assert search.candidates[0].verdict == "false alarm"
    assert search.empirical_false_alarm_probability(trials=39) == pytest.approx(stated, abs=0.3)
