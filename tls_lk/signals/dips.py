"""A train of dips at the points that it touches, with its slopes; and a known one, to be subtracted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Integers
from ..engine.fit import Fit
from ..engine.jit import kernel
from ..engine.order import first_after
from ..engine.shapes import SHORTEST_EXPOSURE, Shape, exposed, height_and_area

_SAME_PERIOD = 1e-3  # relative
MODEL_ERROR = 0.03  # of a dip's depth; real binaries and spotted stars depart this far from a dark planet's transit
_WINDOW_DURATIONS = 1.4
_WIDEST_WINDOW = 0.35  # of the period, so that two eclipses still leave something to search


class Sampled(NamedTuple):
    rows: Integers
    number: Integers  # of each row's event
    columns: Floats  # the dip of unit depth, and its slopes in the epoch and in the duration


def sample_dips(shape: Shape, ephemeris: Ephemeris, time: Floats, exposure: Floats) -> Sampled:
    first, last = (round(float(end - ephemeris.epoch) / ephemeris.period) for end in (time[0], time[-1]))
    centres, reach = ephemeris.centre(np.arange(first, last + 1)), float(ephemeris.duration + exposure.max()) / 2
    places, columns = np.empty((2, time.size), np.int64), np.empty((3, time.size))
    count = _sample(shape, centres, float(ephemeris.duration), reach, time, exposure, places, columns)
    return Sampled(places[0, :count], first + places[1, :count], columns[:, :count])


def slide(
    shape: Shape, duration: float, centres: Floats, time: Floats, exposure: Floats, pull: Floats, weight: Floats
) -> Floats:
    """For one dip s at each of these rising centres, Σ s × pull and Σ s² × weight."""
    sums = np.zeros((2, centres.size))
    _slide(shape, float(duration), centres, time, exposure, pull, weight, sums)
    return sums


def widened(ephemeris: Ephemeris, durations: float = _WINDOW_DURATIONS) -> Ephemeris:
    widest = max(_WIDEST_WINDOW * ephemeris.period, ephemeris.duration)
    return ephemeris._replace(duration=min(durations * ephemeris.duration, widest))


@dataclass(frozen=True, eq=False)
class KnownDip:
    """A fitted transit or eclipse that later fits and scans take out of the light curve."""

    ephemeris: Ephemeris
    shape: Shape
    depth: float
    window: Ephemeris  # within which the model may be wrong

    @classmethod
    def of(cls, fit: Fit) -> "KnownDip":
        return cls(fit.ephemeris, fit.shape, fit.depth, widened(fit.safe_ephemeris))

    def repeats(self, other: "KnownDip") -> bool:
        """Whether it is the same signal fitted twice, as a user may do."""
        ours, theirs = self.ephemeris, other.ephemeris
        is_in_step = ours.period == theirs.period or abs(ours.period / theirs.period - 1) < _SAME_PERIOD
        return bool(is_in_step and theirs.covers(np.array([ours.epoch]))[0])

    def dimming(self, time: Floats, exposure: Floats) -> Floats:
        (rows, _, columns), dimming = sample_dips(self.shape, self.ephemeris, time, exposure), np.zeros(time.size)
        dimming[rows] = self.depth * columns[0]
        return dimming

    def variance(self, time: Floats, exposure: Floats, is_folded: bool) -> Floats:
        """Of the model's error. It repeats in every event, so in a fold on this period it does not average out."""
        inside = self.window.covers(time, exposure)
        return inside * (MODEL_ERROR * self.depth) ** 2 * (np.count_nonzero(inside) if is_folded else 1)


@kernel
def _sample(
    shape: Shape,
    centres: Floats,
    duration: float,
    reach: float,
    time: Floats,
    exposure: Floats,
    places: Integers,
    columns: Floats,
) -> int:
    count = point = 0
    for event in range(centres.size):
        centre = centres[event]
        point, limit = max(first_after(time, point, centre - reach), point), centre + reach
        if event + 1 < centres.size:
            limit = min(limit, (centre + centres[event + 1]) / 2)
        while point < time.size and time[point] < limit:
            middle, width = (time[point] - centre) / duration, max(exposure[point] / duration, SHORTEST_EXPOSURE)
            opening, closing = middle - width / 2, middle + width / 2
            if opening < 0.5 and closing > -0.5:
                open_height, open_area = height_and_area(shape, opening)
                close_height, close_area = height_and_area(shape, closing)
                columns[0, count] = mean = (close_area - open_area) / width
                columns[1, count] = (open_height - close_height) / (width * duration)
                columns[2, count] = (mean - (closing * close_height - opening * open_height) / width) / duration
                places[0, count], places[1, count] = point, event
                count += 1
            point += 1
    return count


@kernel
def _slide(
    shape: Shape,
    duration: float,
    centres: Floats,
    time: Floats,
    exposure: Floats,
    pull: Floats,
    weight: Floats,
    sums: Floats,
) -> None:
    first = middle = 0
    for column, centre in enumerate(centres):
        middle = min(first_after(time, middle, centre), time.size - 1)
        reach = (duration + exposure[middle]) / 2
        point = first = first_after(time, first, centre - reach)
        while point < time.size and time[point] < centre + reach:
            value = exposed(shape, time[point] - centre, exposure[point], duration)
            sums[0, column] += value * pull[point]
            sums[1, column] += value * value * weight[point]
            point += 1
