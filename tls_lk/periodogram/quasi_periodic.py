"""Quasi-periodic transits, whose intervals drift: the signals that a strict period hides.

Like Carter & Agol (2013) this follows a path through the S/N of single events. Here the interval takes a random walk,
and the likelihood is summed over all paths. In noise that sum averages 1, so it exceeds x with a probability below
1 / x, however many paths there are.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series, TTVCurve
from ..engine.jit import kernel, subkernel
from ..engine.noise import robust_scatter
from ..engine.shapes import Shape

FEWEST_EVENTS = 5  # an agile sequence joins any three or four dips
LONGEST_DUTY_CYCLE = 1 / 8
LARGEST_TTV_AMPLITUDE = 0.4  # of the period; beyond it an event could be taken for its neighbour
_CALM, _AGILE = 0.6, 2.5  # see Sequences.agility
_FEW_EVENTS = 100  # only so few are strong enough for an agile sequence
_BINS_PER_DURATION = 4
_STRONGEST = 4.5  # S/N of one event, beyond which it is no surer to be a transit
_LUCKY = 1.5  # sigma above the expected S/N, from which an event counts only logarithmically
_HUGE, _TINY = 1e100, 1e-150
_MOST_INTERVALS, _PARTS_OVERLAP = 256, 32
_BLOCK = 128  # steps
_TRACED = 4.0  # durations by which a calm sequence's intervals may differ from its last
_WELL_SEEN = 0.3  # of the usual weight


def agilities(events: float) -> tuple[float, ...]:
    return (_CALM, _AGILE) if events < _FEW_EVENTS else (_CALM,)


class SingleEventStatistic(NamedTuple):
    """The S/N of one event at even steps in time."""

    duration: float
    start: float
    step: float
    snr: Floats
    reach: Floats  # the S/N that a transit would have there, against the usual

    @classmethod
    def of(cls, series: Series, shape: Shape, duration: float) -> "SingleEventStatistic":
        step, exposure = max(duration / _BINS_PER_DURATION, series.typical_exposure / 2), series.typical_exposure
        start = series.time[0] - duration
        place = (series.time - start) / step
        slot, size = place.astype(np.int64), int(place[-1]) + 2 * _BINS_PER_DURATION + 4
        half = int((duration + exposure) / step / 2) + 1
        offsets = np.linspace(-half * step, half * step, 2 * half + 1)
        taps = shape.sample(Ephemeris(np.inf, 0.0, duration), offsets, np.full(offsets.size, max(step, exposure)))

        def slid(values: Floats, taps: Floats) -> Floats:
            return np.correlate(np.bincount(slot, values, size), taps, "same")

        weight = slid(series.weight, taps**2)
        reach = np.sqrt(weight / np.average(weight, weights=weight > 0))
        snr = slid(series.weight * series.residual, taps) / np.sqrt(weight + 1e-300)
        noise = max(robust_scatter(snr[reach**2 > _WELL_SEEN]), 1e-300)
        return cls(duration, start + step / 2, step, snr / noise, reach)

    @property
    def observed(self) -> float:
        """Days of data."""
        return float(np.sum(self.reach**2) * self.step)

    def log_ratios(self, event_snr: float) -> Floats:
        """At each time, the log likelihood of an event of this S/N over that of none."""
        expected = np.minimum(event_snr * self.reach, _STRONGEST)

        def of(snr: Floats) -> Floats:
            excess = np.maximum(snr - expected - _LUCKY, 0)
            return np.asarray(expected * (snr - excess + np.log1p(excess) / 2) - expected**2 / 2)

        # Brightenings show how much more often than normal noise this light curve makes such an event.
        is_seen = self.reach > 0
        return of(self.snr) - is_seen * max(float(np.log(np.mean(np.exp(of(-self.snr)[is_seen])))), 0.0)


class Sequences(NamedTuple):
    """All sequences through one single-event statistic whose intervals keep within a range."""

    statistic: SingleEventStatistic
    ratios: Floats
    shortest: int  # interval, in steps
    choices: int  # of interval, in whole steps from that
    agility: float  # steps by which an interval typically differs from the last

    @classmethod
    def between(
        cls, statistic: SingleEventStatistic, log_ratios: Floats, shortest: float, longest: float, agility: float
    ) -> "Sequences":
        first = max(int(shortest / statistic.step), 2)
        return cls(statistic, np.exp(log_ratios), first, max(int(longest / statistic.step) + 2 - first, 1), agility)

    def in_parts(self) -> list["Sequences"]:
        """With overlapping ranges of intervals, each narrow enough to need little memory."""
        starts = range(0, max(self.choices - _PARTS_OVERLAP, 1), _MOST_INTERVALS - _PARTS_OVERLAP)
        return [
            self._replace(shortest=self.shortest + n, choices=min(self.choices - n, _MOST_INTERVALS)) for n in starts
        ]

    def log_odds(self) -> float:
        """Against noise."""
        log_scale, _, ends = self._run(is_kept=False)
        return float(log_scale + np.log(ends.sum() + 1e-300))

    def best_ephemeris(self) -> Ephemeris | None:
        """The likeliest sequence. Across a long gap its count of events means nothing, so they are counted again."""
        path, statistic = self._best_path(), self.statistic
        is_seen = statistic.reach[np.rint((path - statistic.start) / statistic.step).astype(np.int64)] ** 2 > _WELL_SEEN
        intervals = np.diff(path)[is_seen[1:] & is_seen[:-1]]
        if intervals.size < 2:
            return None
        path = path[is_seen]
        number = np.cumsum(np.maximum(np.rint(np.diff(path, prepend=path[0]) / intervals.mean()), 1)) - 1
        period, epoch = np.polyfit(number, path, 1).tolist()
        strict = epoch + period * number
        if np.abs(path - strict).max() > LARGEST_TTV_AMPLITUDE * period:
            return None
        return Ephemeris(
            period, epoch, statistic.duration, TTVCurve(tuple(strict.tolist()), tuple((path - strict).tolist()))
        )

    def _best_path(self) -> Floats:
        """The times of its events, observed or not. Only intervals near its last are traced, to save memory."""
        last = self.shortest + int(self._run(is_kept=False)[2].sum(axis=1).argmax())
        reach = round(_TRACED * np.sqrt(self.agility) * _BINS_PER_DURATION)
        shortest, stop = max(last - reach, self.shortest), min(last + reach + 1, self.shortest + self.choices)
        _, sums, ends = self._replace(shortest=shortest, choices=stop - shortest)._run(is_kept=True)
        row, back = map(int, np.unravel_index(ends.argmax(), ends.shape))
        path, rows = [self.ratios.size - 1 - back], np.arange(len(sums))
        while (earlier := path[-1] - shortest - row) >= 0:
            path.append(earlier)
            change = np.abs(rows - row)
            chance = np.exp(-((change / self.agility) ** 2) / 2) * (change <= self._taps.size // 2)
            row = int(np.argmax(sums[:, earlier] * chance))
        return self.statistic.start + self.statistic.step * np.array(path[::-1])

    @property
    def _taps(self) -> Floats:
        reach = int(np.ceil(2 * self.agility - 0.3))
        taps = np.exp(-((np.arange(-reach, reach + 1) / self.agility) ** 2) / 2)
        return np.asarray(taps / taps.sum())

    def _run(self, is_kept: bool) -> tuple[float, Floats, Floats]:
        """The scale of the sums, the sums, and those of paths whose next event is past the data, counted backwards."""
        interval, size, taps = self.shortest + np.arange(self.choices)[:, None], self.ratios.size, self._taps
        longest, block = self.shortest + self.choices, min(self.shortest, _BLOCK)
        sums = np.zeros((self.choices, block * (((size if is_kept else longest) + longest) // block + 2)))
        sums[:, :longest] = (np.arange(longest) < interval) / (interval * self.choices)
        log_scale = _sum_paths(self.ratios, self.shortest, taps, sums, np.zeros((self.choices + taps.size - 1, block)))
        back = np.arange(min(longest, size))
        ends = sums[:, (size - 1 - back) % sums.shape[1]] * self.ratios[size - 1 - back]
        return log_scale, sums, ends * (back < interval)


@kernel
def _sum_paths(ratios: Floats, shortest: int, taps: Floats, sums: Floats, weighed: Floats) -> float:
    """sums[p, t] is over the paths that reach step t by interval p, before that event counts. Columns are reused.

    No event follows from another within the shortest interval, so a block of steps is one vectorised operation.
    """
    (count, columns), block, margin, log_scale = sums.shape, weighed.shape[1], taps.size // 2, 0.0
    for start in range(0, ratios.size, block):
        own, first, total = ratios[start : start + block], start % columns, 0.0
        for row in range(count):
            arriving, leaving = sums[row, first : first + block], weighed[row + margin]
            for step in range(own.size):
                leaving[step] = arriving[step] * own[step]
                total += leaving[step]
        for row in range(count):
            first = (start + shortest + row) % columns
            fitting = min(own.size, columns - first)
            _blend(weighed, row, 0, taps, sums[row, first : first + fitting])
            _blend(weighed, row, fitting, taps, sums[row, : own.size - fitting])
        if total > _HUGE:
            log_scale += np.log(_HUGE)
            for row in range(count):
                for step in range(max(start - shortest - count, 0), start + block + shortest + count):
                    sums[row, step % columns] /= _HUGE
    return log_scale


@subkernel
def _blend(weighed: Floats, row: int, first: int, taps: Floats, out: Floats) -> None:
    """There are three taps, or more by twos. Taking several at once saves most of the stores."""
    one, two, three = weighed[row, first:], weighed[row + 1, first:], weighed[row + 2, first:]
    a, b, c = taps[0], taps[1], taps[2]
    for step in range(out.size):
        out[step] = _TINY + a * one[step] + b * two[step] + c * three[step]  # clear of denormal numbers, which are slow
    for tap in range(3, taps.size, 2):
        one, two, a, b = weighed[row + tap, first:], weighed[row + tap + 1, first:], taps[tap], taps[tap + 1]
        for step in range(out.size):
            out[step] += a * one[step] + b * two[step]
