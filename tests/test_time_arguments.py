"""Every public argument that is a time, a duration or a period means the same in each form that it can take."""

import copy
from datetime import timedelta, timezone

import astropy.units as u
import lightkurve as lk
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn
from astropy.time import Time, TimeDelta
from curves import K2, dimming, observe

import tls_lk
from tls_lk import Planet, compat, simulate
from tls_lk.common.units import as_array
from tls_lk.data.clock import Clock
from tls_lk.survey.injection.population import drawn_population, given_population

DAYS = K2[:700]
LC = lk.LightCurve(time=Time(1500 + DAYS, format="btjd"), flux=observe(DAYS, dimming(DAYS, 3.0, 1.5, 0.04)).flux)
QUICK = {"threads": 1, "progress": False}
SUN, CLOCK = tls_lk.Star(1, 1), Clock.starting_at(LC.time)


def date_of(btjd):
    return Time(btjd, format="btjd").datetime


LENGTHS = [
    lambda days: days * 24 * u.h,
    lambda days: TimeDelta(days * 86400, format="sec"),
    lambda days: np.timedelta64(round(days * 86400), "s"),
    lambda days: np.timedelta64(round(days * 86400e9), "ns"),
    lambda days: timedelta(days=days),
    lambda days: pd.Timedelta(days=days),
]
MOMENTS = [
    lambda btjd: btjd + 2457000,
    lambda btjd: btjd * 24 * u.h,
    lambda btjd: Time(btjd, format="btjd").utc,
    lambda btjd: date_of(btjd).isoformat(),
    date_of,
    lambda btjd: np.datetime64(date_of(btjd), "ns"),
    lambda btjd: pd.Timestamp(date_of(btjd), tz="UTC").tz_convert(timezone(timedelta(hours=-7))),
]


@pytest.fixture(scope="module")
def found():
    return LC.search_transits(max_candidates=1, minimum_period=2.5, maximum_period=3.5, **QUICK)


def state(search):
    return search.snapshot.state


def setting(name):
    return lambda _, value: getattr(state(tls_lk.Search(LC, **{name: value})).settings, name)


def masks(step):
    def call(search, value):
        search = tls_lk.Search(LC)
        step(search, value)
        again = {"lc": LC}
        exec(search.to_script(), again)
        return [*state(search).masked[0], *state(again["search"]).masked[0]]

    return call


def simulated(name, **more):
    return lambda _, value: simulate([], **{"span": 3} | more | {name: value}).flux.value


def peers(name):
    return lambda _, value: getattr(compat.options.Options.from_keywords({name: value}), name)


def first_planet(population):
    return [population.planets[0].period, population.planets[0].transit_time]


# By name: a plain value, and what depends on it.
OF_LENGTH = {
    **{name: (2.5, setting(name)) for name in ("minimum_period", "maximum_period", "period")},
    **{name: (0.125, setting(name)) for name in ("minimum_duration", "maximum_duration")},
    "periods in a list": (2.5, lambda _, x: state(tls_lk.Search(LC, period=[x, x * 2])).settings.period),
    "exposure_time": (
        1 / 48,
        lambda _, x: tls_lk.Search(LC, exposure_time=x).snapshot.observations.photometry.exposure,
    ),
    "detrend": (0.75, lambda _, x: state(tls_lk.Search(LC, detrend=x)).detrending.window),
    "known_planets": (3.0, lambda _, x: state(tls_lk.Search(LC, known_planets=[(x, 1501.5, x / 24)])).masked[0]),
    "mask_planet": (3.0, masks(lambda search, x: search.mask_planet(x, 1501.5, x / 24))),
    "refit": (3.0, lambda search, x: copy.copy(search).refit(period=x, fixed="period").period.value),
    "get_transit_mask": (2.0, lambda search, x: search.periodograms[0].get_transit_mask(x, x / 16)),
    **{name: (0.25, simulated(name)) for name in ("span", "cadence")},
    "red_noise_time": (0.5, simulated("red_noise_time", red_noise=1e-3)),
    **{name: (2.0, simulated(name, spots=0.01)) for name in ("rotation_period", "spot_lifetime")},
    "pulsation_period": (0.125, simulated("pulsation_period", pulsations=0.01)),
    "simulate's exposure_time": (0.125, simulated("exposure_time", pulsations=0.01)),
    "Planet": (
        2.0,
        lambda _, x: [*vars(Planet(x, 0.1, transit_time=x, timing_amplitude=x / 8, timing_period=x)).values()],
    ),
    "injected periods": (2.0, lambda _, x: first_planet(drawn_population((x, x * 2), (1, 2), 1, 0, SUN))),
    **{name: (2.5, peers(name)) for name in ("period_min", "period_max")},
    "compat's t": (0.25, lambda _, x: compat.transitleastsquares([x * n for n in range(9)], np.ones(9)).t),
    "compat.fold": (2.5, lambda _, x: compat.fold(DAYS, x, x / 4)),
    "compat.transit_mask": (2.5, lambda _, x: compat.transit_mask(DAYS * 24 * u.h, x, x / 8, x / 4)),
    "compat.period_grid": (2.0, lambda _, x: compat.period_grid(1, 1, x * 10, x, x * 4)),
    "compat.duration_grid": (2.0, lambda _, x: compat.duration_grid([x, x * 4])),
    "compat.resample": (0.5, lambda _, x: compat.resample([x * n for n in range(8)], np.arange(8))[0]),
}
OF_MOMENT = {
    "mask_range": (1503.25, masks(lambda search, x: search.mask_range(x, 1504))),
    "mask_planet": (1501.5, masks(lambda search, x: search.mask_planet(3.0, x, 0.1))),
    "refit": (1501.5, lambda search, x: copy.copy(search).refit(transit_time=x, fixed="both").transit_time.btjd),
    "predict's start": (1600.25, lambda search, x: search.candidates[0].predict(x, 1610)["time"].btjd),
    "predict's end": (1610.25, lambda search, x: search.candidates[0].predict(1600, x)["time"].btjd),
    "get_transit_mask": (1502.25, lambda search, x: search.periodograms[0].get_transit_mask(transit_time=x)),
    "injected epoch": (
        1502.25,
        lambda _, x: first_planet(given_population({"period": [3], "rp_rs": [0.1], "epoch": [x]}, 0, SUN, CLOCK)),
    ),
    "compat.fold": (1502.26, lambda _, x: compat.fold(LC.time, 2.5, x)),
}


@pytest.mark.parametrize(
    ("value", "call", "forms"),
    [
        pytest.param(*row, forms, id=name)
        for table, forms in ((OF_LENGTH, LENGTHS), (OF_MOMENT, MOMENTS))
        for name, row in table.items()
    ],
)
def test_every_form_means_the_same(found, value, call, forms):
    expected = np.asarray(call(found, value), float)
    for form in forms:
        actual = np.asarray(call(found, form(value)), float)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-8, err_msg=repr(form(value)))


@pytest.mark.parametrize("name", OF_LENGTH)
def test_a_mass_is_no_length_of_time(found, name):
    value, call = OF_LENGTH[name]
    with pytest.raises((TypeError, ValueError)):
        call(found, value * u.kg)


@pytest.mark.parametrize("date", [np.datetime64("2027-05-01"), date_of(1500), LC.time[0], [np.datetime64("2027")]])
def test_a_date_is_no_length_of_time(date):
    with pytest.raises(TypeError, match="period"):
        tls_lk.Search(LC, period=date)


@pytest.mark.parametrize(
    ("zero", "form", "number"),
    [(2458500, "btjd", 58500), (2458500, "jd", 1500), (2458500, "mjd", 1500), (9, "jd", 2458500)],
)
def test_a_number_from_another_zero_is_refused(zero, form, number):
    with pytest.raises(ValueError, match="days from the data"):
        Clock(zero, 0.0, form, "tdb").moment(number, "start")


def test_times_to_simulate_at_and_to_search():
    btjd = 1500 + np.arange(6) / 4
    dates = Time(btjd, format="btjd").datetime64
    for time in (btjd + 2457000, dates, pd.Series(dates), list(date_of(btjd))):
        np.testing.assert_allclose(simulate([], time=time).time.btjd, btjd, rtol=0, atol=1e-8)
        np.testing.assert_allclose(compat.cleaned_array(time, np.ones(6))[0], btjd + 2457000, rtol=0, atol=1e-8)
    with pytest.raises(ValueError, match="Julian Date"):
        Planet(3.0, 0.1, transit_time=2459000.5)


def test_a_masked_cell_is_not_a_number():
    column = MaskedColumn([36, 12], mask=[False, True], unit="h")
    np.testing.assert_array_equal(as_array(column, u.day, "period"), [1.5, np.nan])
