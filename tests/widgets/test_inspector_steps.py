import gc
import weakref

import ipywidgets
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from inspector_user import User
from ipywidgets import Widget
from lightkurve import LightCurve

import tls_lk
from tls_lk import Search
from tls_lk.session import session
from tls_lk.widgets.inspector import Inspector

NOTE = "note"


def test_a_new_search_starts_itself_and_is_followed_to_its_end(use, two_planets):
    user = use(two_planets.interact_tls())
    assert user.periods == [3.1]
    user.press("Find next")
    assert (user.periods, user.chosen) == ([3.1, 7.3], 1)
    user.press("Find next")
    assert "Nothing significant" in user.status
    assert user.chosen == 2
    assert not user.can("Accept")
    user.press("Try best peak")
    assert user.search.candidates[2].verdict == "false alarm"
    user.press("Previous", "Previous")
    assert user.chosen == 0
    assert not user.can("Previous")


def test_a_periodogram_brings_its_candidate(use):
    user = use(tls_lk.simulate(span=30).to_tls_periodogram().interact())
    assert user.periods == [8.7]
    assert not user.can("Detrended")


def test_the_shown_python_repeats_what_was_done_by_hand(user, two_planets):
    user.press("Accept", "Next", "Reject", "2P", "Refit it")
    assert (user.periods, user.search.decisions) == ([3.1, 14.6], ["accepted", None])
    user.press("P/2")
    user.gesture("select", "curve", 2010.0, 2012.0)
    user.type(NOTE, "it's fine")
    assert "search.mask_range(2010.0, 2012.0)" in user.html("script")
    names = {"lc": two_planets}
    exec(user.search.to_script(), names)
    again = names["search"]
    assert [c.period for c in again.candidates] == [c.period for c in user.search.candidates]
    assert (again.decisions, again.notes) == (["accepted", None], ["", "it's fine"])


def test_a_click_takes_the_nearest_peak_and_a_typed_period_works_too(user):
    user.gesture("tap", "periodogram", 6.2 * 1.02, 5)
    assert user.periods == [6.2, 7.3]
    user.type("period", "3.1 d")
    user.enter("period")
    assert user.wait().periods == [3.1, 7.3]
    user.press("Next", "Remove")
    user.type("period", "7.3")
    user.press("Add")
    assert (user.periods, user.chosen) == ([3.1, 7.3], 1)


def test_a_typed_period_and_epoch_can_be_fixed_and_a_duplicate_is_named(user):
    user.type("period", "3.1005")
    user.type("transit_time", "2004.101")
    user.type("fixed", "both")
    user.press("Refit")
    candidate = user.search.candidates[0]
    assert candidate.period.value == 3.1005
    assert np.abs(candidate.transit_times.value - 2004.101).min() < 1e-8
    user.type("period", "7.3")
    user.press("Refit")
    assert "It duplicates #1" in user.status
    assert "It duplicates #1" in user.html("card")


def test_a_click_in_what_is_left_adds_a_candidate(user):
    user.choose(2)
    user.gesture("tap", "periodogram", 5.0, 5)
    assert user.periods == [3.1, 7.3, pytest.approx(5, rel=0.08)]


def test_typing_is_one_step_and_undo_shows_what_it_changed(user):
    for text in ("o", "od", "odd"):
        user.type(NOTE, text)
    user.press("Next")
    assert (user.search.notes, user.value(NOTE)) == (["odd", ""], "")
    user.press("Undo")
    assert (user.search.notes, user.chosen) == (["", ""], 0)
    assert not user.can("Undo")
    user.press("Redo")
    assert user.value(NOTE) == "odd"


def test_searching_again_keeps_decided_candidates_and_is_one_step(user):
    user.press("Accept")
    user.type("Longest period", "5")
    user.type("Detrending", "0.8")
    user.type("Template", "box")
    user.press("Search again")
    state = user.search.snapshot.state
    assert (state.settings.maximum_period, state.detrending.window, state.settings.template.name) == (5, 0.8, "box")
    assert (user.periods[0], user.search.decisions[0]) == (3.1, "accepted")
    assert state.detections[1].source.scan.grid.period[-1] <= 5
    user.press("Undo")
    assert (user.periods, user.value("Longest period")) == ([3.1, 7.3], "")


def test_the_form_sets_the_star_and_shows_what_is_in_force(user):
    user.type("Star's radius", "0.5")
    user.type("Star's mass", "")
    user.type("Longest duration", "6h")
    user.enter("Star's radius")
    star = user.search.star
    assert (star.radius, star.mass) == (0.5, tls_lk.Star(0.5).mass)
    assert (user.value("Longest duration"), user.value("Star's mass")) == ("0.25", f"{star.mass:.6g}")
    user.type("Shortest period", "2")
    user.search.configure(maximum_period=12.3456789)
    assert (user.value("Shortest period"), user.value("Longest period")) == ("", "12.3456789")


@pytest.mark.parametrize(
    ("field", "text", "button", "words"),
    [
        ("period", "<soon>", "Refit", "must be a number of days, such as 3.52, not “&lt;soon&gt;”"),
        ("period", "-1", "Add", "“Period” must be"),
        ("period", "1e9", "Refit", "cannot be fitted"),
        ("Shortest period", "nan", "Search again", "“Shortest period”: "),
        ("Shortest period", "900", "Apply", "“Shortest period”"),
        ("Star's mass", "-1", "Apply", "“Star&#x27;s mass” must be"),
        ("Detrending", "0.001", "Search the rest", "erase every transit"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(user, field, text, button, words):
    user.press("Accept")
    before = user.search.snapshot.state
    user.type(field, text)
    user.press(button)
    if user.has("Refit it"):
        user.press("Refit it")
    assert 'role="alert"' in user.status
    assert words in user.status
    assert user.search.snapshot.state is before
    assert user.can("Find next")


def test_an_unforeseen_error_is_shown_too(user, monkeypatch):
    monkeypatch.setattr(Search, "find_next", lambda *_, **__: 1 / 0)
    user.press("Accept", "Find next")
    assert "ZeroDivisionError" in user.status
    assert user.search.decisions == ["accepted", None]


@pytest.mark.parametrize("button", ["Try best peak", "2P"])
def test_cancelling_keeps_only_what_was_decided_meanwhile(user, gate, button):
    user.press(button, "Next", "Reject", wait=False)
    assert all(not user.can(text) for text in ("Find next", "Undo", "Refit", "Remove", "Search again"))
    user.press("Cancel", wait=False)
    gate.set()
    assert "Cancelled" in user.wait().status
    assert (user.periods, user.search.decisions) == ([3.1, 7.3], [None, "rejected"])


@pytest.mark.parametrize(("button", "before"), [("Find all", []), ("Search again", [3.1, 7.3])])
def test_cancelling_keeps_the_signals_found_so_far(user, monkeypatch, button, before):
    find_next = session.find_next

    def cancel_at_the_second(observations, state, *more):
        if state.detections:
            user.press("Cancel", wait=False)
        return find_next(observations, state, *more)

    while len(user.search.candidates) > len(before):
        user.search.remove()
    monkeypatch.setattr(session, "find_next", cancel_at_the_second)
    user.press(button)
    assert (user.periods, "are kept" in user.status) == ([3.1], True)
    user.press("Undo")
    assert user.periods == before


def test_a_step_never_overwrites_one_from_a_cell(user, gate):
    user.press("2P", wait=False)
    user.search.remove(1)
    gate.set()
    assert "changed elsewhere" in user.wait().status
    assert (user.periods, user.rows[1]["cells"][2:]) == ([3.1], ["The rest", "not searched yet"])


def test_changes_from_elsewhere_show_up_and_misdirect_no_decision(user, use):
    other = use(user.search.interact())
    other.press("Next", "Accept")
    assert user.rows[1]["decision"] == "accepted"
    late = user.click("Reject")
    user.search.remove(0)
    late()
    assert "has been removed" in user.status
    assert user.search.decisions == ["accepted"]


def test_a_range_is_masked_where_it_was_dragged_on_an_axis_of_dates(use):
    lc = tls_lk.simulate(span=30)
    lc = LightCurve(time=Time(lc.time.isot, scale=lc.time.scale), flux=lc.flux)
    user = use(lc.interact_tls())
    start = lc.time[0].mjd + 10
    user.gesture("select", "curve", start, start + 2)
    left_out = user.drawn("left_out", "x")
    assert np.sum((left_out > start) & (left_out < start + 2)) == pytest.approx(98, abs=1)


def test_saving_asks_before_it_replaces_a_file_that_is_not_its_own(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user.press("Save search", "Accept", "Save search")
    assert tls_lk.read_search("i_Star_i_search.fits").decisions == ["accepted", None]
    table = tmp_path / "i_Star_i_candidates.csv"
    table.write_text("my own work")
    user.enter("table_file")
    user.press("Export table")
    assert table.read_text() == "my own work"
    user.press("Replace")
    assert len(Table.read(table)) == 2
    table.write_text("edited since")
    user.press("Export table")
    assert table.read_text() == "edited since"
    user.type("table_file", "i_Star_i_search.fits")
    user.press("Export table")
    assert user.can("Replace")
    assert tls_lk.read_search("i_Star_i_search.fits").decisions == ["accepted", None]
    user.type("table_file", "table.docx")
    user.press("Export table")
    assert "End its name in" in user.htmls("status")[-1], "beside the form, as the top may be out of sight"


def test_the_change_hook_hears_of_every_step_and_its_errors_are_shown(user):
    heard = []
    user.inspector._controller.change_listeners.append(
        lambda: heard.append((user.search.decisions[0], user.search.notes[0]))
    )
    user.press("Next", "Previous", "Accept", "Undo")
    assert heard == [("accepted", ""), (None, "")]
    user.inspector._controller.change_listeners.append(lambda: Table.read("missing.csv"))
    user.press("Reject")
    assert "missing.csv" in user.status
    user.type(NOTE, "last words")
    user.inspector.close()
    assert heard[-1] == ("rejected", "last words")


def test_closing_stops_the_search_and_releases_everything(two_planets, gate):
    before = set(Widget.widgets)
    user = User(two_planets.interact_tls())
    user.inspector.close()
    gate.set()
    assert not user.wait().search.candidates
    assert set(Widget.widgets) <= before
    search = weakref.ref(user.search)
    del user
    gc.collect()
    assert search() is None


def test_search_is_the_only_public_addition():
    assert {name for name in set(dir(Inspector)) - set(dir(ipywidgets.VBox)) if name[0] != "_"} == {"search"}
