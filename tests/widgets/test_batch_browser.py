import shutil

import pytest
from distributed import Client, LocalCluster

import tls_lk
from tls_lk import Planet
from tls_lk.survey.batch import star_file


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    (broken := folder / "broken.csv").write_text("no numbers here")
    systems = {"<i>weak": [Planet(3.1, 0.02)], "quiet": [], "strong": [Planet(4.3, 0.05), Planet(2.7, 0.04)]}
    curves = [tls_lk.simulate(planets, span=16, label=label) for label, planets in systems.items()]
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **place) as cluster,
        Client(cluster) as client,
    ):
        options = {"client": client, "minimum_period": 2, "max_candidates": 2, "progress": False}
        tls_lk.search_batch(curves[:2], folder / "brief", keep="candidates", **options)
        tls_lk.search_batch(curves[1], folder / "empty", keep="candidates", **options)
        return tls_lk.search_batch([*curves, broken], folder / "out", **options).folder


@pytest.fixture
def batch(searched, tmp_path):
    return tls_lk.read_batch(shutil.copytree(searched, tmp_path / "out"))


@pytest.fixture
def strong_file(batch):
    return batch.folder / batch.to_table()[0]["saved_search"]


def message(user):
    return user.html("status", user.widget)


def in_file(batch, star="strong"):
    search = batch.get_search(star)
    return search.decisions, search.notes


def test_decisions_are_saved_star_after_star_and_work_resumes_at_an_undecided_candidate(batch, use):
    user = use(batch.interact())
    user.press("Accept")
    assert in_file(batch) == (["accepted", None], ["", ""])
    user.press("Next star", "Reject")
    assert "&lt;i&gt;weak. All changes are saved" in message(user)
    assert ",rejected," in (batch.folder / "candidates.csv").read_text()

    again = use(batch.interact())
    assert (len(again.periods), again.chosen) == (2, 1)
    again.press("Reject")
    assert "to decide" not in str(again.controls()[1][1]["options"])


def test_failed_stars_are_named(batch, use):
    user = use(batch.interact())
    assert "1 failed" in user.html("missing", user.widget)
    assert "broken.csv" in user.html("missing", user.widget)


def test_stars_without_a_saved_search_are_counted_and_not_shown(searched, use):
    user = use(tls_lk.read_batch(searched.with_name("brief")).interact())
    assert user.periods == [3.1]
    assert len(user.controls()[1][1]["options"]) == 1
    assert "1 with nothing found" in user.html("missing", user.widget)
    with pytest.raises(ValueError, match="keep='all'"):
        tls_lk.read_batch(searched.with_name("empty")).interact()


def test_a_change_from_a_cell_and_a_note_being_typed_are_saved(batch, use):
    user = use(batch.interact())
    user.search.annotate(1, "from a cell")
    assert in_file(batch)[1] == ["", "from a cell"]
    user.type("note", "half a w")
    assert "Saving" in message(user)
    user.widget.close()
    assert in_file(batch)[1] == ["half a w", "from a cell"]


def test_a_search_that_was_read_earlier_is_merged_when_written(batch, strong_file, use):
    search, user = batch.get_search("strong"), use(batch.interact())
    user.press("Accept")
    search.annotate(0, "deep")
    search.remove(1)
    search.write(strong_file)
    assert in_file(batch) == (user.search.decisions, user.search.notes) == (["accepted"], ["deep"])
    assert "All changes are saved" in message(user)
    user.press("Reject")
    assert in_file(batch) == (["rejected"], ["deep"])
    assert not batch.to_table()[0]["superseded"]


def test_another_process_is_merged_with_or_else_left_alone(batch, strong_file, use):
    def elsewhere(step):
        step(search := tls_lk.read_search(strong_file))
        search.write(strong_file)

    user = use(batch.interact())
    elsewhere(lambda search: search.reject(1))
    user.press("Accept")
    assert in_file(batch)[0] == user.search.decisions == ["accepted", "rejected"]

    elsewhere(lambda search: search.annotate(0, "theirs"))
    user.type("note", "ours")
    user.press("Reject")
    assert "changed elsewhere" in message(user)
    assert in_file(batch)[1] == ["theirs", ""]
    assert tls_lk.read_search(batch.folder / batch.to_table()[0]["superseded"]).notes == ["ours", ""]


def test_a_write_that_contradicts_the_file_keeps_both_versions(batch, strong_file):
    one, other = batch.get_search("strong"), batch.get_search("strong")
    one.accept(0)
    one.write(strong_file)
    with pytest.warns(tls_lk.TLSWarning, match="This version is in"):
        other.reject(0)
    assert in_file(batch)[0] == ["accepted", None]
    with pytest.warns(tls_lk.TLSWarning, match="cannot be merged"):
        other.write(strong_file)
    assert in_file(batch)[0] == ["rejected", None]
    assert tls_lk.read_search(batch.folder / batch.to_table()[0]["superseded"]).decisions == ["accepted", None]


def test_leaving_a_star_asks_while_a_step_runs(batch, use, gate):
    user = use(batch.interact())
    user.press("Next", "Remove", "Find next", "Next star", wait=False)
    assert "still running" in message(user)
    user.press("Stay", wait=False)
    gate.set()
    assert len(user.wait().periods) == len(in_file(batch)[0]) == 2

    gate.clear()
    user.press("2P", "Next star", "Drop it and go on", wait=False)
    assert user.periods == [3.1]


def test_a_repeated_click_on_next_star_skips_none(batch, use):
    user = use(batch.interact())
    click = user.click("Next star")
    click()
    click()
    assert user.periods == [3.1]


def test_a_star_that_cannot_be_saved_stays_on_show(batch, use, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("No space left.")

    user = use(batch.interact())
    with monkeypatch.context() as patch:
        patch.setattr(star_file, "write_search", full_disk)
        user.press("Accept")
        assert "Not saved. No space left" in message(user)
        user.press("Next star")
        assert user.search.decisions == ["accepted", None]
    user.press("Next star")
    assert in_file(batch)[0] == ["accepted", None]


def test_a_decision_made_elsewhere_reaches_the_file_the_table_and_the_browser(batch, use, strong_file):
    browser, search = use(batch.interact()), batch.get_search("strong")
    browser.press("Next star")
    search.accept(0)
    assert "1 to decide" in browser.controls()[1][1]["options"][0][1]
    own = use(search.interact())
    assert own.value("search_file") == str(strong_file)
    own.type("note", "see the pixels")
    own.press("Reject")
    assert in_file(batch) == (["accepted", "rejected"], ["", "see the pixels"])
    assert all(word in (batch.folder / "candidates.csv").read_text() for word in ("accepted", "rejected", "the pixels"))
    assert "to decide" not in browser.controls()[1][1]["options"][0][1]
    search.undo()
    assert in_file(batch)[0] == ["accepted", None]

    batch.get_search("strong").refit(1, factor=2)
    assert batch.get_search("strong").candidates[1].period == search.candidates[1].period, "a mere trial is not saved"
