"""What a light curve does by itself at one duration: its red noise, and its rate of lone dips of each strength.

The single-event statistic is the S/N of one dip at each time. Its distribution is fitted as normal noise with a mixture
of dips and brightenings (empirical Bayes; Robbins 1956), so a signal is weighed against this light curve's own tail.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from ..data.nights import ONE_NIGHT
from ..engine.arrays import Booleans, Ephemeris, Floats
from ..engine.fit import Fit
from ..engine.noise import Noise, robust_scatter
from ..engine.shapes import Shape
from ..noise.block import LONGEST_LAG
from ..signals.dips import slide
from .likelihood import Likelihood

_STRENGTHS = np.array([2.5, 4.0, 6.5, 10.0, 17.0, 30.0, 60.0, 150.0, 400.0, 1200.0, 4000.0])
LONE_SNR = np.r_[0.0, _STRENGTHS, -_STRENGTHS]  # of the mixture's parts; the first is the noise alone
DISTINCT_PARTS = 5.0  # S/N from which a part's dips have a shape to go by
LONE_SPREAD = 0.3  # of each part's S/N, so that neighbouring parts overlap
# The lone dips of each strength that a month of any light curve is taken to hold, before its own are counted.
_PRIOR_COUNTS = np.array([0.1, 0.1, 0.08, 0.02, 0.006, 0.002, 0.001, 0.001, 0.001, 0.001, 0.001])
_PRIOR_DAYS = 30.0
# Were a signal's events lone dips, each would make the next likelier. A gamma prior on the rate gives about this.
_OWN_SHARE = 0.06
_DISTINCT = 4.0  # S/N from which an event begins to count as a dip of its own
_BRIGHTENINGS = 0.3  # dips that each brightening speaks for: the star's noise goes both ways, but so do a dip's echoes
_NEXT_STRONGER = 0.15  # likewise, dips of the next strength for each of one strength
_LIKE = 2.2  # a factor in S/N; dips that were not held out of the training come out this much weaker at most
_SAMPLES_PER_DURATION = 4
_SLIDING_GAIN = 1.5  # sliding windows hold this many times as much as would fit side by side
_WHITE_PRIOR = 4.0  # in windows: where there are few, trust the noise model
_PROBE_SPACING = 1.07 * LONGEST_LAG
_WELL_SEEN = 0.3  # of the usual weight
_ROUNDS = 12
_EDGES = np.sinh(np.linspace(-1, 1, 241) * np.arcsinh(4000 / 3)) * 3


class Background(NamedTuple):
    time: Floats
    snr: Floats  # of one dip at each of those times, against the red noise
    weight: Floats  # for each row: the white noise that would leave such a dip the same S/N as the model does
    noise: Noise  # against the noise model
    windows: float  # of one duration, that the data hold
    counts: Floats  # of the windows in each part of the mixture

    @property
    def log_shares(self) -> Floats:
        return np.log(self.counts / self.counts.sum())

    def with_events(self, snr: Floats) -> "Background":
        """Counting a signal's own events too."""
        share = _OWN_SHARE * (1 - 1 / max(int(np.sum(snr > _DISTINCT)), 1)) * np.clip(snr - _DISTINCT, 0, 1)
        density = _densities(snr[share > 0]) * (LONE_SNR > 0) + 1e-300
        return self._replace(counts=self.counts + share[share > 0] @ (density / density.sum(axis=1, keepdims=True)))

    def dips_like(self, snr: float) -> float:
        """The number of distinct dips for an e-fold of S/N about this one."""
        return float(snr * _densities(np.array([snr]))[0] * (LONE_SNR > DISTINCT_PARTS) @ self.counts)

    def excess_like(self, snr: float) -> float:
        """The dips near this S/N less the weaker ones. A star's own grow rarer with strength, and transits need not."""
        ratio = LONE_SNR / max(snr, 1.0)
        is_like, is_weaker = (ratio > 1 / _LIKE) & (ratio < _LIKE), (ratio > _LIKE**-3) & (ratio <= 1 / _LIKE)
        return float(self.counts[is_like].sum() - self.counts[is_weaker].sum())

    def strongest(self, least: float, count: int) -> Floats:
        """The times of the strongest dips above this S/N, strongest first."""
        peaks = find_peaks(np.pad(self.snr, 1), height=least, distance=_SAMPLES_PER_DURATION)[0] - 1
        return self.time[peaks[np.argsort(-self.snr[peaks])[:count]]]


def measure_background(residual: Likelihood, fit: Fit) -> Background:
    """From what is left once this fit is subtracted, away from its events."""
    noise, duration = residual.noise, fit.ephemeris.duration
    weight = noise.weight * noise.share * noise.usable
    weight *= _share_of_probes(residual, fit.shape, duration, weight)
    time, exposure = residual.time[noise.usable], residual.exposure[noise.usable]
    width = np.hypot(duration, exposure)
    steps = np.minimum(np.diff(time, prepend=-np.inf), width)
    is_sample = np.diff(np.floor(np.cumsum(steps / width) * _SAMPLES_PER_DURATION + 1e-6), prepend=-1) > 0
    centres, brightness = time[is_sample], residual.brightness
    sums = slide(
        fit.shape,
        duration,
        centres,
        residual.time,
        residual.exposure,
        residual.pull * brightness,
        weight * brightness**2,
    )
    kept: Booleans = sums[1] > _WELL_SEEN * np.median(sums[1])
    clear = kept & ~fit.ephemeris.covers(centres, 2 * exposure[is_sample], 2.0)
    kept = clear if 5 * clear.sum() > kept.sum() else kept
    snr, windows = sums[0, kept] / np.sqrt(sums[1, kept]), max(float(np.sum(steps / width) * kept.mean()), 1.0)
    independent = float(np.clip(_SLIDING_GAIN * windows, 1.0, max(snr.size, 1)))
    factor = np.sqrt((independent * robust_scatter(snr) ** 2 + _WHITE_PRIOR) / (independent + _WHITE_PRIOR))
    # A curve that was flattened before is quiet on this time scale only because its dips were cut too.
    factor = float(max(factor, 1 - np.sqrt(2 / independent), 0.5))
    if np.ptp(time) < ONE_NIGHT:  # a few windows cannot measure it, and a night's model has its red noise already
        factor, independent = 1.0, time.size / 2
    days = float(steps.sum())
    prior = np.r_[0.0, np.tile(_PRIOR_COUNTS, 2) * np.sqrt(days / _PRIOR_DAYS)]
    return Background(
        centres[kept],
        snr / factor,
        weight,
        Noise(factor, independent),
        windows,
        _mixture(snr / factor, windows, prior) + prior,
    )


def _share_of_probes(likelihood: Likelihood, shape: Shape, duration: float, weight: Floats) -> float:
    """What the noise model leaves of such a dip, against these weights, from a train of them, well apart."""
    span = likelihood.span
    spacing = max(min(_PROBE_SPACING, span / 5), 4 * duration)
    rows, _, columns = likelihood.sample(
        shape, Ephemeris(spacing, likelihood.time[0] + 0.37 * min(spacing, span), duration)
    )
    white = float(weight[rows] @ columns[0] ** 2)
    return max(float(likelihood.noise.gram(rows, columns[:1])[0, 0]) / white, 1e-9) if white > 0 else 1.0


def _densities(snr: Floats) -> Floats:
    variance = 1 + (LONE_SPREAD * LONE_SNR) ** 2
    return np.asarray(np.exp(-((snr[:, None] - LONE_SNR) ** 2) / variance / 2) / np.sqrt(2 * np.pi * variance))


def _mixture(snr: Floats, windows: float, prior: Floats) -> Floats:
    """By expectation-maximisation, from the prior's counts upwards."""
    row = _EDGES.searchsorted(snr)
    sizes = np.bincount(row)
    density = _densities(np.clip(np.bincount(row, snr)[sizes > 0] / sizes[sizes > 0], _EDGES[0], _EDGES[-1])) + 1e-300
    held, seen = sizes[sizes > 0] * windows / max(snr.size, 1), np.r_[windows, np.zeros(prior.size - 1)]
    for _ in range(_ROUNDS):
        seen = (seen + prior) * ((held / (density @ (seen + prior))) @ density)
    dips, brightenings = seen[1:].reshape(2, -1)
    dips += _BRIGHTENINGS * np.maximum(brightenings - dips, 0.0)
    for part in range(2, dips.size):
        dips[part] = max(dips[part], _NEXT_STRONGER * dips[part - 1])
    seen[0] += 1e-3 * windows
    return seen
