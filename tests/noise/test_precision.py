"""The noise models against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import block_diag, toeplitz
from scipy.signal import lfilter

from tls_lk.noise.autoregressive import BlockDiagonal, BlockNoise
from tls_lk.noise.bins import Bins
from tls_lk.noise.burg import fit_reflections, reflections_of
from tls_lk.noise.model import WhiteNoise
from tls_lk.noise.precision import Filter, Precision
from tls_lk.noise.spline import Spline, SplineNoise

REFLECTIONS = np.array([-0.9, 0.6, 0.2, -0.3, 0.1, 0.15])
FILTER = Filter.of(REFLECTIONS)
MINUTE = 1 / 1440


def covariance(size):
    return toeplitz(np.fft.irfft(np.abs(np.fft.rfft(FILTER.taps, 2**14)) ** -2)[:size])


def uneven_covariance(weight):
    """Of the process whose innovations have these weights."""
    factor = np.linalg.cholesky(covariance(weight.size))
    return (factor / weight) @ factor.T


@pytest.mark.parametrize("is_even", [False, True])
@pytest.mark.parametrize("lengths", [(60,), (40, 4, 9)])
def test_the_precision_is_the_inverse_covariance_with_free_levels(lengths, is_even):
    rng, edges = np.random.default_rng(1), np.cumsum((0, *lengths))
    values, weight = rng.normal(3, 1, edges[-1]), np.full(edges[-1], 2.0) if is_even else rng.uniform(0.3, 3, edges[-1])
    variance = rng.choice([0, 0, 0, 0.7, np.inf], edges[-1])
    known, precision = np.isfinite(variance), Precision(FILTER, edges, weight, variance)
    star = block_diag(*(uneven_covariance(part) for part in np.split(weight, edges[1:-1])))
    levels = block_diag(*(np.ones((size, size)) for size in lengths))
    whole = (star + 1e7 * levels)[known][:, known] + np.diag(variance[known])
    expected = np.linalg.solve(whole, values[known])
    filled, response = precision.apply(values)
    np.testing.assert_allclose(response[known], expected, atol=1e-5)
    np.testing.assert_allclose(filled, (star + 1e7 * levels)[:, known] @ expected, atol=1e-4)
    assert not response[~known].any()
    level_variance = 1e11 / (FILTER.taps @ FILTER.taps * weight.mean())
    expected = np.linalg.slogdet(whole)[1] + len(lengths) * np.log(level_variance / 1e7)
    assert precision.log_det() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("order", [0, 1, 7, 8, 9, 30])
def test_products_of_scattered_vectors_agree_with_whole_solves(order):
    rng, edges = np.random.default_rng(order), np.array([0, 5, 120, 140, 300])
    variance = rng.choice([0, 0, 0, 0.7, np.inf], 300)
    precision = Precision(Filter.of(rng.uniform(-0.4, 0.4, order)), edges, rng.uniform(0.3, 3, 300), variance)
    for count in (1, 3, 20, 400):
        places = np.sort(rng.choice(np.flatnonzero(np.isfinite(variance)), count))
        columns = rng.normal(size=(3, count))
        whole = np.array([np.bincount(places, column, 300) for column in columns])
        solved = np.array([precision.apply(column)[1] for column in whole])
        np.testing.assert_allclose(precision.gram(places, columns), whole @ solved.T, atol=1e-8)


def block(rng, cadence):
    time = np.r_[np.arange(150), np.arange(400, 470)] * cadence * MINUTE
    time = time[rng.random(time.size) > 0.1]
    bins, weight = Bins(time, (time > 300 * cadence * MINUTE).astype(np.int64)), rng.uniform(0.8, 1.2, time.size)
    usable, variance = rng.random(time.size) > 0.1, rng.choice([0, 0, 0, 2.0], time.size)
    return BlockNoise(bins, bins.edges, FILTER, 5.0, weight, usable, variance)


def spline(rng):
    time, segment = np.linspace(0, 6, 120), np.arange(120) // 70
    shape, weight = Spline(time[[0, 70]], time[[69, -1]], 1.5), rng.uniform(0.5, 2, 120)
    usable, variance = rng.random(120) > 0.1, rng.choice([0, 2.0], 120)
    return SplineNoise(shape.basis(time, segment), shape.stiffness(segment, weight), weight, usable, variance)


MODELS = {
    "long cadence": lambda rng: block(rng, 30),
    "short cadence": lambda rng: block(rng, 2),
    "two blocks": lambda rng: BlockDiagonal([block(rng, 3.3), block(rng, 10)]),
    "spline": spline,
    "white": lambda rng: WhiteNoise(rng.uniform(1, 2, 50), rng.random(50) > 0.2, rng.choice([0, 2.0], 50)),
}


def dense(noise):
    return np.array([noise.solve(unit) for unit in np.eye(noise.usable.size)])


@pytest.mark.parametrize("name", MODELS)
def test_each_model_is_symmetric_positive_and_has_its_determinant(name):
    rng = np.random.default_rng(4)
    noise = MODELS[name](rng)
    precision, usable = dense(noise), noise.usable
    np.testing.assert_allclose(precision, precision.T, atol=1e-9)
    assert not precision[~usable].any()
    eigenvalues = np.linalg.eigvalsh(precision[usable][:, usable])
    assert eigenvalues.min() > 0
    assert noise.log_det() == pytest.approx(-np.log(eigenvalues).sum(), abs=0.02)
    rows = np.flatnonzero(np.arange(usable.size) % 40 < 7)
    columns = rng.normal(size=(3, rows.size))
    np.testing.assert_allclose(noise.gram(rows, columns), columns @ precision[rows][:, rows] @ columns.T, atol=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_marginalizing_adds_the_regressors_covariance(name):
    rng = np.random.default_rng(5)
    noise = MODELS[name](rng)
    design, variance, usable = rng.normal(size=(3, noise.usable.size)), np.array([0.1, 2.0, 0.0]), noise.usable
    before, wider = dense(noise)[usable][:, usable], noise.marginalize(design, variance)
    growth = np.eye(usable.sum()) + before @ (design.T * variance @ design)[usable][:, usable]
    expected = np.linalg.solve(growth, before)
    np.testing.assert_allclose(dense(wider)[usable][:, usable], expected, atol=1e-8)
    np.testing.assert_allclose(wider.gram(np.flatnonzero(usable), np.eye(usable.sum())), expected, atol=1e-8)
    assert wider.log_det() - noise.log_det() == pytest.approx(np.linalg.slogdet(growth)[1])
    np.testing.assert_allclose(wider.predict(5 * design[1])[usable], 5 * design[1, usable], atol=0.3)


def test_draws_in_a_gap_have_the_conditional_covariance():
    known, rng = np.abs(np.arange(40) - 20) > 2, np.random.default_rng(2)
    precision = Precision(FILTER, np.array([0, 40]), np.ones(40), np.where(known, 0, np.inf))
    draws = np.array([precision.gap_noise(rng.normal(size=40))[~known] for _ in range(3000)])
    expected = np.linalg.inv(np.linalg.inv(covariance(40))[~known][:, ~known])
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.1 * expected.max())


def test_an_autoregression_is_fitted_across_gaps_and_white_noise_has_none():
    rng = np.random.default_rng(3)
    white, known, edges = rng.normal(size=20_000), rng.random(20_000) > 0.02, np.array([0, 9000, 20_000])
    red = np.where(known, lfilter([1], FILTER.taps, white), 99.0)
    np.testing.assert_allclose(fit_reflections(red, known, edges, 20, is_filled=False)[:6], REFLECTIONS, atol=0.03)
    assert np.abs(fit_reflections(white, known, edges, 20, is_filled=False)).max(initial=0) < 0.025
    np.testing.assert_allclose(reflections_of(covariance(7)[0]), REFLECTIONS, atol=1e-9)


def test_bins_keep_a_fast_wave_although_cadences_are_missing():
    time = np.arange(0, 3, 2 / 1440)
    time = time[np.random.default_rng(4).random(time.size) > 0.03]
    wave, bins = np.sin(2 * np.pi * 15 * time), Bins(time, np.zeros(time.size, np.int64))
    restored = bins.spread(bins.averager(np.ones(time.size)).mean(wave))
    assert np.abs(restored - wave)[20:-20].max() < 0.02
