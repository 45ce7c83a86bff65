"""The geometry of a transit and of its secondary eclipse, for arrays of orbits (Winn 2010, arXiv:1001.2010).

During each, the planet is taken to keep the distance and the speed that it has at conjunction.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.orbit import scaled_distance
from ..followup.orbit import SOLAR_DENSITY

_SOLAR = float(SOLAR_DENSITY.value)


class Orbit(NamedTuple):
    period: Floats
    rp_rs: Floats
    impact: Floats  # of the transit
    a_rs: Floats
    e_cos: Floats  # of the argument of periastron
    e_sin: Floats

    @classmethod
    def of_duration(cls, duration: Floats, *shape: Floats) -> "Orbit":
        """`shape` is the period, Rp/Rs, the impact parameter, e cos ω and e sin ω."""
        unit = cls(shape[0], shape[1], shape[2], np.ones(1), shape[3], shape[4])
        angle = np.where(unit.rate() * duration < np.pi, unit.rate() * duration / 2, np.nan)
        distance = np.sqrt(unit._chord_squared / np.sin(angle) ** 2 + unit.impact**2)
        return unit._replace(a_rs=distance / unit.distance())

    @classmethod
    def of_density(cls, density: Floats, *shape: Floats) -> "Orbit":
        return cls(shape[0], shape[1], shape[2], scaled_distance(shape[0], density / _SOLAR), shape[3], shape[4])  # type: ignore[arg-type]

    @property
    def eccentricity(self) -> Floats:
        return np.hypot(self.e_cos, self.e_sin)

    @property
    def density(self) -> Floats:
        """The star's, in g/cm³."""
        return np.asarray(_SOLAR * (self.a_rs / scaled_distance(self.period, 1.0)) ** 3)

    @property
    def duration(self) -> Floats:
        return 2 * np.arcsin(np.sqrt(self._chord_squared / (self.distance() ** 2 - self.impact**2))) / self.rate()

    @property
    def log_density_slope(self) -> Floats:
        """ln |d ln(density) / d(duration)|, but for a constant."""
        rate = self.rate()
        return np.log((1 - (self.impact / self.distance()) ** 2) * rate / np.tan(rate * self.duration / 2))

    @property
    def secondary_phase(self) -> Floats:
        root = np.sqrt(1 - self.eccentricity**2)
        return 0.5 + (np.arctan(self.e_cos / root) + self.e_cos * root / (1 - self.e_sin**2)) / np.pi

    def distance(self, side: float = 1.0) -> Floats:
        """In stellar radii, at the transit; or with a side of −1, at the secondary eclipse."""
        return self.a_rs * (1 - self.e_cos**2 - self.e_sin**2) / (1 + side * self.e_sin)

    def rate(self, side: float = 1.0) -> Floats:
        return 2 * np.pi / self.period * (1 + side * self.e_sin) ** 2 / (1 - self.e_cos**2 - self.e_sin**2) ** 1.5

    @property
    def _chord_squared(self) -> Floats:
        return (1 + self.rp_rs) ** 2 - self.impact**2
