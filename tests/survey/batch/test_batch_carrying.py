"""What a star keeps when it is searched again."""

import numpy as np
import pytest
from astropy.table import Table
from batch_stars import QUICK, curve, star_file

import tls_lk

pytestmark = pytest.mark.filterwarnings("ignore::tls_lk.TLSWarning")


@pytest.fixture
def run(inline, tmp_path):
    return lambda source, **options: tls_lk.search_batch(source, tmp_path / "out", client=inline, **QUICK | options)


def work_on(batch, work):
    search = batch.get_search(row := batch.to_table()[0])
    work(search)
    search.write(batch.folder / row["saved_search"])


def undated_file(path, skipped=0):
    lc = curve()
    np.savetxt(path, np.c_[lc.time.value + 4000, lc.flux.value][skipped:], header="time flux", comments="")
    return path


@pytest.mark.parametrize(
    ("first", "second", "skipped"),
    [(None, "bkjd", 0), ("btjd", "bjd-2450000", 5), ("bkjd", "days", 60), ("bjd-2454833", "bjd-2454833.5", 0)],
)
def test_decisions_stay_when_the_times_are_read_otherwise(run, tmp_path, first, second, skipped):
    batch = run(undated_file(tmp_path / "star.txt"), read_options={"time_format": first})
    work_on(batch, lambda search: (search.accept(0), search.annotate(0, "mine")))
    batch = run(undated_file(tmp_path / "star.txt", skipped), read_options={"time_format": second})
    assert tuple(batch.to_table()["decision", "note"][0]) == ("accepted", "mine")


def test_a_light_curve_in_memory_follows_its_label(run, tmp_path):
    file = undated_file(tmp_path / "HD_1.txt")
    work_on(run(tls_lk.read(file)), lambda search: search.accept(0))
    other = tls_lk.read(file, time_format="btjd")
    other.meta["LABEL"] = "HD 2"
    table = run([tls_lk.read(file, time_format="bkjd"), other]).to_table()
    assert dict(table["label", "decision"].iterrows()) == {"HD_1": "accepted", "HD 2": ""}


def test_a_star_set_by_hand_stays_through_every_rerun(run, tmp_path):
    file, dwarf = star_file(tmp_path / "star.csv"), tls_lk.Star(0.6, 0.62)
    work_on(run(file), lambda search: search.configure(star=dwarf))
    for options in ({"maximum_period": 7}, {"star": tls_lk.Star(1.1, 1.0)}):
        search = run(file, **options).get_search(file)
        assert search.star == dwarf
        assert search.candidates[0].planet_radius.to_value("R_sun") == pytest.approx(0.04 * 0.6, rel=0.1)


def test_names_stay_through_every_rerun_and_set_no_file_aside(run, tmp_path):
    batch = run(file := star_file(tmp_path / "TIC_41.csv"))
    known = batch.to_table()["period", "epoch_bjd_tdb"][0]
    batch.match(Table(rows=[(7.01, 41, *known)], names=("TOI", "TIC ID", "Period (days)", "Epoch (BJD)")))
    for longest in (6, 7):
        assert list(run(file, maximum_period=longest).to_table()["known_as"]) == ["TOI-7.01"]
    assert not (batch.folder / "superseded").exists()
