"""What is called BJD is barycentric. The true times come from astropy's own correction for an observatory."""

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astroplan import AltitudeConstraint
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers
from curves import MINUTE, dimming, observe

import tls_lk
from tls_lk.data.barycentre import position_in
from tls_lk.data.clock import is_barycentric
from tls_lk.data.photometry import Photometry

STAR, POSITION = SkyCoord(124.6, 19.7, unit="deg"), {"RA_OBJ": 124.6, "DEC_OBJ": 19.7}
EPOCH, PERIOD = 2458480.9, 1.9
QUICK = {"minimum_period": 1.5, "maximum_period": 2.5, "threads": 1, "progress": False}
SECOND = 1 / 86400


@pytest.fixture(scope="module")
def clocks():
    """The same moments under each heading."""
    utc = Time(2458480 + np.arange(0, 9, 15 * MINUTE), format="jd", location=EarthLocation(lon=-17.9, lat=28.8))
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        bjd, hjd = utc.tdb + utc.light_travel_time(STAR), utc + utc.light_travel_time(STAR, "heliocentric")
    return {
        **{"JD_UTC": utc.jd, "MJD": utc.mjd, "JD (TT)": utc.tt.jd, "Date": utc.isot, "unix": utc.unix},
        **{"HJD": hjd.jd, "HJD-2450000": hjd.jd - 2450000, "HJD_TDB": hjd.tdb.jd, "JD_helio": hjd.jd},
        **{"BJD_UTC": bjd.utc.jd, "BJD_TDB": bjd.jd},
    }


@pytest.fixture
def written(clocks, tmp_path):
    flux = observe(clocks["BJD_TDB"], dimming(clocks["BJD_TDB"], PERIOD, EPOCH, 0.1)).flux.value

    def write(heading, preamble="", rows=slice(None), more=("", "")):
        lines = (f"{time},{value}{more[1]}" for time, value in zip(clocks[heading][rows], flux[rows], strict=True))
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(f"{preamble}\n{heading},flux{more[0]}\n" + "\n".join(lines))
        return path

    return write


def assert_barycentric(lc, clocks):
    data = Photometry.from_lightcurve(lc)
    assert is_barycentric(data.clock, lc.meta)
    assert np.abs(data.all_times().jd - clocks["BJD_TDB"]).max() < 0.05 * SECOND


def test_every_clock_gives_one_bjd(clocks, written):
    for heading in clocks:
        lc = tls_lk.read(written(heading))
        assert is_barycentric(Photometry.from_lightcurve(lc).clock, lc.meta) == heading.startswith("BJD"), heading
        lc.meta.update(POSITION)
        assert_barycentric(lc, clocks)


@pytest.mark.parametrize(
    "where",
    [
        {"preamble": "# RA: 08:18:24.0\n# Dec: +19:42:00"},
        {"preamble": "# RA (deg) = 124.6, DEC (deg) = 19.7"},
        {"more": (",RAOBJ2K,DECOBJ2K", ",8.3066667,19.7")},
        {"more": (",ra,dec", ",124.6,19.7")},
        {"more": (",RA,Dec", ",08:18:24,+19:42:00")},
        {"preamble": "# RA = 8.3066667 hours\n# Dec = 19,7"},
        {"preamble": "# RA: 08h18m24s Dec: +19°42'00"},
    ],
)
def test_the_position_in_a_file(clocks, written, where):
    assert_barycentric(tls_lk.read(written("JD_UTC", **where)), clocks)


def test_the_position_in_a_header():
    for meta in ({"ra": STAR.ra, "dec": STAR.dec.to(u.rad)}, {"OBJCTRA": "08 18 24", "OBJCTDEC": "+19 42 00"}):
        assert position_in(meta) == pytest.approx((124.6, 19.7))
    for meta in ({"RA": None, "DEC": None}, {"RA_OBJ": np.nan, "DEC_OBJ": 1.0}, {"RA": "", "DEC": "unknown"}):
        assert position_in(meta) is None


def test_times_are_not_corrected_twice(clocks, written):
    bjd = Time(clocks["BJD_TDB"], format="jd", scale="tdb")
    for heading in ("JD_UTC", "HJD"):
        lc = tls_lk.read(written(heading, "# RA: 124.6\n# Dec: 19.7"))
        assert_barycentric(lk.LightCurve(time=bjd, flux=lc.flux, meta=lc.meta), clocks)
        lc.time = bjd  # which keeps the column's scale, UTC
        assert_barycentric(lc, clocks)
    assert_barycentric(lk.LightCurve(time=bjd.utc, flux=lc.flux, meta=POSITION | {"TELESCOP": "TESS"}), clocks)


def test_files_on_different_clocks(clocks, written):
    early, late = written("BJD_TDB", rows=slice(400)), written("JD_UTC", rows=slice(400, None))
    assert_barycentric(tls_lk.read([written("HJD", "# RA: 124.6\n# Dec: 19.7", slice(400)), late]), clocks)
    with pytest.warns(tls_lk.TLSWarning, match="8.3 minutes"):
        mixed = tls_lk.read([early, late])
    mixed.meta.update(POSITION)
    assert not is_barycentric(Photometry.from_lightcurve(mixed).clock, mixed.meta)
    alike = tls_lk.read([written("MJD", rows=slice(400)), late])
    alike.meta.update(POSITION)
    assert_barycentric(alike, clocks)


def test_a_search_of_a_telescopes_times(written, tmp_path):
    lc = tls_lk.read(written("JD_UTC", "# RA: 124.6\n# Dec: 19.7"))
    lc.search_transits(max_candidates=1, **QUICK).write(tmp_path / "search.fits")
    search = tls_lk.read_search(tmp_path / "search.fits")
    assert search.to_table()["epoch_bjd_tdb"].value[0] == pytest.approx(EPOCH, abs=15 * SECOND)
    (coming,) = search.candidates[0].predict(EPOCH + 4.5 * PERIOD, EPOCH + 5.5 * PERIOD)["time"]
    assert (coming.scale, coming.jd) == ("tdb", pytest.approx(EPOCH + 5 * PERIOD, abs=15 * SECOND))
    data = search.snapshot.observations.photometry
    for own in (lc.time[70], lc.time[70].isot):
        assert data.clock.moment(own, "start") == pytest.approx(data.time[70], abs=0.01 * SECOND)


def test_predictions_from_times_that_could_not_be_corrected(written):
    search = tls_lk.read(written("JD_UTC")).search_transits(max_candidates=1, **QUICK)
    (candidate,), site, true = search.candidates, EarthLocation(lon=-17.9, lat=28.8), EPOCH + 60 * PERIOD
    (seen,) = candidate.predict(
        true - 0.5, true + 0.5, observer=site, coordinates=STAR, constraints=[AltitudeConstraint(-90 * u.deg)]
    )
    assert (seen["time"].scale, seen["time"].jd) == ("tdb", pytest.approx(true, abs=3 * seen["time_error"].value))
    (blind,) = candidate.predict(true - 0.5, true + 0.5)
    miss = abs(blind["time"].jd - seen["utc"].jd)
    assert 5 * MINUTE < miss < 2 * blind["time_error"].value
    search.accept()
    with pytest.raises(ValueError, match="not barycentric"):
        search.to_ctoi(tic=7)
