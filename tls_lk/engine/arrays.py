"""The bundles of arrays that go into and come out of a search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Float32s = NDArray[np.float32]
Integers = NDArray[np.int64]
Words = NDArray[np.int32]
Booleans = NDArray[np.bool_]

# From periods and durations, the log of the odds that a cell has before its Δχ² / 2 is added.
LogOdds = Callable[[Floats, Floats], Floats]


class Series(NamedTuple):
    """A light curve in time order. A dip has a positive residual."""

    time: Floats
    residual: Floats  # weighted mean flux less the flux
    weight: Floats  # 1 / σ²
    exposure: Floats

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def typical_exposure(self) -> float:
        return float(self.weight @ self.exposure / self.weight.sum())

    @property
    def chi2(self) -> float:
        """χ² of a constant flux."""
        return float(np.sum(self.weight * self.residual**2))


def make_series(time: Floats, flux: Floats, weight: Floats, exposure: Floats) -> Series:
    return Series(time, np.sum(weight * flux) / np.sum(weight) - flux, weight, exposure)


class Grid(NamedTuple):
    """Trial periods in rising order, and the range of durations to try at each."""

    period: Floats
    shortest: Floats
    longest: Floats

    def part(self, rows: slice | Integers) -> "Grid":
        return Grid(self.period[rows], self.shortest[rows], self.longest[rows])


class Cells(NamedTuple):
    """One chosen epoch and duration at each period."""

    delta_chi2: Floats  # Δχ² against a constant flux
    depth: Floats
    duration: Floats
    epoch: Floats

    @classmethod
    def empty(cls, size: int) -> "Cells":
        return cls(*np.zeros((4, size)))

    def part(self, rows: slice) -> "Cells":
        return Cells(*(column[rows] for column in self))


class TTVCurve(NamedTuple):
    """How late the events come, against the times at which a strict period puts them. Between these it is linear."""

    times: tuple[float, ...]
    shifts: tuple[float, ...]

    def at(self, time: Floats) -> Floats:
        return np.asarray(np.interp(time, self.times, self.shifts))


class Ephemeris(NamedTuple):
    """When a signal happens. A single event has an infinite period."""

    period: float
    epoch: float
    duration: float
    ttvs: TTVCurve | None = None

    def number(self, time: Floats) -> Integers:
        """Which event, counted from the epoch, lies nearest to each time."""
        return np.rint((time - self.epoch) / self.period).astype(np.int64)

    def centre(self, number: Integers) -> Floats:
        strict = self.epoch + number * (self.period if np.isfinite(self.period) else 0.0)
        return strict if self.ttvs is None else strict + self.ttvs.at(strict)

    def offset(self, time: Floats) -> Floats:
        """Time since the middle of the nearest event."""
        return time - self.centre(self.number(time))

    def covers(self, time: Floats, exposure: Floats | float = 0.0, durations: float = 1.0) -> Booleans:
        """Whether each exposure touches a window this many durations wide around an event."""
        return np.abs(self.offset(time)) < (durations * self.duration + exposure) / 2
