import csv
import io

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table, vstack
from astropy.time import Time

import tls_lk
from tls_lk.io.result_table import write_table

CURVE = tls_lk.simulate(tls_lk.Planet(2.3, 0.05, transit_time=1.0), span=12)
DAYS = CURVE.time.value - CURVE.time.value[0]


def first_row(time, meta=None):
    lc = lk.LightCurve(time=time, flux=CURVE.flux.value, meta=meta)
    return lc.search_transits(minimum_period=2, max_candidates=1, detrend=False).to_table()[0]


def test_values_and_units(small_search):
    table = small_search.to_table()
    row = table[0]
    assert (row["label"], row["index"], row["verdict"], row["decision"]) == (
        "Étoile 1",
        0,
        "planet candidate",
        "accepted",
    )
    assert row["period"] == pytest.approx(2.3, abs=1e-3)
    assert row["epoch_bjd_tdb"] == pytest.approx(2459001.0, abs=2e-3)
    assert (row["epoch"], row["epoch_format"]) == (pytest.approx(2001.0, abs=2e-3), "BTJD")
    assert table["planet_radius"].quantity[0].to_value(u.R_sun) == pytest.approx(0.05, rel=0.05)
    assert table["period"].unit == table["duration"].unit == table["epoch_bjd_tdb"].unit == u.day
    assert row["minimum_period"] is np.ma.masked


def test_an_empty_table_has_the_same_columns(small_search, tmp_path):
    full, empty = small_search.to_table(), tls_lk.Search(CURVE).to_table()
    assert len(empty) == 0
    assert [(c.name, c.unit, c.dtype.kind) for c in empty.itercols()] == [
        (c.name, c.unit, c.dtype.kind) for c in full.itercols()
    ]
    assert len(vstack([full, empty, full])) == 2
    for suffix in ("csv", "ecsv", "fits"):
        write_table(empty, tmp_path / f"empty.{suffix}")
    assert Table.read(tmp_path / "empty.ecsv").colnames == fits.getdata(tmp_path / "empty.fits").names == full.colnames


def test_a_single_transit_has_only_a_minimum_period():
    row = tls_lk.simulate(tls_lk.Planet(30, 0.06, transit_time=4.0), span=12).search_transits().to_table()[0]
    assert row["verdict"] == "single transit"
    assert row["period"] is row["period_error"] is np.ma.masked
    assert row["minimum_period"] == pytest.approx(8, abs=0.3)


@pytest.mark.parametrize("form", ["mjd", "isot"])
def test_a_telescopes_epoch_is_not_called_bjd(form):
    time = Time(59000 + DAYS, format="mjd", scale="utc")
    time.format = form
    row = first_row(time)
    assert (row["epoch"], row["epoch_format"]) == (pytest.approx(59001, abs=2e-3), "MJD")
    assert row["epoch_bjd_tdb"] is np.ma.masked
    row = first_row(time, {"TIMEREF": "SOLARSYSTEM"})
    assert row["epoch_bjd_tdb"] - 2400000.5 == pytest.approx(59001, abs=2e-3)


@pytest.mark.parametrize(
    ("form", "start", "meta"), [("jd", 100, None), ("mjd", 0, None), ("btjd", 1400, {"TIME_ZERO_UNKNOWN": True})]
)
def test_nothing_unknown_is_claimed(form, start, meta):
    row = first_row(Time(start + DAYS, format=form, scale="tdb"), meta)
    assert row["epoch_bjd_tdb"] is row["planet_radius"] is np.ma.masked
    assert row["epoch"] == pytest.approx(start + 1, abs=2e-3)


@pytest.mark.parametrize("note", ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "  =1", "\n=1"])
def test_text_stays_text_in_a_spreadsheet(small_search, tmp_path, note):
    small_search.annotate(0, note)
    table = small_search.to_table()
    table["score"] = -2.5
    stream, paths = io.StringIO(), [tmp_path / "ours.CSV", tmp_path / "users.csv"]
    write_table(table, paths[0])
    table["note", "score"][:1].write(paths[1])
    table.write(stream, format="ascii.csv")
    for text in (stream.getvalue(), *(path.read_bytes().decode() for path in paths)):
        (row,) = csv.DictReader(io.StringIO(text, newline=""))
        assert (row["note"], row["score"]) == ("'" + note.replace("\r", "\n"), "-2.5")
    assert table["note"][0] == note


def test_any_text_can_be_written(small_search, tmp_path):
    small_search.annotate(0, 'é, "b"\n# c')
    table = small_search.to_table()
    table["label"] = ["#1"]
    for suffix in ("csv", "ecsv", "fits"):
        write_table(table, tmp_path / f"table.{suffix}")
    table.write(tmp_path / "users.fits")
    assert Table.read(tmp_path / "table.csv", encoding="utf-8")["note"][0] == 'é, "b"\n# c'
    back = Table.read(tmp_path / "table.ecsv", encoding="utf-8")
    assert (back["note"][0], back["period"][0]) == ('é, "b" # c', table["period"][0])
    assert back["planet_radius"].unit == u.R_earth
    for name in ("table.fits", "users.fits"):
        data = fits.getdata(tmp_path / name)
        assert (data["note"][0], data.columns["planet_radius"].unit) == (r'\xe9, "b"\n# c', "earthRad")
    assert table["planet_radius"].unit == u.R_earth
    with pytest.raises(ValueError, match=r"\.csv, \.ecsv, \.fits"):
        write_table(table, tmp_path / "table.xlsx")
