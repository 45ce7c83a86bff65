"""Fit an autoregression to a star's own light curve, block by block."""

from collections import Counter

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
from .instrument import instrument_of
from .model import NoiseModel
from .outliers import Kind
from .partition import FEWEST_POINTS, block_rows
from .sawtooth import sawtooth
from .star import Masks, TrainedStar, segment_levels

_BURST, _BURST_WINDOW = 3.0, 0.7  # times the usual scatter, over so many days, from which points lose weight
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
        data, segment = observations.photometry, observations.segment
        self.rows, self.blocks = list(block_rows(observations)), []
        flux = data.flux - instrument_of(observations, False).signal
        pulsation = np.concatenate([sawtooth(data.time[r], flux[r], data.exposure[r]) for r in self.rows])
        self.level = pulsation * segment_levels(flux / pulsation, segment)
        self.change = flux / self.level - 1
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
    if time.size < FEWEST_POINTS:
        return np.ones(time.size)
    jitter = np.pad(np.abs(np.diff(change, 2)), 1, mode="edge") * np.sqrt(weight)
    window = int(np.clip(_BURST_WINDOW * time.size / (np.ptp(time) + 1e-9), 15, time.size - 1)) | 1
    ratio = median_filter(jitter, window, mode="mirror") / (np.median(jitter) + 1e-300)
    return np.where((ratio > _BURST) & (ratio < 1e6), ratio, 1.0)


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
    instrument = instrument_of(observations, False)
    signal = instrument.refitted(masks)
    change = np.where(masks.held_out | masks.known, prepared.change, prepared.winsorised)
    change -= (signal - instrument.signal) / prepared.level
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

    def noise(period: float, usable: Booleans, variance: Floats, doubts_instrument: bool) -> NoiseModel:
        blocks: list[NoiseModel] = []
        variance = variance + instrument.variance
        for (rows, block, fitted), order in zip(parts, orders(period), strict=True):
            blocks.append(block.noise(fitted, order, usable[rows], variance[rows]))
            if doubts_instrument and (basis := instrument.basis_in(rows)) is not None and len(basis):
                blocks[-1] = blocks[-1].marginalize(basis, np.ones(len(basis)))
        return BlockDiagonal(blocks)

    counts = Counter(event.kind for _, _, fitted in parts for event in fitted.events)
    usable = ~(masks.masked | flares | glitches)
    return TrainedStar(
        signal,
        prepared.level,
        change,
        usable,
        flares,
        glitches,
        in_dips,
        doubtful,
        trend,
        counts,
        orders,
        noise,
    )
