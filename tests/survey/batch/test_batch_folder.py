"""The folder over time: older releases, killed runs, two runs at once, and stars that never end."""

import csv
import os
import shutil
import threading
import time
from inspect import signature
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from batch_stars import QUICK, curve, stamps, star_file

from tls_lk import read_batch, read_search, search_batch
from tls_lk.cli import main
from tls_lk.survey.batch import recipe, worker

EVERY_VERSION = pytest.mark.parametrize("old", [1, 2], indirect=True)


@pytest.fixture
def old(tmp_path, request):
    """A folder of format version 1 (release 1.0.0) or 2 (1.1.0), which was stopped before its last star."""
    return shutil.copytree(Path(__file__).parents[2] / f"saved/batch_v{getattr(request, 'param', 1)}", tmp_path / "old")


@EVERY_VERSION
def test_an_older_folder_opens_whole(old):
    with (old / "results/candidates.csv").open(encoding="utf-8") as stream:
        then = list(csv.DictReader(stream))
    batch = read_batch(old / "results")
    table = batch.to_table()
    assert list(table["status"]) == ["found", "nothing found", "failed", "pending"]
    for row, written in zip(table, then, strict=True):
        for name, text in written.items():
            if text and row[name] is np.ma.masked:  # 1.1.0 listed what follows from a guessed impact parameter
                assert np.isinf(batch.get_search(row).candidates[0].impact_error)
                assert name.removesuffix("_error") in ("impact", "a_rs", "stellar_density")
            elif text and table[name].dtype.kind == "f":
                assert row[name] == pytest.approx(float(text), rel=1e-12), name
            elif text:
                assert str(row[name]) == text, name
    search = batch.get_search("Étoile")
    assert (search.decisions, search.notes) == (["accepted"], ["≈ 3 ppt"])
    assert set(search.to_table().colnames) < set(table.colnames)
    assert read_search(batch.folder / table["superseded"][0]).notes == ["with a box"]


@EVERY_VERSION
def test_a_later_release_searches_an_older_folder_again_and_keeps_its_decisions(old, inline, monkeypatch):
    for module in (recipe, worker):
        monkeypatch.setattr(module, "version", lambda _: "9.0")
    with pytest.warns(match="2 carried over and 0 had no"):
        row = search_batch(old / "stars", old / "results", client=inline, **QUICK).to_table()[0]
    assert (row["label"], row["decision"], row["note"]) == ("Étoile", "accepted", "≈ 3 ppt")
    assert row["superseded"].endswith(".2.fits")


def test_a_version_1_folder_can_go_on_with_only_its_candidates_kept(old, inline, monkeypatch):
    for module in (recipe, worker):
        monkeypatch.setattr(module, "version", lambda _: "9.0")
    with pytest.warns(match="2 carried over"):
        table = search_batch(old / "stars", old / "results", client=inline, keep="candidates", **QUICK).to_table()
    assert list(table["label", "decision"].iterrows())[:3] == [("Étoile", "accepted"), ("waiting", ""), ("quiet", "")]
    assert sorted(f"stars/{name}" for name in stamps(old / "results")) == list(table["saved_search"][:2])


def test_a_newer_folder_is_refused_and_a_damaged_record_costs_only_its_star(old):
    next(old.glob("results/stars/quiet*.json")).write_text('{"fingerprint": 3}')
    assert list(read_batch(old / "results").to_table()["status"]) == ["found", "failed", "pending", "pending"]
    (old / "results/batch.json").write_text('{"tls_lk_batch": 3}')
    with pytest.raises(ValueError, match="newer tls_lk"):
        read_batch(old / "results")


def test_a_name_that_is_no_valid_text_survives(inline, tmp_path):
    file = star_file(tmp_path / os.fsdecode(b"in/\xff\xd0\x81\xd0\xb6.csv"))
    search_batch(file, tmp_path / "out", client=inline, **QUICK)
    row = read_batch(tmp_path / "out").to_table()[0]
    assert (row["status"], row["source"]) == ("found", str(file))
    assert row["saved_search"].startswith("stars/Ezh-")


def test_a_second_batch_in_the_folder_is_refused_while_the_first_runs(inline, tmp_path, capsys):
    other, codes = star_file(tmp_path / "other.csv"), []

    def intrude(_):
        codes.append(main(["batch", str(other), "-o", str(tmp_path / "out")]))

    search_batch(curve(label="first"), tmp_path / "out", client=inline, progress=intrude, **QUICK)
    assert codes == [1]
    assert "Another batch is running" in capsys.readouterr().err
    assert list(read_batch(tmp_path / "out").to_table()["label"]) == ["first"]


def test_the_next_run_clears_a_killed_runs_drafts_and_nobody_elses(old, inline):
    ours = [".batch.json", ".candidates.csv", "stars/.quiet.fits", "stars/.quiet.json", "superseded/.a.1.fits"]
    for name in [*ours, ".thesis.pdf"]:
        (old / f"results/{name}.0123456789ab.part").write_text("half")
    with pytest.warns(match="no longer in the table"):
        search_batch(old / "stars/broken.csv", old / "results", client=inline)
    assert [path.name for path in old.rglob("*.part")] == [".thesis.pdf.0123456789ab.part"]


def test_a_star_that_overruns_is_stopped_and_tried_again_next_time(inline, tmp_path, monkeypatch):
    def endless(observations, state, key, force, threads, report):
        while True:
            report(0.0)
            time.sleep(0.01)

    worker.warm_up(worker.version("tls_lk"), "fast")  # it searches too, and has no limit
    with monkeypatch.context() as patch:
        patch.setattr("tls_lk.session.session.find_next", endless)
        table = search_batch(curve(), tmp_path, client=inline, time_limit=200 * u.ms, **QUICK).to_table()
    assert "time limit of 0.2 s" in table["reason"][0]
    assert "tls_lk-star" not in [thread.name for thread in threading.enumerate()]
    assert list(search_batch(curve(), tmp_path, client=inline, **QUICK).to_table()["status"]) == ["found"]


def test_there_is_a_time_limit_unless_it_is_turned_off():
    assert recipe.make_recipe(None, {}).time_limit == signature(search_batch).parameters["time_limit"].default == 7200
    assert recipe.make_recipe(None, {}, None).time_limit is None


def test_the_time_limit_stops_a_real_search_on_a_worker(address, tmp_path, capsys):
    file = star_file(tmp_path / "star.csv")
    flags = ["--scheduler", address, "--oversample-factor", "2000", "--allow-large"]
    assert main(["batch", str(file), "-o", str(tmp_path / "out"), *flags, "--time-limit", "0.005min"]) == 1
    assert "time limit of 0.3 s. Raise --time-limit" in capsys.readouterr().err
