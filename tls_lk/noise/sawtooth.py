"""The light curve of an RR Lyrae star or a Cepheid: too sharp for an autoregression, but the same in every cycle."""

import numpy as np

from ..engine.arrays import Floats, Series
from ..engine.sinusoid import strongest_wave

_LEAST_AMPLITUDE = 0.03
_LEAST_SKEW = 0.7  # of the slopes: it rises much faster than it falls, which no eclipse and no spot does
_FEWEST_CYCLES = 8
_MOST_HARMONICS, _POINTS_PER_HARMONIC = 36, 60
_MOST_POINTS_FITTED = 6000


def sawtooth(time: Floats, flux: Floats, exposure: Floats) -> Floats:
    """The pulsation as a factor on the flux; 1 throughout for any other star. It may drift slowly in size and phase."""
    level, none = float(np.median(flux)), np.ones(time.size)
    change = flux / level - 1 if level > 0 else 0 * none
    if time.size < 2 * _POINTS_PER_HARMONIC or np.ptp(np.quantile(change, (0.1, 0.9))) < _LEAST_AMPLITUDE:
        return none
    wave = strongest_wave(Series(time, change - change.mean(), none, exposure))
    if wave is None or wave.amplitude < _LEAST_AMPLITUDE or np.ptp(time) < _FEWEST_CYCLES * wave.period:
        return none
    bins = (time / wave.period % 1 * 24).astype(np.int64)
    counts = np.bincount(bins, minlength=24)
    profile = np.bincount(bins, change, 24) / np.maximum(counts, 1)
    slopes = profile - np.roll(profile, 1)
    if counts.min() == 0 or np.mean(slopes**3) < _LEAST_SKEW * np.mean(slopes**2) ** 1.5:
        return none
    harmonics = np.arange(1, min(_MOST_HARMONICS, time.size // _POINTS_PER_HARMONIC) + 1)
    drift = (time - time.mean()) / np.ptp(time)

    def basis(rows: slice) -> Floats:
        turns = np.exp(2j * np.pi * np.outer(time[rows] / wave.period, harmonics))
        waves = np.column_stack([np.ones(len(turns)), turns.real, turns.imag])
        return np.column_stack([waves * drift[rows, None] ** power for power in range(3)])

    fitted = slice(None, None, time.size // _MOST_POINTS_FITTED + 1)
    design = basis(fitted)
    solution = np.linalg.lstsq(design.T @ design, design.T @ change[fitted], rcond=1e-8)[0]
    parts = (slice(start, start + _MOST_POINTS_FITTED) for start in range(0, time.size, _MOST_POINTS_FITTED))
    return np.asarray(np.maximum(1 + np.concatenate([basis(rows) @ solution for rows in parts]), 0.05))
