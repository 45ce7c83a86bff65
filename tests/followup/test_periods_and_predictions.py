import datetime
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_sun
from astropy.time import Time
from astropy.utils import iers

import tls_lk
from tls_lk.engine.arrays import Series, TTVCurve
from tls_lk.engine.fit import Fitter
from tls_lk.fitting import single_events
from tls_lk.followup.periods import period_probabilities

SUN = tls_lk.Star(1.0, 1.0, teff=5772)
SECTOR = np.arange(0, 24, 10 / 1440)
PLACE, STAR = EarthLocation(lon=-70.7, lat=-29.3), SkyCoord(84.0, -60.0, unit="deg")


def search_of(planet, time, **options):
    lc = tls_lk.simulate(planet, time=time, noise=3e-4)
    return lc.search_transits(star=SUN, max_candidates=1, detrend=False, progress=False, threads=1, **options)


@pytest.fixture(scope="module")
def certain():
    return search_of(tls_lk.Planet(3.3, 0.04, transit_time=1.0), SECTOR, minimum_period=3, maximum_period=4).candidates[
        0
    ]


@pytest.fixture(scope="module")
def pair():
    """Transits on days 10 and 130, which periods of 120, 60, 40, 30, 24, 20, 17.1 and 15 d all explain."""
    return search_of(tls_lk.Planet(40, 0.07, transit_time=10), np.r_[SECTOR, SECTOR + 118], minimum_period=10)


@pytest.fixture(scope="module")
def single():
    return search_of(tls_lk.Planet(150, 0.08, transit_time=10), SECTOR, minimum_period=8).candidates[0]


def test_a_certain_period_has_one_row(certain):
    assert certain.period_probabilities.as_array().tolist() == [(certain.period.value, 1.0)]
    assert "uncertain" not in repr(certain)


def test_aliases_are_weighed_and_marked(pair, tmp_path):
    (candidate,) = pair.candidates
    table = candidate.period_probabilities
    np.testing.assert_allclose(np.sort(120 / table["period"].value), np.arange(1, 9), rtol=1e-4)
    assert table["probability"].sum() == pytest.approx(1)
    assert (np.diff(table["probability"]) <= 0).all()
    assert all("uncertain" in text for text in (repr(pair), pair._repr_html_(), repr(candidate)))
    assert pair.to_table()["period_probability"][0] == candidate.period_probability < 0.5
    pair.write(tmp_path / "star.fits")
    assert (tls_lk.read_search(tmp_path / "star.fits").candidates[0].period_probabilities == table).all()


def test_the_star_and_its_other_planets_choose_among_aliases(pair):
    (candidate,) = pair.candidates

    def likeliest(star, *neighbours):
        chances = period_probabilities(candidate._allowed, candidate._fit, 1.0, star, neighbours)
        return round(candidate._allowed.period[chances.argmax()])

    assert likeliest(SUN, 5.0) == 40  # the orbits of several planets are nearly round
    assert likeliest(tls_lk.Star(1.0, 3.0), 5.0) == 120  # the same speed, further from a denser star
    assert likeliest(SUN, 42.0) != 40
    assert likeliest(tls_lk.Star()) == 15


def test_the_likeliest_period_is_reported_within_the_users_limits(pair):
    (candidate,) = pair.candidates
    assert candidate.period == candidate.period_probabilities["period"][0]
    time = np.r_[SECTOR, SECTOR + 118]
    limited = search_of(tls_lk.Planet(120, 0.07, transit_time=10), time, minimum_period=14, maximum_period=18)
    assert 14 < limited.candidates[0].period.value < 18 < limited.candidates[0].period_probabilities["period"][0].value


def test_k2_3_d_is_given_its_true_period(real_data):
    search = tls_lk.read(real_data / "k2-3.csv").search_transits(max_candidates=3, progress=False, threads=1)
    outer = search.candidates[2]
    np.testing.assert_allclose(outer.period_probabilities["period"].value, [44.556, 22.278], atol=0.01)
    assert (outer.period.value, outer.planet_radius) == (pytest.approx(44.556, abs=0.01), None)
    search.configure(star=SUN)
    assert search.candidates[2].planet_radius.value == pytest.approx(109.08 * outer.rp_rs, rel=1e-3)


def test_k2_3_has_its_published_planets(real_data):
    star = tls_lk.Star(0.546, 0.549, teff=3844, radius_error=0.018)
    search = tls_lk.read(real_data / "k2-3.csv").search_transits(star=star, max_candidates=3, progress=False, threads=1)
    # Diamond-Lowe et al. (2022)
    for candidate, radius, kelvin in zip(search.candidates, (2.078, 1.582, 1.458), (501, 372, 305), strict=True):
        assert abs(candidate.planet_radius.value - radius) < candidate.planet_radius_error.value < 0.1 * radius
        assert candidate.equilibrium_temperature.value == pytest.approx(kelvin, abs=1)


def test_timing_variations_shift_past_transits_and_widen_later_ones(certain):
    times = np.linspace(0, 24, 25)
    ttvs = TTVCurve(tuple(times), tuple(0.02 * np.sin(times / 4)))
    fit = certain._fit._replace(ephemeris=certain._fit.ephemeris._replace(ttvs=ttvs))
    with_ttvs = replace(certain, _fit=fit, timing_amplitude=0.02 * u.day)
    strict, table = (each.predict(2000, 2100) for each in (certain, with_ttvs))
    days = strict["time"].btjd - 2000
    np.testing.assert_allclose((table["time"] - strict["time"]).jd, 0.02 * np.sin(days / 4) * (days < 24), atol=3e-4)
    later = table["time_error"].value[days > 24]
    assert later[0] > 0.02 / np.sqrt(2)
    assert later[-1] > 3 * later[0]


def test_a_single_transit_has_a_range_of_periods(single):
    table = single.period_probabilities
    low, high = np.interp([0.05, 0.95], np.cumsum(table["probability"]), table["period"].value)
    assert single.minimum_period.value <= table["period"].value.min() < low < 150 < high < 1000
    # The next transit is one period on, so the chance of one soon is that of a short period.
    coming = single.predict(2010 + 20, 2010 + 39)
    chance = table["probability"][table["period"].value < 39].sum()
    assert coming["probability"].sum() == pytest.approx(chance, rel=0.3)


def test_a_candidate_whose_events_are_masked_says_so():
    search = search_of(tls_lk.Planet(150, 0.08, transit_time=10), SECTOR, minimum_period=8)
    search.mask_range(2008, 2012)
    (candidate,) = search.candidates
    assert "all are masked" in repr(candidate)
    assert candidate.period_probabilities["probability"].sum() == pytest.approx(1)


def test_predictions_cover_the_truth_years_later(certain):
    table = certain.predict(3000, 3020)
    truth = 2001.0 + 3.3 * np.arange(303, 309)
    assert (np.abs(table["time"].btjd - truth) < 3 * table["time_error"].value).all()
    np.testing.assert_allclose(table["time_error"], 302.5 * certain.period_error, rtol=0.02)
    np.testing.assert_allclose((table["egress"] - table["ingress"]).jd, certain.duration.value)
    assert (table["probability"] == 1).all()
    assert len(certain.predict(2002, 2003)) == 0


def test_dates_of_any_kind_give_the_same_transits(certain):
    dates = ("2023-03-01", "2023-04-01")
    kinds = (dates, Time(dates), Time(dates).btjd, [datetime.date.fromisoformat(date) for date in dates])
    (times,) = {tuple(certain.predict(*kind)["time"].btjd) for kind in kinds}
    assert len(times) in (9, 10)


def test_predictions_show_which_transit_would_settle_the_period(pair):
    table = pair.candidates[0].predict(2135, 2255)
    chance = dict(zip(np.rint(table["time"].btjd - 2130), table["probability"], strict=True))
    periods = {round(period.value): share for period, share in pair.candidates[0].period_probabilities}
    assert chance[120] == pytest.approx(1)
    assert chance[40] == pytest.approx(periods[40] + periods[20], abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((3020, 3000), {}, ValueError, "start first"),
        ((np.nan, 3000), {}, ValueError, "start"),
        (("soon", "later"), {}, ValueError, "start must be"),
        ((3000, 59000), {}, ValueError, "light curve's format"),
        ((3000, 3020), {"observer": PLACE}, ValueError, "coordinates="),
        ((3000, 3020), {"observer": "Paranal", "coordinates": STAR}, TypeError, "at_site"),
        ((3000, 3020), {"coordinates": STAR}, ValueError, "observer="),
    ],
)
def test_wrong_arguments_are_named(certain, arguments, options, error, message):
    with pytest.raises(error, match=message):
        certain.predict(*arguments, **options)


def test_an_observer_keeps_the_transits_of_the_night(certain):
    every = certain.predict("2023-01-01", "2023-04-01")
    visible = certain.predict("2023-01-01", "2023-04-01", observer=PLACE, coordinates=STAR)
    with iers.conf.set_temp("auto_download", False):
        frame = AltAz(obstime=every["time"], location=PLACE)
        is_up, is_dark = STAR.transform_to(frame).alt.deg > 30, get_sun(every["time"]).transform_to(frame).alt.deg < -12
    assert 0 < len(visible) < len(every) / 2
    np.testing.assert_array_equal(visible["time"].btjd, every["time"].btjd[is_up & is_dark])
    assert 0 < np.abs((visible["utc"] - visible["time"]).to_value(u.min)).max() < 8.4
    assert certain.predict(2002, 2003, observer=PLACE, coordinates=STAR).colnames == visible.colnames


@pytest.mark.parametrize("depth", [0.03, 1e-9])
def test_the_periods_of_a_very_short_event_take_bounded_work(single, monkeypatch, depth):
    time = np.r_[np.arange(0, 25, 2 / 1440), np.arange(730, 755, 2 / 1440)]
    series = Series(time, np.zeros(time.size), np.full(time.size, 1e6), np.full(time.size, 2 / 1440))
    fit = Fitter(series).at(single._fit.shape, single._fit.ephemeris._replace(epoch=7.0, duration=1e-3))
    looked_up, sums = [], single_events.BoxFilter.sums
    monkeypatch.setattr(single_events.BoxFilter, "sums", lambda *given: looked_up.append(given[1].size) or sums(*given))
    shortest, _ = single_events.single_event_periods(series, fit._replace(depth=depth, delta_chi2=depth**2 * 1e6), 1.0)
    assert sum(looked_up) < 2.1e7
    assert len(looked_up) < 2.1e4
    assert depth < 0.01 or 17.9 < shortest < 30
