"""Published periods and depths, from public Kepler, K2 and TESS light curves."""

import json

import lightkurve as lk
import numpy as np
import pytest
from astropy.time import Time
from curves import periods

import tls_lk

TRAPPIST = tls_lk.Star(0.121, 0.089)
TRAPPIST_PERIODS = np.array([1.5109, 2.4218, 4.0496, 6.0996, 12.353, 9.2067, 18.767])


@pytest.mark.filterwarnings("ignore::tls_lk.TLSWarning")
@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("k2-3.csv", 10.055),
        ("wasp-75.csv", 2.4842),
        ("wasp-126_tess_s01.fits", 3.2888),
        ("pi-men_tess_s01.csv", 6.268),
        ("hat-p-7_kepler_q0_short.fits", 2.2047),
        ("koi-1003_q2.csv", 8.3606),
    ],
)
def test_one_line_finds_the_first_planet(real_data, name, period):
    pg = tls_lk.read(real_data / name).flatten().to_tls_periodogram()
    assert (pg.period_at_max_power.value, pg.candidate.period.value) == pytest.approx((period, period), rel=0.002)


@pytest.mark.parametrize(
    ("name", "window"),
    [
        ("pi-men_tess_s01.csv", 101),
        ("wasp-126_tess_s01.fits", 101),
        ("wasp-126_tess_s01.fits", 721),
        ("hat-p-7_kepler_q0_short.fits", 101),
    ],
)
def test_harmful_flattening_is_noticed_with_or_without_the_raw_column(real_data, name, window):
    flat = tls_lk.read(real_data / name).flatten(window)
    for lc in (flat, lk.LightCurve(time=flat.time, flux=flat.flux)):
        with pytest.warns(tls_lk.TLSWarning, match="flattened"):
            lc.to_tls_periodogram()


@pytest.mark.filterwarnings("error::tls_lk.TLSWarning")
@pytest.mark.parametrize("name", ["k2-3.csv", "wasp-126_tess_s01.fits", "hat-p-7_kepler_q0_short.fits"])
def test_the_advised_flattening_draws_no_warning(real_data, name):
    lc = tls_lk.read(real_data / name)
    search = lc.search_transits(max_candidates=1)
    flat = lc.flatten(101 if "k2" in name else 1001, mask=search.get_transit_mask())
    assert flat.to_tls_periodogram().candidate.depth == pytest.approx(search.candidates[0].depth, rel=0.03)


@pytest.mark.parametrize("star", [None, tls_lk.Star(0.56, 0.60)])
def test_k2_3(real_data, star):
    search = tls_lk.read(real_data / "k2-3.csv").search_transits(star=star)
    first, second, third = periods(search)
    assert (first, second) == pytest.approx((10.055, 24.646), rel=0.002)
    assert np.isclose([third, *search.candidates[2].aliases.value], 44.56, rtol=0.002).any()


@pytest.mark.parametrize("quality", ["default", "none"])
def test_trappist_1(real_data, quality):
    search = tls_lk.read(real_data / "trappist-1_k2sc.fits.gz", quality_bitmask=quality).search_transits(star=TRAPPIST)
    matches = np.isclose(np.array(periods(search))[:, None], TRAPPIST_PERIODS, rtol=0.002)
    assert matches.any(axis=1).all()
    assert matches.any(axis=0)[:5].all()


@pytest.mark.parametrize(
    ("name", "period", "depth", "tolerance"),
    [
        ("wasp-126_tess_s01.fits", 3.2888, 7000e-6, 0.1),
        ("pi-men_tess_s01.csv", 6.268, 321e-6, 0.1),  # mid-transit, as in the TOI table; (Rp/Rs)² is 290 ppm
        ("hat-p-7_kepler_q0_short.fits", 2.2047, 6700e-6, 0.05),
    ],
)
def test_raw_files_give_one_planet_of_true_depth(real_data, name, period, depth, tolerance):
    search = tls_lk.read(real_data / name).search_transits()
    assert periods(search) == pytest.approx([period], rel=0.002)
    assert search.candidates[0].depth == pytest.approx(depth, rel=tolerance)


def test_kepler_90(real_data):
    quarters = [lk.read(real_data / f"kepler-90_q{quarter}.fits") for quarter in (3, 4, 5)]
    search = lk.LightCurveCollection(quarters).stitch().search_transits()
    singles = [c for c in search.candidates if c.verdict == "single transit"]
    assert sorted(c.transit_time.value for c in singles) == pytest.approx([357.6, 472.1], abs=0.1)
    assert all(c.period is None for c in singles)
    assert np.isclose(periods(search), 59.737, rtol=0.002).any()
    allowed = np.concatenate([[c.period.value, *c.aliases.value] for c in search.candidates if c.period is not None])
    assert np.isclose(allowed, 91.94, rtol=0.002).any()
    assert not np.isclose(allowed, 114.59, rtol=0.005).any()


def search_of_sky_star(real_data, name):
    folder = real_data.parent / "sky"
    entry = next(star for star in json.loads((folder / "stars.json").read_text()) if star["id"] == name)
    with np.load(folder / f"{name}.npz") as arrays:
        time, flux, error = (arrays[column].astype(float) for column in ("time", "flux", "flux_err"))
    lc = lk.LightCurve(time=Time(time, format="jd", scale="tdb"), flux=flux, flux_err=error)
    lc.meta["MISSION"] = entry["mission"]
    return lc.search_transits(star=tls_lk.Star(**entry["star"]) if "radius" in entry["star"] else None)


def test_a_ramp_whose_fit_runs_away_does_not_mask_the_planets(real_data):
    search = search_of_sky_star(real_data, "toi-1130")
    assert sorted(periods(search)) == pytest.approx([4.07, 8.35], rel=0.002)
    assert len(search.measure_times(0)) == 3


def test_a_mode_that_dissolves_as_a_transit_is_not_masked_cycle_by_cycle(real_data):
    search = search_of_sky_star(real_data, "kic-10273384")
    assert [candidate.verdict for candidate in search.candidates] in ([], ["false alarm"])
    assert len(search._state.set_aside) < 3


def test_deep_eclipses_of_a_very_quiet_star_are_fitted_whole(real_data):
    search = search_of_sky_star(real_data, "koi-6282")
    deepest = max(search.candidates, key=lambda candidate: candidate.depth)
    assert deepest.depth == pytest.approx(0.34, abs=0.02)
    assert all(candidate.verdict in ("single transit", "eclipsing binary") for candidate in search.candidates)
