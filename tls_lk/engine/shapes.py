"""The shape of one event, and its average over an exposure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import batman
import numpy as np

from .arrays import Ephemeris, Floats
from .jit import kernel, subkernel
from .orbit import distance_from_duration

CELLS = 512
POSITIONS = np.linspace(-0.5, 0.5, CELLS + 1)
SHORTEST_EXPOSURE = 1e-5  # of the duration; keeps the average over an exposure defined


class LimbDarkening(NamedTuple):
    """A law and its coefficients, as batman names them."""

    law: str
    coefficients: tuple[float, ...]


class Shape(NamedTuple):
    """Dimming at POSITIONS, in durations from the event's middle, scaled to an extreme of ±1."""

    dimming: Floats
    area: Floats  # its integral from the start

    @classmethod
    def from_dimming(cls, dimming: Floats) -> "Shape":
        scaled = dimming / np.abs(dimming).max()
        return cls(scaled, np.concatenate([[0.0], np.cumsum(scaled[1:] + scaled[:-1]) / (2 * CELLS)]))

    @property
    def sign(self) -> float:
        """1 for a dip, -1 for a brightening."""
        return 1.0 if self.dimming.max() >= -self.dimming.min() else -1.0

    def sample(self, ephemeris: Ephemeris, time: Floats, exposure: Floats) -> Floats:
        """The dimming of unit depth, averaged over each exposure."""
        out = np.empty(time.size)
        _sample(self, ephemeris.offset(time), exposure, float(ephemeris.duration), out)
        return out


@subkernel
def height_and_area(shape: Shape, position: float) -> tuple[float, float]:
    cells = (position + 0.5) * CELLS
    if not cells > 0:
        return 0.0, 0.0
    if cells >= CELLS:
        return 0.0, shape.area[CELLS]
    cell = int(cells)
    left, part = shape.dimming[cell], cells - cell
    height = left + part * (shape.dimming[cell + 1] - left)
    return height, shape.area[cell] + part * (left + height) / (2 * CELLS)


@subkernel
def exposed(shape: Shape, offset: float, exposure: float, duration: float) -> float:
    """The mean dimming during one exposure, whose middle is `offset` after the event's."""
    width = max(exposure / duration, SHORTEST_EXPOSURE)
    middle = offset / duration
    return (height_and_area(shape, middle + width / 2)[1] - height_and_area(shape, middle - width / 2)[1]) / width


@kernel
def _sample(shape: Shape, offset: Floats, exposure: Floats, duration: float, out: Floats) -> None:
    for point in range(offset.size):
        out[point] = exposed(shape, offset[point], exposure[point], duration)


def orbit_dimming(
    phase: Floats,
    rp_rs: float,
    distance: float,
    inclination: float,
    limb_darkening: LimbDarkening,
    eccentricity: float = 0.0,
    periastron: float = 90.0,
) -> Floats:
    """The fraction of light that batman's planet hides at each orbital phase. Angles are in degrees."""
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a, orbit.inc = 0.0, 1.0, rp_rs, distance, inclination
    orbit.ecc, orbit.w = eccentricity, periastron
    orbit.limb_dark, orbit.u = limb_darkening.law, list(limb_darkening.coefficients)
    # A fixed integration step spares batman its slow search for one, under the laws that need it.
    return np.asarray(1 - batman.TransitModel(orbit, phase, fac=0.005).light_curve(orbit))


def transit_dimming(rp_rs: float, impact: float, duty_cycle: float, limb_darkening: LimbDarkening) -> Floats:
    """A circular orbit's transit at POSITIONS, first to fourth contact."""
    duty_cycle = min(max(duty_cycle, 1e-3), 0.4)
    distance = distance_from_duration(1.0, duty_cycle, rp_rs, impact)
    inclination = math.degrees(math.acos(impact / distance))
    half = orbit_dimming(POSITIONS[CELLS // 2 :] * duty_cycle, rp_rs, distance, inclination, limb_darkening)
    # batman goes astray where a contact falls on a sample. A transit only deepens towards its middle.
    half = np.maximum.accumulate(np.minimum(np.fmax(half, 0.0), 1.0)[::-1])[::-1]
    return np.concatenate([half[:0:-1], half])


def resampled(values: Sequence[float] | Floats) -> Floats:
    """Evenly spaced samples of an event, at POSITIONS."""
    return np.interp(POSITIONS, np.linspace(-0.5, 0.5, len(values)), values)
