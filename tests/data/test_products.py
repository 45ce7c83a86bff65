"""Community products give one answer, whichever way they are read and joined."""

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from curves import K2, one_planet, periods
from numpy.testing import assert_allclose, assert_array_equal

import tls_lk
from tls_lk.data.observations import Observations, upgraded_columns
from tls_lk.data.photometry import Photometry

FLUX = one_planet().flux.value
PPM = (FLUX - FLUX.mean()) * 1e6
ROUTES = {
    "ours": tls_lk.read,
    "lightkurve": lambda path: lk.read(str(path)),
    "stitched": lambda path: lk.LightCurveCollection([lk.read(str(path))]).stitch(),
    "ours, stitched": lambda path: lk.LightCurveCollection([tls_lk.read(path)]).stitch(),
}
pytestmark = pytest.mark.filterwarnings("ignore::lightkurve.LightkurveWarning")


def write(path, origin, columns, units, *more):
    table = fits.table_to_hdu(Table(columns))
    for name, unit in units.items():
        table.columns[name].unit = unit
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"ORIGIN": origin})), table, *more]).writeto(path)
    return path


def dates(data):
    return data.clock.time(data.time).jd


@pytest.fixture
def kepseismic(tmp_path):
    """Laid out as MAST's files are. The marks are 0 for empty, 1 for measured and 2 for in-painted."""
    marks = np.select([K2 < 10, K2 < 18, K2 < 20], [1, 0, 2], 1).astype(np.int16)
    columns = {"TIME": K2 + 55000, "FLUX": PPM * (marks > 0)}
    path = write(tmp_path / "star.fits", "CEA & SSI", columns, {"FLUX": "ppm"}, fits.ImageHDU(marks))
    return path, marks == 1


@pytest.mark.parametrize("route", ["ours", "lightkurve"])
def test_kepseismic_has_true_dates_and_only_measured_points(kepseismic, route):
    path, is_measured = kepseismic
    data = Photometry.from_lightcurve(ROUTES[route](path))
    assert_allclose(dates(data), K2[is_measured] + 2455000, rtol=0, atol=1e-8)
    assert_allclose(data.flux, FLUX[is_measured], atol=1e-5)


def test_kepseismic_says_what_it_cannot_do(kepseismic):
    with pytest.raises(ValueError, match="dividing it by its median"):
        ROUTES["ours, stitched"](kepseismic[0]).search_transits()
    with pytest.warns(tls_lk.TLSWarning, match="time_format='bjd-2400000' is not applied"):
        tls_lk.read(kepseismic[0], time_format="bjd-2400000")
    with pytest.warns(tls_lk.TLSWarning, match="labelled MJD"):
        Photometry.from_lightcurve(lk.read(str(kepseismic[0])))


@pytest.fixture
def tasoc(tmp_path):
    ones, quality = np.ones(K2.size), np.zeros(K2.size, np.int32)
    quality[:4] = [1, 2, 128, 4]
    columns = {"TIME": K2 + 1400, "FLUX_RAW": 5e3 * FLUX, "FLUX_RAW_ERR": ones / 2, "FLUX_BKG": 200 * ones}
    columns |= {"FLUX_CORR": PPM, "FLUX_CORR_ERR": 100 * ones, "QUALITY": quality}
    units = {name: "ppm" if "CORR" in name else "e-/s" for name in columns if "FLUX" in name}
    return write(tmp_path / "star.fits", "TASOC/Aarhus", columns, units)


@pytest.mark.parametrize("route", ROUTES)
def test_tasoc(tasoc, route):
    observations = Observations.from_lightcurve(ROUTES[route](tasoc))
    assert_allclose(dates(observations.photometry), K2[3:] + 2458400, rtol=0, atol=1e-8)
    assert_allclose(observations.photometry.flux, FLUX[3:], atol=1e-5)
    assert_allclose(observations.columns["relative_background"], 0.04, rtol=1e-4)


def test_tasoc_options(tasoc):
    for bitmask, dropped in (("none", 0), ("hard", 4), (6, 2)):
        lc = tls_lk.read(tasoc, quality_bitmask=bitmask)
        assert len(lc) == Photometry.from_lightcurve(lc).rows.size == K2.size - dropped
    assert_array_equal(tls_lk.read(tasoc, flux_column="flux_raw").flux_err, 0.5 * u.electron / u.s)


def test_whole_dates_stitched_to_btjd():
    time = K2 + np.where(K2 < 20, 2458400, 1400)
    data = Photometry.from_lightcurve(lk.LightCurve(time=Time(time, format="btjd"), flux=FLUX))
    assert_allclose(dates(data), K2 + 2458400, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("flux", "aperture", "expected"),
    [
        (FLUX, 2e3, 0.1),
        (4e3 * FLUX, None, 0.05),
        (FLUX, 1.0, None),
        (FLUX, None, None),
        (100 * FLUX * u.percent, None, None),
    ],
)
def test_the_background_is_a_fraction_of_the_star_or_absent(flux, aperture, expected):
    lc = lk.LightCurve(time=K2, flux=flux)
    lc["sap_bkg"] = np.full(K2.size, 200.0)
    saved = {"background": lc["sap_bkg"].value}
    if aperture:
        lc["sap_flux"] = saved["aperture_flux"] = aperture * FLUX
    observations = Observations.from_lightcurve(lc)
    for columns in (observations.columns, upgraded_columns(saved, observations.photometry.scale)):
        assert columns.get("relative_background", [0])[0] == pytest.approx(expected or 0, rel=1e-4)


@pytest.mark.parametrize(
    "name",
    ["wasp-100_qlp", "wasp-100_tess-spoc", "k2-3_k2sff", "toi-450_cdips", "toi-519_tglc", "tic-261108232_eleanor-lite"],
)
def test_every_route_gives_the_search_the_same_points(real_data, name):
    ours, *others = (
        Observations.from_lightcurve(read(real_data / "products" / f"{name}.fits")) for read in ROUTES.values()
    )
    for other in others:
        assert_allclose(dates(other.photometry), dates(ours.photometry), rtol=0, atol=1e-8)
        assert_allclose(other.photometry.flux, ours.photometry.flux, rtol=1e-4)
        assert other.columns.keys() == ours.columns.keys()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wasp-100_qlp", [2.849]),
        ("wasp-100_tess-spoc", [2.849]),
        ("toi-519_tglc", [1.265]),
        ("k2-3_k2sff", [10.055, 24.646, 44.56]),
    ],
)
def test_the_planets_of_real_products(real_data, name, expected):
    search = tls_lk.read(real_data / "products" / f"{name}.fits").search_transits(threads=1, progress=False)
    assert sorted(periods(search)) == pytest.approx(expected, rel=1e-3)


def test_cdips_magnitudes_survive_flatten(real_data):
    path = real_data / "products" / "toi-450_cdips.fits"
    deepest = fits.getdata(path)["TMID_BJD"][np.nanargmax(fits.getdata(path)["IRM1"])]
    flat = lk.read(str(path)).flatten(window_length=201)
    for lc in (tls_lk.read(path), flat):
        candidate = lc.to_tls_periodogram(minimum_period=3, threads=1).candidate
        assert candidate.period.value == pytest.approx(10.715, abs=0.01)
        assert np.abs(candidate.transit_times.jd - deepest).min() < 0.03
    flat.remove_column("irm1")
    with pytest.raises(ValueError, match="CDIPS magnitudes"):
        flat.search_transits()


@pytest.mark.parametrize(
    ("name", "flux", "error"),
    [("epic-211099743_k2sc", "flux", "error"), ("epic-211121743_k2varcat", "DETFLUX", "DETFLUX_ERR")],
)
def test_products_that_lightkurve_cannot_read(real_data, name, flux, error):
    path = real_data / "products" / f"{name}.fits"
    lc, table = tls_lk.read(path), fits.getdata(path, 1)
    table = table[np.isfinite(table["time"]) & (table["quality"] == 0 if "quality" in table.names else True)]
    assert_array_equal([lc.time.bkjd, lc.flux.value, lc.flux_err.value], [table["time"], table[flux], table[error]])
    assert (lc.time.format, lc.meta["MISSION"], str(lc.meta["TARGETID"])) == ("bkjd", "K2", name[5:14])


def test_a_normalised_sector_among_others_has_no_background():
    lc = one_planet()
    lc["sap_bkg"], lc["sap_flux"] = np.full(K2.size, 200.0), np.where(K2 < 10, 1.0, 2e3)
    background = Observations.from_lightcurve(lc).columns["relative_background"]
    assert_allclose(background, np.where(K2 < 10, np.nan, 0.1))


def test_a_curve_made_from_pixels_keeps_its_position():
    lc = one_planet()
    lc.meta.update(RA=np.float32(12.5), DEC=-30.25)
    assert Observations.from_lightcurve(lc).meta == {"RA_OBJ": 12.5, "DEC_OBJ": -30.25}


@pytest.mark.parametrize("route", ROUTES)
def test_eleanors_flags_and_measured_centroids(real_data, route):
    path = real_data / "products" / "tic-261108232_eleanor-lite.fits"
    table, observations = fits.getdata(path, 1), Observations.from_lightcurve(ROUTES[route](path))
    good = table[table["QUALITY"] == 0]
    assert_allclose(dates(observations.photometry), good["TIME"] + 2457000, rtol=0, atol=1e-8)
    assert_allclose(observations.columns["centroid_col"], good["X_COM"])
    assert_allclose(observations.columns["centroid_row"], good["Y_COM"])


def test_everests_bad_points_go_and_its_outliers_stay():
    quality = np.zeros(K2.size, np.int32)
    quality[:5], quality[40] = 2 ** np.arange(22, 27), 2**24
    lc = lk.LightCurve(time=Time(K2 + 2000, format="bkjd"), flux=FLUX, meta={"AUTHOR": "EVEREST"})
    lc["quality"] = quality
    assert_array_equal(Photometry.from_lightcurve(lc).rows, np.arange(2, K2.size))
    binned = lc[8:].bin(time_bin_size=4 * 29.4 * u.min, time_bin_start=lc.time[8] - 1 * u.min)
    assert Photometry.from_lightcurve(binned).rows.size == len(binned)


@pytest.mark.parametrize("bitmask", ["hardest", 2**16 - 1])
def test_tglc_without_any_flagged_point(real_data, bitmask):
    path = real_data / "products" / "toi-519_tglc.fits"
    table = fits.getdata(path, 1)
    good = (table["TESS_flags"] == 0) & (table["TGLC_flags"] == 0)
    assert_allclose(tls_lk.read(path, quality_bitmask=bitmask).time.value, table["time"][good], rtol=0, atol=1e-8)
