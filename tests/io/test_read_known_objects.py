"""The headings are those of ExoFOP's and the NASA Exoplanet Archive's downloads. The numbers are made up."""

import gzip
import io

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta

from tls_lk.io.known_objects import read_known_objects

EXOFOP = """\
TIC ID,TOI,TESS Disposition,TFOPWG Disposition,RA,Dec,Epoch (BJD),Epoch (BJD) err,Period (days),Period (days) err,SG2
7,101.10,PC,,01:00:00.00,-00:30:00.0,2458326.25,0.001,3.5,2e-05,"1,27"
8,102.01,PC,FP,02:00:00.00,10:00:00.0,2458400.5,,0,,2
"""
EXOFOP_PAGE = """\
\ufeffThis file was produced by the Exoplanet Follow-up Observing Program website on Thu Jul 03 11:01:18 2025

"TIC ID","TOI","CTOI","TFOPWG Disposition","RA (deg)","Dec (deg)","PM RA (mas/yr)","Transit Epoch (BJD)","Period (days)"
"7","101.1","","KP","15.0","-0.5","250","2458326.25","3.5"
"8","102.01","TIC 8.05","PC","30.0","10.0","","2458400.5",""
"9","","TIC 9.02","PC","30.0","11.0","","2458400.5","2.5"
"""
CTOI = """\
TIC ID|CTOI|User Disposition|RA|Dec|Midpoint (BJD)|Midpoint err|Period (days)|Period (days) Error|Notes
7|7.01|PC|15.0|-0.5|2458326.25|.001|3.5|.00002|"odd" note, with commas
"""
PREAMBLE = "# This file was produced by the NASA Exoplanet Archive\n#\n# COLUMN pl_orbper: Orbital Period [days]\n#\n"
ARCHIVE_TOI = """\
toi,tid,tfopwg_disp,ra,dec,pl_tranmid,pl_tranmiderr1,pl_tranmiderr2,pl_orbper,pl_orbpererr1,pl_orbpererr2
101.10,7,PC,15.0,-0.5,2458326.25,0.001,-0.0005,3.5,0.00001,-0.00002
"""
KOI = """\
kepid,kepoi_name,kepler_name,koi_disposition,koi_period,koi_period_err1,koi_time0bk,koi_time0bk_err1,ra,dec
7,K00608.01,Kepler-9 b,CONFIRMED,3.5,2E-05,3493.25,1E-03,15.0,-0.5
"""
CONFIRMED = """\
pl_name,hostname,tic_id,pl_orbper,pl_orbpererr1,pl_tranmid,pl_tranmiderr1,rastr,decstr
WASP-1 b,WASP-1,TIC 7,3.5,0.00002,2458326.25,0.001,01h00m00.0s,-00d30m00.0s
"""


def read(tmp_path, content):
    (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_known_objects(tmp_path / "table")


def assert_first_row(known, name, catalogue="TIC"):
    assert known.name[0] == name
    assert known.numbers[catalogue][0] == 7
    numbers = [known.ra, known.dec, known.period, known.period_error, known.epoch, known.epoch_error]
    assert [column[0] for column in numbers] == pytest.approx([15, -0.5, 3.5, 2e-5, 2458326.25, 1e-3], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "name", "catalogue"),
    [
        (EXOFOP, "TOI-101.10", "TIC"),
        (CTOI, "TIC 7.01", "TIC"),
        (PREAMBLE + ARCHIVE_TOI, "TOI-101.10", "TIC"),
        (PREAMBLE + KOI, "KOI-608.01 = Kepler-9 b", "KIC"),
        (PREAMBLE + CONFIRMED, "WASP-1 b", "TIC"),
    ],
    ids=["ExoFOP", "CTOI", "Archive TOI", "KOI", "confirmed"],
)
def test_each_table(tmp_path, text, name, catalogue):
    assert_first_row(read(tmp_path, text), name, catalogue)


def test_the_table_of_exofops_web_page(tmp_path):
    known = read(tmp_path, EXOFOP_PAGE.replace("TIC 8.05", "TIC 8.05, TIC 8.06") + "Total,203.11,,,75,20.5,250,,6\n")
    assert known.name.tolist() == ["TOI-101.10", "TOI-102.01", "TIC 9.02"]
    assert (known.period[0], known.epoch[0], known.motion[0]) == (3.5, 2458326.25, 0.25)


def test_dispositions_and_single_transits(tmp_path):
    known = read(tmp_path, EXOFOP)
    assert known.disposition.tolist() == ["PC", "FP"]
    assert np.isnan(known.period[1])


def written(form):
    stream = io.BytesIO() if form == "votable" else io.StringIO()
    Table.read(ARCHIVE_TOI, format="csv").write(stream, format=form)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "ExoFOP, all TOIs\n\n" + EXOFOP + ",,,\n\n",
        ARCHIVE_TOI.replace(",", ";").replace(".", ",").replace("101,10", "101,1"),
        ARCHIVE_TOI.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ARCHIVE_TOI.replace("2458326.25", '"2,458,326.25"'),
        ARCHIVE_TOI.replace(",", ";").replace(".", ",").replace("2458326", "2.458.326"),
        gzip.compress(ARCHIVE_TOI.encode()),
        written("votable"),
        written("ascii.ipac"),
    ],
    ids=["title", "European", "UTF-16", "commas", "points", "gzip", "VOTable", "IPAC"],
)
def test_other_forms(tmp_path, content):
    assert_first_row(read(tmp_path, content), "TOI-101.10")


def test_a_spreadsheets_grouped_digits_and_row_of_units(tmp_path):
    known = read(tmp_path, KOI.replace("\n7,", '\n,,,,,,,,deg,deg\n"10,797,460",'))
    assert known.numbers["KIC"].tolist() == [10_797_460]


def test_tables_in_memory():
    assert_first_row(read_known_objects(pd.read_csv(io.StringIO(EXOFOP))), "TOI-101.10")
    assert_first_row(read_known_objects(Table.read(EXOFOP, format="csv")), "TOI-101.10")
    table = QTable.read(CONFIRMED, format="csv")
    table["pl_orbper"] = table["pl_orbper"] * u.day
    table["pl_tranmid"] = Time(table["pl_tranmid"], format="jd", scale="tdb")
    assert_first_row(read_known_objects(table), "WASP-1 b")


@pytest.mark.parametrize("kind", [Table, QTable])
@pytest.mark.parametrize(
    "columns",
    [
        {"koi_period": [84.0] * u.h, "koi_period_err1": [1.728] * u.s, "koi_time0bk_err1": [1.44] * u.min},
        {"koi_period": MaskedColumn([84.0], unit="h"), "koi_time0bk": [3493.25 * 24] * u.h},
        {"koi_period": TimeDelta([3.5] * u.day), "koi_time0bk": Time([2458326.25], format="jd", scale="tdb")},
        {"koi_period": np.array([84], "timedelta64[h]")},
        {"ra": [1.0] * u.hourangle, "dec": ([-0.5] * u.deg).to(u.rad)},
        {"ra": None, "dec": None, "sky_coord": SkyCoord([15.0], [-0.5], unit="deg")},
    ],
)
def test_columns_keep_their_units(kind, columns):
    columns = dict(Table.read(KOI, format="csv").columns) | columns
    table = kind({name: column for name, column in columns.items() if column is not None})
    assert_first_row(read_known_objects(table), "KOI-608.01 = Kepler-9 b", "KIC")


@pytest.mark.parametrize("form", ["votable", "ascii.ipac", "ascii.ecsv"])
def test_files_keep_their_units(tmp_path, form):
    table = Table.read(ARCHIVE_TOI, format="csv")
    table["pl_orbper"] = [84.0] * u.h
    table.write(tmp_path / "table", format=form)
    assert_first_row(read_known_objects(tmp_path / "table"), "TOI-101.10")


def test_a_unit_of_another_kind_is_refused():
    with pytest.raises(ValueError, match="'pl_orbper' is in km"):
        read_known_objects(QTable({"toi": [1.01], "pl_orbper": [3.0] * u.km}))


def test_a_table_without_rows_is_empty(tmp_path):
    for text in (EXOFOP, KOI, CONFIRMED):
        assert read(tmp_path, text.splitlines()[0]).name.size == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,flux\n1,2\n", "name and a period"),
        ("<!DOCTYPE html><html>Log in", "HTML"),
        (PREAMBLE + KOI.replace("3.5", "3.5 d"), "line 6 has '3.5 d' under 'koi_period'"),
        (ARCHIVE_TOI.replace("2458326", "1326"), "not full BJD"),
        (EXOFOP[:-30], "line 3 is damaged"),
    ],
    ids=["light curve", "web page", "text", "BTJD", "cut off"],
)
def test_bad_files_are_explained(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
