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
_RED_DAYS = (10 / 1440, 40 / 1440)
_TRUST = 2.0
_USUAL = 0.25  # of one point's scatter: what a regressor or the red noise is taken to add, before the night is seen
_UPDATES, _UPDATES_PER_DIP = 8, 4
_INGRESS, _CLEAR_DIP = 0.15, 4.5  # of the duration; and an S/N
_EDGES, _EDGE_STEP = np.linspace(0.3, 0.6, 7, retstep=True)  # durations from its middle
_TYPICAL_SHARE = 0.35  # of a night, that its transit lasts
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

    def noise(self, usable: Booleans, variance: Floats) -> NoiseModel:
        noise = WhiteNoise(self.weight, usable, variance).marginalize(self.columns, self.variance)
        dip = np.where(np.abs(np.linspace(-0.5, 0.5, usable.size)) < _TYPICAL_SHARE / 2, usable, 0.0)
        noise.share = noise.share * (dip @ noise.solve(dip) + 1) / (dip @ (noise.weight * noise.share) + 1)
        return noise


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
    reds = [hats(time, days) for days in _RED_DAYS]
    names, plain, usual, widest = zip(*named, strict=True)
    columns = np.vstack([plain, *reds])
    group = np.repeat(np.arange(len(names) + len(reds)), [1] * len(names) + [len(red) for red in reds])
    expected = np.r_[usual, [_USUAL * scatter] * len(reds)] ** 2
    most = np.r_[widest, [max(_WIDEST_RED, _USUAL * scatter)] * len(reds)] ** 2
    calm, variance, is_bright = ~masks.masked[rows], expected, np.zeros(rows.size, bool)
    # A transit is often half the night, so it cannot be held out. The strongest dip gets columns of its own instead.
    for update in range(_UPDATES):
        used = weight * calm * ~is_bright
        if update % _UPDATES_PER_DIP == 0:
            noise = WhiteNoise(weight, used > 0, np.zeros(rows.size)).marginalize(columns, variance[group])
            free = np.vstack([columns, _strongest_dip(time, flux, noise)])
            groups = np.r_[group, np.full(len(free) - group.size, variance.size)]
        fit = shrunk((free * used) @ free.T, free @ (used * (flux - 1)), groups, np.r_[variance, _LEVEL])
        squares, count = (part[: variance.size] for part in fit.update)
        # The usual width counts as a few more weights, since few points would let a prior collapse.
        variance = np.minimum((squares + _TRUST * expected) / (count + _TRUST), most)
        excess = (flux - 1 - fit.weights @ free) * np.sqrt(weight)
        is_bright = calm & masks.clip_flares & (excess > _OUTLIER * max(robust_scatter(excess), 1.0))
    parts, taken = fit.weights[: len(names), None] * plain, Counter[str]()
    for name, part in zip(names, parts, strict=True):
        taken[name] += float(np.var(part)) * rows.size  # type: ignore[assignment]
    instrument = data.flux[rows] * (1 - 1 / np.maximum(1 + parts.sum(axis=0), 0.1))
    return Night(rows, weight, columns, variance[group], instrument, is_bright, dict(taken))


def _strongest_dip(time: Floats, flux: Floats, noise: NoiseModel) -> Floats:
    """Columns that can draw it, whatever its exact time, length and shape; none if it could be noise."""
    span = float(np.ptp(time))
    places = np.concatenate(
        [
            (time - np.arange(time[0] - duration / 4, time[-1] + duration / 4, duration / 12)[:, None]) / duration
            for duration in np.geomspace(span / 10, span, 16)
        ]
    )
    dips = np.clip((0.5 - np.abs(places)) / _INGRESS, 0.0, 1.0) * noise.usable
    snr = dips @ noise.solve(1 - flux) / np.sqrt([dip @ noise.solve(dip) + 1e-30 for dip in dips])
    if snr.max() < _CLEAR_DIP:
        return np.empty((0, time.size))
    dip, place = dips[snr.argmax()], places[snr.argmax()]
    edges = [np.maximum(1 - np.abs(side * place - at) / _EDGE_STEP, 0.0) for side in (-1, 1) for at in _EDGES]
    return np.array([dip, dip * place**2, *edges])


def with_nights(observations: Observations, masks: Masks, rest: TrainedStar | None) -> TrainedStar:
    """`rest` is the star as trained on the other points."""
    nights, others = fit_nights(observations, masks), np.flatnonzero(observations.night < 0)
    order = np.concatenate([*(night.rows for night in nights), others])

    def joined(field: str, own: Sequence[Floats | Booleans | float]) -> np.ndarray:
        parts = [np.broadcast_to(each, night.rows.size) for night, each in zip(nights, own, strict=True)]
        return np.concatenate(parts + ([getattr(rest, field)] if rest else []))[np.argsort(order)]

    def noise(period: float, usable: Booleans, variance: Floats, doubts_instrument: bool) -> NoiseModel:
        blocks = [night.noise(usable[night.rows], variance[night.rows]) for night in nights]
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
        joined("glitches", none),
        joined("in_dips", none),
        joined("doubtful", none),
        joined("trend", [0.0] * len(nights)),
        rest.glitch_counts if rest else {},
        rest.order_for if rest else lambda _: 0,
        noise,
    )
