"""The inverse covariance of an autoregression, for segments with gaps, uneven noise and unknown levels.

The prediction-error filter A turns a series into independent innovations of weights D, so Q = AᵀDA. At the start of a
segment the filter's order grows from zero, which is exact for a stationary process. A value with extra variance has an
unknown offset, and so has each segment; these are solved for in one sparse system. A gap is the limit of infinite
variance.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, Integers
from ..engine.jit import kernel, subkernel
from ..engine.skyline import add_scaled, clear, dot, factorise, solve_lower, solve_upper

_RIDGE = 1e-11  # keeps long gaps and the levels of a very smooth series solvable
_GROUP = 8  # values that are filtered at once, which saves most of the stores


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
    taps: Floats  # [forwards or backwards, tap], after `_GROUP` − 1 zeros and before more
    start: Floats
    edges: Integers
    weight: Floats  # D
    root: Floats  # of D
    loose: Integers  # the values that have an unknown offset
    loose_edges: Integers  # of each segment's among them
    firmness: Floats  # the inverse variance of each such offset
    entries: Floats  # of the offsets' Cholesky factor, as a skyline
    ends: Integers
    known: Floats  # 1, or 0 in a gap
    level_pull: Floats  # C⁻¹ × a unit level, were the levels known
    level_weight: Floats  # each segment's


class Precision:
    def __init__(self, filter: Filter, edges: Integers, weight: Floats, variance: Floats) -> None:
        """`weight` is each innovation's inverse variance; `variance` is each value's own, and infinite in a gap."""
        self.taps, known = filter.taps, np.isfinite(variance).astype(np.float64)
        # Under even weights, as in training, Q is the same in every row but near the ends.
        row = weight[0] * self.kernel[filter.taps.size - 1 :] if weight.min() == weight.max() else np.zeros(0)
        order, weight = filter.start_weight.size, weight.copy()
        self._ridge = ridge = _RIDGE * float(filter.taps @ filter.taps) * float(weight.sum()) / weight.size
        for first, stop in pairwise(edges.tolist()):
            weight[first : min(first + order, stop)] *= filter.start_weight[: stop - first]
        taps = np.zeros((2, (order // _GROUP + 3) * _GROUP - 1))
        taps[:, _GROUP - 1 : _GROUP + order] = filter.taps, filter.taps[::-1]
        loose = np.flatnonzero(variance != 0)
        segment_start = edges[edges.searchsorted(loose, "right") - 1]
        first_linked = loose.searchsorted(np.maximum(loose - order, segment_start))
        ends = np.zeros(loose.size + 1, np.int64)
        np.cumsum(np.arange(1, loose.size + 1) - first_linked, out=ends[1:])
        offsets = loose, loose.searchsorted(edges), 1 / variance[loose] + ridge, np.empty(ends[-1]), ends
        levels = np.zeros(weight.size), np.ones(edges.size - 1)
        self._system = system = _System(taps, filter.start, edges, weight, np.sqrt(weight), *offsets, known, *levels)
        self._room = weight.size + taps.size
        _factorise_offsets(system, row, ridge, np.zeros(weight.size))
        _, system.level_pull[:], chi2 = self._solve(known)
        system.level_weight[:] = chi2 + ridge

    @cached_property
    def kernel(self) -> Floats:
        """A row of AᵀA, far from any gap."""
        return np.correlate(self.taps, self.taps, "full")

    def apply(self, values: Floats) -> tuple[Floats, Floats]:
        """The values with their likeliest offsets, which fills the gaps; and C⁻¹ × values."""
        return self._solve(values)[:2]

    def gram(self, places: Integers, columns: Floats) -> Floats:
        """XC⁻¹Xᵀ, for vectors X that are the sums of these columns at rising places. They are zero in the gaps."""
        system = self._system
        length = min(self._room, (places.size + 2) * system.taps.shape[1])
        innovations = np.empty((len(columns), length))
        taken = np.zeros((len(columns), system.ends.size + system.edges.size))
        count = _whiten(system, places, np.ascontiguousarray(columns), innovations, taken, np.zeros((2, self._room)))
        innovations = innovations[:, :count]
        return innovations @ innovations.T - taken @ taken.T

    def log_det(self) -> float:
        """Of the covariance among the known values."""
        system = self._system
        offsets = (
            2 * np.log(system.entries[system.ends[1:] - 1]).sum() - np.log(system.firmness) @ system.known[system.loose]
        )
        return float(offsets - np.log(system.weight).sum() + np.log(system.level_weight / self._ridge).sum())

    def gap_noise(self, normal: Floats) -> Floats:
        """From a normal deviate for each value, a draw of how the true values in the gaps differ from the likeliest."""
        noise, draw = np.zeros(normal.size), normal[self._system.loose]
        solve_upper(self._system.entries, self._system.ends, draw)
        noise[self._system.loose] = draw
        return noise

    def _solve(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        system = self._system
        filled, response, chi2 = values * system.known, np.zeros(values.size), np.zeros(system.level_weight.size)
        _solve(system, filled, response, chi2, np.empty((3, self._room)))
        return filled, response, chi2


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
def _convolve(taps: Floats, values: Floats, count: int, out: Floats) -> None:
    """Filter the first `count` values, after padding them with zeros. Runs of zeros cost next to nothing."""
    length = taps.size - _GROUP + 1
    clear(values, count, count + _GROUP)
    clear(out, 0, count + length)
    for place in range(0, count, _GROUP):
        own, reached = values[place:], out[place:]
        a, b, c, d, e, f, g, h = own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7]
        if abs(a) + abs(b) + abs(c) + abs(d) + abs(e) + abs(f) + abs(g) + abs(h) != 0:
            for at in range(length):
                early = a * taps[at + 7] + b * taps[at + 6] + c * taps[at + 5] + d * taps[at + 4]
                reached[at] += early + e * taps[at + 3] + f * taps[at + 2] + g * taps[at + 1] + h * taps[at]


@subkernel
def _innovate(taps: Floats, start: Floats, place: int, values: Floats, count: int, out: Floats) -> None:
    """A × values that begin at this place in their segment, from there on."""
    _convolve(taps, values, count, out)
    clear(out, 0, len(start) - place)
    for index in range(min(count, len(start) - place)):
        add_scaled(out[index:], values[index], start[place + index, place + index :])


@subkernel
def _dot_column(taps: Floats, start: Floats, place: int, innovations: Floats) -> float:
    """One entry of Aᵀ × a segment's innovations."""
    early = max(len(start) - place, 0)
    total = dot(innovations[place + early :], taps[_GROUP - 1 + early : _GROUP + len(start)])
    return total + dot(innovations[place:], start[place, place:]) if early else total


@kernel
def _factorise_offsets(system: _System, even_row: Floats, ridge: float, work: Floats) -> None:
    loose, ends, start, order = system.loose, system.ends, system.start, len(system.start)
    taps = system.taps[0]
    for segment in range(system.edges.size - 1):
        first, stop = system.edges[segment], system.edges[segment + 1]
        column, weight = work[: stop - first], system.weight[first:stop]
        for row in range(system.loose_edges[segment], system.loose_edges[segment + 1]):
            place, entries = loose[row] - first, system.entries[ends[row] : ends[row + 1]]
            linked = loose[row + 1 - entries.size :]
            if even_row.size and order <= place < column.size - order:
                for index in range(entries.size):
                    entries[index] = even_row[loose[row] - linked[index]]
            else:
                reached, weights, own = column[place : place + order + 1], weight[place:], taps[_GROUP - 1 :]
                for index in range(reached.size):
                    reached[index] = weights[index] * own[index]
                for early in range(place, min(order, column.size)):
                    column[early] = weight[early] * start[place, early]
                for index in range(entries.size):
                    lag = loose[row] - linked[index]
                    if place >= order:
                        entries[index] = dot(reached, own[lag : order + 1])
                    else:
                        entries[index] = _dot_column(taps, start, place - lag, column)
                clear(reached, 0, reached.size)
            entries[-1] += system.firmness[row]
    factorise(system.entries, ends, ridge)


@kernel
def _solve(system: _System, filled: Floats, response: Floats, chi2: Floats, work: Floats) -> None:
    """`filled` starts as the values. The innovations are made twice: to find the offsets, and then with them."""
    start, order = system.start, len(system.start)
    values, innovations, offsets = work[0], work[1], work[2]
    for segment in range(chi2.size):
        first, stop = system.edges[segment], system.edges[segment + 1]
        own, known, weight, size = filled[first:stop], system.known[first:stop], system.weight[first:stop], stop - first
        if dot(own, own) == 0:
            continue
        low, high = system.loose_edges[segment], system.loose_edges[segment + 1]
        level = dot(own, system.level_pull[first:stop]) / system.level_weight[segment]
        for place in range(size):
            values[place] = own[place] - level * known[place]
        for has_offsets in range(2):
            _innovate(system.taps[0], start, 0, values, size, innovations)
            total = 0.0
            for place in range(size):
                total += weight[place] * innovations[place] * innovations[place]
                innovations[place] *= weight[place]
            if has_offsets:
                chi2[segment] += total
                break
            for row in range(low, high):
                offsets[row - low] = -_dot_column(system.taps[0], start, system.loose[row] - first, innovations[:size])
            solve_lower(system.entries, system.ends[low : high + 1], offsets)
            solve_upper(system.entries, system.ends[low : high + 1], offsets)
            for row in range(low, high):
                values[system.loose[row] - first] += offsets[row - low]
                chi2[segment] += system.firmness[row] * offsets[row - low] * offsets[row - low]
        out = response[first:stop]
        for place in range(min(order, size)):
            out[place] = dot(innovations[place:size], start[place, place:])
        clear(innovations, 0, order)
        _convolve(system.taps[1], innovations, size, offsets)
        later = offsets[order:]
        for place in range(size):
            own[place], out[place] = values[place] + level, (out[place] + later[place]) * known[place]


@kernel
def _whiten(system: _System, places: Integers, columns: Floats, out: Floats, taken: Floats, work: Floats) -> int:
    """Fill `out` with the weighted innovations that are not zero, and return their number.

    `taken` gets what the offsets and then the levels take from their products.
    """
    start, order, count, index = system.start, len(system.start), 0, 0
    for segment in range(system.edges.size - 1):
        first, stop = system.edges[segment], system.edges[segment + 1]
        low, high = system.loose_edges[segment], system.loose_edges[segment + 1]
        values, weighted, near, began = work[0], work[1, : stop - first], low, index
        while index < places.size and places[index] < stop:
            end, lowest = index + 1, places[index]
            while end < places.size and places[end] < min(stop, places[end - 1] + order + 1):
                end += 1
            width = places[end - 1] - lowest + 1
            reach, root, reached = min(width + order, stop - lowest), system.root[lowest:], weighted[lowest - first :]
            while near < high and system.loose[near] < lowest - order:
                near += 1
            for number in range(len(columns)):
                innovations, row = out[number, count:], near
                clear(values, 0, width)
                for point in range(index, end):
                    values[places[point] - lowest] += columns[number, point]
                level = dot(values[:width], system.level_pull[lowest:]) / np.sqrt(system.level_weight[segment])
                taken[number, system.loose.size + segment] += level
                _innovate(system.taps[0], start, lowest - first, values, width, innovations)
                for place in range(reach):
                    innovations[place] *= root[place]
                    reached[place] = root[place] * innovations[place]
                while row < high and system.loose[row] < lowest + reach:
                    taken[number, row] += _dot_column(system.taps[0], start, system.loose[row] - first, weighted)
                    row += 1
            clear(reached, 0, reach)
            count, index = count + reach, end
        for number in range(len(columns) if index > began else 0):
            solve_lower(system.entries, system.ends[low : high + 1], taken[number, low:high])
    return count
