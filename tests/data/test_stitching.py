"""Several files or light curves of one star become one."""

import lightkurve as lk
import numpy as np
import pytest
from curves import K2, one_planet
from numpy.testing import assert_allclose, assert_array_equal

import tls_lk
from tls_lk.data.observations import Observations
from tls_lk.data.stitching import stitch

FLUX, EARLY = one_planet().flux.value, K2 < 22


@pytest.fixture
def files(tmp_path):
    ones = np.ones(EARLY.sum())
    tables = {
        "mjd_tdb,mag": (K2[~EARLY] + 58399.5, 11 - 2.5 * np.log10(FLUX[~EARLY])),
        "btjd,flux,sap_bkg,sector": (K2[EARLY] + 1400, 5e4 * FLUX[EARLY], 500 * ones, 3 * ones),
    }
    paths = [tmp_path / "late.csv", tmp_path / "early.csv"]
    for path, (header, columns) in zip(paths, tables.items(), strict=True):
        np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    return paths


@pytest.mark.filterwarnings("error::tls_lk.TLSWarning")
def test_read_joins_unlike_files_each_once(files):
    lc = tls_lk.read(iter([*files, str(files[0])]))
    assert lc.time.format == "mjd"
    assert_allclose(lc.time.btjd, K2 + 1400, rtol=0, atol=1e-8)
    assert_allclose(lc.flux.value, FLUX, rtol=0, atol=2e-5)
    columns = Observations.from_lightcurve(lc).columns
    assert_array_equal(columns["sector"], np.where(EARLY, 3, 4))
    assert_allclose(columns["relative_background"], np.where(EARLY, 0.01, np.nan), rtol=1e-4)


def test_lists_of_none_one_and_a_bad_one(files):
    assert_array_equal(tls_lk.read(files[1:]).flux, tls_lk.read(files[1]).flux)
    with pytest.raises(ValueError, match="no light curves"):
        tls_lk.read([])
    files[1].write_text("btjd,flux\n1400.5,1.0\n")
    with pytest.raises(ValueError, match=r"early\.csv: Only 1"):
        tls_lk.read(files)


def test_a_curve_is_screened_before_its_level_is_taken():
    early, late = one_planet()[EARLY], one_planet()[~EARLY]
    early.flux[:700] = 0
    with pytest.warns(tls_lk.TLSWarning, match="700 points"):
        lc = stitch(lk.LightCurveCollection([early, late]))
    assert_allclose(lc.flux.value, FLUX[700:], rtol=0, atol=2e-5)


def test_two_pipelines_of_one_sector_count_once(real_data):
    files = [real_data / "products" / f"wasp-100_{name}.fits" for name in ("tess-spoc", "qlp")]
    for lc in (tls_lk.read(files), lk.LightCurveCollection([lk.read(str(file)) for file in files]).stitch()):
        with pytest.warns(tls_lk.TLSWarning, match="overlap in time"):
            time = Observations.from_lightcurve(lc).photometry.time
        assert time.size >= 1180
        assert np.diff(time).min() > 0.02


def halves(first, second):
    early, late = one_planet()[EARLY], one_planet()[~EARLY]
    early.meta, late.meta = first, second
    return lk.LightCurveCollection([early, late])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"TICID": 11}, {"TICID": "12"}),
        ({"LABEL": "TIC 11"}, {"MISSION": "TESS", "TARGETID": 12}),
        ({"OBJECT": "WASP-75"}, {"OBJECT": "wasp 76 b"}),
        ({"TICID": 11, "RA": 10.0, "DEC": 5.0}, {"TICID": 12, "RA": 10.0, "DEC": 5.005}),
        ({"OBJECT": "KIC 11", "RA_OBJ": 290.0, "DEC_OBJ": 45.0}, {"TICID": 11, "RA": "19:20:00", "DEC": "+44:00:00"}),
    ],
)
def test_different_stars_are_refused(first, second):
    with pytest.raises(ValueError, match="different stars"):
        halves(first, second).search_transits()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"TICID": 11}, {"TICID": "11"}),
        ({"OBJECT": "TOI-519"}, {"OBJECT": "TOI 519.01"}),
        ({"OBJECT": "KIC 11", "RA": 359.999, "DEC": 45.0}, {"TICID": 12, "RA": 0.001, "DEC": 45.01}),
        ({"OBJECT": "EPIC 200164267"}, {"OBJECT": "EPIC 246199087"}),
        ({"LABEL": "kepler_1", "FILENAME": "kepler_1.csv"}, {"LABEL": "kepler_2", "FILENAME": "kepler_2.csv"}),
    ],
)
def test_one_star_under_several_names_is_joined(first, second):
    assert len(stitch(halves(first, second))) == K2.size


def test_one_table_of_two_stars_is_refused(tmp_path):
    (path := tmp_path / "both.csv").write_text("bjd,flux,target\n2459000.1,1.0,TOI-263\n2459000.2,1.1,TOI-519\n")
    with pytest.raises(ValueError, match="TOI 263 and TOI 519"):
        tls_lk.read(path)
