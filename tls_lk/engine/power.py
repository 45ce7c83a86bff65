"""The signal detection efficiency of Hippke & Heller (2019), and peaks in a periodogram."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from .arrays import Floats, Integers

_MEDIAN_WINDOW = 30  # independent periods
_FEWEST_INDEPENDENT_PERIODS = 100


class Power(NamedTuple):
    chi2: Floats
    signal_residue: Floats
    raw_sde: Floats
    sde: Floats
    is_sound: bool  # SDE compares a peak with the other periods, so it needs enough of them


def make_power(delta_chi2: Floats, flat_chi2: float, oversampling: float) -> Power:
    # Binning can claim a little more than there is, where the signal is nearly all of the variance.
    chi2 = np.maximum(flat_chi2 - delta_chi2, 1e-3 * flat_chi2 * (1 + (delta_chi2.max() - delta_chi2) / flat_chi2))
    signal_residue = chi2.min() / chi2
    raw_sde = sde = _standardised(signal_residue)
    oversampling = max(oversampling, 1.0)
    window = round(_MEDIAN_WINDOW * oversampling) // 2 * 2 + 1
    if delta_chi2.size > 2 * window:
        sde = _standardised(raw_sde - median_filter(raw_sde, window, mode="reflect"))
    return Power(chi2, signal_residue, raw_sde, sde, delta_chi2.size >= _FEWEST_INDEPENDENT_PERIODS * oversampling)


def _standardised(values: Floats) -> Floats:
    spread = values.std()
    return (values - values.mean()) / spread if spread > 0 else np.zeros(values.size)


def peak_half_width(period: Floats, power: Floats, peak: int) -> float:
    """Half the width of a peak at half its height: the paper's period uncertainty."""
    low = power < power[peak] / 2
    before, after = np.flatnonzero(low[:peak]), np.flatnonzero(low[peak + 1 :])
    first = before[-1] if before.size else 0
    last = peak + 1 + after[0] if after.size else period.size - 1
    return float(period[last] - period[first]) / 2


def highest_peaks(values: Floats, count: int, separation: int = 2) -> Integers:
    """The rows of the highest local maxima, highest first."""
    is_peak = np.ones(values.size, bool)
    for shift in range(1, separation + 1):
        is_peak[shift:] &= values[shift:] >= values[:-shift]
        is_peak[:-shift] &= values[:-shift] >= values[shift:]
    peaks = np.flatnonzero(is_peak)
    if peaks.size > count:
        peaks = np.sort(peaks[np.argpartition(-values[peaks], count)[:count]])
    return peaks[np.argsort(-values[peaks], kind="stable")]
