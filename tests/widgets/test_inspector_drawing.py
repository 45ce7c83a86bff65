import io
import json
import re

import numpy as np
import pytest
from astropy.time import Time
from bokeh.models import Div
from PIL import Image

import tls_lk
from tls_lk import Planet
from tls_lk.simulation.pixels import simulate_pixels
from tls_lk.widgets.scene import look_of


def test_the_panels_show_the_chosen_candidate(user):
    user.press("Next")
    depth = -1e6 * user.search.candidates[1].depth
    for source in ("fold_model", "fold_bins", "odd_even_odd", "odd_even_even", "event_model"):
        assert np.nanmin(user.drawn(source, "y")) == pytest.approx(depth, rel=0.15), source
    assert user.drawn("sde", "x")[user.drawn("sde", "y").argmax()] == pytest.approx(7.3, rel=0.01)
    harmonics = dict(zip(user.drawn("harmonics", "name"), user.drawn("harmonics", "x"), strict=True))
    assert [harmonics[name] for name in ("P/2", "P", "2P")] == pytest.approx([3.65, 7.3, 14.6], rel=1e-3)
    assert user.drawn("pointers", "x") == pytest.approx(2002 + 7.3 * np.arange(6), abs=0.01)
    coloured = user.drawn("transits", "x")[user.drawn("transits", "colour") == look_of(1).colour]
    assert coloured.size > 20
    assert np.abs((coloured - 2002 + 1) % 7.3 - 1).max() < 0.1
    assert set(np.rint(user.drawn("event_points", "x"))) == set(range(6))
    assert np.abs(user.drawn("secondary_bins", "y")).max() < abs(depth) / 3
    assert user.html("card").count("<li") == len(user.search.candidates[1].checks)


def test_the_other_pages_show_the_orbit_and_what_follows_for_the_planet(user):
    user.press("Orbit", "Next")
    depth = 1e6 * user.search.candidates[1].depth
    assert user.drawn("orbit_transit", "y").min() == pytest.approx(-depth, rel=0.25)
    assert np.abs(user.drawn("orbit_bins", "y")).max() < depth / 2, "the deeper planet is left out"
    assert user.drawn("allowed", "x") == pytest.approx([7.3], rel=1e-3)

    user.press("Planet")
    assert "a/Rs" in user.panels.find("numbers", Div).text
    assert "a/Rs" not in user.html("card")
    times = np.array(re.findall(r"<td>(\d+\.\d{4})</td>", user.panels.find("next_transits", Div).text), float)
    candidate = user.search.candidates[1]
    cycles = (times - candidate.transit_time.value) / candidate.period.value
    assert cycles == pytest.approx(np.rint(cycles[0]) + np.arange(10), abs=1e-3)
    assert 0 < times[0] - Time.now().btjd < 7.31


def test_the_star_page_shows_what_was_removed(use):
    lc = tls_lk.simulate(Planet(3.1, 0.04), span=30, spots=0.003, rotation_period=4.4, flares=4)
    user = use(lc.interact_tls())
    user.press("Star")
    assert "rotation, 4." in user.title("removed")
    time, trend = (user.drawn("removed_line", axis) for axis in "xy")
    assert np.corrcoef(trend, np.interp(time, lc.time.value, lc.flux.value))[0, 1] > 0.9
    assert user.drawn("kept_points", "y").std() < trend.std() / 3
    assert user.drawn("kept_flares", "y").max() > user.drawn("kept_points", "y").max()


def test_a_click_on_an_allowed_period_tries_it(use):
    lc = tls_lk.simulate(Planet(12, 0.05, transit_time=3), span=30)
    user = use(lc[np.abs(lc.time.value - 2015) > 1].interact_tls())
    user.press("Orbit")
    assert sorted(user.drawn("allowed", "x")) == pytest.approx([12, 24], rel=1e-3)
    assert user.drawn("allowed", "y").sum() == pytest.approx(100)
    for period in (24, 12):
        user.gesture("tap", "periods", period * 1.01, 10)
        assert user.periods == [pytest.approx(period, abs=0.02)]


def test_the_timing_page_shows_ttvs(use):
    planet = Planet(3.1, 0.05, transit_time=1, timing_amplitude=0.02, timing_period=20)
    user = use(tls_lk.simulate(planet, span=40, cadence=0.007).interact_tls())
    user.press("Timing")
    o_minus_c = user.drawn("o_minus_c", "y")
    assert np.ptp(o_minus_c) / 2 == pytest.approx(0.02 * 1440, rel=0.25)
    hours, number, level = (user.drawn("river_cells", column) for column in ("x", "y", "level"))
    middles = [hours[(number == row) & (level < -0.5)].mean() for row in range(o_minus_c.size)]
    assert 60 * np.array(middles) == pytest.approx(o_minus_c, abs=12)


def test_the_pixels_page_comes_with_the_pixels(use):
    dimmed, quiet = (tls_lk.simulate(planets, span=20, noise=0) for planets in ([Planet(3.1, 0.15)], []))
    tpf = simulate_pixels(quiet, [(2, -1, 0.3, dimmed)])
    user = use(tls_lk.simulate(Planet(3.1, 0.05), span=20).interact_tls())
    assert not user.has("Pixels")
    assert not user.search.check_pixels(0, tpf).passed
    user.press("Pixels")
    x, y, value = (user.drawn("difference_pixels", column) for column in ("x", "y", "value"))
    target, source = (
        np.ravel([user.drawn(f"difference_{part}", axis) for axis in "xy"]) for part in ("target", "source")
    )
    assert source - target == pytest.approx([2, -1], abs=0.3)
    assert source == pytest.approx([x[value.argmax()], y[value.argmax()]], abs=0.8)
    assert "search.check_pixels(0, tpf)" in user.html("script")
    user.press("Undo")
    assert not user.has("Pixels")
    assert user.drawn("fold_bins", "x").size


def test_a_binary_shows_its_unequal_eclipses_and_why_it_failed(use):
    user = use(tls_lk.simulate(Planet(4.2, 0.2, secondary_depth=0.01, secondary_phase=0.4), span=30).interact_tls())
    assert user.title("secondary").endswith("phase 0.40")
    assert user.drawn("secondary_bins", "y").min() in (pytest.approx(-1, rel=0.1), pytest.approx(-1e4, rel=0.1))
    card = user.html("card")
    assert card.index("tls-lk-failed") < card.index("tls-lk-passed")


def test_a_single_transit_and_pure_noise_draw_what_there_is(use):
    user = use(tls_lk.simulate(Planet(100, 0.05, transit_time=12), span=25).interact_tls())
    assert user.title("odd_even") == "Odd and even: one event"
    assert user.drawn("fold_bins", "y").min() < -2000
    assert not user.can("2P")
    user = use(tls_lk.simulate([], span=20, seed=1).interact_tls())
    assert "Nothing significant" in user.html("card")
    assert user.drawn("sde", "y").size > 100
    assert Image.open(io.BytesIO(user.inspector._repr_png_())).width > 500


def test_large_data_is_thinned_around_its_dips_and_refined_on_zoom(use):
    lc = tls_lk.simulate(Planet(1.1, 0.05), span=25, cadence=0.0005, noise=5e-4)
    lc.flux[30_001] = 0.98
    user = use(lc.interact_tls(minimum_period=1, maximum_period=2, detrend=False))

    def points():
        return [np.concatenate([user.drawn(source, axis) for source in ("flux", "transits")]) for axis in "xy"]

    time, flux = points()
    assert time.size <= 2000 + 1600, "the budgets outside and inside transits"
    assert time[flux.argmin()] == pytest.approx(lc.time.value[30_001], abs=1e-6)
    user.press("Zoom")
    user.gesture("select", "curve", 2010.0001, 2010.2001)
    time, _ = points()
    assert np.sum((time > 2010.0001) & (time < 2010.2001)) == 400
    assert not user.search.snapshot.state.masked
    user.press("Zoom out")
    assert np.ptp(points()[0]) > 24.9

    user.gesture("range", "events", 13.5, 21.5)
    assert set(np.rint(user.drawn("event_points", "x"))) >= set(range(14, 22))


def test_only_what_changed_is_sent(user):
    sent = []
    user.panels.send = lambda message, buffers: sent.append(len(json.dumps(message)) + sum(map(len, buffers)))
    flux = user.drawn("flux", "y")
    user.press("Accept", "Undo")
    assert not sent
    user.press("Next")
    assert len(sent) == 1
    assert user.drawn("flux", "y") is flux
    user.type("Detrended", True)
    assert user.drawn("flux", "y").std() < flux.std() / 3
    assert not user.drawn("trend", "y").size


def test_names_and_notes_stay_text(user):
    user.type("note", "<script>x</script>")
    assert "&lt;i&gt;Star" in user.html("heading")
    assert "&lt;script&gt;" in user.html("script")
    assert "<i>" not in user.inspector._picture_bundle()["text/html"]


def test_looks_differ_for_as_many_candidates_as_a_search_finds():
    assert len({look_of(index) for index in range(20)}) == 20


def test_masking_a_candidate_away_and_undoing_everything_can_still_be_drawn(use):
    user = use(tls_lk.simulate(Planet(100, 0.05, transit_time=12), span=25).interact_tls())
    user.gesture("select", "curve", 2008.0, 2016.0)
    assert "Masked" in user.status
    assert "All of its events are masked" in user.html("card")
    assert user.title("fold") == "Fold: all masked"
    assert user.drawn("masks", "start") == pytest.approx([2008])
    assert user.inspector._repr_png_().startswith(b"\x89PNG")
    user.press("Undo", "Undo")
    assert "No detections yet" in user.html("card")
    assert not user.drawn("sde", "x").size
    assert not user.drawn("fold_bins", "x").size
