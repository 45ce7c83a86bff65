"""Find a close binary in the flux itself. Its eclipses fill so much of it that training takes them for noise."""

import numpy as np
from scipy.fft import irfft, rfft
from scipy.optimize import minimize_scalar

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.sinusoid import strongest_wave

_LEAST_AMPLITUDE = 3.0  # times the white noise
_FEWEST_CYCLES = 8
_PHASES, _HARMONICS = 128, 24
_COHERENT = 0.7  # the share of the variance that the fold must hold
_POINTED = 2.3  # the curvature at the deepest minimum, against its rms: 1.4 for a sinusoid and about 2 for two spots
_ALIKE = 0.02  # of the range, within which two minima are the same one


def deep_eclipse(series: Series) -> Ephemeris | None:
    """The deepest minimum of the strongest wave, if it is too pointed for spots or pulsations. Its sign is a dip's."""
    if series.residual.std() < _LEAST_AMPLITUDE * np.median(series.weight) ** -0.5:
        return None
    series = series._replace(weight=np.ones(series.time.size))
    wave = strongest_wave(series)
    if wave is None or series.span < _FEWEST_CYCLES * wave.period:
        return None
    reach = 0.1 / series.span
    frequency = minimize_scalar(
        lambda at: -_fold(series, 1 / at).var(),
        bounds=(0.5 / wave.period - reach, 0.5 / wave.period + reach),
        options={"xatol": reach / 100},
    ).x
    profile, period = _fold(series, 1 / frequency), float(1 / frequency)
    spectrum = rfft(profile)[: _HARMONICS + 1]
    sharpness = irfft(spectrum * np.arange(spectrum.size) ** 2, _PHASES)
    deepest = int(profile.argmax())
    sharpness = np.roll(sharpness, _PHASES // 2 - deepest)
    if (
        profile.var() < _COHERENT * series.residual.var()
        or sharpness[_PHASES // 2 - 4 : _PHASES // 2 + 5].max() < _POINTED * sharpness.std()
    ):
        return None
    # The light curve bends the other way most sharply at the contacts.
    before, after = sharpness[_PHASES // 2 :: -1][: _PHASES // 5], sharpness[_PHASES // 2 :][: _PHASES // 5]
    duration = 2.4 * max(int((before + after).argmin()), 1) / _PHASES * period
    is_doubled = np.abs(profile - np.roll(profile, _PHASES // 2)).max() < _ALIKE * np.ptp(profile)
    own = period / (1 + is_doubled)
    return Ephemeris(own, series.time[0] + (deepest + 0.5) / _PHASES * period, min(duration, own / 3))


def _fold(series: Series, period: float) -> Floats:
    phase = ((series.time - series.time[0]) / period % 1 * _PHASES).astype(np.int64)
    counts = np.bincount(phase, minlength=_PHASES)
    filled = counts.nonzero()[0]
    return np.interp(
        np.arange(_PHASES), filled, np.bincount(phase, series.residual)[filled] / counts[filled], period=_PHASES
    )
