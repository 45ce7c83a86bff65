import numpy as np
import pytest
from curves import K2, MINUTE, dimming, sector

from tls_lk.engine import fast, grids, sharing
from tls_lk.engine.arrays import Ephemeris, Grid, make_series
from tls_lk.engine.boxes import BoxFilter
from tls_lk.engine.noise import NoiseMeter
from tls_lk.engine.order import quantile
from tls_lk.engine.power import make_power, peak_half_width
from tls_lk.periodogram.methods import METHODS, search_fast
from tls_lk.periodogram.ranking import resampled_significance
from tls_lk.physics.template import Template

search_exact = METHODS["exact"].search
SHAPE = Template.from_orbit()._shape


def series_of(time, dips, noise, seed=0):
    flux = 1 - dips + np.random.default_rng(seed).normal(0, noise, time.size)
    return make_series(time, flux, np.full(time.size, noise**-2), np.full(time.size, time[1] - time[0]))


def grid_of(periods):
    periods = np.atleast_1d(np.asarray(periods, float))
    return Grid(periods, *grids.durations_for_any_star(periods))


def around(period, span):
    """The default grid near a period, with that period in it, and its row."""
    periods = grids.period_grid(period / 1.03, period * 1.03, grids.period_step(span, 1, 3))
    periods = np.sort(np.append(periods, period))
    return grid_of(periods), int(np.searchsorted(periods, period))


def test_grid_is_ofirs():
    periods = grids.period_grid(grids.roche_period(1), 40, grids.period_step(80, 1, 3))
    assert periods[[0, -1]] == pytest.approx([0.602, 40], rel=1e-3)
    assert np.diff(periods ** (-1 / 3)) == pytest.approx(-1.052e-4, rel=2e-3)


def test_default_durations_span_the_papers_stars():
    shortest, longest = grids.durations_for_any_star(np.array([1.0, 365.25]))
    assert 24 * shortest == pytest.approx([0.508, 3.63], rel=0.01)
    assert longest == pytest.approx([0.12, 2.0], rel=0.01)


def test_oracle_equals_a_least_squares_fit():
    series = series_of(K2, dimming(K2, 5.3, 2.1, 0.02), 2e-4)
    series = series._replace(weight=series.weight * np.random.default_rng(1).uniform(0.3, 3, K2.size))
    series = make_series(series.time, -series.residual, series.weight, series.exposure)
    best = search_exact(series, grid_of(5.3), SHAPE, 0.0)
    template = SHAPE.sample(Ephemeris(5.3, best.epoch[0], best.duration[0]), series.time, series.exposure)
    root = np.sqrt(series.weight)
    (depth, _), chi2, *_ = np.linalg.lstsq(np.c_[template * root, root], series.residual * root)
    assert best.depth[0] == pytest.approx(depth, rel=1e-4)
    assert best.delta_chi2[0] == pytest.approx(series.chi2 - chi2[0], rel=1e-4)


def test_fast_search_keeps_the_oracles_gain():
    rng, kept = np.random.default_rng(2), []
    for seed in range(24):
        time = (K2, sector(0, 10), np.concatenate([sector(0, 10), sector(9, 10)]))[seed % 3]
        period = np.exp(rng.uniform(0, 2.3))
        dips = dimming(
            time, period, rng.uniform(0, period), 0.05, rng.uniform(0, 0.7), density=10 ** rng.uniform(-0.5, 1)
        )
        series = series_of(time, dips, np.linalg.norm(dips) / 30, seed)
        grid, row = around(period, series.span)
        delta_chi2 = search_fast(series, grid, SHAPE, 0.0).delta_chi2[row]
        kept.append(delta_chi2 / search_exact(series, grid_of(period), SHAPE, 0.0).delta_chi2[0])
    assert np.mean(kept) > 0.96
    assert min(kept) > 0.9
    assert max(kept) < 1.04


def test_gain_does_not_jump_as_a_transit_crosses_any_phase():
    time = np.arange(0, 20, 10 * MINUTE)
    grid, row = around(2.0, 20)
    kept = []
    for epoch in np.arange(0, 2, 0.0173):
        dips = dimming(time, 2.0, epoch, 0.05)
        series = make_series(time, 1 - dips, np.full(time.size, 1e8), np.full(time.size, 10 * MINUTE))
        kept.append(search_fast(series, grid, SHAPE, 0.0).delta_chi2[row] / series.chi2)
    assert min(kept) > 0.97
    assert max(kept) < 1.02


def test_a_weak_planet_is_not_lost_in_the_coarse_scan():
    rng, kept = np.random.default_rng(3), []
    for seed in range(12):
        period = np.exp(rng.uniform(0, 3))
        dips = dimming(K2, period, rng.uniform(0, period), 0.02, rng.uniform(0, 0.7), density=10 ** rng.uniform(0, 1.2))
        series = series_of(K2, dips, np.linalg.norm(dips) / 8, seed)
        grid, row = around(period, series.span)
        exact = search_exact(series, grid_of(period), SHAPE, 0.0).delta_chi2[0]
        kept.append(search_fast(series, grid, SHAPE, 0.0).delta_chi2[row] / exact)
    assert min(kept) > 0.88


def test_shared_folds_count_every_row_once_across_gaps(monkeypatch):
    time = np.concatenate([sector(number, 10) for number in (0, 1, 5, 14)])
    dips = dimming(time, 0.9, 0.3, 0.05)
    series = series_of(time, dips, np.linalg.norm(dips) / 300)
    grid, row = around(0.9, series.span)
    assert fast._bands(series, 10 * MINUTE, grid)[0].fine.block_rows > 1
    shared = search_fast(series, grid, SHAPE, 0.0)
    monkeypatch.setattr(sharing, "_FEWEST_BLOCK_ROWS", np.inf)
    direct = search_fast(series, grid, SHAPE, 0.0)
    assert shared.delta_chi2[row] == pytest.approx(direct.delta_chi2[row], rel=0.01)
    assert direct.delta_chi2[row] == pytest.approx(
        search_exact(series, grid_of(0.9), SHAPE, 0.0).delta_chi2[0], rel=0.03
    )


@pytest.mark.parametrize("search", [search_fast, search_exact])
def test_prior_odds_choose_between_two_dips(search):
    brief, long = (SHAPE.sample(Ephemeris(9.0, *dip), K2, np.full(K2.size, K2[1])) for dip in ((2.0, 0.06), (6.0, 0.4)))
    series = series_of(K2, 21 * brief / np.linalg.norm(brief) + 17 * long / np.linalg.norm(long), 1.0)
    plain = search(series, grid_of(9.0), SHAPE, 0.0)
    informed = search(
        series, grid_of(9.0), SHAPE, 0.0, log_odds=lambda period, duration: 20 * period * (duration > 0.2)
    )
    assert (plain.epoch[0] % 9, informed.epoch[0] % 9) == pytest.approx((2.0, 6.0), abs=0.05)
    assert informed.delta_chi2[0] < plain.delta_chi2[0]


@pytest.mark.parametrize("size", [1, 2, 7, 100])
def test_quantiles_and_window_sums_equal_numpys(size):
    rng = np.random.default_rng(size)
    values = rng.normal(size=(3, size))
    for share in (0.0, 0.5, 0.65, 1.0):
        np.testing.assert_allclose(quantile(values, share), np.quantile(values, share, axis=1))
    series = make_series(np.sort(rng.integers(0, 30, size)).astype(float), values[0], values[1] ** 2, np.ones(size))
    centres = rng.integers(-5, 35, 50).astype(float)
    inside = (series.time >= centres[:, None] - 2) & (series.time < centres[:, None] + 2)
    expected = inside @ (series.weight * series.residual), inside @ series.weight
    np.testing.assert_allclose(BoxFilter(series).sums(centres, 4.0), expected, atol=1e-12)


def test_threads_change_nothing():
    series = series_of(K2, dimming(K2, 5.3, 2.1, 0.02), 2e-4)
    grid = grid_of(grids.period_grid(0.6, 20, grids.period_step(40, 1, 12)))
    one, five = (search_fast(series, grid, SHAPE, 1e-5, threads) for threads in (1, 5))
    np.testing.assert_array_equal(one, five)


@pytest.mark.parametrize("seed", range(6))
def test_any_grid_stays_within_its_limits_and_the_data(seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(np.arange(0, 60, 0.01), 1500, replace=False))
    series = series_of(time, 0.0, 1e-3, seed)._replace(exposure=np.full(1500, 0.01))
    clumps = [centre * (1 + rng.uniform(0, 10 ** rng.uniform(-6, 0), 200)) for centre in 10 ** rng.uniform(-1, 2, 4)]
    grid = grid_of(np.unique(clumps))
    best = search_fast(series, grid, SHAPE, 1e-5)
    assert np.isfinite(best).all()
    assert ((best.duration >= grid.shortest) & (best.duration <= grid.longest)).all()
    assert 2 < np.median(best.delta_chi2) < best.delta_chi2.max() < 45


def test_power_follows_the_paper():
    delta_chi2 = np.random.default_rng(0).uniform(10, 20, 1000) + np.linspace(0, 30, 1000)
    delta_chi2[499:502] += [60, 200, 60]
    power = make_power(delta_chi2, 5000.0, 3)
    residue = (5000 - delta_chi2).min() / (5000 - delta_chi2)
    raw = (residue - residue.mean()) / residue.std()
    np.testing.assert_allclose(power.raw_sde, raw)
    flat = raw[100:900] - [np.median(raw[row - 45 : row + 46]) for row in range(100, 900)]
    assert np.corrcoef(flat, power.sde[100:900])[0, 1] == pytest.approx(1)
    assert (power.sde.mean(), power.sde.std()) == pytest.approx((0, 1))
    assert peak_half_width(np.arange(1000.0), power.sde, 500) == 1


def test_noise_factor_tells_red_from_white():
    time = np.arange(0, 200, 0.02)
    white = series_of(time, 0.0, 1e-3)
    assert NoiseMeter(white).at(0.2).factor == pytest.approx(1, abs=0.05)
    # A wave far longer than the window adds its variance undiminished: 9 points × 1/2.
    red = series_of(time, 1e-3 * np.sin(time), 1e-3)
    assert NoiseMeter(red).at(0.2).factor == pytest.approx(np.sqrt(5.5), rel=0.05)


def test_heavy_tails_discount_few_deep_events():
    normal = np.random.default_rng(0).normal(size=100_000)
    spiky = np.concatenate([normal[:2000], np.full(20, 6.0)])
    events, weights = np.full(9, 2.0), np.ones(9)
    assert resampled_significance(events, weights, normal) == pytest.approx(6, rel=0.03)
    assert resampled_significance(np.full(2, 5.0), weights[:2], spiky) < 4.5
