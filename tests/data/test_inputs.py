"""However a light curve arrives, the answer is the same, or the error names the cause."""

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.time import Time
from astropy.utils.masked import Masked
from curves import K2, observe, one_planet

import tls_lk

CLEAN = one_planet()
FLUX = CLEAN.flux.value


def summary(lc, zero=0.0, **options):
    pg = lc.to_tls_periodogram(**options)
    found = pg.candidate
    return found.period.value, found.transit_time.jd - zero, found.duration.value, found.depth, found.snr, found.sde


@pytest.fixture(scope="module")
def expected():
    return summary(CLEAN)


@pytest.mark.parametrize("seed", range(8))
def test_shifting_scaling_and_shuffling_change_nothing(seed):
    rng = np.random.default_rng(seed)
    error = 1e-4 * rng.uniform(0.7, 1.5, K2.size)
    flux = one_planet(seed).flux.value
    shift, delta_chi2, error_gain, order = (
        rng.uniform(-1e3, 2.5e6),
        10 ** rng.uniform(-3, 7),
        10 ** rng.uniform(-8, 8),
        rng.permutation(K2.size),
    )
    plain = lk.LightCurve(time=K2, flux=flux, flux_err=error)
    changed = lk.LightCurve(time=K2[order] + shift, flux=delta_chi2 * flux[order], flux_err=error_gain * error[order])
    assert summary(changed, shift) == pytest.approx(summary(plain), rel=1e-4)
    masks = [lc.to_tls_periodogram().get_transit_mask() for lc in (plain, changed)]
    np.testing.assert_array_equal(masks[0][order], masks[1])


@pytest.mark.parametrize("error", [1.0, 0.0, 1e-30, np.nan, np.where(np.arange(K2.size) % 50, 1e-4, 0.0)])
def test_placeholder_errors_set_no_scale(expected, error):
    assert summary(lk.LightCurve(time=K2, flux=FLUX, flux_err=np.broadcast_to(error, K2.shape))) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    "flux",
    [
        FLUX * 3e5 * u.electron / u.s,
        FLUX * 100 * u.percent,
        FLUX * 1e6 * u.Unit("ppm"),
        (FLUX - 1) * 1e6 * u.Unit("ppm"),
        (FLUX - FLUX.mean()) * 100 * u.percent,
        (12 - 2.5 * np.log10(FLUX)) * u.mag,
        FLUX.astype(">f4"),
    ],
    ids=["electrons", "per cent", "ppm", "ppm about zero", "per cent about zero", "magnitudes", "big-endian"],
)
def test_flux_units(expected, flux):
    lc = lk.LightCurve(time=K2, flux=flux)
    assert summary(lc) == pytest.approx(expected, rel=2e-3)
    residual = (lc.flux - lc.to_tls_periodogram().get_transit_model().flux).value
    assert residual.std() < 0.75 * lc.flux.value.std()
    assert abs(residual.mean()) < 0.1 * residual.std()


def test_bare_flux_about_zero_is_read_as_a_fraction_with_a_warning(expected):
    with pytest.warns(tls_lk.TLSWarning, match="centred on zero"):
        assert summary(lk.LightCurve(time=K2, flux=FLUX - 1)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("form", "zero"), [("bkjd", 2454833), ("btjd", 2457000), ("mjd", 2400000.5)])
def test_time_formats(expected, form, zero):
    lc = lk.LightCurve(time=Time(K2, format=form, scale="tdb"), flux=FLUX)
    assert summary(lc, zero) == pytest.approx(expected, rel=1e-5)
    assert lc.to_tls_periodogram().candidate.transit_time.format == form


def test_untidy_rows_are_ignored_and_the_input_is_untouched(expected):
    time = np.concatenate([K2, K2[:50], [3.3, 4.4, 5.5]])
    flux = Masked(np.concatenate([FLUX, FLUX[:50], [np.nan, np.inf, 0.2]]), np.arange(time.size) == time.size - 1)
    lc = lk.LightCurve(time=time, flux=flux)
    before = lc.copy()
    assert summary(lc) == pytest.approx(expected, rel=1e-3)
    pg = lc.to_tls_periodogram()
    assert pg.get_transit_mask().shape == pg.get_transit_model().flux.shape == time.shape
    assert np.isfinite(pg.get_transit_model().flux).all()
    lc.search_transits()
    np.testing.assert_array_equal(lc.flux.unmasked, before.flux.unmasked)
    assert lc.meta == before.meta


def test_mask_excludes_points():
    assert not CLEAN.to_tls_periodogram(mask=CLEAN.to_tls_periodogram().get_transit_mask()).candidate.is_significant


@pytest.mark.parametrize(
    ("lc", "message"),
    [
        (CLEAN[:3], "at least 20"),
        (CLEAN.fold(5.3), "folded"),
        (lk.LightCurve(time=K2, flux=np.ones(K2.size)), "every point"),
        (lk.LightCurve(time=K2, flux=np.full(K2.size, np.nan)), "Only 0"),
        (lk.LightCurve(time=K2, flux=(FLUX - 1) * 1e6), "centred on zero"),
        (lk.LightCurve(time=K2, flux=-FLUX), "negative"),
        (lk.LightCurve(time=np.ones(K2.size), flux=FLUX), "same time"),
        (observe(np.append(K2, K2 + 2457000.0)), "allow_large=True"),
    ],
)
@pytest.mark.parametrize("method", ["to_tls_periodogram", "search_transits"])
def test_bad_light_curves(lc, message, method):
    with pytest.raises(ValueError, match=message):
        getattr(lc, method)()


def test_less_than_a_day_has_no_periodogram_but_can_be_searched():
    with pytest.raises(ValueError, match="Roche"):
        CLEAN[:40].to_tls_periodogram()
    assert all(candidate.period is None for candidate in CLEAN[:40].search_transits().candidates)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimum_period": 5, "maximum_period": 2}, "must be below"),
        ({"minimum_period": 30}, "no room"),
        ({"minimum_period": 0.01}, "two exposures"),
        ({"minimum_period": 3 * u.m}, "unit"),
        ({"maximum_period": 30, "minimum_transits": 4}, "cannot fit"),
        ({"period": [1, np.nan]}, "finite"),
        ({"period": [1, 2], "duration": 3}, "does not fit"),
        ({"minimum_depth": 10}, "fraction"),
        ({"oversample_factor": 1e9}, "allow_large=True"),
        ({"oversample_factor": 300, "method": "exact"}, "method='fast'"),
        ({"method": "slow"}, "'fast' or 'exact'"),
        ({"template": "round"}, "'planet', 'grazing', 'box'"),
        ({"star": 1.0}, "tls_lk.Star"),
        ({"threads": 0}, "whole number"),
        ({"mask": [True]}, "for each"),
        ({"exposure_time": 120}, "in days"),
        ({"period_min": 1}, "Did you mean minimum_period"),
        ({"maximum_periods": 1}, "Did you mean maximum_period"),
    ],
)
@pytest.mark.parametrize("method", ["to_tls_periodogram", "search_transits"])
def test_bad_options(options, message, method):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(CLEAN, method)(**options)
