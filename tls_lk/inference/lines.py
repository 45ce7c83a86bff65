"""The evidence that a periodic dip is no mere sum of the star's own waves.

A dip is many harmonics in step. A variable star has a few lines, at the rate that its own spectrum shows, or harmonics
of any phase whose amplitudes fall smoothly. A line that drifts is several lines side by side, and counts as those.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.special import ndtr

from ..engine.arrays import Floats
from ..engine.fit import Fit
from ..engine.order import median
from .likelihood import Likelihood

_FEWEST_CYCLES = 3.0
_HARMONICS_PER_DUTY_CYCLE = 6.0  # enough to draw a transit's contacts
_NARROWEST = 0.01  # of the period: no star's wave has a feature narrower than this
_MOST_HARMONICS = 200
_BIN, _MOST_BINS = 10 / 1440, 500_000  # days
_CONTINUUM = 1.0  # cycles a day over which the noise's power is measured
_LINE_POWERS = np.r_[1.0, 3.0, np.geomspace(10, 1e9, 9)]  # of the mixture's parts, against the continuum
_PRIOR_LINES = 0.1  # of each power, in any spectrum
_SLOPES = np.array([2.0, 4.0, 6.0, 9.0])  # by which the power of a star's harmonics falls with their number
_CHANCE_OF_A_WAVE = 0.1  # that a star varies periodically, and that a companion's orbit shows between its eclipses
_FEWEST_ORBITS, _LEAST_DUTY_CYCLE = 3, 0.02  # for a phase curve
_CLEAR_DIP, _CLEAR_WAVE = 100.0, 10.0  # Δχ² of the dip beside a phase curve, and of each term of that
_FEATURES, _DEEPEST_FEATURE = 0.12, 0.25  # their rate on a star with a wave, and their depth against its amplitude
_WAVE_MULTIPLES, _WAVE_SLIP = np.array([0.5, 1, 2]), 0.15  # cycles of the wave in a period; and by which they part
_DIFFERENTIAL_ROTATION = 0.005  # of the period, by which half of all features drift against the wave
_SLOWEST_WAVE = 3.0  # days; sharp features belong to fast rotators, pulsators and close binaries
_FEWEST_WAVES = 8
_POWER_EDGES = np.geomspace(0.5, 1e10, 120)


def log_ratio_to_star(likelihood: Likelihood, fits: Sequence[Fit], delta_chi2: float) -> float | None:
    """Of these dips, which share a period, against the star. None where no star could mimic them.

    `delta_chi2` is theirs against the red noise, which sets the scale where gaps link the harmonics.
    """
    time, ephemeris = likelihood.time, fits[0].ephemeris
    span, exposure = likelihood.span, likelihood.typical_exposure
    if (
        span < _FEWEST_CYCLES * ephemeris.period
        or np.hypot(ephemeris.duration, exposure) < _NARROWEST * ephemeris.period
    ):
        return None
    count = min(
        int(ephemeris.period / np.hypot(ephemeris.duration / _HARMONICS_PER_DUTY_CYCLE, exposure)) + 2, _MOST_HARMONICS
    )
    harmonic, of_model = np.arange(1, count + 1), likelihood.noise.solve(likelihood.model(fits))
    frequency, continuum, log_shares, lines = _spectrum(time, likelihood.pull - of_model)
    variance = np.interp(harmonic / ephemeris.period, frequency, continuum)
    phase = (ephemeris.offset(time) / ephemeris.period % 1 * 16 * count).astype(np.int64) % (16 * count)
    data, left = (
        np.abs(rfft(np.bincount(phase, pull, 16 * count))[harmonic]) ** 2 / variance
        for pull in (likelihood.pull, likelihood.pull - of_model)
    )
    envelopes = np.vstack([np.ones(count), harmonic ** -_SLOPES[:, None] * variance])
    envelopes /= envelopes.max(axis=1, keepdims=True)
    heights = 4.0 ** np.arange(np.log(max(data.max(), left.max(), 1.0)) / np.log(4) + 2)

    def log_likelihood(power: Floats, chance_of_a_wave: float) -> float:
        def given(excess: Floats) -> Floats:
            parts = excess[..., None] + _LINE_POWERS
            exponents = power[:, None] / parts  # the strongest part's is the least
            terms = np.exp(log_shares + exponents[..., -1:] - exponents) / parts
            return np.asarray((np.log(terms.sum(axis=-1)) - exponents[..., -1]).sum(axis=-1))

        waves = given(envelopes[:, None] * heights[:, None])
        with_wave = np.logaddexp.reduce(waves, None) + np.log(chance_of_a_wave / waves.size)
        return float(np.logaddexp(given(np.zeros(count)), with_wave))

    ratio = log_likelihood(left, _CHANCE_OF_A_WAVE) - log_likelihood(data, _CHANCE_OF_A_WAVE / lines)
    return ratio * float(np.clip(delta_chi2 / 2 / max(np.sum(data - left), 1e-9), 0.3, 1.0 if ratio < 0 else 10.0))


def _spectrum(time: Floats, pull: Floats) -> tuple[Floats, Floats, Floats, float]:
    """Frequencies, the noise's power at them, the shares of lines of each power, and how many lines would fit."""
    size = max(_BIN, (time[-1] - time[0]) / _MOST_BINS)
    binned = np.bincount(np.rint((time - time[0]) / size).astype(np.int64), pull)
    length = next_fast_len(binned.size + 64, real=True)
    power = np.abs(rfft(binned.astype(np.float32), length)).astype(np.float64) ** 2
    block = min(max(int(_CONTINUUM * length * size), 32), power.size)
    blocks = power[: power.size // block * block].reshape(-1, block)
    continuum = np.asarray(median(blocks) / np.log(2) + 1e-300)
    heights = (blocks / continuum[:, None]).ravel()
    row = _POWER_EDGES.searchsorted(heights)
    sizes = np.bincount(row)
    density = (
        np.exp(-(np.bincount(row, heights)[sizes > 0] / sizes[sizes > 0])[:, None] / _LINE_POWERS) / _LINE_POWERS
        + 1e-300
    )
    counts = np.r_[heights.size, np.full(_LINE_POWERS.size - 1, _PRIOR_LINES)]
    for _ in range(12):
        counts = counts * ((sizes[sizes > 0] / (density @ counts)) @ density) + _PRIOR_LINES
    frequency = (np.arange(continuum.size) + 0.5) * block / (length * size)
    return frequency, continuum, np.log(counts / counts.sum()), float(heights.size)


def log_rate_of_features(time: Floats, light: Floats, fit: Fit) -> float:
    """Of sharp features in the star's own wave that have this period and depth, in the units of the planets' rates."""
    change, period = light / light.mean() - 1, fit.ephemeris.period
    if not 0 < fit.depth < 2 * change.std():
        return -np.inf
    size, span = max(_BIN, np.ptp(time) / _MOST_BINS), float(np.ptp(time))
    binned = np.bincount(np.rint((time - time[0]) / size).astype(np.int64), change)
    frequency, amplitude = _strongest_line(binned)
    cycles, amplitude = frequency / size * span, amplitude / time.size
    slip = np.abs(_WAVE_MULTIPLES / period * span - cycles).min()
    widths = np.array([_WAVE_SLIP, np.hypot(_WAVE_SLIP, _DIFFERENTIAL_ROTATION * cycles)])
    in_step = (
        np.mean(np.exp(-((slip / widths) ** 2) / 2) / (np.sqrt(2 * np.pi) * widths)) * cycles / _WAVE_MULTIPLES.size
    )
    in_step /= 1 + (period / _SLOWEST_WAVE) ** 8
    return float(np.log(_FEATURES * in_step * ndtr(2 * np.log(_DEEPEST_FEATURE * amplitude / fit.depth)) + 1e-300))


def _strongest_line(values: np.ndarray) -> tuple[float, float]:
    """Its cycles for each value, and its amplitude times their number."""
    length = next_fast_len(2 * values.size, real=True)
    height = np.abs(rfft(values.astype(np.float32), length))
    first = min(2 * _FEWEST_WAVES, height.size - 2)
    row = first + int(height[first:-1].argmax())
    before, top, after = np.log(height[row - 1 : row + 2] + 1e-30).tolist()
    # The top of a parabola through the three.
    shift = (after - before) / (4 * top - 2 * before - 2 * after) if top > before and top >= after else 0.0
    return (row + shift) / length, 2 * float(np.exp(top + shift * (after - before) / 4))


def with_phase_curve(likelihood: Likelihood, fit: Fit) -> Likelihood:
    """With the orbit's first two harmonics left free, as far as the light shows them beside a clear dip."""
    time, (period, epoch, duration, _) = likelihood.time, fit.ephemeris
    if not (
        fit.delta_chi2 > _CLEAR_DIP and duration > _LEAST_DUTY_CYCLE * period and np.ptp(time) > _FEWEST_ORBITS * period
    ):
        return likelihood
    turn = np.exp(2j * np.pi * (time - epoch) / period)
    columns = np.array([likelihood.model([fit]), turn.real, turn.imag, (turn * turn).real, (turn * turn).imag])
    covariance = np.linalg.pinv(likelihood.noise.gram(np.arange(time.size), columns), hermitian=True)
    amplitude = covariance @ (columns @ likelihood.pull)
    variance = np.maximum(amplitude**2 - _CLEAR_WAVE * covariance.diagonal(), 0.0)[1:]
    if amplitude[0] < np.sqrt(_CLEAR_DIP * covariance[0, 0]) or not variance.any():
        return likelihood
    return replace(likelihood, noise=likelihood.noise.marginalize(columns[1:], np.full(4, variance.max())))
