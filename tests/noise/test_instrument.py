import astropy.units as u
import lightkurve as lk
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from curves import K2, MINUTE, dimming, failed, observe, periods, sector
from lightkurve.correctors import DesignMatrix, DesignMatrixCollection
from lightkurve.correctors.cbvcorrector import CotrendingBasisVectors

import tls_lk
from tls_lk import Planet, simulate

PLANET = Planet(5.3, 0.025, transit_time=2.1)
TRUE_DEPTH = 1 - simulate(PLANET, time=[0, 2.1], exposure_time=0, noise=0).flux.value.min()
STAR = {"span": 40, "spots": 0.002}


def search(lc, **options):
    return lc.search_transits(progress=False, **options)


@pytest.fixture(scope="module")
def rolling():
    return simulate(PLANET, roll=0.01, **STAR)


@pytest.fixture(scope="module")
def found(rolling):
    return search(rolling)


def test_a_planet_is_found_under_a_roll_fifteen_times_as_deep(rolling, found):
    assert periods(found) == pytest.approx([5.3], rel=1e-3)
    assert found.candidates[0].depth == pytest.approx(TRUE_DEPTH, rel=0.08)
    assert periods(search(rolling, regressors=False)) == []


def test_the_corrected_flux_keeps_the_star_and_the_planet(rolling, found):
    clean = simulate(PLANET, **STAR).flux.value
    left = found.corrected.flux.value - clean
    assert np.std(np.diff(left)) < 0.5 * np.sqrt(2) * 1e-4  # half the noise, of a roll that had seven times it
    assert np.std(left) < 0.25 * np.std(clean)
    np.testing.assert_allclose(found.corrected.flux + found.corrected["instrument"], rolling.normalize().flux)
    np.testing.assert_allclose(found.flattened.flux * found.flattened["trend"], rolling.flux)


def test_the_result_says_what_was_taken_out(rolling, found):
    assert found.instrument == {"pointing": pytest.approx(np.std(found.corrected["instrument"]), rel=0.05)}
    assert "pointing" in repr(found)
    assert found.variability.period.value == pytest.approx(11.3, rel=0.15)


def test_the_thrusters_are_neither_a_binary_nor_the_stars_period():
    raw = simulate([], span=40, roll=0.01)
    result = search(raw, regressors=False)
    assert {candidate.verdict for candidate in result.candidates} <= {"false alarm"}
    assert result.variability.period is None or result.variability.period > 0.6 * u.day


def test_a_saved_search_keeps_its_regressors(found, tmp_path):
    found.write(tmp_path / "raw.fits")
    back = tls_lk.read_search(tmp_path / "raw.fits")
    np.testing.assert_array_equal(back.corrected.flux, found.corrected.flux)


def test_a_column_that_explains_nothing_changes_nothing():
    lc = simulate(PLANET, **STAR)
    plain = search(lc).candidates[0]
    lc["pos_corr1"], lc["pos_corr2"], lc["sap_bkg"] = np.random.default_rng(1).normal(size=(3, len(lc)))
    result = search(lc)
    assert result.instrument == {}
    assert (result.candidates[0].depth, result.candidates[0].snr_pink) == (plain.depth, plain.snr_pink)


def test_scattered_light_is_taken_out_with_the_background():
    lc = simulate(PLANET, span=27, cadence=10 * u.min, noise=2e-4, scattered_light=0.02)
    result = search(lc)
    assert [candidate.verdict for candidate in result.candidates] == ["planet candidate"]
    assert list(result.instrument) == ["background"]


def test_a_centroid_that_moves_with_a_blend_does_not_fit_its_eclipse_away():
    dips = dimming(K2, 3.7, 1.2, 0.05)
    lc, rng = observe(K2, dips), np.random.default_rng(2)
    lc["centroid_col"], lc["centroid_row"] = rng.normal(0, 1e-4, (2, K2.size)) + np.outer([2.0, -1.0], dips)
    (candidate,) = search(lc).candidates
    assert candidate.depth == pytest.approx(dips.max(), rel=0.03)
    assert (candidate.verdict, "centroid shift" in failed(candidate)) == ("eclipsing binary", True)


def _cotrending(lc, column):
    return CotrendingBasisVectors(Table({"VECTOR_1": column}), time=lc.time)


@pytest.mark.parametrize("detrend", [True, 1.0, False])
@pytest.mark.parametrize(
    "form",
    [
        lambda lc, column: "Heater",
        lambda lc, column: ["auto", "heater"],
        lambda lc, column: column,
        lambda lc, column: column.tolist(),
        lambda lc, column: np.column_stack([column, column**2]),
        lambda lc, column: DesignMatrix(column[:, None]),
        lambda lc, column: DesignMatrixCollection([DesignMatrix(column[:, None]).append_constant()]),
        _cotrending,
    ],
)
def test_users_own_regressors_in_every_form(form, detrend):
    lc = simulate(PLANET, span=20)
    lc["heater"] = column = np.random.default_rng(3).normal(size=len(lc))
    lc.flux *= 1 + 2e-3 * column
    order = np.random.default_rng(4).permutation(len(lc)) if form is not _cotrending else slice(None)
    result = tls_lk.Search(lc[order], regressors=form(lc, column[order]), detrend=detrend)
    assert np.std(result.corrected.flux.value) < 2e-4
    assert sum(result.instrument.values()) == pytest.approx(2e-3, rel=0.05)


@pytest.mark.parametrize(
    ("regressors", "words"),
    [("nothing", "no column 'nothing'"), ("flux", "the flux itself"), (np.ones(7), "each of"), ({"a": 1}, "a dict")],
)
def test_regressors_that_cannot_be_used_are_refused(regressors, words):
    with pytest.raises(ValueError, match=words):
        tls_lk.Search(simulate(span=10), regressors=regressors)


def test_too_many_regressors_are_refused():
    lc = simulate(span=10)
    with pytest.raises(ValueError, match="limit is 300"):
        tls_lk.Search(lc, regressors=np.ones((len(lc), 301)))


def test_each_file_of_a_collection_has_its_own_weights():
    parts = [simulate(PLANET, time=K2[:900] + 19 * at, seed=at) for at in range(2)]
    for at, part in enumerate(parts):
        part["heater"] = np.random.default_rng(at).normal(size=len(part))
        part.flux *= 1 + (-1) ** at * 2e-3 * part["heater"]
    result = tls_lk.Search(lk.LightCurveCollection(parts), regressors="heater")
    assert np.std(np.diff(result.corrected.flux.value)) < 3e-4


def test_one_mask_holds_every_planet_that_is_believed():
    lc = simulate([PLANET, Planet(3.1, 0.03, transit_time=1.0)], span=30)
    result = search(lc)
    each = [result.get_transit_mask(index) for index in range(2)]
    assert (result.transit_mask >= (each[0] | each[1])).all()
    assert result.transit_mask.mean() < 0.15
    result.reject(0)
    assert (result.transit_mask & each[0] & ~each[1]).mean() < 0.003


def test_glitches_at_momentum_dumps_are_no_planet():
    time = sector(minutes=2)
    since = (time - 0.8 + 1.25) % 2.5 - 1.25
    lc = observe(time, 8e-4 * (np.abs(since) < 0.035), noise=5e-4, MISSION="TESS")
    assert periods(search(lc)) == pytest.approx([2.5], rel=1e-3)
    (candidate,) = search(lc[np.abs(since) > 5 * MINUTE]).candidates
    assert (candidate.verdict, "momentum dumps" in failed(candidate)) == ("false alarm", True)


def test_injections_into_raw_flux_are_recovered(rolling):
    planets = [Planet(3.3, 0.03, transit_time=1.0)]
    assert tls_lk.inject_and_recover(rolling, planets=planets, progress=False).to_table()["recovered"].all()


def test_raw_k2_flux_of_a_real_star(real_data):
    lc = lk.read(real_data / "k2-133_k2_c13.fits", flux_column="sap_flux")
    result = search(lc, star=tls_lk.Star(radius=0.455, mass=0.461))
    assert sorted(periods(result)) == pytest.approx([3.071, 4.868, 11.025, 26.584], rel=2e-3)


def test_cotrending_vectors_of_other_dates_are_refused():
    lc = simulate(span=10)
    vectors = CotrendingBasisVectors(Table({"VECTOR_1": np.arange(5.0)}), time=Time(np.arange(5.0), format="btjd"))
    with pytest.raises(ValueError, match="other dates"):
        tls_lk.Search(lc, regressors=vectors)
