"""The single events of a periodic signal."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Cells, Floats, Integers, Series
from ..engine.fit import Fit
from ..engine.jit import kernel
from ..engine.order import first_after


class Events(NamedTuple):
    """One row for each event from the first point to the last, observed or not."""

    number: Integers
    centre: Floats
    points: Integers  # in transit
    signal: Floats  # Σwrs
    weight: Floats  # Σws²
    coverage: Floats  # the share of the event that was observed, weighted by its depth

    @property
    def observed(self) -> Booleans:
        return self.points > 0

    @property
    def depth(self) -> Floats:
        return np.divide(self.signal, self.weight, out=np.zeros(self.weight.size), where=self.observed)

    @property
    def snr(self) -> Floats:
        return self.depth * np.sqrt(self.weight)

    def mean_depth(self, chosen: Booleans) -> tuple[float, float]:
        """The depth of some of the events, with its white-noise error; infinite if none was observed."""
        weight = self.weight[chosen].sum()
        return (float(self.signal[chosen].sum() / weight), float(weight**-0.5)) if weight > 0 else (0.0, np.inf)

    @property
    def first_seen(self) -> int:
        """The row of the first event that is about as well observed as any."""
        return int(np.argmax(self.coverage >= 0.75 * min(self.coverage.max(), 1.0)))


def measure_events(series: Series, fit: Fit) -> Events:
    ephemeris = fit.ephemeris
    inside = np.flatnonzero(ephemeris.covers(series.time, series.exposure))
    time, residual, weight, exposure = (column[inside] for column in series)
    template = fit.shape.sample(ephemeris, time, exposure)
    numbers = ephemeris.number(time)
    first = min(np.ceil((series.time[0] - ephemeris.epoch) / ephemeris.period), numbers.min(initial=2**62))
    last = max(np.floor((series.time[-1] - ephemeris.epoch) / ephemeris.period), numbers.max(initial=-(2**62)))
    number = np.arange(int(first), max(int(last), int(first)) + 1)

    def total(values: Floats | Booleans) -> Floats:
        return np.bincount(numbers - number[0], values, number.size).astype(np.float64)

    middle_inside = np.abs(ephemeris.offset(time)) < np.maximum(ephemeris.duration, exposure) / 2
    whole = ephemeris.duration * np.abs(fit.shape.dimming).mean()
    return Events(
        number,
        ephemeris.centre(number),
        total(middle_inside & (template != 0)).astype(np.int64),
        total(weight * template * (residual - fit.baseline)),
        total(weight * template**2),
        total(np.abs(template) * exposure) / whole,
    )


def observed_epochs(series: Series, period: Floats, cells: Cells) -> Floats:
    """Each cell's epoch, moved to its first event with a point near the middle, or else the nearest to one."""
    epochs = np.empty(period.size)
    _find_observed(series.time, series.typical_exposure, period, cells, epochs)
    return epochs


@kernel
def _find_observed(time: Floats, exposure: float, period: Floats, cells: Cells, epochs: Floats) -> None:
    for row in range(period.size):
        near, nearest = max(cells.duration[row] / 6, exposure / 2), np.inf
        point = 0
        while point < time.size and nearest > near:
            centre = cells.epoch[row] + np.floor((time[point] - cells.epoch[row]) / period[row] + 0.5) * period[row]
            if abs(time[point] - centre) < nearest:
                nearest, epochs[row] = abs(time[point] - centre), centre
            ahead = centre if time[point] < centre else centre + period[row]
            point = max(first_after(time, point, ahead) - 1, point + 1)
