"""Times and fluxes mean what the file says they mean."""

import astropy.units as u
import numpy as np
import pytest
from lightkurve.units import ppm, ppt
from numpy.testing import assert_allclose, assert_array_equal

from tls_lk.io.reading import read


@pytest.fixture
def read_lines(tmp_path):
    def write_and_read(*lines, **options):
        (tmp_path / "star.csv").write_text("\n".join(lines), encoding="utf-8")
        return read(tmp_path / "star.csv", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("heading", "value", "option", "time_format", "scale"),
    [
        ("time", 2458325.25, None, "jd", "tdb"),
        ("time", 58324.75, None, "mjd", "tdb"),
        ("BJD_TDB", 2458325.25, None, "jd", "tdb"),
        ("BJD_UTC", 2458325.25, None, "jd", "utc"),
        ("JD", 2458325.25, None, "jd", "utc"),
        ("JD (TT)", 2458325.25, None, "jd", "tt"),
        ("MJD", 58324.75, None, "mjd", "utc"),
        ("BMJD", 58324.75, None, "mjd", "tdb"),
        ("MJD-58000", 324.75, None, "jd", "utc"),
        ("BTJD", 1325.25, None, "btjd", "tdb"),
        ("Time (BJD - 2457000)", 1325.25, None, "btjd", "tdb"),
        ('"Time [BJD − 2,457,000]"', 1325.25, None, "btjd", "tdb"),
        ("BJD-2454833", 3492.25, None, "bkjd", "tdb"),
        ("BJD-2450000", 8325.25, None, "jd", "tdb"),
        ("J.D.-2400000", 58325.25, None, "jd", "utc"),
        ("time", 3492.25, "BKJD", "bkjd", "tdb"),
        ("BJD", 8325.25, "bjd-2450000", "jd", "tdb"),
        ("Date", 43306.75, None, "jd", "utc"),
        ("Timestamp (UTC)", 43306.75, None, "jd", "utc"),
        ("time", 43306.75, "spreadsheet", "jd", "utc"),
        ("Date", 58324.75, None, "mjd", "utc"),
        ("time", 1532541600, "unix", "unix", "utc"),
        ("date", "2018-07-25T18:00:00", None, "isot", "utc"),
        ("date (TDB)", "2018-07-25 18:00", None, "isot", "tdb"),
        ("time", "2018-07-25T20:00:00+02:00", None, "isot", "utc"),
        ("time", "25.07.2018 18:00", None, "isot", "utc"),
        ("time", "7/25/2018 6:00 PM", None, "isot", "utc"),
        ("time", "25 Jul 2018 18:00:00", None, "isot", "utc"),
        ("time", '"25.07.18 17:59:59,99999"', None, "isot", "utc"),
        ("time", "2018-07-25.75", None, "isot", "utc"),
        ("time", "18/07/25 18:00", "%y/%m/%d %H:%M", "isot", "utc"),
        ("Date,Time", "2018-07-25,18:00:00", None, "isot", "utc"),
    ],
)
def test_every_spelling_of_one_instant(read_lines, heading, value, option, time_format, scale):
    curve = read_lines(f"{heading},flux", f"{value},1.5", time_format=option)
    assert (curve.time.format, curve.time.scale) == (time_format, scale)
    assert curve.time.jd[0] == pytest.approx(2458325.25, rel=0, abs=1e-9)
    assert "TIME_ZERO_UNKNOWN" not in curve.meta


@pytest.mark.parametrize(
    ("heading", "value", "days"),
    [
        ("time", 1977.26244947, 1977.26244947),
        ("BJD", 58325.25, 58325.25),
        ("time [s]", 43200, 0.5),
        ("t", 45100.5, 45100.5),
    ],
)
def test_an_unknown_zero_point_is_not_guessed(read_lines, heading, value, days):
    curve = read_lines(f"{heading},flux", f"{value},1.5")
    assert (curve.time.format, curve.time.value[0], curve.meta["TIME_ZERO_UNKNOWN"]) == ("jd", days, True)


def test_an_offset_costs_no_precision(read_lines):
    time = read_lines("BJD-2450000,flux", "1.000000000001,1", "1.000000000003,1").time
    assert (time[1] - time[0]).jd == pytest.approx(2e-12, rel=1e-3, abs=0)


def test_the_barycentric_clock_is_preferred(read_lines):
    curve = read_lines("JD_UTC,HJD_UTC,BJD_TDB,flux", "2458325.1,2458325.2,2458325.3,1")
    assert curve.time.value[0] == 2458325.3


@pytest.mark.parametrize("header", ["time flux", "date time flux", ""])
def test_dates_with_a_space_in_a_spaced_table(read_lines, header):
    curve = read_lines(header, "2018-07-25 18:00:00.5 1.5", "2018-07-25 18:30:00 1.25")
    assert list(curve.time.isot) == ["2018-07-25T18:00:00.500", "2018-07-25T18:30:00.000"]
    assert_array_equal(curve.flux.value, [1.5, 1.25])


def test_day_and_month_are_never_guessed(read_lines):
    lines = ("date,flux", "01/02/2024 10:00,1", "02/02/2024 10:00,1")
    with pytest.raises(ValueError, match="time_format='dmy'"):
        read_lines(*lines)
    assert read_lines(*lines, time_format="dmy").time.isot[0].startswith("2024-02-01")
    assert read_lines(*lines, time_format="mdy").time.isot[0].startswith("2024-01-02")
    with pytest.raises(ValueError, match="line 4"):
        read_lines(*lines, "13/02/2024 10:00,1", time_format="mdy")


@pytest.mark.parametrize(
    ("times", "option", "message"),
    [
        (["2458325.1", "0", "2458325.3"], None, "line 3.*stray"),
        (["1532541600"], None, "'unix'"),
        (["2458325.1"], "bkjd", "full Julian"),
        (["1.5"], "fortnights", "time_format must"),
        (["18:00:00"], None, "no dates"),
        (["2018-07-25", "2018-02-30", "2018-07-27"], None, "line 3"),
    ],
)
def test_times_that_make_no_sense(read_lines, times, option, message):
    with pytest.raises(ValueError, match=message):
        read_lines("time,flux", *(f"{time},1.5" for time in times), time_format=option)


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("jd,mag,mag_err", None),
        ("HJD,Vmag,e_Vmag", None),
        ("# JD Magnitude Uncertainty", None),
        ("time,V,error\nd,mag,mag", None),
        ("time,flux (mag),error", None),
        ("time,flux,flux_err", "mag"),
        ("", u.mag),
    ],
)
def test_magnitudes_become_relative_flux(read_lines, header, option):
    curve = read_lines(header, "1.5,10,0.01", "2.5,12.5,0.01", "3.5,10,0.02", "4.5,99.99,99.99", flux_unit=option)
    assert curve.flux.unit == u.dimensionless_unscaled
    assert_allclose(curve.flux.value, [1, 0.1, 1, np.nan])
    assert_allclose(curve.flux_err.value, [0.00921034, 0.000921034, 0.01842068, np.nan], rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "option", "unit", "error"),
    [
        ("time,flux [ppm],flux_err", None, ppm, 20),
        ("time,flux_ppt,err_ppt", None, ppt, 20),
        ("time,Flux (%),Error (ppm)", None, u.percent, 0.002),
        ("time,flux,flux_err\nday,e-/s,e-/s", None, u.electron / u.s, 20),
        ("time,flux (V),flux_err", None, u.dimensionless_unscaled, 20),
        ("time,flux,flux_err", "ppm", ppm, 20),
    ],
)
def test_flux_units(read_lines, header, option, unit, error):
    curve = read_lines(header, "1.5,-100,20", "2.5,50,20", flux_unit=option)
    assert curve.flux.unit == curve.flux_err.unit == unit
    assert_array_equal(curve.flux.value, [-100, 50])
    assert_allclose(curve.flux_err.value, error)


def test_aavso_download(read_lines):
    curve = read_lines(
        "JD,Magnitude,Uncertainty,HQuncertainty,Band,Observer Code,Comp Star 1,Airmass,Cmag,Kmag,Star Name",
        "2458325.1,12.5,0.01,,V,ABC,110,1.2,11.0,11.5,WASP 75",
        "2458325.2,13.0,0.01,,B,ABC,110,1.2,11.0,11.5,WASP 75",
        "2458325.3,<13.5,,,V,ABC,110,1.2,11.0,11.5,WASP 75",
        band="V",
    )
    assert_array_equal(curve.flux.value, [1, np.nan])
    assert curve.flux_err.value[0] == pytest.approx(0.00921034)
    assert curve.meta["LABEL"] == "WASP 75"


def test_aavso_report(read_lines):
    curve = read_lines(
        "#TYPE=EXTENDED",
        "#DELIM=,",
        "#DATE=JD",
        "#NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG,AMASS,GROUP,CHART,NOTES",
        "SS CYG,2450702.1234,11.0,0.01,V,NO,STD,105,10.593,110,11.090,1.561,na,13577KCZ,na",
        "SS CYG,2450702.1254,16.0,0.01,V,NO,STD,105,10.594,110,10.994,1.563,na,13577KCZ,na",
    )
    assert_allclose(curve.flux.value, [10, 0.1])
    assert (curve.time.scale, curve.meta["LABEL"]) == ("utc", "SS CYG")
