"""Fit an autoregression to a star's own light curve, block by block."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from ..common.caching import cached_per_owner
from ..data.cadence import cadence_classes
from ..data.flux import measured_weights
from ..data.observations import Observations
from ..engine.arrays import Booleans, Floats
from ..engine.noise import robust_scatter
from .autoregressive import BlockDiagonal
from .block import LONGEST_LAG, Block, Fitted
from .model import NoiseModel
from .outliers import Kind
from .sawtooth import sawtooth
from .star import Masks, TrainedStar, segment_levels

_BLOCK = {"short": 20.0, "long": 60.0}  # days of data from which one autoregression is fitted, by cadence
_SHORTEST_BLOCK, _NOISE_CHANGE = 5.0, 1.6  # days, and the factor in noise at which a new one begins
_FEWEST_POINTS = 30  # of a segment that can begin a block
_BURST, _BURST_WINDOW = 3.0, 0.7  # times the usual scatter, over so many days, from which points lose weight
_LONG_CADENCE = 20 / 1440
_OUTLIER = 5.0  # sigma, for one point of a short cadence against its neighbours
_LAG_MARGIN = 1.2  # periods are at least this much longer than the longest lag used to test them
_HALVINGS = 4


def longest_lag(period: float) -> float:
    """A model that reached back to the last transit would predict the next, and so take a planet for the star."""
    halvings = np.ceil(np.log2(max(_LAG_MARGIN * LONGEST_LAG / period, 1.0)))
    return float(LONGEST_LAG / 2 ** min(halvings, _HALVINGS))


def lag_edges() -> Floats:
    """The periods at which `longest_lag` changes."""
    return _LAG_MARGIN * LONGEST_LAG / 2.0 ** np.arange(_HALVINGS)[::-1]


class _Prepared:
    """What no mask changes."""

    def __init__(self, observations: Observations) -> None:
        data, segment = observations.photometry, observations.stretch
        self.rows, self.blocks = list(_block_rows(observations)), []
        pulsation = np.concatenate([sawtooth(data.time[r], data.flux[r], data.exposure[r]) for r in self.rows])
        self.level = pulsation * segment_levels(data.flux / pulsation, segment)
        self.change = data.flux / self.level - 1
        self.bright, self.faint = np.zeros((2, segment.size), bool)
        self.winsorised = self.change.copy()
        for rows in self.rows:
            weight = measured_weights(self.change[rows], data.error[rows], cadence_classes(data.exposure[rows]))
            weight /= _bursts(data.time[rows], self.change[rows], weight) ** 2
            self.blocks.append(block := Block(data.time[rows], weight, segment[rows]))
            if block.bins.cadences > 2:
                self._limit_outliers(rows, weight)

    def _limit_outliers(self, rows: slice, weight: Floats) -> None:
        """A bin's mean would hide one wild point from the search for events, but not from the search for transits."""
        change = self.change[rows]
        usual = median_filter(change, 5, mode="mirror")
        limit = _OUTLIER * robust_scatter(np.diff(change) * np.sqrt(weight[1:] / 2)) / np.sqrt(weight)
        self.bright[rows], self.faint[rows] = change > usual + limit, change < usual - limit
        self.winsorised[rows] = np.maximum(change, usual - limit)


def _bursts(time: Floats, change: Floats, weight: Floats) -> Floats:
    """By how much the scatter from point to point exceeds the usual, where it does so by far; elsewhere 1."""
    if time.size < _FEWEST_POINTS:
        return np.ones(time.size)
    jitter = np.pad(np.abs(np.diff(change, 2)), 1, mode="edge") * np.sqrt(weight)
    window = int(np.clip(_BURST_WINDOW * time.size / (np.ptp(time) + 1e-9), 15, time.size - 1)) | 1
    ratio = median_filter(jitter, window, mode="mirror") / (np.median(jitter) + 1e-300)
    return np.where((ratio > _BURST) & (ratio < 1e6), ratio, 1.0)


def _block_rows(observations: Observations) -> Iterator[slice]:
    """Segments of one cadence and like noise, joined until they are long enough."""
    data = observations.photometry
    edges = np.flatnonzero(np.diff(observations.stretch, prepend=-1, append=-1))
    cadence = np.array([np.median(data.exposure[start:stop]) for start, stop in pairwise(edges)])
    days = data.time[edges[1:] - 1] - data.time[edges[:-1]]
    noise = np.array([_noise(data.flux[start:stop]) for start, stop in pairwise(edges)])
    lasting = np.flatnonzero((days > _SHORTEST_BLOCK) & (np.diff(edges) >= _FEWEST_POINTS))
    is_new, large = np.zeros(days.size, bool), np.flatnonzero(np.diff(edges) >= _FEWEST_POINTS)
    is_new[large[1:]] = np.diff(cadence_classes(cadence)[large]) != 0
    is_new[lasting[1:]] |= np.abs(np.diff(np.log(noise[lasting]))) > np.log(_NOISE_CHANGE)
    for run in np.split(np.arange(days.size), np.flatnonzero(is_new[1:]) + 1):
        elapsed = np.cumsum(days[run])
        length = _BLOCK["long" if np.median(cadence[run]) > _LONG_CADENCE else "short"]
        count = max(min(int(elapsed[-1] / length), int(edges[run[-1] + 1] - edges[run[0]]) // (10 * _FEWEST_POINTS)), 1)
        block = ((elapsed - days[run] / 2) * count / (elapsed[-1] + 1e-9)).astype(np.int64)
        for part in np.split(run, np.flatnonzero(np.diff(block)) + 1):
            yield slice(edges[part[0]], edges[part[-1] + 1])


def _noise(flux: Floats) -> float:
    return (
        float(np.median(np.abs(np.diff(flux, 2))) / np.abs(np.median(flux)) + 1e-12)
        if flux.size > 2 and flux.any()
        else 1.0
    )


_prepared = cached_per_owner(1)(_Prepared)


@cached_per_owner(2)
def _fitted_to_all(observations: Observations, allowed: frozenset[Kind]) -> list[Fitted]:
    prepared = _prepared(observations)
    bright = prepared.bright & (Kind.FLARE in allowed)
    fits = []
    for rows, block in zip(prepared.rows, prepared.blocks, strict=True):
        change = prepared.winsorised[rows]
        fits.append(block.fit(change, bright[rows], *block.eclipses(change, bright[rows]), allowed))
    return fits


def autoregressive_star(observations: Observations, masks: Masks) -> TrainedStar:
    """One training, from which the model of any order follows."""
    allowed = frozenset(Kind) if masks.clip_flares else frozenset(Kind) - {Kind.FLARE, Kind.STEP, Kind.DROP}
    allowed -= set() if masks.clip_drops else {Kind.DROP, Kind.STEP}
    prepared, left_out = _prepared(observations), masks.masked | masks.held_out
    change = np.where(masks.held_out | masks.known, prepared.change, prepared.winsorised)
    residual = (1 + change) / masks.light - 1
    flares, trend = prepared.bright & masks.clip_flares, np.empty(left_out.size)
    glitches, in_dips, doubtful = np.zeros((3, left_out.size), bool)
    parts: list[tuple[slice, Block, Fitted]] = []
    for rows, block, unaware in zip(prepared.rows, prepared.blocks, _fitted_to_all(observations, allowed), strict=True):
        fitted, in_view = unaware, ~masks.held_out[rows]
        own, has_signal = residual[rows], left_out[rows] | masks.known[rows]
        if has_signal.any():
            events, depth = block.events_clear_of(unaware, has_signal), 0.0
            if unaware.depth:  # what was found among eclipses is in doubt, and they may now be gone
                events, depth = block.eclipses(own, left_out[rows] | flares[rows])
            fitted = block.fit(own, left_out[rows] | flares[rows], events, depth, allowed)
        parts.append((rows, block, fitted))
        trend[rows] = block.bins.spread(fitted.filled)
        flares[rows] |= block.points_in(fitted.events, Kind.FLARE) & in_view
        flares[rows] |= block.points_in(block.flares_within(own, left_out[rows], unaware, fitted), Kind.FLARE)
        glitches[rows] = block.points_in(fitted.events, Kind.DROP, Kind.STEP) & in_view & ~masks.known[rows]
        in_dips[rows] = block.points_in(fitted.events, Kind.DIP, Kind.SPIKE) & in_view
        doubtful[rows] = block.points_in(block.doubtful_dips(fitted), Kind.DIP, Kind.SPIKE) & in_view

    def orders(period: float) -> tuple[int, ...]:
        return tuple(
            min(int(longest_lag(period) / block.bins.step), fitted.reflections.size) for _, block, fitted in parts
        )

    def noise(period: float, usable: Booleans, variance: Floats) -> NoiseModel:
        return BlockDiagonal(
            [
                block.noise(fitted, order, usable[rows], variance[rows])
                for (rows, block, fitted), order in zip(parts, orders(period), strict=True)
            ]
        )

    counts = Counter(event.kind for _, _, fitted in parts for event in fitted.events)
    usable = ~(masks.masked | flares | glitches)
    return TrainedStar(
        prepared.level, change, usable, flares, glitches, in_dips, doubtful, trend, counts, orders, noise
    )
