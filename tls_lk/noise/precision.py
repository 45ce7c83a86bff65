"""The inverse covariance of an autoregression, for segments with gaps, uneven noise and unknown levels.

The prediction-error filter A turns a series into independent innovations of weights D, so Q = AᵀDA. At the start of a
segment the filter's order grows from zero, which is exact for a stationary process. A value with extra variance has an
unknown offset, and so has each segment; these are solved for in one sparse system. A gap is the limit of infinite
variance.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, Integers
from ..engine.jit import kernel, subkernel
from ..engine.skyline import Skyline, add_scaled, dot, factorise, solve_lower, solve_upper

_RIDGE = 1e-11  # keeps long gaps and the levels of a very smooth series solvable


class Filter(NamedTuple):
    taps: Floats
    start: Floats  # start[j, t] is the share of a segment's value j in its innovation t, while t is below the order
    start_weight: Floats  # of those innovations, against the later ones

    @classmethod
    def of(cls, reflections: Floats) -> "Filter":
        taps, start = np.zeros(reflections.size + 1), np.empty((reflections.size, reflections.size))
        _levinson(reflections, taps, start)
        return cls(taps, start, np.cumprod(1 - reflections[::-1] ** 2, dtype=np.float64)[::-1].copy())


class _System(NamedTuple):
    taps: Floats
    start: Floats
    edges: Integers
    weight: Floats  # D
    loose: Integers  # the values that have an unknown offset
    loose_edges: Integers  # of each segment's among them
    firmness: Floats  # the inverse variance of each such offset
    entries: Floats
    ends: Integers


class Precision:
    def __init__(self, filter: Filter, edges: Integers, weight: Floats, variance: Floats) -> None:
        """`weight` is each innovation's inverse variance; `variance` is each value's own, and infinite in a gap."""
        self.taps, self._edges, self._lengths, self._known = filter.taps, edges, np.diff(edges), np.isfinite(variance)
        order, weight = filter.start_weight.size, weight.copy()
        ridge = _RIDGE * float(filter.taps @ filter.taps) * float(weight.mean())
        for first, length in zip(edges[:-1].tolist(), self._lengths.tolist(), strict=True):
            weight[first : first + min(order, length)] *= filter.start_weight[:length]
        loose = variance.nonzero()[0]
        segment_start = edges[edges.searchsorted(loose, "right") - 1]
        first_linked = loose.searchsorted(np.maximum(loose - order, segment_start))
        ends = np.concatenate([[0], np.cumsum(np.arange(1, loose.size + 1) - first_linked)])
        factor, firmness = Skyline(np.empty(ends[-1]), ends), 1 / variance[loose] + ridge
        self._system = _System(*filter[:2], edges, weight, loose, loose.searchsorted(edges), firmness, *factor)
        _factorise_offsets(self._system, ridge, np.empty(weight.size))
        self._root = np.sqrt(np.concatenate([weight, firmness]))
        self._unit = self._innovations(np.ones((1, weight.size)) * self._known)[0]
        self._segment = np.repeat(
            np.tile(np.arange(self._lengths.size), 2), np.r_[self._lengths, np.diff(self._system.loose_edges)]
        )
        self._unit_pull = self._unit * self._root**2
        self._level_weight = np.bincount(self._segment, self._unit * self._unit_pull).astype(np.float64) + ridge
        self._level_prior = ridge

    @property
    def kernel(self) -> Floats:
        """A row of AᵀA, far from any gap."""
        return np.correlate(self.taps, self.taps, "full")

    def apply(self, values: Floats) -> tuple[Floats, Floats]:
        """The values with their likeliest offsets, which fills the gaps; and C⁻¹ × values."""
        filled, loose = values * self._known, self._system.loose
        innovations = self._innovations(filled[None])[0]
        level = np.bincount(self._segment, innovations * self._unit_pull) / self._level_weight
        innovations -= level[self._segment] * self._unit
        response = np.empty(values.size)
        _transposed(self._system, innovations[: values.size] * self._system.weight, response)
        filled[loose] += innovations[values.size :] + level[self._segment[values.size :]] * ~self._known[loose]
        return filled, response * self._known

    def gram(self, columns: Floats) -> Floats:
        """XC⁻¹Xᵀ. The columns are zero in the gaps."""
        innovations = self._innovations(columns)
        products = np.zeros((len(columns), len(columns)))
        _sum_products(
            self._system, innovations, self._root, self._unit_pull, self._level_weight, products, np.empty(len(columns))
        )
        return products

    def whitened(self, columns: Floats) -> Floats:
        """U with UUᵀ = XC⁻¹Xᵀ, which is the faster way for many dense columns."""
        innovations, size = self._innovations(columns), self._known.size
        for segment in range(self._lengths.size):
            parts = (
                slice(*self._edges[segment : segment + 2]),
                slice(*size + self._system.loose_edges[segment : segment + 2]),
            )
            level = sum(innovations[:, part] @ self._unit_pull[part] for part in parts) / self._level_weight[segment]
            for part in parts:
                innovations[:, part] -= np.outer(level, self._unit[part])
        return np.multiply(innovations, self._root, out=innovations)

    def log_det(self) -> float:
        """Of the covariance among the known values."""
        system = self._system
        offsets = (
            2 * np.log(system.entries[system.ends[1:] - 1]).sum()
            - np.log(system.firmness[self._known[system.loose]]).sum()
        )
        return float(offsets - np.log(system.weight).sum() + np.log(self._level_weight / self._level_prior).sum())

    def gap_noise(self, normal: Floats) -> Floats:
        """From a normal deviate for each value, a draw of how the true values in the gaps differ from the likeliest."""
        noise, draw = np.zeros(normal.size), normal[self._system.loose]
        _correlate_draw(self._system.entries, self._system.ends, draw)
        noise[self._system.loose] = draw
        return noise

    def _innovations(self, columns: Floats) -> Floats:
        """For each column its innovations, and then the likeliest offsets, which those include."""
        out = np.zeros((len(columns), self._root.size))
        _innovate(self._system, columns, out, np.empty(columns.shape[1]))
        return out


@kernel
def _levinson(reflections: Floats, taps: Floats, start: Floats) -> None:
    taps[0] = 1.0
    for lag in range(1, reflections.size + 1):
        for tap in range(lag):
            start[lag - 1 - tap, lag - 1] = taps[tap]
        for tap in range(lag // 2 + 1):
            near, far = taps[tap], taps[lag - tap]
            taps[tap], taps[lag - tap] = near + reflections[lag - 1] * far, far + reflections[lag - 1] * near


@subkernel
def _add_column(system: _System, place: int, amount: float, innovations: Floats) -> None:
    """Add what one value of a segment gives to that segment's innovations."""
    early = max(system.taps.size - 1 - place, 0)
    if early:
        add_scaled(innovations[place:], amount, system.start[place, place:])
    add_scaled(innovations[place + early :], amount, system.taps[early:])


@subkernel
def _dot_column(system: _System, place: int, innovations: Floats) -> float:
    early = max(system.taps.size - 1 - place, 0)
    total = dot(innovations[place + early :], system.taps[early:])
    return total + dot(innovations[place:], system.start[place, place:]) if early else total


@kernel
def _factorise_offsets(system: _System, ridge: float, work: Floats) -> None:
    loose, ends = system.loose, system.ends
    for segment in range(system.edges.size - 1):
        first, stop = system.edges[segment], system.edges[segment + 1]
        column, weight = work[: stop - first], system.weight[first:stop]
        for index in range(column.size):
            column[index] = 0.0
        for row in range(system.loose_edges[segment], system.loose_edges[segment + 1]):
            place = loose[row] - first
            _add_column(system, place, 1.0, column)
            reached, weights = column[place : place + system.taps.size], weight[place:]
            for index in range(reached.size):
                reached[index] *= weights[index]
            for back in range(ends[row + 1] - ends[row]):
                lag = loose[row] - loose[row - back]
                if place >= system.taps.size - 1:
                    system.entries[ends[row + 1] - 1 - back] = dot(reached, system.taps[lag:])
                else:
                    system.entries[ends[row + 1] - 1 - back] = _dot_column(system, place - lag, column)
            system.entries[ends[row + 1] - 1] += system.firmness[row]
            for index in range(reached.size):
                reached[index] = 0.0
    factorise(system.entries, ends, ridge)


@kernel
def _innovate(system: _System, columns: Floats, out: Floats, work: Floats) -> None:
    """`out` starts as zeros. Values that are zero, and segments that have no others, cost next to nothing."""
    for number in range(len(columns)):
        for segment in range(system.edges.size - 1):
            first, stop = system.edges[segment], system.edges[segment + 1]
            values, innovations, is_empty = columns[number, first:stop], out[number, first:stop], True
            for place in range(values.size):
                if values[place] != 0:
                    _add_column(system, place, values[place], innovations)
                    is_empty = False
            if is_empty:
                continue
            weighted, weight = work[: values.size], system.weight[first:stop]
            for place in range(values.size):
                weighted[place] = weight[place] * innovations[place]
            low, high = system.loose_edges[segment], system.loose_edges[segment + 1]
            offsets, loose = out[number, work.size + low : work.size + high], system.loose[low:high]
            for row in range(loose.size):
                offsets[row] = -_dot_column(system, loose[row] - first, weighted)
            solve_lower(system.entries, system.ends[low : high + 1], offsets)
            solve_upper(system.entries, system.ends[low : high + 1], offsets)
            for row in range(loose.size):
                _add_column(system, loose[row] - first, offsets[row], innovations)


@kernel
def _transposed(system: _System, weighted: Floats, out: Floats) -> None:
    for segment in range(system.edges.size - 1):
        first, stop = system.edges[segment], system.edges[segment + 1]
        for place in range(stop - first):
            out[first + place] = _dot_column(system, place, weighted[first:stop])


@kernel
def _sum_products(
    system: _System,
    innovations: Floats,
    root: Floats,
    unit_pull: Floats,
    level_weight: Floats,
    out: Floats,
    level: Floats,
) -> None:
    """Add the weighted products of the rows of `innovations`, less what each segment's level takes. They are spoilt."""
    size = system.weight.size
    for segment in range(level_weight.size):
        first, stop = system.edges[segment], system.edges[segment + 1]
        low, high = size + system.loose_edges[segment], size + system.loose_edges[segment + 1]
        for row in range(len(innovations)):
            own, offsets = innovations[row, first:stop], innovations[row, low:high]
            level[row] = dot(own, unit_pull[first:stop]) + dot(offsets, unit_pull[low:high])
            if level[row] == 0 and dot(own, own) == 0:
                continue
            for part, scale in ((own, root[first:stop]), (offsets, root[low:high])):
                for index in range(part.size):
                    part[index] *= scale[index]
            for other in range(row + 1):
                product = dot(own, innovations[other, first:stop]) + dot(offsets, innovations[other, low:high])
                out[row, other] += product - level[row] * level[other] / level_weight[segment]
                out[other, row] = out[row, other]


@kernel
def _correlate_draw(entries: Floats, ends: Integers, draw: Floats) -> None:
    solve_upper(entries, ends, draw)
