"""Points that are not data are left out with a warning, and real ones never are."""

import warnings

import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.time import Time
from curves import K2, MINUTE, dimming, observe, one_planet, periods, sector
from numpy.testing import assert_allclose, assert_array_equal

from tls_lk import Planet, TLSWarning, simulate
from tls_lk.data.photometry import Photometry

FLUX = one_planet().flux.value
TESS = sector(minutes=10)
QUICK = {"minimum_period": 2, "threads": 1, "progress": False}


def left_out(lc, message=None):
    with pytest.warns(TLSWarning, match=message) if message else warnings.catch_warnings(action="error"):
        return np.setdiff1d(np.arange(len(lc)), Photometry.from_lightcurve(lc).rows)


def search(lc, message):
    with pytest.warns(TLSWarning, match=message):
        return lc.search_transits(**QUICK)


def filled(lc):
    state = np.random.get_state()  # noqa: NPY002 (fill_gaps draws from the global generator)
    np.random.seed(5)  # noqa: NPY002
    result = lc.fill_gaps()
    np.random.set_state(state)  # noqa: NPY002
    return result


def test_zeros_are_no_transit():
    lc = one_planet()
    lc.flux[700:709] = 0
    result = search(lc, r"9 points \(rows 700, 701, 702, …\)")
    assert (len(result.candidates), periods(result)) == (1, [pytest.approx(5.3, rel=1e-3)])


@pytest.mark.parametrize(
    ("flux", "filler", "rows"),
    [
        (3e4 * FLUX, 0, slice(5, 6)),
        (3e4 * FLUX, 0, slice(100, 1500)),
        (FLUX, -999, slice(7, 900, 90)),
        (FLUX, 1, slice(100, 160)),
        ((FLUX - 1) * 1e6 * u.Unit("ppm"), 0, slice(100, 1500)),
        ((11 - 2.5 * np.log10(FLUX)) * u.mag, 99.99, slice(3, 6)),
        ((-9 - 2.5 * np.log10(FLUX)) * u.mag, 0, slice(3, 6)),
    ],
)
def test_placeholders(flux, filler, rows):
    lc = lk.LightCurve(time=K2, flux=flux.copy())
    lc.flux.value[rows] = filler
    assert_array_equal(left_out(lc, "missing data"), np.arange(K2.size)[rows])


@pytest.mark.parametrize(
    "flux",
    [
        1 - dimming(K2, 5.3, 2.1, 0.1),
        -1e6 * dimming(K2, 5.3, 2.1, 0.1) * u.Unit("ppm"),
        np.round((FLUX - 1) * 1e4) * 100 * u.Unit("ppm"),
        np.random.default_rng(0).poisson(4, K2.size),
        np.random.default_rng(0).normal(1, 0.6, K2.size),
        np.random.default_rng(0).normal(K2 % 3 > 0.1, 0.03),
    ],
    ids=["model", "model about zero", "rounded", "few photons", "faint", "total eclipses"],
)
def test_real_zeros_and_repeated_values_stay(flux):
    assert not left_out(lk.LightCurve(time=K2, flux=flux)).size


def test_filled_gaps_hide_no_transits():
    lc = observe(TESS, dimming(TESS, 3.1, 0.8, 0.035), noise=4e-4)
    lc["quality"] = np.zeros(len(lc), np.int32)
    lc = lc[(TESS < 6) | (TESS > 17)]
    (expected,), (candidate,) = lc.search_transits(**QUICK).candidates, search(filled(lc), "fill_gaps").candidates
    assert candidate.verdict == expected.verdict == "planet candidate"
    assert (candidate.depth, candidate.snr) == pytest.approx((expected.depth, expected.snr), rel=0.02)


@pytest.mark.parametrize("sign", ["quality", "errors"])
def test_each_sign_of_filled_gaps(sign):
    lc = observe(TESS + 2458000, noise=5e-4)
    if sign == "quality":
        lc["quality"] = np.zeros(len(lc), np.int32)
    else:
        lc.flux, lc.flux_err = lc.flux * u.electron, np.random.default_rng(1).normal(5e-4, 1e-6, len(lc)) * u.electron
    whole = filled(lc)
    invented = np.flatnonzero(~np.isin(whole.time.value, lc.time.value))
    rows = left_out(whole, "fill_gaps")
    assert np.setdiff1d(invented, rows).size <= 1
    assert np.setdiff1d(rows, invented).size <= 8


def test_quiet_stretches_and_smooth_errors_are_data():
    time = np.arange(0, 20, 10 * MINUTE)
    noise = np.where(np.abs(time - 10) < 3, 1e-4, 5e-4)
    assert not left_out(observe(time, noise=noise)).size
    assert not left_out(observe(time, noise=np.interp(time, [0, 9, 20], [1e-4, 3e-4, 2e-4]))).size
    assert not left_out(lk.LightCurve(time=time, flux=observe(time, noise=noise).flux)).size
    nights = observe(time, noise=noise)[np.abs(np.abs(time - 10) - 3) > 0.4]
    nights.flux_err = np.full(len(nights), np.nan)
    assert not left_out(nights).size


@pytest.mark.parametrize("window", [11, 101])
@pytest.mark.parametrize("seed", range(4))
def test_flattening_invents_nothing(seed, window):
    """The trend runs straight across clipped or masked transits, and so, nearly, do the errors."""
    lc = simulate(seed=seed)
    assert not left_out(lc.flatten(window)).size
    assert not left_out(lc.flatten(window, mask=lc.time.value % 8.7 < 0.5)).size


def test_a_lull_in_an_active_star_is_data():
    time = np.arange(0, 40, 30 * MINUTE)
    beating = 0.01 * (-1) ** np.arange(time.size) * np.cos(np.pi * time / 40)
    assert not left_out(observe(time, beating)).size
    loud_ends = np.random.default_rng(1).normal(0, 1e-3, time.size) * (np.abs(time - 20) > 17)
    assert not left_out(observe(time, loud_ends + 2e-3 * np.sin(time / 4) ** 3)).size


@pytest.mark.parametrize("seed", range(3))
def test_simulated_stars_lose_nothing(seed):
    rng = np.random.default_rng(seed)
    for _ in range(10):
        sizes = 10 ** rng.uniform(-5, -2, 4) * (rng.random(4) < [1, 0.4, 0.4, 0.4])
        levels = dict(zip(("noise", "red_noise", "spots", "pulsations"), sizes, strict=True))
        planet = Planet(rng.uniform(1, 9), rng.uniform(0.01, 0.2))
        lc = simulate(planet, span=30, pulsation_period=10 ** rng.uniform(-1.5, 0), flares=5, seed=seed, **levels)
        assert not left_out(lc).size
        assert not left_out(lc.flatten()).size


def test_real_stars_lose_nothing(real_data):
    paths = sorted((real_data.parent / "sky").glob("*.npz"))
    short = [path for path in paths if path.stat().st_size < 100_000]
    assert len(short) > 30
    for path in short:
        with np.load(path) as star:
            lc = lk.LightCurve(time=star["time"], flux=star["flux"].astype(float))
        lc.flux_err = np.full(len(lc), 1e-3)
        assert not left_out(lc).size, path.name
        assert not left_out(lc.flatten()).size, path.name


def test_points_that_flattening_has_erased_are_left_out():
    time = np.append(np.arange(0, 3, 2 * MINUTE), np.arange(4, 8, 30 * MINUTE))
    assert_array_equal(left_out(observe(time).flatten(), "cadences are mixed"), np.flatnonzero(time >= 4))


@pytest.mark.parametrize("order", ["appended", "sorted", "shuffled"])
@pytest.mark.parametrize(("delay", "own_noise"), [(0, 0), (0, 5e-5), (2 / 86400, 5e-5)])
def test_a_sector_twice(order, delay, own_noise):
    again = observe(K2 + delay, 1 - FLUX, noise=own_noise, seed=3)[:1200]
    lc = one_planet().append(again)
    orders = {"sorted": np.argsort(lc.time.value, kind="stable"), "appended": np.arange(len(lc))}
    lc = lc[orders.get(order, np.random.default_rng(0).permutation(len(lc)))]
    with pytest.warns(TLSWarning, match="1200 points .* overlap in time"):
        data = Photometry.from_lightcurve(lc)
    assert_allclose(data.time, K2, atol=2.1 / 86400)
    assert_allclose(data.all_exposure, 29.4 * MINUTE, rtol=3e-3)


def test_of_two_cadences_of_one_sector_the_finer_stays():
    fine = observe(TESS[:1800], dimming(TESS[:1800], 3.1, 0.8, 0.03), noise=4e-4)
    coarse = lk.LightCurve(time=TESS[1:1800:3], flux=fine.flux.reshape(-1, 3).mean(axis=1))
    assert_array_equal(left_out(coarse.append(fine), "overlap in time"), np.arange(600))


def test_two_telescopes_at_once_both_count():
    dips = dimming(K2, 5.3, 2.1, 0.1) + 3e-3 * np.sin(K2)
    both = observe(K2, dips, seed=1).append(observe(K2, dips, seed=2))
    assert not left_out(both).size
    both.meta["TELESCOP"] = "Kepler"
    assert_array_equal(left_out(both, "overlap in time"), K2.size + np.arange(K2.size))


def test_a_stray_time_stamp_costs_nothing():
    time = K2 + 2459100
    time[31] = 0
    result = search(observe(time, 1 - FLUX, noise=1e-9), r"1 point \(row 31\)")
    assert periods(result) == [pytest.approx(5.3, rel=1e-3)]
    assert result.candidates[0].transit_time.jd == pytest.approx(2459102.1, abs=0.01)
    assert result.get_transit_mask().shape == time.shape


def test_strays_at_both_ends_but_not_a_later_night():
    time = np.concatenate([np.zeros(50), K2 + 1400, 2100 + np.arange(30) * 5 * MINUTE, [14000, 14001]])
    lc = lk.LightCurve(time=Time(time, format="btjd"), flux=observe(time).flux)
    assert_array_equal(left_out(lc[:-2], "far from all others"), np.arange(50))
    assert_array_equal(left_out(lc[50:], "far from all others"), len(lc) - np.array([52, 51]))


@pytest.mark.filterwarnings("ignore::tls_lk.TLSWarning")
@pytest.mark.parametrize("flux", [FLUX[:0], FLUX[:1], FLUX[:19], np.append(FLUX[:12], np.zeros(40))])
def test_few_points_are_refused_with_no_word_of_masks(flux):
    with pytest.raises(ValueError, match="at least 20") as raised:
        lk.LightCurve(time=K2[: flux.size], flux=flux).search_transits()
    assert "mask" not in str(raised.value)


def test_a_mask_that_leaves_too_few_is_named():
    with pytest.raises(ValueError, match="True excludes"):
        one_planet().search_transits(mask=K2 > 0.1)


@pytest.mark.parametrize("rise", [-0.05, 0.1])
def test_a_search_that_runs_out_of_points_blames_no_mask(rise):
    time = np.arange(21) * 0.2
    lc = observe(time, -rise * (np.abs(time - 2.2) < 0.3), noise=1e-3)
    assert "mask" not in repr(lc.search_transits(threads=1, progress=False)).lower()


@pytest.mark.parametrize(("drop", "noise"), [(1.0, 0.01), (1.3, 0.4)])
def test_no_depth_is_above_the_whole_star(drop, noise):
    lc = observe(K2, drop * (K2 % 3.3 < 0.12), noise=noise)
    for candidate in (lc.search_transits(**QUICK).candidates[0], lc.to_tls_periodogram(**QUICK).candidate):
        assert 0.9 < candidate.depth <= 1
