"""What follows from transitleastsquares' manual."""

import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.utils.masked import Masked

import tls_lk
from tls_lk.compat import (
    FAP,
    catalog_info,
    cleaned_array,
    duration_grid,
    fold,
    period_grid,
    resample,
    transit_mask,
    transitleastsquares,
)
from tls_lk.physics.limb_darkening import quadratic_limb_darkening

PLANET = tls_lk.Planet(3.3, 0.04, transit_time=1.2, impact=0.3)
SUN = tls_lk.Star(1, 1, limb_darkening=(0.4804, 0.1867))
LC = tls_lk.simulate(PLANET, star=SUN, span=20, cadence=10 * u.min, noise=2e-4)
TIME, FLUX = LC.time.value, LC.flux.value


def search(t=TIME, y=FLUX, dy=None, **options):
    return transitleastsquares(t, y, dy, verbose=False).power(use_threads=1, **options)


@pytest.fixture(scope="module")
def results():
    return search()


def test_the_planet_is_reported_in_the_peers_conventions(results):
    assert results.period == results["periods"][results.power.argmax()] == pytest.approx(3.3, abs=0.005)
    assert results.T0 == results.transit_times[0] == pytest.approx(2001.2, abs=0.01)
    assert results.duration == pytest.approx(tls_lk.simulation.true_duration(PLANET, SUN), rel=0.05)
    assert results.rp_rs == pytest.approx(0.04, rel=0.03)
    assert 0.998 < results.depth < results.depth_mean[0] < 0.9986
    assert results.SDE == results.power.max() > 9
    assert pytest.approx(8e-5) == results.FAP
    assert len(results) == 41
    assert pickle.loads(pickle.dumps(results)).period == results.period


def test_the_statistics_are_plain_means_of_the_flux(results):
    inside = transit_mask(TIME, results.period, results.duration, results.T0)
    outside = ~transit_mask(TIME, results.period, 2 * results.duration, results.T0)
    number = np.rint((TIME - results.T0) / results.period)
    assert results.per_transit_count.tolist() == np.bincount(number[inside].astype(int)).tolist()
    assert results.transit_depths[2] == pytest.approx(FLUX[inside & (number == 2)].mean(), rel=1e-12)
    even, odd = (FLUX[inside & (number % 2 == parity)] for parity in (0, 1))
    assert results.depth_mean_even == pytest.approx((even.mean(), even.std() / even.size**0.5), rel=1e-9)
    errors = results.depth_mean_even[1] + results.depth_mean_odd[1]
    assert results.odd_even_mismatch == pytest.approx(abs(even.mean() - odd.mean()) / errors)
    assert results.snr == pytest.approx((1 - FLUX[inside].mean()) / FLUX[outside].std() * inside.sum() ** 0.5)
    assert results.in_transit_count == inside.sum()
    assert results.snr_pink_per_transit == pytest.approx(results.snr_per_transit, rel=0.12)


def test_the_models_follow_the_data(results):
    model = np.interp(TIME, results.model_lightcurve_time, results.model_lightcurve_model)
    folded = np.interp(results.folded_phase, results.model_folded_phase, results.model_folded_model)
    assert np.std(FLUX - model) == pytest.approx(2e-4, rel=0.05)
    assert np.std(results.folded_y - folded) == pytest.approx(2e-4, rel=0.05)
    assert results.folded_phase[folded.argmin()] == pytest.approx(0.5, abs=0.001)


def test_chi2_is_in_the_flux_scatter_or_in_errors_of_mean_one(results):
    squares = 2e-4**2 * TIME.size
    assert results.chi2_min == pytest.approx(squares / FLUX.var(), rel=0.1)
    assert search(dy=np.full(TIME.size, 0.3)).chi2_min == pytest.approx(squares, rel=0.1)
    assert results.chi2red_min == pytest.approx(results.chi2_min / (TIME.size - 4))


def test_untidy_arrays_give_the_same_result(results):
    order = np.random.default_rng(0).permutation(TIME.size)
    untidy = search([*TIME[order], 2003.0, None], pd.Series([*FLUX[order], np.nan, 1.0]))
    assert (untidy.period, untidy.T0, untidy.SDE) == pytest.approx((results.period, results.T0, results.SDE))


def test_the_options_have_their_effect(results):
    limited = search(period_min=2, period_max=5, oversampling_factor=5)
    assert limited.periods.tolist() == period_grid(1, 1, np.ptp(TIME), 2, 5, 5)[::-1].tolist()
    assert search(n_transits_min=4).periods.max() == pytest.approx(np.ptp(TIME) / 4)
    dwarf = search(R_star=0.2, R_star_max=0.2, M_star=0.2, M_star_min=0.2, period_min=3, period_max=3.6)
    assert dwarf.duration < 0.7 * results.duration  # the least mass, not the greatest, bounds the duration
    assert search(transit_template="grazing").duration > 1.2 * results.duration
    assert search(transit_template="box").depth > results.depth + 1e-4
    assert search(u=[0.5, 0.5], limb_dark="power2").rp_rs == pytest.approx(0.04, rel=0.05)
    hybrid = search(SDE_detrend="hybrid")
    assert hybrid.period == results.period
    assert 0.99 < np.corrcoef(hybrid.power, results.power)[0, 1] < 1 - 1e-6


@pytest.mark.parametrize("flux", [FLUX, np.ones(TIME.size)], ids=["too shallow", "flat"])
def test_nothing_fitted(flux, results):
    with pytest.warns(tls_lk.TLSWarning, match="transit_depth_min"):
        nothing = search(y=flux, transit_depth_min=0.1)
    assert nothing.keys() == results.keys()
    assert (nothing.SDE, nothing.depth, nothing.power.any()) == (0, 1, False)
    assert np.isnan([nothing.period, nothing.FAP]).all()


def test_transits_in_gaps_are_counted():
    kept = np.abs(TIME - 2009.4) > 2.2
    with pytest.warns(tls_lk.TLSWarning, match="2 of 6 transits"):
        results = search(TIME[kept], FLUX[kept])
    assert np.isnan(results.transit_depths).tolist() == [False, False, True, True, False, False]
    assert results.snr_per_transit[2] == 0


def test_mistakes_are_named():
    with pytest.warns(tls_lk.TLSWarning, match="period_minimum"):
        search(period_minimum=2)
    with pytest.raises(ValueError, match="M_star <= M_star_max"):
        search(M_star=1.2)
    with pytest.raises(ValueError, match="one length"):
        search(y=FLUX[1:])
    with pytest.raises(ValueError, match="not 0"):
        search(y=FLUX - 2)
    with pytest.raises(ValueError, match="in days"):
        search(t=TIME * 86_400)


def test_grids():
    periods = period_grid(R_star=1, M_star=1, time_span=400, oversampling_factor=2)
    assert periods.size == 32_172  # the example in the peer's manual
    assert periods[[0, 1, 2, -1]] == pytest.approx([200, 199.889, 199.779, 0.601], abs=1e-3)
    with pytest.warns(tls_lk.TLSWarning, match="R_star=1"):
        assert period_grid(5, 1, 10).tolist() == period_grid(1, 1, 10).tolist()
    durations = np.array(duration_grid(periods, None, 1.05))
    assert durations[1:-1] / durations[:-2] == pytest.approx(1.05)
    assert durations[-1] == pytest.approx(0.12)


def test_array_helpers():
    dirty = np.array([1, None, np.inf, -np.inf, np.nan, -99, 1, 1], object)
    time = np.ma.masked_equal(np.arange(8), 7)
    assert [part.tolist() for part in cleaned_array(time, dirty)] == [[0, 6], [1, 1]]
    assert cleaned_array([1, 2], [1, 1], Masked([0.1, 0.2] * u.one, [True, False]))[2].tolist() == [0.2]
    assert transit_mask(np.array([-2.0, 0.85, 0.95, 2.5, 4.05]), 3, 0.2, 1).tolist() == [1, 0, 1, 0, 1]
    assert fold([0.5, 1.5], 2, 1).tolist() == [0.75, 0.25]
    assert resample(np.arange(6), 2 * np.arange(6), factor=2)[1].tolist() == [0, 5, 10]
    assert FAP(7) == pytest.approx(0.01)
    assert np.isnan(FAP(5))


def test_catalog_info_gives_each_error_its_place(monkeypatch):
    row = {"Teff": 5000, "logg": 4.5, "Rad": 0.8, "E_Rad": 0.2, "e_Rad": 0.1, "Mass": 0.9, "E_Mass": 0.0, "e_Mass": 0.3}
    monkeypatch.setattr("tls_lk.physics.catalogs._query", lambda *_: Table([row]))
    darkening, *sizes = catalog_info(EPIC_ID=201367065)
    assert darkening == quadratic_limb_darkening(5000, 4.5, "kepler")
    assert sizes == pytest.approx([0.9, 0.3, np.nan, 0.8, 0.1, 0.2], nan_ok=True)
    with pytest.raises(ValueError, match="exactly one"):
        catalog_info(EPIC_ID=201367065, TIC_ID=1)
