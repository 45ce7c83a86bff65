import numpy as np
import pytest
from curves import K2, dimming, failed, observe, periods, sector

import tls_lk
from tls_lk import Star
from tls_lk.inference.comparison import Hypothesis, Rival, alternatives, likeliest

SUN = Star(1, 1)


def only(lc, **options):
    (candidate,) = lc.search_transits(progress=False, **options).candidates
    return candidate


def test_probabilities_follow_the_evidence():
    rows = alternatives([Rival(Hypothesis.NOISE, np.inf, 1000.0), Rival(Hypothesis.PLANET, 3.0, 1000 + np.log(3))])
    assert [row.hypothesis for row in rows] == [Hypothesis.PLANET, Hypothesis.NOISE]
    assert [row.probability for row in rows] == pytest.approx([0.75, 0.25])


def test_a_planet_does_not_lose_for_having_several_periods():
    aliases = [Rival(Hypothesis.PLANET, period, -0.5 - period / 100) for period in (10.0, 20.0, 30.0)]
    assert likeliest([Rival(Hypothesis.LONE_DIPS, np.inf, 0.0), *aliases]) == aliases[0]


@pytest.mark.parametrize(("secondary", "winner"), [(0, "planet"), (0.03, "binary with two eclipses")])
def test_the_alternatives_lead_with_the_winner(secondary, winner):
    dips = dimming(K2, 4.7, 1.3, 0.06) + (dimming(K2, 4.7, 3.65, secondary) if secondary else 0)
    table = only(observe(K2, dips), star=SUN).alternatives
    assert (table["hypothesis"][0], float(table["period"].unmasked[0].value)) == (winner, pytest.approx(4.7, rel=1e-3))
    assert table["probability"][0] > 0.95
    assert table["probability"].sum() == pytest.approx(1, abs=1e-4)


def test_a_companion_between_a_planet_and_a_star_is_a_near_tie():
    found = [only(observe(K2, dimming(K2, 6.1, 1, rp_rs)), star=SUN) for rp_rs in (0.1, 0.17, 0.2, 0.23, 0.26, 0.4)]
    ties = ["near tie" in failed(candidate) for candidate in found]
    assert (found[0].verdict, found[-1].verdict) == ("planet candidate", "eclipsing binary")
    assert any(ties)
    assert not ties[0]
    assert not ties[-1]


def test_a_transit_too_long_for_a_round_orbit_gets_a_caution():
    star = Star(1, 1, radius_error=0.02, mass_error=0.03)
    slow, usual = (only(observe(K2, dimming(K2, 12.3, 2, 0.05, density=density)), star=star) for density in (0.1, 1))
    assert "stellar density" in failed(slow)
    assert (usual.verdict, failed(usual)) == ("planet candidate", set())


def test_a_single_dip_is_added_by_its_time():
    search = tls_lk.Search(observe(K2, dimming(K2, 200, 17.3, 0.04)), star=SUN, progress=False)
    candidate = search.add(transit_time=17.4)
    assert (candidate.verdict, candidate.period) == ("single transit", None)
    assert candidate.transit_time.value == pytest.approx(17.3, abs=0.01)


def test_a_deep_transit_has_the_errors_that_its_noise_gives():
    dips = dimming(time := sector(0, 10), 3.3, 1.1, 0.12)
    candidate = only(observe(time, dips, 1e-4), star=SUN)
    assert candidate.snr_pink == pytest.approx(np.linalg.norm(dips) / 1e-4, rel=0.2)
    assert abs(candidate.depth - dips.max()) < 4 * candidate.depth_error


def test_a_transit_inside_another_planets_is_seen():
    dips = dimming(K2, 3, 1, 0.05) + dimming(K2, 13.5, 4.02, 0.03)
    search = observe(K2, dips).search_transits(star=SUN, progress=False)
    assert periods(search) == pytest.approx([3, 13.5], rel=1e-3)
    assert search.candidates[1].distinct_transit_count == 3


def test_time_may_run_backwards():
    lc = tls_lk.simulate(tls_lk.Planet(6.3, 0.03), spots=0.01, rotation_period=2.1, span=40)
    time, flux = lc.time.value, lc.flux.value
    forwards, backwards = (only(observe(each, 1 - flux, 0.0), star=SUN) for each in (time, 4040 - time))
    assert backwards.depth == pytest.approx(forwards.depth, abs=forwards.depth_error / 2)
    assert backwards.snr_pink == pytest.approx(forwards.snr_pink, rel=0.05)


@pytest.mark.parametrize(("skew", "orbit"), [(0.0, 0.37), (0.3, None)])
def test_only_an_even_steady_wave_may_be_a_contact_binary(skew, orbit):
    angle = 4 * np.pi * K2 / 0.37
    wave = 0.04 * (np.cos(angle) + 0.2 * np.cos(2 * angle) + skew * np.sin(2 * angle))
    variability = tls_lk.Search(observe(K2, wave, 1e-3), progress=False).variability
    assert ("possibly a contact or ellipsoidal binary" in repr(variability)) == bool(orbit)
    assert orbit is None or variability.binary_period.value == pytest.approx(orbit, rel=1e-3)


def test_spots_are_no_binary():
    lc = tls_lk.simulate([], spots=0.02, rotation_period=1.1, spot_lifetime=10, span=40)
    variability = tls_lk.Search(lc, progress=False).variability
    assert (variability.kind, variability.binary_period) == ("rotation", None)
