"""What is to be done about a star's own signal. A new way is one more branch of `train_star`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..data.observations import Observations
from ..data.segments import is_sparse
from .constant import constant_star
from .instrument import instrument_of
from .night import fit_nights, with_nights
from .star import Masks, TrainedStar
from .training import autoregressive_star
from .windowed import windowed_star

_POINTS_IN_SPARSE_WINDOW = 40  # so that the trend takes no more than a few per cent of a dip
_SHORTEST_SPARSE_WINDOW = 20.0  # days
_FEWEST_POINTS_TO_LEARN = 100
_NEGLIGIBLE = 2e-6


class Detrending(NamedTuple):
    """With neither a window nor learning, the flux is left alone."""

    window: float | None = None  # of a spline, in days
    is_fitted: bool = False
    coherent_periods: tuple[float, ...] = ()  # periods at which a search met the star itself

    @property
    def is_active(self) -> bool:
        return self.is_fitted or self.window is not None


def spline_window(observations: Observations, detrending: Detrending) -> float | None:
    """The user's; or a long one, if there are too few points a night to learn the star from."""
    if has_nights(observations, detrending):
        return spline_window(rest, detrending) if (rest := observations.apart_from_nights) else None
    time = observations.photometry.time
    if detrending.is_fitted and (is_sparse(time) or time.size < _FEWEST_POINTS_TO_LEARN):
        observed = float(np.minimum(np.diff(time), _SHORTEST_SPARSE_WINDOW).sum())
        return max(_POINTS_IN_SPARSE_WINDOW * observed / time.size, _SHORTEST_SPARSE_WINDOW * is_sparse(time))
    return detrending.window


def train_star(observations: Observations, detrending: Detrending, masks: Masks) -> TrainedStar:
    if has_nights(observations, detrending):
        rest, own = observations.apart_from_nights, observations.night < 0
        own_masks = Masks(masks.masked[own], masks.held_out[own], masks.light[own], masks.known[own], *masks[4:])
        return with_nights(observations, masks, train_star(rest, detrending, own_masks) if rest else None)
    if (window := spline_window(observations, detrending)) is not None:
        return windowed_star(observations, masks, window)
    return (autoregressive_star if detrending.is_fitted else constant_star)(observations, masks)


def instrument_rms(observations: Observations, detrending: Detrending, masks: Masks) -> dict[str, float]:
    """What each regressor that explains anything takes out of the flux, as a fraction of it."""
    parts: list[Mapping[str, float]] = []
    rest: Observations | None = observations
    if has_nights(observations, detrending):
        parts, rest = [night.squares for night in fit_nights(observations, masks)], observations.apart_from_nights
    parts += [instrument_of(rest, not detrending.is_active).squares] if rest else []
    names, size = dict.fromkeys(name for part in parts for name in part), masks.masked.size
    rms = {name: (sum(part.get(name, 0.0) for part in parts) / size) ** 0.5 for name in names}
    return {name: value for name, value in rms.items() if value > _NEGLIGIBLE}


def has_nights(observations: Observations, detrending: Detrending) -> bool:
    return detrending.is_fitted and bool(observations.night.max() >= 0)
