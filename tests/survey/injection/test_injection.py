import dataclasses
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from matplotlib.figure import Figure
from scipy.stats import binomtest, gamma, kstest

import tls_lk
from tls_lk.data.clock import Clock
from tls_lk.engine.arrays import Ephemeris
from tls_lk.survey.injection.efficiency import fit_efficiency
from tls_lk.survey.injection.matching import judge
from tls_lk.survey.injection.population import drawn_population, given_population

CURVE = tls_lk.simulate(tls_lk.Planet(3.1, 0.06), span=16, spots=2e-3, label="=$x^{$")
OPTIONS = {"periods": (1.5, 5), "radii": (0.1, 12), "count": 12, "minimum_period": 1.2}


def inject(lc=CURVE, **options):
    return tls_lk.inject_and_recover(lc, **{**OPTIONS, **options})


@pytest.fixture(scope="module")
def result():
    return inject()


def test_large_planets_are_recovered_and_tiny_ones_are_not(result):
    table = result.to_table()
    strong, weak = table[table["snr"] > 25], table[table["snr"] < 3]
    assert min(len(strong), len(weak)) >= 3
    assert set(strong["outcome"]) == {"recovered"}
    assert set(weak["outcome"]) == {"missed"}
    np.testing.assert_allclose(strong["found_period"], strong["period"], rtol=2e-3)
    np.testing.assert_allclose(strong["found_depth"], strong["depth"], rtol=0.2)
    np.testing.assert_allclose(strong["depth"], (strong["planet_radius"] / 109.08) ** 2, rtol=0.5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.star = None


def test_the_stars_own_planet_is_masked_and_never_counts(result):
    assert result.masked_signals[0].period.value == pytest.approx(3.1, abs=0.01)
    # One candidate is all that each search gets, and the star's deeper planet must not take it.
    assert inject(radii=(5, 5), count=1, max_candidates=1).to_table()["recovered"].all()
    assert not inject(periods=(3.1, 3.1), radii=(0.01, 0.01), count=3).to_map()["recovered"].any()


def test_the_unit_of_flux_and_the_count_change_nothing(result):
    lc, shares = CURVE.copy(), []
    lc.flux = (12 - 2.5 * np.log10(CURVE.flux.value)) * u.mag
    lc.flux_err = 2.5 / np.log(10) * (CURVE.flux_err / CURVE.flux).value * u.mag
    before = lc.flux.copy()
    table = inject(lc, count=4, progress=shares.append).to_table()
    expected = result.to_table()[:4]
    assert expected["recovered"].any()
    assert (
        table["period", "epoch", "outcome"].as_array().tolist()
        == expected["period", "epoch", "outcome"].as_array().tolist()
    )
    np.testing.assert_allclose(table["found_depth"].filled(0), expected["found_depth"].filled(0), rtol=0.02)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert (lc.flux == before).all()


@pytest.mark.parametrize("detrend", [True, False])
def test_a_pulsation_is_taken_out_first(detrend):
    lc = tls_lk.simulate([], span=16)
    lc.flux = lc.flux * (1 + 1e-3 * np.sin(2 * np.pi * lc.time.value / 1.3))
    planet = tls_lk.Planet(3.3, 0.025, transit_time=1.0)
    (row,) = tls_lk.inject_and_recover(
        lc, planets=planet, detrend=detrend, minimum_period=1.2, max_candidates=1
    ).to_table()
    assert row["recovered"]
    assert row["found_depth"] == pytest.approx(row["depth"], rel=0.15)


def test_long_periods_give_single_transits_or_none():
    lc = tls_lk.simulate([], span=16)
    lc.meta.clear()
    with pytest.warns(tls_lk.TLSWarning, match="around the Sun"):
        result = inject(lc, periods=(30, 30), radii=(8, 8), count=6)
    table = result.to_table()
    assert set(zip(table["transits"], table["outcome"], table["verdict"], strict=True)) == {
        (1, "recovered", "single transit"),
        (0, "unobserved", ""),
    }
    assert "taken to be the Sun" in repr(result)


def test_the_map_counts_with_wilson_intervals(result, tmp_path):
    table, cells = result.to_table(), result.to_map(period_bins=2, radius_bins=[0.1, 1, 12, 20])
    assert len(cells) == 6
    assert cells["injected"].sum() == 12
    for cell in cells:
        inside = (cell["period_low"] < table["period"]) & (table["period"] < cell["period_high"])
        inside &= (cell["radius_low"] < table["planet_radius"]) & (table["planet_radius"] < cell["radius_high"])
        assert (cell["injected"], cell["recovered"]) == (inside.sum(), table["recovered"][inside].sum())
        if inside.any():
            interval = binomtest(cell["recovered"], cell["injected"]).proportion_ci(0.95, "wilson")
            assert (cell["completeness_low"], cell["completeness_high"]) == pytest.approx(interval, abs=1e-9)
        else:
            assert cell["completeness"] is np.ma.masked
    table.write(tmp_path / "injections.fits")
    assert fits.getdata(tmp_path / "injections.fits")["recovered"].sum() == cells["recovered"].sum()

    ax = result.plot(period_bins=2, radius_bins=[0.1, 1, 12, 20], ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    np.testing.assert_allclose(
        ax.collections[0].get_array().T.ravel().filled(-100), 100 * cells["completeness"].filled(-1)
    )


def test_the_map_includes_the_chance_of_a_transit(result):
    table, (cell,) = result.to_table(), result.to_map(period_bins=1, radius_bins=1)
    sun_over_orbit = (u.R_sun / ((table["period"].value / 365.25) ** (2 / 3) * u.au)).to_value(u.one)
    np.testing.assert_allclose(table["transit_probability"], sun_over_orbit, rtol=1e-3)
    assert cell["transit_probability"] == pytest.approx(sun_over_orbit.mean(), rel=1e-3)
    assert cell["detection_probability"] == pytest.approx(sun_over_orbit[table["recovered"]].sum() / 12, rel=1e-3)
    ax = result.plot(period_bins=1, radius_bins=1, transit_probability=True, ax=Figure().add_subplot())
    assert ax.collections[0].get_array().item() == pytest.approx(100 * cell["detection_probability"])


def test_efficiency_is_counted_by_the_snr_that_the_search_then_finds(result, tmp_path):
    table, cells = result.to_table(), result.to_efficiency(snr_bins=[0, 3, 25, np.inf])
    strong = table[table["expected_snr"] > 25]
    np.testing.assert_allclose(strong["found_snr_pink"], strong["expected_snr"], rtol=0.3)
    assert list(cells["completeness"][[0, 2]]) == [0, 1]
    assert cells["injected"][2] == len(strong)
    assert cells["injected"].sum() == result.to_efficiency(snr_bins=3)["injected"].sum() == 12
    assert "plateau" not in cells.meta
    result.to_efficiency().write(tmp_path / "efficiency.ecsv")
    ax = result.plot_efficiency(snr_bins=[0, 3, 25, np.inf], ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert list(ax.lines[0].get_ydata()[[0, -1]]) == [0, 100]


def test_the_smooth_efficiency_finds_a_known_curve():
    rng = np.random.default_rng(0)
    snr, truth = np.exp(rng.uniform(0, 4, 3000)), lambda snr: 0.9 * gamma.cdf(snr, 30, scale=0.27)
    trial = np.linspace(1, 50, 99)
    np.testing.assert_allclose(fit_efficiency(snr, rng.random(3000) < truth(snr)).at(trial), truth(trial), atol=0.05)


def test_ones_own_planets_are_injected_as_given(result):
    table = result.to_table()
    rows = table[np.argsort(table["snr"])[[0, -1]]]
    again = tls_lk.inject_and_recover(CURVE, planets=rows, minimum_period=1.2, seed=9).to_table()
    assert list(again["outcome"]) == ["missed", "recovered"]
    for name in ("period", "planet_radius", "epoch", "impact", "expected_snr"):
        np.testing.assert_allclose(again[name], rows[name], rtol=1e-8)


@pytest.mark.parametrize(
    "planets",
    [
        [tls_lk.Planet(2, 0.02, transit_time=4.5, impact=0.6), tls_lk.Planet(3, 0.02)],
        {"period": [48, 72] * u.h, "rp_rs": [0.02] * 2, "epoch": [2459100.5, None], "impact": [0.6, None]},
        pd.DataFrame({"period": [2, 3], "planet_radius": 2.18152, "epoch": [2459000.5, np.nan], "impact": 0.6}),
        Table.read("name,period,rp_rs,epoch,impact\nb,2,0.02,2458998.5,0.6\nc,3,0.02,,", format="csv"),
    ],
)
def test_ones_own_planets_come_in_any_kind_of_table(planets):
    first, second = given_population(planets, 0, tls_lk.Star(1, 1), Clock(2459000.0, 0.0, "jd", "tdb")).planets
    assert (first.period, first.rp_rs, first.transit_time, first.impact) == pytest.approx((2, 0.02, 0.5, 0.6), 1e-4)
    assert second.transit_time == 3 * np.random.default_rng([0, 1]).random(4)[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planets": []}, "empty"),
        ({"planets": [(3, 1)]}, "list of tls_lk.Planet"),
        ({"planets": {"period": [3], "radius": [1]}}, "planet_radius or rp_rs"),
        ({"planets": {"period": [3, -3], "rp_rs": [0.1, 0.1]}}, "Planet 1 .* above zero"),
        ({"planets": tls_lk.Planet(0.05, 0.1)}, "touch"),
        ({"planets": tls_lk.Planet(3, 0.1), "count": 3}, "cannot go with"),
    ],
)
def test_bad_planets_are_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tls_lk.inject_and_recover(CURVE, **options)


def test_the_planets_follow_the_stated_distributions():
    planets = drawn_population((1, 100), (1, 4), 300, 5, tls_lk.Star(0.5, 0.5)).planets
    shares = [
        (np.log10(p.period) / 2, np.log2(p.rp_rs * 0.5 * 109.076) / 2, p.transit_time / p.period, p.impact)
        for p in planets
    ]
    assert min(kstest(column, "uniform").pvalue for column in np.transpose(shares)) > 0.01


@pytest.mark.parametrize(
    ("period", "aliases", "epoch", "verdict", "observed", "outcome"),
    [
        (10.01, [], 12.02, "planet candidate", [0, 1, 2], "recovered"),
        (5.0, [10.0], 2.0, "planet candidate", [0, 2], "recovered"),
        (5.0, [], 2.0, "planet candidate", [0, 1, 2], "wrong period"),
        (10.1, [], 2.0, "planet candidate", [0, 1, 2], "wrong period"),
        (10.0, [], 2.5, "planet candidate", [0, 1, 2], "missed"),
        (10.0, [], 2.0, "eclipsing binary", [0, 1, 2], "vetted out"),
        (None, [], 12.0, "single transit", [1], "recovered"),
        (None, [], 12.0, "single transit", [0, 1], "wrong period"),
        (None, [], 12.0, "false alarm", [1], "vetted out"),
        (None, [], 2.0, "single transit", [1], "missed"),
    ],
)
def test_matching(period, aliases, epoch, verdict, observed, outcome):
    clock = Clock(2459000.0, 0.0, "jd", "tdb")
    found = SimpleNamespace(period=period and period * u.day, aliases=aliases * u.day, verdict=verdict, checks=())
    vars(found).update(transit_times=clock.time(np.array([epoch])), snr_per_transit=np.ones(1), depth=1, snr_pink=9)
    row = judge([found], Ephemeris(10.0, 2.0, 0.1), np.array(observed), 0.02, clock)
    assert (row["outcome"], row["verdict"]) == (outcome, "" if outcome == "missed" else verdict)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"periods": 3}, TypeError, r"\(low, high\)"),
        ({"periods": (5, 2)}, ValueError, "5 is above 2"),
        ({"periods": (0.05, 2)}, ValueError, "touch"),
        ({"radii": (0, 2)}, ValueError, "above zero"),
        ({"radii": (1, 2) * u.day}, ValueError, "unit"),
        ({"count": 0}, ValueError, "count"),
        ({"seed": -1}, ValueError, "seed"),
        ({"client": 4}, TypeError, "client"),
        ({"minimum_perod": 1}, TypeError, "minimum_period"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        inject(**options)


def test_a_cluster_gives_the_same_table(result, address):
    table = inject(client=address, count=3).to_table()
    assert table.as_array().tolist() == result.to_table()[:3].as_array().tolist()
