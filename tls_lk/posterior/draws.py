"""A posterior as plain arrays, which a search keeps and saves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from .quantities import kind_of

_ONE_SIGMA = (0.15865, 0.5, 0.84135)
LIMIT_LEVEL = 0.95
_FROM_ZERO = ("impact", "eccentricity", "secondary_depth")
_SIZES = ("rp_rs", "planet_radius")
_OPEN_ENDED = 2.0  # times the median: a grazing planet that may be this large has no measured size


class FoldedFit(NamedTuple):
    """One data set's points around one kind of event, without the star and the instrument."""

    title: str
    offset: Floats  # days from the middle
    flux: Floats
    error: Floats
    model: Floats


class Estimate(NamedTuple):
    median: float
    minus: float
    plus: float
    lower_limit: float | None  # where the data give no more than that
    upper_limit: float | None


@dataclass(frozen=True, eq=False)
class Draws:
    """Times are the clock's days. Each array runs through the walkers, step by step."""

    values: dict[str, Floats]
    effective: dict[str, float]  # samples
    walkers: int
    is_converged: bool
    suffixes: tuple[str, ...]  # of each planet's names
    notes: tuple[str, ...]
    folds: tuple[FoldedFit, ...]
    basis: tuple[str, ...] = ()  # for each planet, a digest of its signal and of the data as a search had them

    def of_planet(self, place: int) -> dict[str, str]:
        """Our names for one planet's quantities and the star's, by their plain names."""
        suffix = self.suffixes[place]
        own = {kind_of(name): name for name in self.values if name == kind_of(name) + suffix}
        return {name: name for name in ("stellar_density", "u1", "u2") if name in self.values} | own

    def estimate(self, name: str) -> Estimate:
        values, kind = self.values[name], kind_of(name)
        low, median, high = np.quantile(values, _ONE_SIGMA).tolist()
        least, most = np.quantile(values, (1 - LIMIT_LEVEL, LIMIT_LEVEL)).tolist()
        suffix = name.removeprefix(kind)
        is_grazing = (
            kind in _SIZES and np.mean(self.values[f"impact{suffix}"] + self.values[f"rp_rs{suffix}"] > 1) > 0.5
        )
        # Zero is as good as any value if the lowest tenth of the range holds its share of the samples.
        is_at_zero = kind in _FROM_ZERO and high > low and np.mean(values < most / 10) > 0.06
        lower = least if is_grazing and most > _OPEN_ENDED * median else None
        return Estimate(median, median - low, high - median, lower, most if is_at_zero else None)
