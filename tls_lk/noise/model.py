"""What every model of the noise can do, and the model of white noise."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ..engine.arrays import Booleans, Floats, Integers


class NoiseModel(ABC):
    """A covariance C among the `usable` rows of the photometry. Arrays have a value for every row. It never changes."""

    usable: Booleans
    weight: Floats  # 1/σ² of the white noise alone
    share: Floats  # of a typical transit's χ² against white noise, what is left of it under C

    @abstractmethod
    def solve(self, values: Floats) -> Floats:
        """C⁻¹v, and 0 at the rows that are not usable."""

    @abstractmethod
    def gram(self, rows: Integers, columns: Floats) -> Floats:
        """XC⁻¹Xᵀ, for vectors X that are zero outside these rising rows. Its cost grows with their number."""

    @abstractmethod
    def log_det(self) -> float:
        """ln det C."""

    @abstractmethod
    def predict(self, residual: Floats) -> Floats:
        """The part of these values that is likeliest to be the star's, at every row."""

    def marginalize(self, design: Floats, prior_variance: Floats) -> "NoiseModel":
        """The noise that also holds unknown multiples of these vectors, each with a normal prior."""
        return _Marginalized(self, design, prior_variance)


class WhiteNoise(NoiseModel):
    def __init__(self, weight: Floats, usable: Booleans, variance: Floats) -> None:
        self.usable, self.weight, self.share = usable, weight, 1 / (1 + weight * variance)
        self._precision = usable * weight * self.share

    def solve(self, values: Floats) -> Floats:
        return self._precision * values

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        return (columns * self._precision[rows]) @ columns.T

    def log_det(self) -> float:
        return -float(np.log(self._precision[self.usable]).sum())

    def predict(self, residual: Floats) -> Floats:
        return np.zeros(residual.size)


class Reordered(NoiseModel):
    """A model whose rows are these of ours."""

    def __init__(self, inner: NoiseModel, order: Integers) -> None:
        self._inner, self._order, self._back = inner, order, (back := np.argsort(order))
        self.usable, self.weight, self.share = inner.usable[back], inner.weight[back], inner.share[back]

    def solve(self, values: Floats) -> Floats:
        return self._inner.solve(values[self._order])[self._back]

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        rising = np.argsort(theirs := self._back[rows])
        return self._inner.gram(theirs[rising], np.ascontiguousarray(columns[:, rising]))

    def log_det(self) -> float:
        return self._inner.log_det()

    def predict(self, residual: Floats) -> Floats:
        return self._inner.predict(residual[self._order])[self._back]


class _Marginalized(NoiseModel):
    """C + FᵀΛF, by Woodbury's identity."""

    def __init__(self, inner: NoiseModel, design: Floats, prior_variance: Floats) -> None:
        self.usable, self.weight, self.share, self._inner = inner.usable, inner.weight, inner.share, inner
        scaled = design * np.sqrt(prior_variance)[:, None]
        solved = np.array([inner.solve(column) for column in scaled])
        self._factor = cholesky(np.eye(len(design)) + scaled @ solved.T, lower=True)
        self._design, self._solved = (solve_triangular(self._factor, part, lower=True) for part in (scaled, solved))

    def solve(self, values: Floats) -> Floats:
        return self._inner.solve(values) - (self._solved @ values) @ self._solved

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        overlap = columns @ self._solved[:, rows].T
        return self._inner.gram(rows, columns) - overlap @ overlap.T

    def log_det(self) -> float:
        return self._inner.log_det() + 2 * float(np.log(self._factor.diagonal()).sum())

    def predict(self, residual: Floats) -> Floats:
        fitted = (self._solved @ residual) @ self._design
        return fitted + self._inner.predict(residual - fitted)
