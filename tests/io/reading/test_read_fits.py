"""Mission files, other FITS tables, and what lightkurve itself writes."""

import lzma

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from tls_lk.io.reading import read

DAYS = 1325.123456789012 + np.arange(6) / 48
FLUX = np.array([100.0, 101, 99, np.nan, 100, 102])


def write_table(path, columns, primary=None, **keywords):
    table = fits.table_to_hdu(Table(columns))
    table.header.update(keywords)
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(primary or {})), table]).writeto(path)
    return path


@pytest.fixture
def mission_file(tmp_path):
    columns = {"TIME": DAYS, "QUALITY": np.array([0, 0, 32, 0, 0, 0], dtype=np.int32)}
    for name, scale in (("SAP", 2), ("PDCSAP", 1)):
        columns |= {f"{name}_FLUX": scale * FLUX, f"{name}_FLUX_ERR": np.full(6, scale / 4)}
    primary = {"CREATOR": "LightCurveExporter", "ORIGIN": "NASA", "TELESCOP": "TESS", "OBJECT": "TIC 1"}
    return write_table(tmp_path / "tess.fits", columns, primary, BJDREFI=2457000)


def test_mission_options(mission_file):
    curve = read(mission_file)
    assert (type(curve), len(curve), curve.meta["LABEL"]) == (lk.TessLightCurve, 5, "TIC 1")
    curve = read(mission_file, flux_column="SAP_FLUX", quality_bitmask="none")
    assert_array_equal(curve.flux.value, 2 * FLUX)
    assert_array_equal(curve.flux_err.value, 0.5)
    with pytest.raises(ValueError, match=r"no column 'raw'.*sap_flux"):
        read(mission_file, flux_column="raw")


@pytest.mark.parametrize("kind", [lk.LightCurve, lk.TessLightCurve, lk.KeplerLightCurve])
@pytest.mark.parametrize("time_format", ["btjd", "bkjd", "mjd", "jd"])
@pytest.mark.parametrize("suffix", ["fits", "ecsv", "csv", "table.fits"])
def test_what_lightkurve_writes(tmp_path, kind, time_format, suffix):
    time = Time(Time(DAYS, format="btjd").to_value(time_format), format=time_format, scale="tdb")
    telescope = {lk.TessLightCurve: "TESS", lk.KeplerLightCurve: "Kepler"}.get(kind, "other")
    saved = kind(time=time, flux=FLUX * u.electron / u.s, flux_err=FLUX / 4 * u.electron / u.s)
    saved.meta.update(TELESCOP=telescope, MISSION=telescope, TARGETID=1, LABEL="star", CHANNEL=1, RA=1.0, DEC=1.0)
    saved["quality"] = np.zeros(len(saved), dtype=np.int32)
    path = tmp_path / f"star.{suffix}"
    {"fits": saved.to_fits, "csv": saved.to_csv}.get(suffix, saved.write)(path)
    curve = read(path)
    if suffix == "csv":
        assert_allclose(curve.time.value, time.value, rtol=1e-15)
    else:
        assert_allclose((curve.time - time).sec, 0, atol=1e-4)
        assert curve.flux.unit == u.electron / u.s
    assert_array_equal(np.asarray(curve.flux.value), FLUX)
    assert_array_equal(np.asarray(curve.flux_err.value), FLUX / 4)


@pytest.mark.parametrize(
    ("values", "keywords", "scale"),
    [
        (DAYS, {"BJDREFI": 2457000, "BJDREFF": 0.0}, "tdb"),
        (DAYS, {"TUNIT1": "BJD - 2457000, days"}, "tdb"),
        (DAYS * 86400, {"MJDREF": 56999.5, "TIMEUNIT": "s", "TIMESYS": "TT"}, "tt"),
        (DAYS + 2457000, {"TIMESYS": "UTC"}, "utc"),
        (DAYS * 86400, {"MJDREF": 56999.5}, "utc"),
        (DAYS, {"JDREF": 2457000.0}, "utc"),
        (DAYS + 56999.5, {"MJDREFI": 0, "MJDREFF": 0.0, "TIMEUNIT": "d", "TIMESYS": "TT(TAI)"}, "tt"),
        (DAYS * 24, {"DATEREF": "2014-12-08T12:00:00", "TUNIT1": "h", "TIMESYS": "TDB"}, "tdb"),
        (DAYS * 86400 - 500, {"MJDREF": 56999.5, "JDREF": 2450000.0, "TIMEOFFS": 500.0}, "utc"),
        (DAYS - 0.01, {"MJDREF": 56999.5, "TUNIT1": "d", "TIMEUNIT": "s", "TIMEPIXR": 0.0, "TIMEDEL": 1728}, "utc"),
        (DAYS - 1000, {"BJDREFI": 2457000, "TIMEZERO": 1000.0}, "tdb"),
    ],
)
def test_fits_time_keywords(tmp_path, values, keywords, scale):
    curve = read(write_table(tmp_path / "star.fits.gz", {"TIME": values, "FLUX": FLUX}, **keywords))
    assert_allclose(curve.time.jd, DAYS + 2457000, rtol=0, atol=1e-9)
    assert (curve.time.scale, curve.meta["LABEL"]) == (scale, "star")


def test_a_mission_file_packed_with_xz(mission_file):
    packed = mission_file.with_suffix(".xz")
    packed.write_bytes(lzma.compress(mission_file.read_bytes()))
    assert_array_equal(read(packed).flux, read(mission_file).flux)


def test_columns_stored_as_one_row(tmp_path):
    curve = read(write_table(tmp_path / "star.fits", {"BTJD": [DAYS], "FLUX": [FLUX], "ID": [7]}))
    assert_array_equal(curve.flux.value, FLUX)


def test_k2sc_tables_lose_their_drift_and_flagged_rows(tmp_path):
    drift = np.array([1.0, 1.25, 0.75, 1, 1.5, 1])
    columns = {
        "time": DAYS,
        "flux": drift + 1,
        "trtime": drift,
        "trposi": drift,
        "quality": [0, 0, 0, 0, 4, 1],
    }
    path = write_table(tmp_path / "k2sc.fits", columns)
    assert_array_equal(read(path).flux.value, [2] * 4)
    assert [len(read(path, quality_bitmask=mask)) for mask in ("none", 4, "4", "hardest")] == [6, 5, 5, 4]
    assert_array_equal(read(path, flux_column="flux").flux.value, drift[:4] + 1)


def test_fits_files_that_are_no_light_curves(tmp_path, mission_file):
    pixels = {"TIME": DAYS, "FLUX": np.ones((6, 3, 3))}
    exporter = {"CREATOR": "TargetPixelExporter", "ORIGIN": "NASA", "TELESCOP": "Kepler"}
    fits.writeto(tmp_path / "image.fits", np.ones((3, 3)))
    (tmp_path / "cut.fits").write_bytes(mission_file.read_bytes()[:5800])
    (tmp_path / "stub.fits").write_bytes(mission_file.read_bytes()[:500])
    for path, message in [
        (write_table(tmp_path / "pixels.fits", pixels), "target pixel file"),
        (write_table(tmp_path / "kepler.fits", pixels, exporter), "target pixel file"),
        (write_table(tmp_path / "search.fits", {"TIME": DAYS}, {"TLSLKFMT": 1}), "tls_lk.read_search"),
        (tmp_path / "image.fits", "no table"),
        (tmp_path / "cut.fits", "cut off"),
        (tmp_path / "stub.fits", "not readable as FITS"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(path)


@pytest.mark.parametrize("name", ["hat-p-7_kepler_q0_short", "kepler-90_q4", "wasp-126_tess_s01"])
def test_real_mission_files_are_as_lightkurve_reads_them(real_data, tmp_path, name):
    curve, expected = read(real_data / f"{name}.fits"), lk.read(str(real_data / f"{name}.fits"))
    assert (curve.colnames, curve.meta.keys()) == (expected.colnames, expected.meta.keys())
    expected[:200].to_csv(tmp_path / "saved.csv")
    flux = np.asarray(expected.flux.value)
    assert_array_equal(np.asarray(curve.flux.value), flux)
    assert_allclose(read(tmp_path / "saved.csv").flux.value, flux[:200], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "is_relative"),
    [("k2-3", True), ("wasp-75", True), ("koi-1003_q2", False), ("pi-men_tess_s01", False)],
)
def test_real_text_files(real_data, name, is_relative):
    curve, expected = read(real_data / f"{name}.csv"), np.loadtxt(real_data / f"{name}.csv", delimiter=",").T
    assert_array_equal([curve.time.value, curve.flux.value, curve.flux_err.value][: len(expected)], expected)
    assert curve.meta.get("TIME_ZERO_UNKNOWN", False) == is_relative


def test_a_real_pixel_file_is_refused(real_data):
    with pytest.raises(ValueError, match="target pixel file"):
        read(real_data / "products" / "koi-608_pixels.fits.gz")


def test_real_k2sc_file(real_data):
    curve = read(real_data / "trappist-1_k2sc.fits.gz")
    table = fits.getdata(real_data / "trappist-1_k2sc.fits.gz")
    table = table[table["quality"] == 0]
    assert_allclose(curve.flux.value, table["flux"] - table["trposi"] + np.nanmedian(table["trposi"]))
    assert_allclose(curve.time.bkjd, table["time"], rtol=1e-15)
