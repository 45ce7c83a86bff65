"""Rivals, the instrument and the posterior; and what used to need a cell."""

import astropy.units as u
import numpy as np
import pytest
from bokeh.models import Div, FixedTicker

import tls_lk
from tls_lk import Planet, Star


def text_of(user, panel):
    return user.panels.find(panel, Div).text


@pytest.fixture
def at(use):
    return lambda lc, **options: use(lc.search_transits(progress=False, **options).interact())


def test_a_rival_is_named_drawn_and_adopted(user, tmp_path):
    assert "Nearest rival: <b>binary with one eclipse at 3.1 d</b>" in user.html("card")
    assert "times less likely" in user.html("card")
    script = user.search.to_script()
    user.press("Show rival")
    while "two eclipses at 6.2 d" not in user.title("rival_orbit"):
        user.press("Next rival")
    assert user.search.to_script() == script, "looking changes nothing"
    assert user.title("rival_orbit").startswith("Folded at 6.")
    phase, model = (user.drawn("rival_orbit_rival", column) for column in "xy")
    assert model[np.abs(phase - 0.5) < 0.02].min() == pytest.approx(model[np.abs(phase) < 0.02].min(), rel=0.15)
    assert user.drawn("rival_fold_rival", "y").min() == pytest.approx(
        user.drawn("rival_fold_points", "y").min(), rel=0.1
    )

    user.press("Adopt it")
    assert (user.search.candidates[0].verdict, user.periods) == ("eclipsing binary", [6.2, 7.3])
    assert "search.adopt(0, " in user.search.to_script()
    assert not user.has("Rival")
    user.search.write(tmp_path / "adopted.fits")
    reopened = tls_lk.read_search(tmp_path / "adopted.fits")
    reopened.mask_range(2020, 2021)
    assert reopened.candidates[0].verdict == "eclipsing binary"


@pytest.mark.parametrize("planet", [Planet(8.1, 0.012, transit_time=2), Planet(90, 0.016, transit_time=11)])
def test_every_rival_of_a_weak_signal_can_be_drawn(use, planet):
    search = tls_lk.Search(tls_lk.simulate(planet, span=27, seed=1))
    search.add(planet.period if planet.period < 27 else None, transit_time=2000 + planet.transit_time)
    user = use(search.interact())
    user.press("Show rival")
    titles = []
    while user.title("rival_orbit") not in titles:
        assert "is drawn in orange" in user.status
        assert np.isfinite(user.drawn("rival_fold_rival", "y")).all()
        titles.append(user.title("rival_orbit"))
        user.press("Next rival")
    assert all(any(name in title for title in titles) for name in ("unrelated dips", "sudden drop"))


def test_adopt_names_its_rows(user):
    with pytest.raises(ValueError, match="rows of candidate"):
        user.search.adopt(0, 99)


def test_failed_checks_lead_with_their_limits_and_passed_ones_fold_away(at):
    card = at(tls_lk.simulate(Planet(5.2, 0.12, secondary_depth=0.002), span=27)).html("card")
    assert card.index("checks failed") < card.index("<dl>") < card.index("<details>") < card.index("tls-lk-passed")
    assert "it should be below" in card


def test_a_typed_period_asks_before_it_replaces_a_decision(user):
    user.press("Accept")
    user.type("period", "6.2")
    user.enter("period")
    assert "You accepted #0. What about 6.2 d?" in user.status
    user.press("Leave it", "P/2")
    assert "What about 1.55 d?" in user.status
    assert (user.periods, user.search.decisions) == ([3.1, 7.3], ["accepted", None])


def test_the_best_secondary_is_a_curve_through_its_points(at):
    user = at(tls_lk.simulate(Planet(2.3, 0.04), span=40, spots=0.02, rotation_period=0.7, red_noise=3e-4, seed=1))
    folded = user.search.snapshot.close_up(user.search.snapshot.detections[0]).secondary
    model = 1 - np.interp(folded.hours, folded.model_hours, folded.model_flux)
    assert (model * folded.weight) @ (1 - folded.flux) / (model**2 @ folded.weight) == pytest.approx(1, abs=0.25)


def test_a_click_on_a_dip_adds_it_and_a_click_on_a_transit_shows_its_planet(at):
    planets = [Planet(3.1, 0.04, transit_time=1), Planet(90, 0.04, transit_time=12)]
    user = at(tls_lk.simulate(planets, span=27), max_candidates=1)
    user.gesture("tap", "curve", 2015.0, 0)
    assert "No dip stands out there" in user.status
    user.gesture("tap", "curve", 2012.1, 0)
    added = user.search.candidates[1]
    assert (added.verdict, user.chosen) == ("single transit", 1)
    assert added.transit_time.value == pytest.approx(2012, abs=0.01)
    user.gesture("tap", "curve", 2004.15, 0)
    assert (len(user.search.candidates), user.chosen) == (2, 0)


def test_the_instrument_has_a_page_if_it_was_fitted(at, user):
    assert not user.has("Instrument")
    raw = at(tls_lk.simulate(Planet(5.3, 0.03), span=30, roll=0.01))
    raw.press("Instrument")
    assert "pointing" in raw.title("instrument")
    assert np.ptp(raw.drawn("instrument_points", "y")) == pytest.approx(np.ptp(raw.drawn("raw_points", "y")), rel=0.2)


def test_from_a_button_to_the_files_for_a_paper(at, tmp_path):
    lc = tls_lk.simulate(Planet(3.7, 0.08, impact=0.5), span=20)
    lc.meta.update(TICID=7, RA_OBJ=330.0, DEC_OBJ=-40.0)
    user = at(lc)
    assert not user.can("Write LaTeX table")
    user.press("Accept", "Sample posterior")
    assert user.search.posteriors[0].converged
    assert "rp_rs" in text_of(user, "posterior_table")
    assert all("data:image/png" in text_of(user, name) for name in ("corner", "posterior_fit"))
    for name, file, start in (
        ("page", "a.pdf", b"%PDF"),
        ("latex", "a.tex", rb"\begin{table}"),
        ("upload", "a.txt", b"target|"),
    ):
        user.type(f"{name}_file", str(tmp_path / file))
        user.enter(f"{name}_file")
        assert (tmp_path / file).read_bytes().startswith(start)

    user.type("site", "-29.26, -70.73")
    user.enter("site")
    assert "Altitude" in text_of(user, "next_transits")
    assert "These middles" in text_of(user, "next_transits")
    user.type("site", "100")
    user.enter("site")
    assert "latitude and the east longitude" in user.status


def test_a_new_star_reaches_the_candidates_and_leaves_their_decisions(user, monkeypatch):
    monkeypatch.setattr(Star, "from_catalog", lambda name: Star(0.9, 0.9, teff=5400))
    user.press("Accept")
    radius = user.search.candidates[0].planet_radius
    user.type("star_name", "TIC 7")
    user.enter("star_name")
    assert float(user.search.candidates[0].planet_radius / radius) == pytest.approx(0.9, rel=0.03)
    assert user.search.decisions == ["accepted", None]


def test_a_pixel_file_is_checked_in_place(at, tmp_path):
    binary = tls_lk.simulate(Planet(4.2, 0.25, transit_time=1.0), span=15, noise=0)
    tpf = tls_lk.simulate_pixels(tls_lk.simulate([], span=15, noise=0), [(1.5, -0.5, 0.05, binary)])
    tpf.to_fits(tmp_path / "pixels.fits")
    user = at(tpf.to_lightcurve())
    user.type("pixel_file", str(tmp_path / "none.fits"))
    user.enter("pixel_file")
    assert "There is no file" in user.status
    user.type("pixel_file", str(tmp_path / "pixels.fits"))
    user.enter("pixel_file")
    assert user.search.candidates[0].verdict == "eclipsing binary"
    assert user.title("difference").startswith("Light lost in transit")


def test_a_false_alarm_is_given_no_planet_until_it_is_accepted(user):
    user.press("Try best peak", "Planet")
    assert all("If you take it for a planet" in text_of(user, name) for name in ("numbers", "next_transits"))
    user.press("Accept")
    assert "Radius" in text_of(user, "numbers")


def test_an_uncertain_period_and_an_unknown_zero_are_put_in_words(use):
    sector = np.arange(0, 24, (10 * u.min).to_value(u.day))
    lc = tls_lk.simulate(Planet(40, 0.06, transit_time=10), time=np.r_[sector, sector + 118], noise=4e-4)
    lc.meta["TIME_ZERO_UNKNOWN"] = True
    user = use(lc.interact_tls(minimum_period=10))
    assert "d or another period." in user.status
    user.press("Planet")
    assert "not from today" in text_of(user, "next_transits")
    user.press("Orbit")
    user.gesture("tap", "periods", 40.0, 0)
    user.press("Undo")
    assert "transit_time=JD 2459" in user.status


def test_no_probability_is_marked_above_100_per_cent(user):
    user.press("Orbit")
    assert max(user.panels.find("probability_ticks", FixedTicker).ticks) == 100
