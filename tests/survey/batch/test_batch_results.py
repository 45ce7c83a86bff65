import csv
import json
import os
import shutil
import sys
import threading

import astropy.units as u
import lightkurve as lk
import pytest
from batch_stars import QUICK, curve, stamps, star_file

import tls_lk
from tls_lk import read_batch, search_batch
from tls_lk.cli import main
from tls_lk.survey.batch import recipe
from tls_lk.survey.batch.fingerprint import curve_digest


@pytest.fixture
def run(inline, tmp_path):
    def run(sources=tmp_path / "in", **options):
        return search_batch(sources, tmp_path / "out", client=inline, **(QUICK | {"progress": False} | options))

    return run


def test_every_file_is_accounted_for_in_one_ranked_table(run, tmp_path):
    weak = star_file(tmp_path / "in/a/star.csv", 3.1, 0.02)
    strong = star_file(tmp_path / "in/b/star.csv", 4.3, 0.05)
    star_file(tmp_path / "in/=quiet.csv", None)
    (tmp_path / "in/broken.csv").write_text("no light curve\n")
    (tmp_path / "in/.hidden").write_text("")
    shares = []
    batch = run([tmp_path / "in", weak, tmp_path / "missing.csv"], progress=shares.append)

    table = read_batch(tmp_path / "out").to_table()
    assert len(batch) == 5
    assert shares == [0.2, 0.4, 0.6, 0.8, 1.0]
    assert list(table["status"]) == ["found", "found", "nothing found", "failed", "failed"]
    assert list(table["source"][:2]) == [str(strong), str(weak)]
    assert list(table["period"][:2]) == pytest.approx([4.3, 3.1], rel=0.003)
    assert table["period"].unit == u.day
    assert "no rows" in table["reason"][3]
    assert "does not exist" in table["reason"][4]
    with (batch.folder / "candidates.csv").open() as stream:
        assert [row["label"] for row in csv.DictReader(stream)] == ["star", "star", "'=quiet", "broken", "missing"]

    direct = tls_lk.read(weak).search_transits(**QUICK).candidates[0]
    assert batch.get_search(table[1]).candidates[0].period == direct.period
    assert batch.get_search(weak).candidates[0].score == table["score"][1]
    assert batch.get_search("=quiet").candidates == []
    for name, message in [("star", "2 stars"), ("other", "No stars"), ("broken", "no rows")]:
        with pytest.raises(ValueError, match=message):
            batch.get_search(name)


def test_a_star_without_candidates_still_says_how_it_varies(run):
    (row,) = run(tls_lk.simulate([], span=16, spots=5e-3, rotation_period=2.5, seed=1)).to_table()
    assert (row["status"], row["variability"]) == ("nothing found", "rotation")
    assert row["variability_period"] == pytest.approx(2.5, rel=0.05)


def test_a_rerun_redoes_only_what_changed(run, tmp_path):
    out, first = tmp_path / "out", star_file(tmp_path / "in/first.csv")
    second = star_file(tmp_path / "in/second.csv", 4.3)
    run()

    def redone(*sources, **options):
        before = stamps(out)
        run(*sources, **options)
        return sorted(name.partition("-")[0] for name, stamp in stamps(out).items() if before.get(name) != stamp)

    os.utime(first, (1, 1))
    assert redone(minimum_period=48 * u.h, oversample_factor=3, allow_large=True) == []
    star_file(first, 5.2)
    os.utime(first, (1, 1))
    assert redone() == ["first"]
    next((out / "stars").glob("second*.fits")).unlink()
    assert redone() == ["second"]
    assert redone([second], template="box") == ["second"]
    assert list(read_batch(out).to_table()["label"]) == ["second"]
    assert not (out / "superseded").exists()


def test_the_version_and_each_decisive_option_change_the_fingerprint(monkeypatch):
    changes = [{}, {"detrend": False}, {"detrend": 1}, {"max_candidates": 3}, {"star": tls_lk.Star(0.5)}]
    changes += [{"star": tls_lk.Star(0.6)}, {"known_planets": [(3, 2001, 0.1)]}, {"period": [3, 4]}]
    changes += [{"template": tls_lk.Template.from_orbit(rp_rs=size)} for size in (0.05, 0.1)]
    prints = [recipe.make_recipe(None, change).fingerprint for change in changes]
    prints.append(recipe.make_recipe({"flux_unit": u.percent}, {}).fingerprint)
    monkeypatch.setattr(recipe, "version", lambda _: "99")
    prints.append(recipe.make_recipe(None, {}).fingerprint)
    assert len(set(prints)) == len(prints)


def test_decisions_show_in_the_table_and_are_never_lost(run, tmp_path):
    file = star_file(tmp_path / "in/star.csv")
    batch = run()
    row = batch.to_table()[0]
    search = batch.get_search(row)
    search.accept(0)
    search.annotate(0, "@mine")
    search.write(batch.folder / row["saved_search"])
    assert tuple(batch.to_table()["decision", "note"][0]) == ("accepted", "@mine")

    assert run(read_options={"flux_column": "nonesuch"}).to_table()["status"][0] == "failed"
    with pytest.warns(tls_lk.TLSWarning, match="no longer in the table"):
        run([star_file(tmp_path / "other.csv")])
    assert run().to_table()["note"][0] == "@mine"

    star_file(file, 4.3)
    with pytest.warns(tls_lk.TLSWarning, match="earlier files are kept"):
        row = run().to_table()[0]
    assert (row["decision"], round(row["period"], 1)) == ("", 4.3)
    assert tls_lk.read_search(batch.folder / row["superseded"]).notes == ["@mine"]


def test_decisions_carry_over_to_their_signals_when_an_option_changes(run, tmp_path):
    planets = [tls_lk.Planet(2.3, 0.05, transit_time=1), tls_lk.Planet(3.7, 0.03, transit_time=2)]
    lc = tls_lk.simulate(planets, span=16)
    batch = run(lc, max_candidates=2)
    search = batch.get_search(lc.label)
    search.reject(0)
    search.accept(1)
    search.annotate(1, "the outer one")
    search.write(batch.folder / batch.to_table()["saved_search"][0])

    def remarks(counts, **options):
        with pytest.warns(tls_lk.TLSWarning, match=counts):
            table = run(lc, max_candidates=2, **options).to_table()
        return {round(row["period"], 1): (row["decision"], row["note"]) for row in table if row["decision"]}

    both = {2.3: ("rejected", ""), 3.7: ("accepted", "the outer one")}
    assert remarks("3 carried over and 0 had no", template="box") == both
    assert "the outer one" in (batch.folder / "candidates.csv").read_text()
    # The outer planet now comes first, where the rejected one was.
    assert remarks("2 carried over and 1 had no", known_planets=[(2.3, 2001, 0.12)]) == {3.7: both[3.7]}
    batch = read_batch(batch.folder)
    assert batch.get_search(lc.label).decisions == ["accepted"]
    assert tls_lk.read_search(batch.folder / batch.to_table()["superseded"][0]).decisions == ["rejected", "accepted"]


def test_a_catalogue_names_a_batchs_candidates_and_is_no_persons_work(run, inline, tmp_path, capsys):
    for tic, period in ((41, 3.1), (42, 4.3)):
        star_file(tmp_path / f"in/TIC_{tic}.csv", period)
    batch = run()
    row = batch.to_table()[0]
    (toi := tmp_path / "toi.csv").write_text(
        f"TOI,TIC ID,Period (days),Epoch (BJD)\n7.01,{row['label'][4:]},{row['period']},{row['epoch_bjd_tdb']}\n"
    )
    assert list(batch.match(toi)["label", "known_as"].iterrows()) == [(row["label"], "TOI-7.01")]
    assert list(batch.get_search(row).to_table()["known_as"]) == ["TOI-7.01"]
    assert "TOI-7.01" in (batch.folder / "candidates.csv").read_text()

    flags = ["--scheduler", inline.scheduler.address, "--minimum-period", "2.5", "--catalog", str(toi)]
    assert main(["batch", str(tmp_path / "in"), "-o", str(batch.folder), *flags]) == 0
    assert "TOI-7.01" in capsys.readouterr().out
    assert not (batch.folder / "superseded").exists()
    assert main(["follow-up", str(batch.folder), "--predict", "2020-07-01", "2020-07-10"]) == 0
    assert capsys.readouterr().out.count("transits in that time") == 2


def test_data_and_results_can_move_together_and_share_a_folder(inline, tmp_path):
    star_file(tmp_path / "old/star.csv")
    search_batch(tmp_path / "old", tmp_path / "old", client=inline, **QUICK)
    new = shutil.copytree(tmp_path / "old", tmp_path / "new")
    before = stamps(new)
    assert list(search_batch(new, new, client=inline, **QUICK).to_table()["source"]) == [str(new / "star.csv")]
    assert stamps(new) == before


def test_light_curves_in_memory_with_awkward_names(run, tmp_path):
    curves = [curve(period, label="../../<b>up") for period in (3.1, 4.3)]
    curves[0].flux -= 1 * curves[0].flux.unit
    unsendable = curve(label="/")
    unsendable.meta["LOCK"] = threading.Lock()
    batch = run(lk.LightCurveCollection([*curves, unsendable]))
    table = batch.to_table()
    assert list(table["status"]) == ["found", "found", "failed"]
    assert {round(row["period"], 1): "centred on zero" in row["warnings"] for row in table[:2]} == {
        3.1: True,
        4.3: False,
    }
    assert {path.parent for path in tmp_path.rglob("*.fits")} == {tmp_path / "out/stars"}
    before = stamps(batch.folder)
    run(curves[::-1])
    assert stamps(batch.folder) == before


def test_a_mission_light_curve_travels_to_a_worker(run, real_data):
    lc, again = (tls_lk.read(real_data / "wasp-126_tess_s01.fits") for _ in range(2))
    assert curve_digest(lc) == curve_digest(again)
    assert run([lc]).get_search("TIC 25155310").candidates[0].period.value == pytest.approx(3.2888, abs=0.002)


def test_the_csv_is_what_the_table_writes(run, tmp_path, monkeypatch):
    monkeypatch.setattr("tls_lk.survey.batch.results._ROWS_AT_A_TIME", 2)
    star_file(tmp_path / "in/star.csv")
    star_file(tmp_path / 'in/ =é,"quiet\n.csv', None)
    batch = run([tmp_path / "in", tmp_path / "missing.csv"])
    batch.to_table().write(tmp_path / "table.csv")
    assert (batch.folder / "candidates.csv").read_bytes() == (tmp_path / "table.csv").read_bytes()


def test_an_edited_table_is_set_aside(run, tmp_path):
    table = run(star_file(tmp_path / "in/star.csv")).folder / "candidates.csv"
    table.write_text(edited := table.read_text() + "looks good\n")
    with pytest.warns(tls_lk.TLSWarning, match="had been edited"):
        run()
    run()
    assert [file.read_text() for file in table.parent.glob("superseded/*")] == [edited]


def test_a_stopped_batch_lists_what_is_pending(run, tmp_path):
    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run([curve(seed=seed) for seed in range(3)], progress=stop)
    assert list(read_batch(tmp_path / "out").to_table()["status"]) == ["found", "pending", "pending"]
    assert (tmp_path / "out/candidates.csv").read_text().count("pending") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximum_period": 1}, "must be below"),
        ({"period_max": 9}, "Did you mean maximum_period"),
        ({"threads": 4}, "workers="),
        ({"flux_unit": "mag"}, "read_options"),
        ({"read_options": {"unit": "mag"}}, "no option 'unit'"),
        ({"keep": "planets"}, "'all' or 'candidates'"),
        ({"workers": 0}, "at least 1"),
        ({"client": 8786}, "Dask Client"),
        ({"client": "inproc://unused", "workers": 2}, "one of them"),
        ({"sources": []}, "no light curves"),
        ({"sources": [3]}, "path or a LightCurve"),
        ({"sources": "missing"}, "does not exist"),
    ],
)
def test_wrong_arguments_are_refused_before_anything_is_made(tmp_path, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        search_batch(**({"sources": [tmp_path / "a.csv"], "output": tmp_path / "out"} | QUICK | options))
    assert not (tmp_path / "out").exists()


def test_other_peoples_files_are_left_alone(run, tmp_path):
    mine = star_file(tmp_path / "out/candidates.csv")
    with pytest.raises(FileExistsError, match="not a batch's folder"):
        run([mine])
    with pytest.raises(FileNotFoundError, match=r"batch\.json"):
        read_batch(tmp_path / "out")
    star = {"name": "../../x", "label": "", "source": "", "fingerprint": ""}
    (tmp_path / "out/batch.json").write_text(json.dumps({"tls_lk_batch": 1, "stars": [star]}))
    with pytest.raises(ValueError, match="damaged"):
        read_batch(tmp_path / "out")


def test_without_dask_the_message_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[batch\]"'):
        search_batch([tmp_path / "a.csv"], tmp_path / "out")
