"""A smoothing spline through every segment of a light curve, in one banded solve.

Cubic B-splines with a penalty on third differences (Eilers & Marx 1996) make a low-pass filter with
a sharp edge. It takes as much from a weak transit as a running mean of the same window does, yet it
follows variability of four windows' period to 2 %, where a running mean or biweight misses 10 %.
"""

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import csr_array

from ..engine.arrays import Booleans, Floats, Integers
from .model import WhiteNoise

_KNOTS_PER_WINDOW = 4
# With the response 1 / (1 + (ω/ω₀)⁶), the kernel is as wide as a running mean of 3/ω₀.
_PENALTY = (_KNOTS_PER_WINDOW / 3) ** 6
_DIFFERENCES = {1: (-1.0, 1.0), 2: (1.0, -2.0, 1.0), 3: (-1.0, 3.0, -3.0, 1.0)}


class Spline:
    """`starts` and `ends` bound the segments, which are fitted apart."""

    def __init__(self, starts: Floats, ends: Floats, window: float) -> None:
        self._starts, self._spacing = starts, window / _KNOTS_PER_WINDOW
        self._intervals = ((ends - starts) / self._spacing + 1e-6).astype(np.int64) + 1
        self._first = np.cumsum(self._intervals + 3) - (self._intervals + 3)
        self._segment = np.repeat(np.arange(starts.size), self._intervals + 3)
        # A segment much shorter than the window, such as one night, gets only a level or a slope.
        self._order = np.digitize((ends - starts) / window, (0.4, 0.8)) + 1

    def basis(self, time: Floats, segment: Integers) -> csr_array:
        """A row for each time, with the shares of the four coefficients that it depends on."""
        knots = (time - self._starts[segment]) / self._spacing
        interval = np.clip(knots.astype(np.int64), 0, self._intervals[segment] - 1)
        ahead = knots - interval
        behind = 1 - ahead
        rising, falling = ahead * ahead * ahead / 6, behind * behind * behind / 6
        shares = np.array([falling, 2 / 3 - ahead * ahead + 3 * rising, 2 / 3 - behind * behind + 3 * falling, rising])
        columns = (self._first[segment] + interval)[:, None] + np.arange(4)
        return csr_array(
            (shares.T.ravel(), columns.ravel(), 4 * np.arange(time.size + 1)), (time.size, self._segment.size)
        )

    def stiffness(self, segment: Integers, weight: Floats) -> Floats:
        """The penalty's upper bands, scaled to each segment's weight so that the window holds everywhere."""
        per_knot = np.bincount(segment, weight, self._starts.size) / self._intervals
        per_knot = np.where(per_knot > 0, per_knot, weight.mean())[self._segment]
        size = self._segment.size
        bands = np.zeros((4, size))
        bands[3] = 1e-9 * per_knot  # holds a segment with too few points at the level it came with
        for order, taps in _DIFFERENCES.items():
            applies = (self._segment[order:] == self._segment[:-order]) & (self._order[self._segment[order:]] == order)
            strength = applies * per_knot[order:] * (_PENALTY if order == 3 else 1e3)
            for row in range(order + 1):
                for column in range(row, order + 1):
                    bands[3 - column + row, column : size - order + column] += strength * taps[row] * taps[column]
        return bands


class SplineNoise(WhiteNoise):
    """White noise and a spline B, whose penalty R is the precision of its coefficients: C = W⁻¹ + BR⁻¹Bᵀ."""

    def __init__(self, basis: csr_array, stiffness: Floats, weight: Floats, usable: Booleans, variance: Floats) -> None:
        super().__init__(weight, usable, variance)
        self._basis, self._stiffness, bands = basis, stiffness, stiffness.copy()
        normal = basis.T @ (basis * self._precision[:, None])
        for lag in range(4):
            bands[3 - lag, lag:] += normal.diagonal(lag)
        self._factor = cholesky_banded(bands, check_finite=False), False

    def solve(self, values: Floats) -> Floats:
        return super().solve(values - self.predict(values))

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        pull = self._basis[rows].T @ (columns * self._precision[rows]).T
        return super().gram(rows, columns) - pull.T @ cho_solve_banded(self._factor, pull, check_finite=False)

    def log_det(self) -> float:
        return super().log_det() + 2 * float(np.log(self._factor[0][3] / cholesky_banded(self._stiffness)[3]).sum())

    def predict(self, residual: Floats) -> Floats:
        pull = self._basis.T @ (self._precision * residual)
        return np.asarray(self._basis @ cho_solve_banded(self._factor, pull, check_finite=False))
