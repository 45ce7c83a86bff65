"""Take out what a star repeats more steadily than its autoregression can follow: sharp lines in the spectrum.

A line is only cut down to the height that noise reaches. So a planet, whose signal is spread over many such lines,
keeps enough to be found, while the few lines of a pulsation or a steady spot no longer add up to anything.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..engine.arrays import Floats, Series
from ..engine.order import median

_BIN = 10 / 1440  # days
_MOST_BINS = 2_000_000
_HEIGHT = 7.0  # times the mean power around it; noise exceeds this at one frequency in a thousand
_HARMONIC_HEIGHT = 3.0  # a known period's lines above this go altogether
_HARMONIC_WIDTH = 1.5  # in units of the frequency resolution
FEWEST_CYCLES = 15  # with fewer, the harmonics cover too much of the spectrum
_WAVE_HARMONICS, _CLEAR_WAVE = 3, 100.0  # fitted in time, if they gain this much χ² for each unit of reduced χ²
_CONTINUUM = 1.0  # cycles a day over which the noise's power is measured
_ROUNDS = 6  # gaps spread each line, so that one cut never takes all of it
_SETTLED = 0.3  # of the noise's power: a cut that takes less from every line is not worth its transforms


def steady_part(series: Series, periods: tuple[float, ...], cuts_all: bool) -> Floats:
    """What to take from the residuals: the harmonics of these periods and, if `cuts_all`, the top of every line."""
    size = max(_BIN, series.span / _MOST_BINS)
    bins = np.rint((series.time - series.time[0]) / size).astype(np.int64)
    length = next_fast_len(int(1.3 * bins[-1]) + 64, real=True)
    frequency, weight = np.fft.rfftfreq(length, size), np.bincount(bins, series.weight, length)
    is_harmonic = np.zeros(frequency.size, bool)
    for period in (period for period in periods if FEWEST_CYCLES * period < series.span):
        cycles = frequency * period
        is_harmonic |= np.abs(cycles - np.maximum(np.rint(cycles), 1)) < _HARMONIC_WIDTH * period / series.span
    waves = np.zeros(bins.size)
    for period in periods:
        waves += strong_wave(series._replace(residual=series.residual - waves), period)
    unit = float(np.sqrt(series.weight.sum()))  # so that single precision has the range
    signal = np.bincount(bins, series.weight * (series.residual - waves) / unit, length).astype(np.float32)
    left, block = signal.copy(), min(max(int(_CONTINUUM / frequency[1]), 32), frequency.size)
    # A bin of little weight holds as little of a line.
    reached = np.minimum(weight / median(weight[bins]), 1.0).astype(np.float32)
    middles = (np.arange(frequency.size // block) + 0.5) * block
    rows = np.arange(frequency.size) if cuts_all else np.flatnonzero(is_harmonic)
    for _ in range(_ROUNDS if rows.size else 0):
        transform = rfft(left)
        power = np.abs(transform) ** 2
        usual = median(power[: middles.size * block].reshape(-1, block)) / np.log(2)
        height = power[rows] / (np.interp(rows, middles, usual) + 1e-300)
        is_whole = is_harmonic[rows] & (height > _HARMONIC_HEIGHT)
        is_cut = np.flatnonzero(is_whole | (height > _HEIGHT))
        excess = np.where(is_whole[is_cut], 1.0, 1 - np.sqrt(_HEIGHT / height[is_cut]))
        if np.max(height[is_cut] * excess**2, initial=0.0) < _SETTLED:
            break
        cut = np.zeros_like(transform)
        cut[rows[is_cut]] = transform[rows[is_cut]] * excess
        left -= irfft(cut, length) * reached
    return np.asarray(waves + (signal - left)[bins] * unit / weight[bins])


def wave_basis(time: Floats, period: float) -> Floats:
    """The first harmonics of a period. Their size and phase may drift, as the period is rough."""
    turns = np.cumprod(np.broadcast_to(np.exp(2j * np.pi * (time / period % 1)), (_WAVE_HARMONICS, time.size)), axis=0)
    drift = (time - time.mean()) / np.ptp(time)
    return np.concatenate([turns.real, turns.imag, turns.real * drift, turns.imag * drift])


def strong_wave(series: Series, period: float) -> Floats:
    """A strong wave, whose leakage would swamp the spectrum."""
    if series.span < 3 * period:
        return np.zeros(series.time.size)
    basis = wave_basis(series.time, period)
    products = basis @ (series.weight * series.residual)
    solution = np.linalg.lstsq((basis * series.weight) @ basis.T, products, rcond=1e-6)[0]
    return np.asarray(solution @ basis * (solution @ products > _CLEAR_WAVE * series.chi2 / series.time.size))
