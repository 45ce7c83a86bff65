"""Fit an autoregression to a star's own light curve, block by block."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..common.caching import cached_by_content, cached_per_owner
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
_KEPT_FITS = 3  # for a block: that of the scan, and those of the last two comparisons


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


class _TrainedBlock(NamedTuple):
    """Arrays follow the block's rows, and are as in `TrainedStar`."""

    trend: Floats
    flares: Booleans
    glitches: Booleans
    in_dips: Booleans
    doubtful: Booleans
    fitted: Fitted


def _train_block(
    block: Block,
    unaware: Fitted,
    bright: Booleans,
    allowed: frozenset[Kind],
    change: Floats,
    masked: Booleans,
    held_out: Booleans,
    known: Booleans,
) -> _TrainedBlock:
    """`unaware` is the fit that knew of no signal."""
    fitted, left_out = unaware, masked | held_out
    if (has_signal := left_out | known).any():
        events, depth = block.events_clear_of(unaware, has_signal), 0.0
        if unaware.depth:  # what was found among eclipses is in doubt, and they may now be gone
            events, depth = block.eclipses(change, left_out | bright)
        fitted = block.fit(change, left_out | bright, events, depth, allowed)
    flares = block.points_in(block.flares_within(change, left_out, unaware, fitted), Kind.FLARE)
    return _TrainedBlock(
        block.bins.spread(fitted.filled),
        bright | flares | (block.points_in(fitted.events, Kind.FLARE) & ~held_out),
        block.points_in(fitted.events, Kind.DROP, Kind.STEP) & ~held_out & ~known,
        block.points_in(fitted.events, Kind.DIP, Kind.SPIKE) & ~held_out,
        block.points_in(block.doubtful_dips(fitted), Kind.DIP, Kind.SPIKE) & ~held_out,
        fitted,
    )


@cached_per_owner(2)
def _trainers(observations: Observations, allowed: frozenset[Kind]) -> Sequence[Callable[..., _TrainedBlock]]:
    """One for each block. A lone event changes few of a long light curve's blocks, so each keeps its last fits."""
    prepared, trainers = _prepared(observations), []
    for rows, block in zip(prepared.rows, prepared.blocks, strict=True):
        change, bright = prepared.winsorised[rows], prepared.bright[rows] & (Kind.FLARE in allowed)
        unaware = block.fit(change, bright, *block.eclipses(change, bright), allowed)
        trainers.append(cached_by_content(_KEPT_FITS, partial(_train_block, block, unaware, bright, allowed)))
    return trainers


def autoregressive_star(observations: Observations, masks: Masks) -> TrainedStar:
    """One training, from which the model of any order follows."""
    allowed = frozenset(Kind) if masks.clip_flares else frozenset(Kind) - {Kind.FLARE, Kind.STEP, Kind.DROP}
    allowed -= set() if masks.clip_drops else {Kind.DROP, Kind.STEP}
    prepared, instrument = _prepared(observations), instrument_of(observations, False)
    signal = instrument.refitted(masks)
    change = np.where(masks.held_out | masks.known, prepared.change, prepared.winsorised)
    change -= (signal - instrument.signal) / prepared.level
    residual = (1 + change) / masks.light - 1
    trained = [
        train(residual[rows], masks.masked[rows], masks.held_out[rows], masks.known[rows])
        for rows, train in zip(prepared.rows, _trainers(observations, allowed), strict=True)
    ]
    *columns, fits = zip(*trained, strict=True)
    trend, flares, glitches, in_dips, doubtful = map(np.concatenate, columns)
    parts = list(zip(prepared.rows, prepared.blocks, fits, strict=True))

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
        return blocks[0] if len(blocks) == 1 else BlockDiagonal(blocks)

    counts = Counter(event.kind for fitted in fits for event in fitted.events)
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
