"""What a large batch needs: workers that write, tasks of several stars, and saved searches only for candidates."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from batch_stars import QUICK, curve, stamps, star_file

from tls_lk import TLSWarning, read_batch, read_search, search_batch
from tls_lk.cli import main
from tls_lk.survey.batch import dispatch, drafts, worker
from tls_lk.survey.batch import run as caller
from tls_lk.survey.batch.folder import Folder


@pytest.fixture
def run(inline, tmp_path):
    star_file(tmp_path / "in/planet.csv")
    star_file(tmp_path / "in/quiet.csv", None)

    def run(sources=tmp_path / "in", output="out", **options):
        return search_batch(sources, tmp_path / output, client=inline, **(QUICK | {"progress": False} | options))

    return run


def spy(monkeypatch, module, name):
    """The arguments of each call."""
    calls, honest = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments) or honest(*arguments))
    return calls


def files(batch):
    return sorted(f"{path.name.partition('-')[0]}{path.suffix}" for path in (batch.folder / "stars").iterdir())


@pytest.mark.parametrize("keep", ["all", "candidates"])
def test_the_caller_writes_only_for_a_worker_that_cannot_and_the_result_is_the_same(run, tmp_path, monkeypatch, keep):
    (tmp_path / "in/broken.csv").write_text("no light curve\n")
    by_caller = spy(monkeypatch, caller, "write_draft")
    shared = run(keep=keep)
    assert by_caller == []
    monkeypatch.setattr(worker, "write_draft", lambda _, *rest: drafts.write_draft(tmp_path / "unmounted", *rest))
    apart = run(output="far", keep=keep)
    assert len(by_caller) == 3
    assert not (tmp_path / "unmounted").exists()
    assert files(apart) == files(shared)
    assert (apart.folder / "candidates.csv").read_bytes() == (shared.folder / "candidates.csv").read_bytes()
    assert apart.get_search("planet").candidates[0].score == shared.to_table()["score"][0]


def test_a_workers_files_get_the_callers_permissions(run, monkeypatch):
    def secretive(*arguments):
        before = os.umask(0o077)
        try:
            return drafts.write_draft(*arguments)
        finally:
            os.umask(before)

    monkeypatch.setattr(worker, "write_draft", secretive)
    folder = run().folder
    assert {path.stat().st_mode for path in folder.glob("stars/*")} == {(folder / "batch.json").stat().st_mode}


def test_only_stars_with_a_candidate_keep_their_searches(run, inline, tmp_path, monkeypatch, capsys):
    flags = ["--scheduler", inline.scheduler.address, "--minimum-period", "2", "--max-candidates", "1"]
    assert main(["batch", str(tmp_path / "in"), "-o", str(tmp_path / "out"), *flags, "--keep", "candidates"]) == 0
    brief = (batch := read_batch(tmp_path / "out")).to_table()
    assert files(batch) == ["planet.fits", "planet.json", "quiet.json"]
    assert tuple(brief["status", "variability", "saved_search"][1]) == ("nothing found", "quiet", "")
    for name in (brief[1], "quiet", tmp_path / "in/quiet.csv"):
        with pytest.raises(ValueError, match=r"Nothing was found in .*quiet\.csv.*keep='all'"):
            batch.get_search(name)
    assert main(["follow-up", str(batch.folder)]) == 0
    assert capsys.readouterr().out.count("Search of") == 1

    searched = spy(monkeypatch, worker, "_search")
    run(keep="candidates")
    assert searched == []
    full = run().to_table()
    assert [job.entry.label for job, _ in searched] == ["quiet"]
    assert batch.get_search("quiet").candidates == []
    assert [name for name in full.colnames if full[name].tolist() != brief[name].tolist()] == ["saved_search"]
    before = stamps(batch.folder)
    run(keep="candidates")
    assert (len(searched), stamps(batch.folder)) == (1, before)


def test_a_row_tells_apart_light_curves_of_one_label(run):
    batch = run([curve(), curve(None), curve(None, seed=1)], keep="candidates")
    found, *quiet = batch.to_table()
    assert len(batch.get_search(found).candidates) == 1
    for row in quiet:
        with pytest.raises(ValueError, match="Nothing was found"):
            batch.get_search(row)


def test_a_star_that_loses_its_candidate_loses_its_file_but_not_a_persons_work(run, tmp_path):
    star_file(tmp_path / "in/quiet.csv", 4.3)
    batch = run()
    search = batch.get_search("planet")
    search.annotate(0, "mine")
    search.write(next(batch.folder.glob("stars/planet*.fits")))
    for name in ("planet", "quiet"):
        star_file(tmp_path / f"in/{name}.csv", None)
    with pytest.warns(TLSWarning, match="0 carried over and 1 had no"):
        table = run(keep="candidates").to_table()
    assert files(batch) == ["planet.json", "quiet.json"]
    assert list(table["status"]) == ["nothing found"] * 2
    assert read_search(batch.folder / table["superseded"][0]).notes == ["mine"]
    assert table["superseded"][1] == ""


def test_a_star_with_a_candidate_whose_file_is_gone_is_not_taken_for_one_that_kept_none(run):
    next(run(keep="candidates").folder.glob("stars/*.fits")).unlink()
    assert run(keep="candidates").get_search("planet").candidates


def test_the_next_run_takes_up_the_whole_drafts_of_a_stopped_one(run, tmp_path, monkeypatch):
    for name in ("cut", "half", "changed"):
        shutil.copy(tmp_path / "in/planet.csv", tmp_path / f"in/{name}.csv")

    def stop_at_the_end(share):
        if share == 1:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Folder, "publish", lambda *_: None)
        with pytest.raises(KeyboardInterrupt):
            run(keep="candidates", progress=stop_at_the_end)
    assert list(read_batch(tmp_path / "out").to_table()["status"]) == ["pending"] * 5
    (left,) = (tmp_path / "out/stars").iterdir()
    os.truncate(next(left.glob("cut*.search")), 2880)
    os.truncate(next(left.glob("half*.with-search")), 100)
    star_file(tmp_path / "in/changed.csv", 4.3)

    searched = spy(monkeypatch, worker, "_search")
    batch = run(keep="candidates")
    assert sorted(job.entry.label for job, _ in searched) == ["changed", "cut", "half"]
    assert list(batch.to_table()["status"]) == ["found"] * 4 + ["nothing found"]
    assert not left.exists()


@pytest.mark.parametrize("moves", [0, 1])
def test_a_stop_while_a_star_moves_into_place_loses_no_decision(run, tmp_path, monkeypatch, moves):
    file = tmp_path / "in/planet.csv"
    batch = run(file)
    search = batch.get_search(file)
    search.accept(0)
    search.write(batch.folder / batch.to_table()["saved_search"][0])
    honest, allowed = Path.replace, iter(range(moves))

    def replace(self, target):
        if self.suffix in (".search", drafts.WITH_SEARCH) and next(allowed, None) is None:
            raise KeyboardInterrupt
        return honest(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        with pytest.raises(KeyboardInterrupt):
            run(file, template="box")
    assert read_batch(batch.folder).to_table()["status"][0] == "pending"
    with pytest.warns(TLSWarning, match="1 carried over"):
        assert run(file, template="box").to_table()["decision"][0] == "accepted"


def test_quick_stars_share_a_task_and_slow_ones_are_handed_back(run, tmp_path, monkeypatch):
    spent = []

    def search(job, _):
        spent.append(0.25 if job.entry.label == "005" else 0.001)
        return drafts.Outcome(job.entry.label)

    monkeypatch.setattr(worker, "_search", search)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: sum(spent)))
    sends, shares, labels = spy(monkeypatch, dispatch.Dispatcher, "_send"), [], [f"{n:03}" for n in range(40)]
    table = run([tmp_path / f"{label}.csv" for label in labels], progress=shares.append).to_table()
    assert list(table["label"]) == list(table["reason"]) == labels
    assert len(shares) == len(spent) == 40
    assert max(len(jobs) for _, jobs in sends) > 10
    assert sum(len(jobs) for _, jobs in sends) > 40
