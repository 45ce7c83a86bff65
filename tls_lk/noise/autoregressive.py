"""The noise model of a star that is an autoregression within each training block.

With bin means M, the curve S through them, and the points' weights W,

    C⁻¹ = MᵀQM + (I − SM)ᵀW(I − SM)

where Q is the autoregression's precision among the bins. The second term is the white noise within a bin.
"""

from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from .bins import Bins
from .model import NoiseModel
from .precision import Filter, Precision

TYPICAL_DURATION = 0.12  # days
_POOR_BIN = 1.6  # times the variance of a whole bin, from which one that lacks points has extra variance


class BlockNoise(NoiseModel):
    def __init__(
        self,
        bins: Bins,
        edges: Integers,
        filter: Filter,
        white_gain: float,
        weight: Floats,
        usable: Booleans,
        variance: Floats,
    ) -> None:
        """`white_gain` is that of AᵀA where the noise is white, and `variance` is each point's beyond the model's."""
        self._bins, self._averager = bins, (averager := bins.averager(weight * usable))
        self.usable, self.weight = usable & averager.present[bins.bin], weight
        width = max(round(TYPICAL_DURATION / bins.step), 1)
        share = float(np.sum(np.convolve(filter.taps, np.ones(width)) ** 2) / (width * white_gain))
        self.share = share / (1 + share * weight * variance)
        self._within = self.usable * weight / (1 + weight * variance)

        filled = np.flatnonzero(bins.counts > 0)
        whole = np.bincount(bins.bin, weight)[filled] * np.maximum(bins.cadences / bins.counts[filled], 1.0)
        self._bin_weight = np.interp(np.arange(bins.size), filled, whole)
        extra = averager.mean(averager.share * variance)
        if bins.cadences > 1:
            white = averager.mean(averager.share / weight)
            extra += (white - 1 / self._bin_weight) * (white * self._bin_weight > _POOR_BIN)
        self._precision = Precision(
            filter, edges, self._bin_weight / white_gain, np.where(averager.present, extra, np.inf)
        )

    def solve(self, values: Floats) -> Floats:
        averager, values = self._averager, values * self.usable
        response, within = self._precision.apply(averager.mean(values))[1], np.zeros(values.size)
        if self._bins.has_several_points:
            rest = averager.about_curve(np.arange(values.size), values[None])[1][0]
            within, by_bin = averager.about_curve_transposed(self._within * rest)
            response += by_bin
        return within + averager.share * response[averager.bin]

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        averager = self._averager
        products = self._precision.gram(averager.bin[rows], columns * averager.share[rows])
        if self._bins.has_several_points:
            near, rest = averager.about_curve(rows, columns)
            products += (rest * self._within[near]) @ rest.T
        return products

    def log_det(self) -> float:
        averager, within = self._averager, np.where(self.usable, self._within, 1.0)
        of_means = averager.mean(averager.share / within)[averager.present]
        return self._precision.log_det() - float(np.log(within).sum() + np.log(of_means).sum())

    def predict(self, residual: Floats) -> Floats:
        filled, response = self._precision.apply(self._averager.mean(residual * self.usable))
        return self._bins.spread(filled - response / self._bin_weight)


class BlockDiagonal(NoiseModel):
    """Independent noise in each run of rows."""

    def __init__(self, blocks: Sequence[NoiseModel]) -> None:
        self._blocks, self._edges = blocks, np.cumsum([0, *(block.usable.size for block in blocks)])
        self._rows = list(starmap(slice, pairwise(self._edges.tolist())))
        self.usable = np.concatenate([block.usable for block in blocks])
        self.weight = np.concatenate([block.weight for block in blocks])
        self.share = np.concatenate([block.share for block in blocks])

    def solve(self, values: Floats) -> Floats:
        return np.concatenate([block.solve(own) if own.any() else own for block, own in self._parts(values)])

    def gram(self, rows: Integers, columns: Floats) -> Floats:
        products, cuts = np.zeros((len(columns), len(columns))), rows.searchsorted(self._edges).tolist()
        for block, first, start, stop in zip(self._blocks, self._edges, cuts, cuts[1:], strict=False):
            if stop > start:
                products += block.gram(rows[start:stop] - first, columns[:, start:stop])
        return products

    def log_det(self) -> float:
        return sum(block.log_det() for block in self._blocks)

    def predict(self, residual: Floats) -> Floats:
        return np.concatenate([block.predict(own) for block, own in self._parts(residual)])

    def _parts(self, values: Floats) -> list[tuple[NoiseModel, Floats]]:
        return [(block, values[rows]) for block, rows in zip(self._blocks, self._rows, strict=True)]
