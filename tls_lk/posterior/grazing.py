"""Coordinates for a planet's size and path in which a sampler can follow it over the limb.

At one depth, Rp/Rs rises ever faster with the impact parameter, along a thin and bent ridge. In these coordinates the
ridge is nearly straight: `size` stands for the root of the depth, and `path` is the impact parameter of a planet of
the usual size until that touches the limb, and then the logarithm of how much of it is on the disc.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats

_LIMB = 0.55  # linear limb darkening; it only straightens the ridge, so it need not be the star's


class Coordinates(NamedTuple):
    usual: float  # Rp/Rs of a central transit of about this depth

    def planet(self, size: Floats, path: Floats) -> tuple[Floats, Floats, Floats]:
        """Rp/Rs, the impact parameter, and the ln of the Jacobian from (size, path) to those."""
        on_disc = self._on_disc(path)
        growth = self._growth(path, on_disc)
        rp_rs, is_whole = size * growth, path < 1 - self.usual
        impact = np.where(is_whole, path * (1 - rp_rs) / (1 - self.usual), 1 + rp_rs * (1 - 2 * on_disc))
        return (
            rp_rs,
            impact,
            np.log(growth * np.where(is_whole, (1 - rp_rs) / (1 - self.usual), rp_rs * on_disc / self.usual)),
        )

    def of(self, rp_rs: float, impact: float) -> tuple[float, float]:
        """The way back."""
        path = impact * (1 - self.usual) / (1 - rp_rs)
        if impact > 1 - rp_rs:
            path = 1 - self.usual - 2 * self.usual * np.log((1 + rp_rs - impact) / (2 * rp_rs))
        return rp_rs / float(self._growth(np.array(path), self._on_disc(np.array(path)))), path

    def _on_disc(self, path: Floats) -> Floats:
        """The share of the planet's diameter."""
        return np.exp(-np.maximum(path - 1 + self.usual, 0.0) / (2 * self.usual))

    def _growth(self, path: Floats, on_disc: Floats) -> Floats:
        angle = 2 * np.arccos(1 - 2 * on_disc)
        brightness = 1 - _LIMB * (1 - np.sqrt(1 - np.minimum(path, 1 - self.usual) ** 2))
        return np.asarray(((angle - np.sin(angle)) / (2 * np.pi) * brightness) ** -0.5)
