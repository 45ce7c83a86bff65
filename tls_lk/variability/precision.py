"""The inverse covariance of an autoregression, for stretches with gaps and unknown levels.

With prediction taps a, an endless series has the inverse covariance Q = AᵀA, where A filters by a. A finite stretch
differs by a Hankel term at its start (Gohberg & Semencul 1972). Missing values are unknowns, solved for in one sparse
system; what is left, z = Qx, is zero at them and is C⁻¹x elsewhere, in units of the variance of a surprise.
"""

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.jit import kernel, subkernel
from ..engine.skyline import Skyline, add_scaled, dot, factorise, solve_lower, solve_upper

_RIDGE = 1e-11  # keeps long gaps in a very smooth series solvable


class Precision:
    def __init__(self, taps: Floats, edges: Integers, known: Booleans) -> None:
        self.taps, self._lengths = taps, edges[1:] - edges[:-1]
        # The formula needs stretches longer than the memory, so short ones go on as missing values.
        self._edges = np.concatenate([[0], np.cumsum(np.maximum(self._lengths, taps.size))])
        self._place = np.arange(known.size) + np.repeat(self._edges[:-1] - edges[:-1], self._lengths)
        is_missing = np.ones(self._edges[-1], bool)
        is_missing[self._place[known]] = False
        self._starts, self._missing = edges[:-1], is_missing.nonzero()[0]
        self._stretch = self._edges.searchsorted(self._missing, "right") - 1
        ridge = _RIDGE * float(taps @ taps)
        self._factor = self._factorise(ridge)
        self._unit_fill, self._unit_response = self._solve(np.ones(known.size))
        level_weight = np.add.reduceat(self._unit_response, self._starts)
        # Where a level costs the star next to nothing, it is free already.
        self._level_weight = np.where(level_weight > ridge, level_weight, np.inf)

    @property
    def kernel(self) -> Floats:
        """A row of Q, far from any gap."""
        return np.correlate(self.taps, self.taps, "full")

    def apply(self, values: Floats) -> tuple[Floats, Floats]:
        """The values with the likeliest ones in the gaps, and z. Each stretch may have any level."""
        filled, response = self._solve(values)
        level = (np.add.reduceat(response, self._starts) / self._level_weight).repeat(self._lengths)
        return filled + level * (1 - self._unit_fill), response - level * self._unit_response

    def gap_noise(self, rng: np.random.Generator) -> Floats:
        """One draw of how the true values in the gaps differ from the likeliest, for surprises of unit variance."""
        padded, draw = np.zeros(self._edges[-1]), rng.standard_normal(self._missing.size)
        _correlate_draw(*self._factor, draw)
        padded[self._missing] = draw
        return padded[self._place]

    def _solve(self, values: Floats) -> tuple[Floats, Floats]:
        work, out = np.zeros((4, self._edges[-1])), np.empty((2, values.size))
        _fill_and_multiply(
            self.taps, self._edges, self._missing, self._stretch, *self._factor, self._place, values, work, out
        )
        return out[0], out[1]

    def _factorise(self, ridge: float) -> Skyline:
        missing, taps = self._missing, self.taps
        first = missing.searchsorted(np.maximum(missing - taps.size + 1, self._edges[self._stretch]))
        ends = np.concatenate([[0], np.cumsum(np.arange(1, missing.size + 1) - first)])
        factor = Skyline(np.empty(ends[-1]), ends)
        _factorise_among(taps, self._edges, missing, self._stretch, ridge, np.empty((taps.size, taps.size)), *factor)
        return factor


@kernel
def _factorise_among(
    taps: Floats,
    edges: Integers,
    missing: Integers,
    stretch: Integers,
    ridge: float,
    sums: Floats,
    entries: Floats,
    ends: Integers,
) -> None:
    """Q among the missing values, from the running sums of products of taps at each lag; and then its factor."""
    last = taps.size - 1
    for tap in range(taps.size):
        for lag in range(taps.size):
            sums[tap, lag] = sums[tap - 1, lag] if tap else 0.0
        add_scaled(sums[tap], taps[tap], taps[tap:])
    for row in range(missing.size):
        tail = min(edges[stretch[row] + 1] - 1 - missing[row], last)
        for back in range(ends[row + 1] - ends[row]):
            lag, head = missing[row] - missing[row - back], min(missing[row - back] - edges[stretch[row]], last)
            entries[ends[row + 1] - 1 - back] = sums[head, lag] + sums[tail, lag] - sums[last, lag]
        entries[ends[row + 1] - 1] += ridge
    factorise(entries, ends, ridge)


@kernel
def _correlate_draw(entries: Floats, ends: Integers, draw: Floats) -> None:
    solve_upper(entries, ends, draw)


@subkernel
def _filter(taps: Floats, values: Floats, out: Floats, direction: int) -> None:
    """Add A × values to `out`, or with a direction of -1 Aᵀ × values. Four taps go at once, which saves stores."""
    size, whole = values.size, taps.size // 4 * 4
    for tap in range(0, whole, 4):
        a, b, c, d = taps[tap], taps[tap + 1], taps[tap + 2], taps[tap + 3]
        if direction > 0:
            sums, source, (a, b, c, d) = out[tap + 3 :], values, (d, c, b, a)
        else:
            sums, source = out[: size - tap - 3], values[tap:]
        for index in range(sums.size):
            sums[index] += (a * source[index] + b * source[index + 1]) + (c * source[index + 2] + d * source[index + 3])
    for tap in range(taps.size):
        # What the fours left out, at one end of the stretch.
        count = 3 - tap % 4 if tap < whole else size - tap
        if direction > 0:
            add_scaled(out[tap : tap + count], taps[tap], values)
        else:
            add_scaled(out[size - tap - count :], taps[tap], values[size - count :])


@subkernel
def _add_start(taps: Floats, values: Floats, out: Floats) -> None:
    """The Hankel term."""
    for tap in range(1, taps.size):
        add_scaled(out, -dot(taps[tap:], values), taps[tap:])


@kernel
def _fill_and_multiply(
    taps: Floats,
    edges: Integers,
    missing: Integers,
    stretch: Integers,
    entries: Floats,
    ends: Integers,
    place: Integers,
    values: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """`work` starts as zeros. The gaps are filled from Qx at them alone, so A and Aᵀ each run only once."""
    padded, surprise, response, fill = work[0], work[1], work[2], work[3]
    for slot in range(values.size):
        padded[place[slot]] = values[slot]
    for slot in missing:
        padded[slot] = 0.0
    for own in range(edges.size - 1):
        start, stop = edges[own], edges[own + 1]
        _filter(taps, padded[start:stop], surprise[start:stop], 1)
        _add_start(taps, padded[start:stop], response[start:stop])
    for row, slot in enumerate(missing):
        fill[row] = -response[slot] - dot(taps, surprise[slot : edges[stretch[row] + 1]])
    solve_lower(entries, ends, fill)
    solve_upper(entries, ends, fill)
    for row, slot in enumerate(missing):
        padded[slot] = fill[row]
        add_scaled(surprise[slot : edges[stretch[row] + 1]], fill[row], taps)
    for slot in range(response.size):
        response[slot] = 0.0
    for own in range(edges.size - 1):
        start, stop = edges[own], edges[own + 1]
        _filter(taps, surprise[start:stop], response[start:stop], -1)
        _add_start(taps, padded[start:stop], response[start:stop])
    for slot in missing:
        response[slot] = 0.0
    for slot in range(values.size):
        out[0, slot], out[1, slot] = padded[place[slot]], response[place[slot]]
