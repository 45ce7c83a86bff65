"""One night from the ground: too short to train on, so its noise is white plus a few columns with modest priors."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.flux import measured_weights
from ..data.observations import Observations
from ..engine.arrays import Booleans, Floats, Integers
from ..engine.noise import robust_scatter
from .autoregressive import BlockDiagonal
from .design import filled, hats, standard
from .model import NoiseModel, Reordered, WhiteNoise
from .shrinkage import shrunk
from .star import Masks, TrainedStar

# Round numbers from practice with telescopes of a metre: trends of a per cent in a night, and red noise of a few mmag.
_LEVEL, _TREND, _WIDEST_TREND, _WIDEST_RED = 1.0, 2e-3, 1e-2, 2e-3
_RED_DAYS = 25 / 1440
_USUAL = 0.3  # of one point's scatter: what a regressor or the red noise is taken to add, before the night is seen
_UPDATES = 8
_OUTLIER = 5.0  # sigma
BASELINE = "baseline of each night"


class Night(NamedTuple):
    rows: Integers
    weight: Floats
    columns: Floats
    variance: Floats  # of each column's prior
    instrument: Floats
    is_bright: Booleans  # outliers
    squares: dict[str, float]  # what each regressor took out, summed over the points


def fit_nights(observations: Observations, masks: Masks) -> list[Night]:
    numbers = observations.night
    return [_fit(observations, masks, np.flatnonzero(numbers == number)) for number in range(numbers.max() + 1)]


def _fit(observations: Observations, masks: Masks, rows: Integers) -> Night:
    data = observations.photometry
    time, flux = data.time[rows], data.flux[rows] / masks.light[rows]
    weight = measured_weights(flux, data.error[rows], np.zeros(rows.size, np.int64))
    scatter, regressors = (
        float(np.median(weight)) ** -0.5,
        list(filled([r.at(rows) for r in observations.regressors], time)),
    )
    named = [(BASELINE, np.ones(rows.size), _LEVEL, _LEVEL), (BASELINE, standard(time), _TREND, _WIDEST_TREND)]
    for name, kind, values in regressors:
        usual = _TREND if kind == "airmass" else _USUAL * scatter
        named += [(name, standard(column), usual, max(_WIDEST_TREND, scatter)) for column in values]
    red = hats(time, _RED_DAYS)
    names, plain, usual, widest = zip(*named, strict=True)
    columns, group = np.vstack([plain, red]), np.minimum(np.arange(len(names) + len(red)), len(names))
    expected, most = np.r_[usual, _USUAL * scatter] ** 2, np.r_[widest, max(_WIDEST_RED, _USUAL * scatter)] ** 2
    calm, variance, is_bright = ~(masks.masked | masks.held_out)[rows], expected, np.zeros(rows.size, bool)
    for _ in range(_UPDATES):
        weighted = columns * (weight * calm * ~is_bright)
        fit = shrunk(weighted @ columns.T, weighted @ (flux - 1), group, variance)
        # The usual width counts as one more weight, since a few points would let a prior collapse.
        variance = np.minimum((fit.update[0] + expected) / (fit.update[1] + 1), most)
        excess = (flux - 1 - fit.weights @ columns) * np.sqrt(weight)
        is_bright = calm & (excess > _OUTLIER * max(robust_scatter(excess[calm]) if calm.any() else 1.0, 1.0))
        is_bright &= masks.clip_flares
    parts, squares = fit.weights[: len(names), None] * plain, Counter[str]()
    for name, part in zip(names, parts, strict=True):
        squares[name] += float(np.var(part)) * rows.size  # type: ignore[assignment]
    instrument = data.flux[rows] * (1 - 1 / np.maximum(1 + parts.sum(axis=0), 0.1))
    return Night(rows, weight, columns, variance[group], instrument, is_bright, dict(squares))


def with_nights(observations: Observations, masks: Masks, rest: TrainedStar | None) -> TrainedStar:
    """`rest` is the star as trained on the other points."""
    nights, others = fit_nights(observations, masks), np.flatnonzero(observations.night < 0)
    order = np.concatenate([*(night.rows for night in nights), others])

    def joined(field: str, own: Sequence[Floats | Booleans | float]) -> np.ndarray:
        parts = [np.broadcast_to(each, night.rows.size) for night, each in zip(nights, own, strict=True)]
        return np.concatenate(parts + ([getattr(rest, field)] if rest else []))[np.argsort(order)]

    def noise(period: float, usable: Booleans, variance: Floats, doubts_instrument: bool) -> NoiseModel:
        blocks = [
            WhiteNoise(night.weight, usable[night.rows], variance[night.rows]).marginalize(
                night.columns, night.variance
            )
            for night in nights
        ]
        blocks += [rest.noise(period, usable[others], variance[others], doubts_instrument)] if rest else []
        return Reordered(BlockDiagonal(blocks), order)

    flux, none = observations.photometry.flux, [False] * len(nights)
    flares = joined("flares", [night.is_bright for night in nights])
    return TrainedStar(
        joined("instrument", [night.instrument for night in nights]),
        joined("level", [1.0] * len(nights)),
        joined("change", [flux[night.rows] - night.instrument - 1 for night in nights]),
        joined("usable", [~(masks.masked[night.rows] | night.is_bright) for night in nights]),
        flares,
        *(joined(field, none) for field in ("glitches", "in_dips", "doubtful")),
        joined("trend", [0.0] * len(nights)),
        rest.glitch_counts if rest else {},
        rest.order_for if rest else lambda _: 0,
        noise,
    )
