"""The autoregression of one training block: a quarter or a sector, in which the noise has one character."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.noise import robust_scatter
from ..engine.order import median, quantile
from .autoregressive import TYPICAL_DURATION, BlockNoise
from .bins import MARGIN, Bins
from .burg import fit_reflections, reflections_of
from .eclipses import Eclipses, find_eclipses
from .outliers import STRONG, Event, Kind, find_events
from .precision import Filter, Precision

LONGEST_LAG = 2.0  # days
_FIRST_LAGS = 24  # enough to fill gaps well before the whole order is fitted
_MOST_ROUNDS = 8
_MOST_SET_ASIDE = 0.4  # of the bins; events that common are the star's steady behaviour
_WHITE_QUANTILE = 0.35  # of the power spectrum, below which it counts as white noise
_POOR_WEIGHT = 0.1  # of the median; such a point teaches nothing
_NOISE_WINDOW = 2.0  # days over which the noise is taken to be steady
_CHANCE_EXCESS = 1.5  # errors by which the local variance must differ before it counts
_MODEL_ERROR = 0.03  # of an eclipse's depth; real binaries depart this far from a dark planet's transit
_FREQUENCIES, _RESOLVED = 4096, 1e-3  # in the spectrum, and the least gain whose peak they resolve
_DITHER_SEED = 19_950_106  # any that a simulated star is unlikely to share
_FLATTENED = 1.5  # times less power than white noise has, at frequencies that matter to a transit
_FLARING = 0.2  # flares a day, from which weaker ones are sought


class Fitted(NamedTuple):
    reflections: Floats
    events: tuple[Event, ...]
    edges: Integers  # of the segments, which are also cut at steps
    known: Booleans  # the bins that it was fitted to
    filled: Floats  # every bin, with the likeliest values at the others
    depth: float  # of the eclipses in view
    weight: Floats  # each point's part in the inverse variance of its bin's innovation


class Block:
    def __init__(self, time: Floats, weight: Floats, segment: Integers) -> None:
        self.bins, self.weight = Bins(time, segment), weight
        self._is_sound = weight > _POOR_WEIGHT * median(weight)
        # Each bin keeps its draws, so that one outlier more or less changes nothing far from it.
        self._draws = np.random.default_rng(_DITHER_SEED).standard_normal((2, self.bins.size))

    def fit(
        self, change: Floats, left_out: Booleans, events: tuple[Event, ...], depth: float, allowed: frozenset[Kind]
    ) -> Fitted:
        """Fit all points but those `left_out`, setting aside these events and any more that turn up.

        `depth` is that of any eclipses still in view.
        """
        bins, averager = self.bins, self.bins.averager(self.weight * ~left_out * self._is_sound)
        means, lags, ones = averager.mean(change), max(int(LONGEST_LAG / bins.step), 1), np.ones(bins.size)
        # No model of an eclipse is exact, so the filter must not trust the flux more finely than that.
        dithered = means + _MODEL_ERROR * depth * self._draws[0]
        is_reviewed = False
        for round_number in range(_MOST_ROUNDS + 1):
            known = averager.present & ~self._covered(events, *Kind)
            cuts = [(event.start + event.stop) // 2 for event in events if event.kind is Kind.STEP]
            edges, gaps = np.union1d(bins.edges, cuts).astype(np.int64), np.where(known, 0.0, np.inf)
            if round_number == 0:
                reflections = fit_reflections(dithered, known, edges, min(lags, _FIRST_LAGS), is_filled=False)
            # The likeliest values are too smooth, and would make the star seem more predictable than it is.
            earlier = Precision(Filter.of(reflections), edges, ones, gaps)
            filled, response = earlier.apply(dithered)
            sampled = filled + _innovation(response[known], earlier) * earlier.gap_noise(self._draws[1])
            reflections = fit_reflections(sampled, known, edges, lags, is_filled=True)
            precision = Precision(Filter.of(reflections), edges, ones, gaps)
            filled, response = precision.apply(means)
            is_spent = known.sum() < (1 - _MOST_SET_ASIDE) * averager.present.sum()
            if round_number == _MOST_ROUNDS or (is_spent and round_number > 1):
                break
            is_flaring = sum(event.kind is Kind.FLARE for event in events) > _FLARING * bins.size * bins.step
            is_flaring &= known.sum() > (1 - _MOST_SET_ASIDE / 2) * averager.present.sum()
            more = [
                event
                for event in find_events(response, precision.kernel, bins.step, allowed, is_flaring)
                if known[event.start : event.stop].any()
            ]
            if Kind.FLARE in allowed:
                innovation = _innovation(response[known], precision)
                more += _flares_in_dips(events, (means - filled) * averager.present, innovation)
            if more := [event for event in more if event not in events]:
                events += tuple(more)
            elif (
                is_reviewed
                or (reviewed := self._reviewed(events, reflections, means, averager.present, allowed)) == events
            ):
                break
            else:
                events, is_reviewed = reviewed, True
        weight = self._innovation_weight(response / np.linalg.norm(precision.taps), known, precision.taps)
        reflections, growth = self._unflattened(reflections, precision.taps)
        return Fitted(reflections, events, edges, known, filled, depth, weight / growth)

    def noise(self, fitted: Fitted, order: int, usable: Booleans, variance: Floats) -> BlockNoise:
        filter = Filter.of(fitted.reflections[:order])
        white_gain = _white_gain(_gain(filter.taps))
        weight = fitted.weight * (white_gain * np.prod(1 - fitted.reflections[order:] ** 2))
        return BlockNoise(
            self.bins, fitted.edges, filter, white_gain, weight, usable, variance + ~self._is_sound / weight
        )

    def eclipses(self, change: Floats, masked: Booleans) -> Eclipses:
        averager = self.bins.averager(self.weight * ~masked)
        return find_eclipses(averager.mean(change), averager.present, self.bins.step)

    def points_in(self, events: tuple[Event, ...], *kinds: Kind) -> Booleans:
        return self._covered(events, *kinds)[self.bins.bin]

    def events_clear_of(self, fitted: Fitted, points: Booleans) -> tuple[Event, ...]:
        """Beside a transit that was not yet known, its own edges may have been taken for flares or steps."""
        near = maximum_filter1d(self.bins.touched(points), 7)
        return tuple(event for event in fitted.events if not near[event.start : event.stop].any())

    def flares_within(self, change: Floats, points: Booleans, unaware: Fitted, fitted: Fitted) -> tuple[Event, ...]:
        """The flares among points that were left out: those that rise above the star's level around them."""
        flares = [event for event in unaware.events if event.kind is Kind.FLARE]
        if not flares or not points.any():
            return ()
        inside, averager = self.bins.touched(points), self.bins.averager(self.weight)
        excess = (averager.mean(change) - fitted.filled) * averager.present * inside
        limit = 2 * STRONG * median(np.abs(np.diff(fitted.filled)[fitted.known[1:]])) if fitted.known[1:].any() else 0
        return tuple(event for event in flares if excess[event.start : event.stop].max() > limit)

    def doubtful_dips(self, fitted: Fitted) -> tuple[Event, ...]:
        """Spikes, and dips at the edge of a gap, are far more often faults than transits."""
        is_edge = np.zeros(self.bins.size, bool)
        is_edge[np.clip([fitted.edges[:-1] + MARGIN, fitted.edges[1:] - MARGIN - 1], 0, is_edge.size - 1)] = True
        return tuple(
            event for event in fitted.events if event.kind is Kind.SPIKE or is_edge[event.start : event.stop].any()
        )

    def _reviewed(
        self, events: tuple[Event, ...], reflections: Floats, means: Floats, present: Booleans, allowed: frozenset[Kind]
    ) -> tuple[Event, ...]:
        """A model trained on a strong dip sees only its edges. The final one can tell it from a drop or two steps."""
        if not (glitches := self._covered(events, Kind.DROP, Kind.STEP)).any():
            return events
        precision = Precision(
            Filter.of(reflections), self.bins.edges, np.ones(means.size), np.where(present, 0.0, np.inf)
        )
        found = find_events(precision.apply(means)[1], precision.kernel, self.bins.step, allowed, False)
        dips = tuple(event for event in found if event.kind is Kind.DIP and glitches[event.start : event.stop].any())
        near = maximum_filter1d(self._covered(dips, Kind.DIP), 7)
        return (*(event for event in events if not near[event.start : event.stop].any()), *dips)

    def _covered(self, events: tuple[Event, ...], *kinds: Kind) -> Booleans:
        bins = np.zeros(self.bins.size, bool)
        for event in events:
            bins[event.start : event.stop] |= event.kind in kinds
        return bins

    def _innovation_weight(self, response: Floats, known: Booleans, taps: Floats) -> Floats:
        bins = self.bins
        if known.sum() < 3:
            return self.weight / _white_gain(_gain(taps))
        bin_weight = np.bincount(bins.bin, self.weight, bins.size)
        typical = median(bin_weight[known])
        deviation, width = response * np.sqrt(bin_weight / typical), max(round(TYPICAL_DURATION / bins.step), 1)
        window = max(round(_NOISE_WINDOW / bins.step), 10 * width)
        # Scattered light raises the noise on a transit's time scale long before it shows between neighbours.
        fast = _local_variance(deviation, known, window, window)
        slow = _local_variance(uniform_filter1d(deviation, width), known, window, window / width)
        variance = max(robust_scatter(deviation[known]) ** 2, 1e-18) * np.maximum(fast, np.where(slow > 1, slow, 0.0))
        return self.weight / (typical * variance[bins.bin])

    def _unflattened(self, reflections: Floats, taps: Floats) -> tuple[Floats, float]:
        """What flattening took from the noise, it took from the transits too. Also gives the innovations' growth."""
        gain = _gain(taps)
        white_gain, is_slow = _white_gain(gain), np.fft.rfftfreq(_FREQUENCIES, self.bins.step) < 0.5 / TYPICAL_DURATION
        if gain[is_slow].max() <= _FLATTENED * white_gain or gain.min() <= _RESOLVED * white_gain:
            return reflections, 1.0
        covariance = np.fft.irfft(1 / np.where(is_slow, np.minimum(gain, white_gain), gain))[: taps.size]
        reflections = reflections_of(covariance)
        return reflections, float(covariance[0] * np.prod(1 - reflections**2))


def _gain(taps: Floats) -> Floats:
    return np.abs(np.fft.rfft(taps, _FREQUENCIES)) ** 2


def _white_gain(gain: Floats) -> float:
    return float(quantile(gain, 1 - _WHITE_QUANTILE))


def _innovation(response: Floats, precision: Precision) -> float:
    """The scatter of what the autoregression cannot predict."""
    return robust_scatter(response) / float(np.linalg.norm(precision.taps)) if response.size else 0.0


def _flares_in_dips(events: tuple[Event, ...], excess: Floats, innovation: float) -> list[Event]:
    """The bins between two flares, or beside a slow one, can match a dip. Once they are inpainted, the flare shows."""
    flares = []
    for kind, start, stop in events:
        part = excess[start:stop]
        # The error of inpainting grows with its length.
        if kind is Kind.DIP and part.max() > max(STRONG * innovation * np.sqrt(part.size), -part.min()):
            flares.append(Event(Kind.FLARE, start, stop))
    return flares


def _local_variance(deviation: Floats, known: Booleans, window: int, independent: float) -> Floats:
    """Against the whole block's, and 1 wherever chance explains the difference."""
    squares = np.minimum(np.abs(deviation) / max(robust_scatter(deviation[known]), 1e-30), 10.0) ** 2
    filling = np.maximum(uniform_filter1d(known.astype(np.float64), window), 0.5 / window)
    variance = np.ones(known.size)
    for _ in range(3):  # outliers are clipped against the local level, so that one transit does not raise it
        variance = uniform_filter1d(np.minimum(squares, 6 * variance) * known, window) / filling
        variance = np.maximum(variance, 0.25)
    doubt = _CHANCE_EXCESS * np.sqrt(2 / (independent * filling))
    log_variance = np.log(variance)
    return np.asarray(np.exp(log_variance * np.maximum(1 - (doubt / np.maximum(np.abs(log_variance), 1e-9)) ** 2, 0)))
