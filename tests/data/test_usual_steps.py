"""Light curves after lightkurve's `bin` and `remove_outliers`, and magnitudes that do not say so."""

import warnings

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from curves import K2, MINUTE, dimming, observe, one_planet, periods, sector
from numpy.testing import assert_allclose

import tls_lk
from tls_lk import TLSWarning
from tls_lk.data.flux import measured_weights
from tls_lk.data.photometry import Photometry

pytestmark = pytest.mark.filterwarnings("error::tls_lk.TLSWarning")
DEEP = observe(K2, dimming(K2, 4.3, 2.1, 0.08), noise=5e-4).flux.value


def efficiency(error, sigma, seed=0):
    """The variance of the best mean of such points over that of ours."""
    flux = np.random.default_rng(seed).normal(1, sigma)
    weight = measured_weights(flux, error, np.zeros(flux.size, int))
    return weight.sum() ** 2 / np.sum((weight * sigma) ** 2) / np.sum(sigma**-2.0)


@pytest.mark.parametrize("size", [200, 3000])
@pytest.mark.parametrize("in_bin", [2, 3, 5, 15])
def test_errors_made_of_a_few_fluxes_cost_next_to_nothing(size, in_bin):
    error = np.random.default_rng(in_bin).normal(0, 1, (size, in_bin)).std(axis=1)
    assert efficiency(error, np.full(size, 1e-3)) > 0.9


def test_the_slopes_of_binned_transits_keep_their_weight():
    binned = lk.LightCurve(time=K2, flux=observe(K2, dimming(K2, 4.3, 2.1, 0.05), 5e-5).flux).bin(time_bin_size=1 * u.h)
    weight = Photometry.from_lightcurve(binned).series().weight
    assert weight.min() > 0.2 * np.median(weight)


def test_a_few_tiny_errors_among_true_ones_decide_nothing():
    sigma = np.repeat([1e-3, 3e-3], 1000)
    error = sigma * np.where(np.arange(2000) % 50 == 7, 1e-4, 1)
    assert efficiency(error, sigma) > 0.9


@pytest.mark.parametrize(
    "sigma",
    [
        np.repeat([1e-4, 1e-3, 2e-3], 400),
        np.tile([2e-4, 1e-3, 1e-3], 400),
        np.geomspace(1e-4, 3e-3, 1200),
        np.where(np.arange(1200) % 100, 1e-3, 0.1),
    ],
    ids=["seasons", "two telescopes", "fading", "a few bad points"],
)
def test_true_errors_keep_their_worth(sigma):
    assert efficiency(7 * sigma, sigma) > 0.97


def test_a_curve_binned_without_errors():
    binned = lk.LightCurve(time=K2, flux=one_planet().flux).bin(time_bin_size=1.2 * u.h)
    search = binned.search_transits(minimum_period=2, threads=1, progress=False)
    assert (len(search.candidates), periods(search)) == (1, [pytest.approx(5.3, rel=1e-3)])


@pytest.mark.parametrize(("minutes", "period", "sigma"), [(2, 4.7, 5), (2, 40, 4), (10, 3.3, 3), (30, 2.9, 5)])
def test_floors_clipped_as_outliers_are_noticed(minutes, period, sigma):
    time = sector(minutes=minutes)
    dips = dimming(time, period, 1.3, 0.07)
    lc = observe(time, dips, noise=8e-4 * (2 / minutes) ** 0.5)
    with pytest.warns(TLSWarning, match="remove_outliers"):
        Photometry.from_lightcurve(lc.remove_outliers(sigma=sigma))
    Photometry.from_lightcurve(lc.remove_outliers(sigma=sigma, sigma_lower=np.inf))
    Photometry.from_lightcurve(lc, mask=dips > 2e-3)


def test_other_holes_are_no_damage():
    time = sector()
    dips, rng = dimming(time, 3.3, 1.3, 0.04), np.random.default_rng(2)
    lc = observe(time, dips, noise=6e-4)
    for kept in (dips < 1e-9, rng.random(time.size) > 0.05, time % 1 < 0.45, time % 2.5 > 20 * MINUTE):
        Photometry.from_lightcurve(lc[kept])


@pytest.mark.parametrize("level", [17.2, 9.0, 0.6, 0.0, -1.3, -11.0])
def test_magnitudes_are_told_by_their_eclipses(level):
    with pytest.warns(TLSWarning, match="read as magnitudes"):
        data = Photometry.from_lightcurve(lk.LightCurve(time=K2, flux=level - 2.5 * np.log10(DEEP)))
    assert_allclose(data.flux, DEEP / np.median(DEEP), atol=1e-6)


def test_a_flux_at_a_magnitudes_level_is_told_too():
    assert_allclose(Photometry.from_lightcurve(lk.LightCurve(time=K2, flux=12 * DEEP)).flux, DEEP / np.median(DEEP))


def test_what_may_be_either_is_refused_until_it_says(tmp_path):
    lc = lk.LightCurve(time=K2, flux=12 * observe(K2).flux.value)
    with pytest.raises(ValueError, match="may be magnitudes"):
        Photometry.from_lightcurve(lc)
    np.savetxt(path := tmp_path / "star.txt", np.c_[K2, lc.flux.value])
    for said in (lc.normalize(), lc * u.electron, tls_lk.read(path, flux_unit="relative")):
        assert not Photometry.from_lightcurve(said).scale.is_magnitude


@pytest.mark.parametrize("header", ["JD,V-C", "JD,Δm", "time,delta_m", "time,dmag", "time,diff", ""])
def test_differential_magnitudes_in_a_file(tmp_path, header):
    rows = np.c_[K2 + 2459000, 0.4 - 2.5 * np.log10(DEEP)]
    np.savetxt(path := tmp_path / "star.csv", rows, delimiter=",", header=header, comments="", encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        data = Photometry.from_lightcurve(tls_lk.read(path))
    assert_allclose(data.flux, DEEP / np.median(DEEP), atol=1e-6)
