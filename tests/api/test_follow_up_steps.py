"""Pixels, catalogues and ExoFOP's upload, through a search."""

import copy

import astropy.units as u
import lightkurve as lk
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time

import tls_lk
from tls_lk.io.ctoi import ctoi_table
from tls_lk.simulation import simulate_pixels

FIRST_TRANSIT = 2_459_001.0
STAR = tls_lk.Star(1.0, 1.0, teff=5772)
TOIS = "TIC ID,TOI,TFOPWG Disposition,Epoch (BJD),Period (days)\n7,101.01,KP,2458691.0,3.1\n8,102.01,PC,2459001.5,2.3\n"
# As in ExoFOP's template.
HEADINGS = (
    "target|flag|disp|discovery|candname|period|period_unc|epoch|epoch_unc|depth|depth_unc|duration|duration_unc|"
    "inc|inc_unc|imp|imp_unc|r_planet|r_planet_err|ar_star|ar_star_err|radius|radius_unc|mass|mass_unc|temp|temp_unc|"
    "insol|insol_unc|dens|dens_unc|sma|sma_unc|ecc|ecc_unc|arg_peri|arg_peri_err|time_peri|time_peri_unc|vsa|vsa_unc|"
    "tag|group|prop_period|paper|notes"
)


@pytest.fixture(scope="module")
def tpf():
    target = tls_lk.simulate(tls_lk.Planet(3.1, 0.05, transit_time=1.0), noise=0, span=14, label="TIC 7")
    binary = tls_lk.simulate(tls_lk.Planet(2.3, 0.25, transit_time=1.5), noise=0, span=14)
    return simulate_pixels(target, [(1.5, -0.5, 0.05, binary)], jitter=0.001)


@pytest.fixture(scope="module")
def finished(tpf):
    lc = tpf.to_lightcurve()
    lc = lk.LightCurve(time=lc.time, flux=lc.flux, meta=lc.meta)  # without centroids, only the pixels can tell
    return lc.search_transits(star=STAR, max_candidates=2, threads=1)


@pytest.fixture
def search(finished):
    return copy.copy(finished)


@pytest.fixture
def tois(tmp_path):
    (tmp_path / "tois.csv").write_text(TOIS)
    return tmp_path / "tois.csv"


def names(search):
    return [detection.known_as for detection in search.snapshot.detections]


def test_the_pixels_turn_the_neighbours_candidate_into_a_binary(search, tpf):
    assert [candidate.verdict for candidate in search.candidates] == ["planet candidate"] * 2
    assert [search.check_pixels(index, tpf).passed for index in (0, 1)] == [True, False]
    assert [candidate.verdict for candidate in search.candidates] == ["planet candidate", "eclipsing binary"]


def test_names_from_several_catalogues_stay_until_undone(search, tois):
    [row] = search.match(tois)  # the second entry is another star's
    assert (row["candidate"], row["name"], row["period_ratio"], row["caveats"]) == (0, "TOI-101.01", 1, "")
    assert abs(row["time_offset"]) < 0.01
    search.match(pd.DataFrame({"pl_name": ["WASP-1 b"], "hostname": ["WASP-1"], "pl_orbper": [3.1]}), star="wasp 1")
    search.match(tois)
    assert names(search) == [("WASP-1 b (listed; by period alone)", "TOI-101.01 (KP)"), ()]
    assert f"search.match({str(tois)!r})" in search.to_script()
    for _ in range(3):
        search.undo()
    assert names(search) == [(), ()]


def test_names_and_images_reach_the_table_and_the_saved_search(search, tois, tpf, tmp_path):
    search.match(tois)
    search.check_pixels(1, tpf)
    search.write(tmp_path / "search.fits")
    table = tls_lk.read_search(tmp_path / "search.fits").to_table()
    assert table["known_as"][0] == "TOI-101.01 (KP)"
    assert u.Quantity(table["source_offset"][1], u.arcsec).value == pytest.approx(33, abs=3)


def test_a_star_is_found_by_its_position_and_periods_alone_are_refused(search):
    planets = pd.DataFrame({"pl_name": ["b"], "pl_orbper": [3.1]})
    with pytest.raises(ValueError, match="Name the star"):
        search.match(planets)
    placed = planets.assign(ra=120.0, dec=-30.0)
    assert search.match(placed)["name"].tolist() == ["b"]
    assert len(search.match(placed, star=SkyCoord(121, -30, unit="deg"))) == 0


def test_the_upload_has_exofops_columns_and_units(search, tmp_path):
    search.accept(0)
    search.annotate(0, "deep | V-shaped?\nno")
    search.to_ctoi(tmp_path / "upload.txt", tag="20270105_a_b", paper="https://example.org/a", first_number=3)
    headings, line = (tmp_path / "upload.txt").read_text().splitlines()
    assert headings == HEADINGS
    row = dict(zip(headings.split("|"), line.split("|"), strict=True))
    texts = {"target": "TIC7.03", "flag": "newctoi", "disp": "PC", "mass": "", "prop_period": "0"}
    assert {name: row[name] for name in texts} == texts
    assert row["notes"].startswith("deep / V-shaped? no; 5 transits")
    assert float(row["epoch"]) == pytest.approx(FIRST_TRANSIT, abs=0.005)
    expected = {"period": 3.1, "depth": 2950, "duration": 2.67, "radius": 5.45, "sma": 0.0416, "temp": 1365}
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=0.07)
    assert float(row["duration_unc"]) == pytest.approx(24 * search.candidates[0].duration_error.value, rel=1e-4)
    assert "e" not in row["period_unc"]


def test_a_known_toi_gets_new_parameters_and_no_number(search, tois):
    search.match(tois)
    search.accept(0)
    search.accept(1)
    assert [tuple(row) for row in search.to_ctoi()["target", "flag"]] == [
        ("TOI101.01", "newparams"),
        ("TIC7.01", "newctoi"),
    ]


def test_an_empty_catalogue_gives_no_rows(search, tmp_path):
    (tmp_path / "none.csv").write_text(TOIS.splitlines()[0])
    assert [len(search.match(empty)) for empty in (tmp_path / "none.csv", Table(), pd.DataFrame())] == [0, 0, 0]


def rows_of(upload):
    return [tuple(row) for row in upload["target", "flag", "disp"]]


def test_a_new_candidate_gets_no_number_that_is_taken(search):
    listed = {"CTOI": [7.02, 7.01, 8.03], "TIC ID": [7, 7, 8], "Period (days)": [3.1, 40.0, 9.0]}
    search.match(pd.DataFrame(listed))
    search.accept(0)
    search.accept(1)
    assert rows_of(search.to_ctoi()) == [("TIC7.02", "newparams", "PC"), ("TIC7.03", "newctoi", "PC")]
    with pytest.warns(tls_lk.TLSWarning, match="duplicates"):
        search.refit(0, period=2.3)
    search.match(pd.DataFrame(listed | {"Period (days)": [2.3, 40.0, 9.0]}))
    search.accept(0)
    with pytest.raises(ValueError, match=r"0 and 1 are both TIC7\.02"):
        search.to_ctoi()


def test_two_searches_of_one_star_share_its_numbers(search):
    search.accept(0)
    first = search.to_ctoi()
    search.accept(1)
    with pytest.warns(tls_lk.TLSWarning, match=r"0 is in the upload already, as TIC7\.01"):
        assert rows_of(ctoi_table(search.snapshot, earlier=[first])) == [("TIC7.02", "newctoi", "PC")]


def test_planets_and_binaries_are_uploaded_as_what_they_are(search, tois, tpf):
    search.match(pd.DataFrame({"pl_name": ["WASP-1 b"], "pl_orbper": [3.1], "ra": [120.0], "dec": [-30.0]}))
    search.check_pixels(1, tpf)
    search.accept(0)
    search.accept(1)
    with pytest.warns(tls_lk.TLSWarning, match="known planet WASP-1 b"):
        assert rows_of(search.to_ctoi()) == [("", "newparams", "CP"), ("TIC7.01", "newctoi", "FP")]
    search.match(tois)
    assert rows_of(search.to_ctoi())[0] == ("TOI101.01", "newparams", "CP")


def test_a_telescopes_times_are_not_uploaded():
    lc = tls_lk.simulate(tls_lk.Planet(3.1, 0.06), span=10)
    lc = lk.LightCurve(time=Time(lc.time.jd, format="jd", scale="utc"), flux=lc.flux)
    search = lc.search_transits(minimum_period=3, maximum_period=3.2, max_candidates=1)
    search.accept(0)
    with pytest.raises(ValueError, match="RA_OBJ"):
        search.to_ctoi(tic=7)


def test_an_upload_that_exofop_would_refuse_is_not_written_silently(search, tmp_path):
    with pytest.raises(ValueError, match="accept"):
        search.to_ctoi()
    search.accept(0)
    with pytest.warns(tls_lk.TLSWarning, match="tag=?, paper"):
        search.to_ctoi(tmp_path / "upload.txt")
    search.annotate(0, "x" * 121)
    with pytest.raises(ValueError, match="Shorten"):
        search.to_ctoi()
