"""The dip in every pixel, and its noise.

Jitter, spots and variable neighbours disturb many pixels at once. Nothing here models them: the same measurement is
made at hundreds of times without a transit, and how those images vary together is the noise of the real one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Ephemeris, Floats, Integers
from .pixels import Pixels

_REACH = 2.0  # durations on each side of an event, from which its baseline is taken
_INGRESS = 0.15  # of the duration
_OUTLIER = 5.0  # sigma
_MOST_CONTROLS = 600
_FEWEST_CONTROLS = 12
_CONTROLS_PER_TERM = 8  # of the pointing, below which fitting it adds more noise than it takes away


class PixelDips(NamedTuple):
    depth: Floats  # flux lost at mid-transit, in each usable pixel
    white_variance: Floats
    shared_covariance: Floats  # of the patterns that many pixels follow
    direct: Floats  # the flux beside the transits
    shift: Floats  # the pointing there
    transit_count: int


class _Window(NamedTuple):
    depth: Floats  # of each pixel, then of each term of the pointing
    level: Floats
    weight: float  # the inverse variance of a depth, in units of a typical frame's


def measure_dips(pixels: Pixels, ephemeris: Ephemeris, others: Sequence[Ephemeris]) -> PixelDips:
    """`others` are times to leave out, such as other planets' transits."""
    time, exposure = pixels.time, float(np.median(np.diff(pixels.time)))
    clear = np.ones(time.size, bool)
    for other in others:
        clear &= ~other.covers(time, exposure)
    meter = _DipMeter(pixels, ephemeris.duration, exposure)

    number, is_near = ephemeris.number(time), ephemeris.covers(time, exposure)
    events = [meter.at(float(ephemeris.centre(n)), clear & (number == n)) for n in np.unique(number[is_near])]
    transits = [window for window in events if window]
    if not transits:
        raise ValueError(
            "These pixels hold no transit of this candidate with data on both sides of it. Give the file of a "
            "sector, quarter or campaign in which it transits."
        )
    clear &= ~ephemeris.covers(time, exposure, 1.2)
    stride = max(round(meter.width / exposure / 2), clear.sum() // _MOST_CONTROLS + 1)
    controls = [window for middle in time[clear][::stride] if (window := meter.at(middle, clear))]
    if len(controls) < _FEWEST_CONTROLS:
        raise ValueError("These pixels hold too little time between the transits to measure their noise.")

    weight = np.array([window.weight for window in transits])
    depth = np.average([window.depth for window in transits], axis=0, weights=weight)
    level = np.average([window.level for window in transits], axis=0, weights=weight)
    noise = np.array([window.depth * np.sqrt(window.weight / weight.sum()) for window in controls])
    count = pixels.flux.shape[1]
    terms = 5 if len(controls) >= 5 * _CONTROLS_PER_TERM else 2
    motion = slice(count, count + terms)
    response = np.linalg.lstsq(noise[:, motion], noise[:, :count], rcond=None)[0]
    # Windows overlap, and those half a duration apart tell nearly the same.
    independent = len(controls) * min(stride * exposure / meter.width, 1.0)
    white, shared = _split_noise(noise[:, :count] - noise[:, motion] @ response, meter.scatter, independent)
    depth = depth[:count] - depth[motion] @ response
    return PixelDips(depth, white, shared, level[:count], level[count : count + 2], len(transits))


class _DipMeter:
    """Fits a trapezoid on a straight baseline to every pixel, around any one time."""

    def __init__(self, pixels: Pixels, duration: float, exposure: float) -> None:
        self._time, self._flux = pixels.time, pixels.flux
        column, row = pixels.pointing.T
        self._motion = np.column_stack([column, row, column**2, column * row, row**2])
        self.width = max(duration, exposure)
        self._ramp = max(_INGRESS * duration, exposure)
        self._reach = max(_REACH * self.width, 4.5 * exposure)
        sampled = np.arange(1, self._time.size, self._time.size // 2000 + 1)
        steps = np.abs(self._flux[sampled] - self._flux[sampled - 1])
        self._step = np.maximum(np.median(steps, axis=0) / 0.9539, 1e-6 * np.abs(self._flux[0]).max())
        # The file's errors are free of jitter, which the steps from frame to frame are not.
        self.scatter = pixels.error if (pixels.error > 0).all() else self._step.astype(float)

    def at(self, middle: float, allowed: Booleans) -> _Window | None:
        first, last = np.searchsorted(self._time, (middle - self._reach, middle + self._reach))
        frames = first + np.flatnonzero(allowed[first:last])
        window, misfit = self._fit(middle, frames)
        if window is None:
            return None
        # Against the window's own scatter where that is larger, as it is in a deep eclipse or a noisy stretch.
        limit = _OUTLIER * np.maximum(1.4826 * np.median(misfit, axis=0), 1.0)
        is_calm = (misfit < limit).all(axis=1)
        if not is_calm.all():
            window, misfit = self._fit(middle, frames[is_calm])
        return window and window._replace(weight=window.weight / max(float(np.median(np.mean(misfit**2, axis=0))), 1))

    def _fit(self, middle: float, frames: Integers) -> tuple[_Window | None, Floats]:
        offset = self._time[frames] - middle
        dip = np.clip(((self.width + self._ramp / 2) / 2 - np.abs(offset)) / self._ramp, 0, 1)
        if frames.size < 5 or dip[0] > 0 or dip[-1] > 0 or offset[0] > 0 or offset[-1] < 0 or dip.max() < 0.2:
            return None, offset
        design = np.column_stack([-dip, np.ones(frames.size), offset / self._reach])
        values = np.hstack([self._flux[frames], self._motion[frames]])
        covariance = np.linalg.inv(design.T @ design)
        solution = covariance @ (design.T @ values)
        misfit = np.abs(values - design @ solution)[:, : self._step.size] / self._step
        return _Window(solution[0], solution[1], 1 / covariance[0, 0]), misfit


def _split_noise(samples: Floats, scatter: Floats, independent: float) -> tuple[Floats, Floats]:
    """The variance of each pixel alone, and the covariance of the patterns that stand above it.

    There are about as many pixels as samples, so white noise alone gives patterns, up to the Marchenko-Pastur edge.
    """
    scaled = samples / scatter
    strength, pattern = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    edge = (1 + np.sqrt(strength.size / independent)) ** 2
    is_real = np.zeros(strength.size, bool)
    for _ in range(5):
        is_real = strength > edge * strength[~is_real].mean()
    white = max(strength[~is_real].mean(), 1e-12 * strength.max(), 1e-30)
    shared = (pattern[:, is_real] * (strength[is_real] - white)) @ pattern[:, is_real].T
    return white * scatter**2, shared * np.outer(scatter, scatter)
