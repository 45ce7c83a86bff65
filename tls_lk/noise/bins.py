"""Put unevenly observed points on the even grid that an autoregression needs, and take values back."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.jit import kernel
from ..engine.skyline import clear

_BIN = 10 / 1440  # days: resolves the fastest δ Scuti modes, and a transit's ingress
_MOST_CADENCES_IN_BIN = 30
_CADENCE_TOLERANCE = 0.1  # of a cadence; barycentric drift and clock jitter are far below it
_REGULAR_SHARE = 0.9
MARGIN = 2  # empty bins around each segment, which the interpolation reaches into
_NEIGHBOURS = 2 * MARGIN + 1


class Averager(NamedTuple):
    """The means M of some of the points in each bin, and the curve S through the means that there are; MS = I."""

    bin: Integers
    place: Integers  # the cadence within the bin
    share: Floats  # each point's, of its bin's mean
    present: Booleans  # by bin
    pattern: Integers  # by bin, as bits: which of the bins around it are present
    curves: Floats  # for each pattern and place, the share of each of those bins' means

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.bin, self.share * values, self.present.size), np.float64)

    def about_curve(self, rows: Integers, columns: Floats) -> tuple[Integers, Floats]:
        """(I − SM) × vectors that are zero outside these rows, and the rows outside which that is zero."""
        near = rows
        if rows.size < self.bin.size:
            near = np.empty(self.bin.size, np.int64)
            near = near[: _rows_near(self.bin, rows, near)]
        rest = np.empty((len(columns), near.size))
        _subtract_curves(self, rows, np.ascontiguousarray(columns), near, np.zeros(self.present.size), rest)
        return near, rest

    def about_curve_transposed(self, values: Floats) -> tuple[Floats, Floats]:
        """(I − SM)ᵀ × values, as a part for each point and a part for each bin, which still needs Mᵀ."""
        by_point = values - self.share * np.bincount(self.bin, values)[self.bin]
        by_bin = np.zeros(self.present.size)
        _gather_curves(self, by_point, by_bin)
        return by_point, by_bin


class Bins:
    """A bin is as many cadences as last about ten minutes. Segments lie end to end."""

    def __init__(self, time: Floats, segment: Integers) -> None:
        is_inside = np.diff(segment) == 0
        steps = np.diff(time) * is_inside
        cadence = max(usual_step(steps), _BIN / _MOST_CADENCES_IN_BIN)
        self.cadences = max(round(_BIN / cadence), 1)
        self.step = cadence * self.cadences
        counts = steps / cadence
        whole = np.rint(counts)
        # Counting cadences keeps a drifting clock from skipping one now and then.
        if np.mean((np.abs(counts - whole) < _CADENCE_TOLERANCE) & ((whole > 0) | (counts == 0))) > _REGULAR_SHARE:
            counts = whole
        elapsed = np.concatenate([[0.0], np.cumsum(counts)])
        firsts = np.flatnonzero(np.insert(~is_inside, 0, True))
        own = segment - segment[0]
        local = np.rint(elapsed - elapsed[firsts][own]).astype(np.int64)
        lengths = np.maximum.reduceat(local, firsts) // self.cadences + 1 + 2 * MARGIN
        self.edges = np.concatenate([[0], np.cumsum(lengths)])
        self.size = int(self.edges[-1])
        self._cadence = (self.edges[own] + MARGIN) * self.cadences + local
        self.bin, self._place = np.divmod(self._cadence, self.cadences)
        self.counts = np.bincount(self.bin, minlength=self.size)
        self.has_several_points = bool(self.counts.max() > 1)

    def averager(self, weight: Floats) -> Averager:
        """A bin needs half its cadences. Its mean is that of a line through them, or a slope would shift it."""
        total = np.bincount(self._cadence, weight, self.size * self.cadences)
        if self.cadences == 1 and not self.has_several_points:  # then the points are the bins, and need no curve
            return Averager(self.bin, self._place, np.sign(weight), total > 0, self._place, _curves(1))
        is_known = (total > 0).reshape(-1, self.cadences)
        count = is_known @ np.ones(self.cadences)
        present = 2 * count >= self.cadences
        shares = is_known * (present / self.cadences)[:, None]
        partial = np.flatnonzero(present & (count < self.cadences))
        place = np.arange(self.cadences) - (self.cadences - 1) / 2
        middle = (is_known[partial] @ place / count[partial])[:, None]
        lever = is_known[partial] * (place - middle)
        slope = lever / np.maximum(np.sum(lever**2, axis=1, keepdims=True), 0.5)
        shares[partial] = is_known[partial] / count[partial, None] - middle * slope
        share = weight * (shares.ravel() / np.where(total > 0, total, 1.0))[self._cadence]
        pattern = np.correlate(present, 2 ** np.arange(_NEIGHBOURS), "same")
        return Averager(self.bin, self._place, share, present, pattern, _curves(self.cadences))

    def spread(self, means: Floats) -> Floats:
        """A smooth curve at the points, whose bins have these means."""
        if self.cadences == 1:
            return means[self.bin]
        windows = sliding_window_view(np.pad(means, MARGIN), _NEIGHBOURS)
        return np.asarray((np.ascontiguousarray(windows) @ _curves(self.cadences)[-1].T).ravel()[self._cadence])

    def touched(self, points: Booleans) -> Booleans:
        """The bins that hold any of these points."""
        bins = np.zeros(self.size, bool)
        bins[self.bin[points]] = True
        return bins


def usual_step(steps: Floats) -> float:
    """The step in which most of the time passes; repeated times and bursts of points do not count."""
    ordered = np.sort(steps[:: steps.size // 20_000 + 1])
    if not ordered.any():
        return _BIN
    # Long steps are gaps rather than cadences, so each counts for no more than a few of the commonest.
    passed = np.cumsum(np.minimum(ordered, 3 * np.quantile(ordered[ordered > 0], 0.9)))
    return float(ordered[np.searchsorted(passed, passed[-1] / 2)])


@lru_cache(maxsize=_MOST_CADENCES_IN_BIN)
def _curves(cadences: int) -> Floats:
    """From up to five bins' means to the middle bin's cadences, through the polynomial that has those means."""
    place = (np.arange(_NEIGHBOURS * cadences) + 0.5) / cadences - _NEIGHBOURS / 2
    powers = np.vander(place, _NEIGHBOURS, increasing=True).reshape(_NEIGHBOURS, cadences, _NEIGHBOURS)
    curves = np.zeros((2**_NEIGHBOURS, cadences, _NEIGHBOURS))
    for pattern in range(2**_NEIGHBOURS):
        if pattern >> MARGIN & 1:
            used = np.flatnonzero(pattern >> np.arange(_NEIGHBOURS) & 1)
            curves[pattern][:, used] = powers[MARGIN, :, : used.size] @ np.linalg.inv(
                powers[used, :, : used.size].mean(1)
            )
    return curves


@kernel
def _rows_near(bins: Integers, rows: Integers, near: Integers) -> int:
    count = following = 0
    for row in rows:
        first = max(row, following)
        while first > following and bins[first - 1] >= bins[row] - MARGIN:
            first -= 1
        following = first
        while following < bins.size and bins[following] <= bins[row] + MARGIN:
            near[count] = following
            count, following = count + 1, following + 1
    return count


@kernel
def _subtract_curves(
    averager: Averager, rows: Integers, columns: Floats, near: Integers, means: Floats, rest: Floats
) -> None:
    """`near` are whole bins. Where one lacks points, the curve is moved to have the mean of those that it has."""
    bins, share = averager.bin, averager.share
    for number in range(len(columns)):
        given, values, first, used = columns[number], rest[number], 0, 0
        for index in range(rows.size):
            means[bins[rows[index]]] += share[rows[index]] * given[index]
        while first < near.size:
            own, stop, mean = bins[near[first]], first, 0.0
            curves, around = averager.curves[averager.pattern[own]], means[own - MARGIN :]
            while stop < near.size and bins[near[stop]] == own:
                row, curve, value = near[stop], curves[averager.place[near[stop]]], 0.0
                if used < rows.size and rows[used] == row:
                    value, used = given[used], used + 1
                for other in range(_NEIGHBOURS):
                    value -= curve[other] * around[other]
                values[stop], mean, stop = value, mean + share[row] * value, stop + 1
            while first < stop:
                values[first], first = values[first] - mean, first + 1
        clear(means, 0, means.size)


@kernel
def _gather_curves(averager: Averager, values: Floats, by_bin: Floats) -> None:
    row = 0
    while row < values.size:
        own, a, b, c, d, e = averager.bin[row], 0.0, 0.0, 0.0, 0.0, 0.0
        curves, around = averager.curves[averager.pattern[own]], by_bin[own - MARGIN :]
        while row < values.size and averager.bin[row] == own:
            curve, value, row = curves[averager.place[row]], values[row], row + 1
            a, b, c = a + curve[0] * value, b + curve[1] * value, c + curve[2] * value
            d, e = d + curve[3] * value, e + curve[4] * value
        for other, total in enumerate((a, b, c, d, e)):
            around[other] -= total
