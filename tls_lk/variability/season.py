"""The autoregression of one season: a quarter or a sector, in which the noise has one character."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.ndimage import label, maximum_filter1d, uniform_filter1d

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.noise import robust_scatter
from ..engine.order import median, quantile
from .autoregression import learn_reflections, prediction_filter
from .eclipses import Eclipses, find_eclipses
from .events import STRONG, Event, Kind, find_events
from .in_step import keep_step
from .precision import Precision
from .slots import MARGIN, Averager, Slots

LONGEST_MEMORY = 2.0  # days
_FIRST_LAGS = 24  # enough to fill gaps well before the whole memory is learnt
_MOST_ROUNDS = 8
_MOST_SET_ASIDE = 0.4  # of the slots; events that common are the star's steady behaviour
_WHITE_QUANTILE = 0.35  # of the power spectrum, below which it counts as white noise
TYPICAL_DURATION = 0.12  # days
_POOR_WEIGHT = 0.1  # of the median; such a point teaches nothing
_NOISE_WINDOW = 2.0  # days over which the noise is taken to be steady
_CHANCE_EXCESS = 1.5  # errors by which the local variance must differ before it counts
_MODEL_ERROR = 0.03  # of an eclipse's depth; real binaries depart this far from a dark planet's transit
_FREQUENCIES, _RESOLVED = 4096, 1e-3  # in the spectrum, and the least gain whose peak they resolve
_DITHER_SEED = 19_950_106  # any that a simulated star is unlikely to share
_FLATTENED = 1.5  # times less power than white noise has, at frequencies that matter to a transit
_FLARING = 0.2  # flares a day, from which weaker ones are sought
_REMOVED = (Kind.FLARE, Kind.DROP, Kind.STEP)


class Learnt(NamedTuple):
    """What a season's points taught."""

    reflections: Floats
    events: tuple[Event, ...]
    edges: Integers  # of the stretches, which are also cut at steps
    known: Booleans  # the slots that it was learnt from
    filled: Floats  # every slot, with the likeliest values at the others
    depth: float  # of the eclipses in view


class Filter(NamedTuple):
    """The star's conditional mean in one season, for one memory."""

    slots: Slots
    averager: Averager
    precision: Precision
    white_gain: float  # of Q, at frequencies where the noise is white

    def smooth(self, values: Floats) -> Floats:
        filled, response = self.precision.apply(self.averager.mean(values))
        return self.slots.spread(filled - response / self.white_gain)


class Season:
    def __init__(self, time: Floats, change: Floats, weight: Floats, stretch: Integers) -> None:
        self.slots, self.time, self.change, self.weight = Slots(time, stretch), time, change, weight

    def learn(self, left_out: Booleans, events: tuple[Event, ...], allowed: frozenset[Kind], depth: float) -> Learnt:
        """Learn from all points but those `left_out`, setting aside these events and any more that turn up.

        `depth` is that of any eclipses still in view.
        """
        slots, reflections = self.slots, np.zeros(0)
        averager = slots.averager(self.weight * ~left_out * (self.weight > _POOR_WEIGHT * median(self.weight)))
        means = averager.mean(self.change)
        lags = max(int(LONGEST_MEMORY / slots.step), 1)
        rng = np.random.default_rng(_DITHER_SEED)
        # No model of an eclipse is exact, so the filter must not trust the flux more finely than that.
        dither = _MODEL_ERROR * depth * rng.standard_normal(slots.size) if depth else 0.0
        for round_number in range(_MOST_ROUNDS + 1):
            known = averager.present & ~self.covered(events)
            cuts = [(event.start + event.stop) // 2 for event in events if event.kind is Kind.STEP]
            edges = np.union1d(slots.edges, cuts).astype(np.int64)
            if round_number == 0:
                reflections = learn_reflections(means + dither, known, edges, min(lags, _FIRST_LAGS), is_filled=False)
            # The likeliest values are too smooth, and would teach that the star is more predictable than it is.
            earlier = Precision(prediction_filter(reflections), edges, known)
            filled, response = earlier.apply(means + dither)
            sampled = filled + _surprise(response[known], earlier) * earlier.gap_noise(rng)
            reflections = learn_reflections(sampled, known, edges, lags, is_filled=True)
            precision = Precision(prediction_filter(reflections), edges, known)
            filled, response = precision.apply(means)
            is_spent = known.sum() < (1 - _MOST_SET_ASIDE) * averager.present.sum()
            if round_number == _MOST_ROUNDS or (is_spent and round_number > 1):
                break
            is_flaring = sum(event.kind is Kind.FLARE for event in events) > _FLARING * slots.size * slots.step
            is_flaring &= known.sum() > (1 - _MOST_SET_ASIDE / 2) * averager.present.sum()
            more = [
                event
                for event in find_events(response, precision.kernel, slots.step, allowed, is_flaring)
                if known[event.start : event.stop].any()
            ]
            if Kind.FLARE in allowed:
                surprise = _surprise(response[known], precision)
                more += _flares_in_dips(events, (means - filled) * averager.present, surprise)
            if not (more := [event for event in more if event not in events]):
                break
            events += tuple(more)
        return Learnt(reflections, events, edges, known, filled, depth)

    def eclipses(self, hidden: Booleans) -> Eclipses:
        averager = self.slots.averager(self.weight * ~hidden)
        return find_eclipses(averager.mean(self.change), averager.present, self.slots.step)

    def covered(self, events: tuple[Event, ...], kinds: tuple[Kind, ...] = tuple(Kind)) -> Booleans:
        slots = np.zeros(self.slots.size, bool)
        for event in events:
            slots[event.start : event.stop] |= event.kind in kinds
        return slots

    def events_clear_of(self, learnt: Learnt, points: Booleans) -> tuple[Event, ...]:
        """Beside a transit that was not yet known, its own edges may have been taken for flares or steps."""
        near = maximum_filter1d(self.slots.touched(points), 7)
        return tuple(event for event in learnt.events if not near[event.start : event.stop].any())

    def flares_within(self, points: Booleans, unaware: Learnt, learnt: Learnt) -> tuple[Event, ...]:
        """The flares among points that were left out: those that rise above the star's level around them."""
        slots = self.slots
        flares = [event for event in unaware.events if event.kind is Kind.FLARE]
        if not flares or not points.any():
            return ()
        inside, averager = slots.touched(points), slots.averager(self.weight)
        excess = (averager.mean(self.change) - learnt.filled) * averager.present * inside
        limit = 2 * STRONG * median(np.abs(np.diff(learnt.filled)[learnt.known[1:]])) if learnt.known[1:].any() else 0
        return tuple(event for event in flares if excess[event.start : event.stop].max() > limit)

    def removed(self, events: tuple[Event, ...], kinds: tuple[Kind, ...] = _REMOVED) -> Booleans:
        return self.covered(events, kinds)[self.slots.slot]

    def make_filter(self, learnt: Learnt, lags: int, usable: Booleans) -> Filter:
        taps, averager = prediction_filter(learnt.reflections[:lags]), self.slots.averager(self.weight * usable)
        gain = np.abs(np.fft.rfft(taps, _FREQUENCIES)) ** 2
        white_gain = float(quantile(gain, 1 - _WHITE_QUANTILE))
        is_slow = np.fft.rfftfreq(_FREQUENCIES, self.slots.step) < 0.5 / TYPICAL_DURATION
        if gain[is_slow].max() > _FLATTENED * white_gain and gain.min() > _RESOLVED * white_gain:
            # Someone has flattened the curve. What that took from the noise, it took from the transits too.
            covariance = np.fft.irfft(1 / np.where(is_slow, np.minimum(gain, white_gain), gain))[: taps.size]
            taps = np.append(1.0, solve_toeplitz(covariance[:-1], -covariance[1:]))
            white_gain = float(quantile(np.abs(np.fft.rfft(taps, _FREQUENCIES)) ** 2, 1 - _WHITE_QUANTILE))
        return Filter(self.slots, averager, Precision(taps, learnt.edges, averager.present), white_gain)

    def noise(self, learnt: Learnt, star: Filter) -> tuple[Floats, float]:
        """The points' weights against white noise, and the share of a typical transit's χ² that the star leaves."""
        slots, taps = self.slots, star.precision.taps
        known = learnt.known & star.averager.present
        response = star.precision.apply(learnt.filled)[1] * known
        width = max(round(TYPICAL_DURATION / slots.step), 1)
        share = float(np.sum(np.convolve(taps, np.ones(width)) ** 2) / (width * star.white_gain))
        if known.sum() < 3:
            return self.weight, share
        slot_weight = np.bincount(slots.slot, self.weight, slots.size)
        typical = median(slot_weight[known])
        deviation = response * np.sqrt(slot_weight / typical)
        white_variance = max(robust_scatter(deviation[known]) ** 2 / (float(taps @ taps) * star.white_gain), 1e-18)
        window = max(round(_NOISE_WINDOW / slots.step), 10 * width)
        # Scattered light raises the noise on a transit's time scale long before it shows between neighbours.
        fast = _local_variance(deviation, known, window, window)
        slow = _local_variance(uniform_filter1d(deviation, width), known, window, window / width)
        variance = np.maximum(fast, np.where(slow > 1, slow, 0.0))
        return self.weight / (typical * white_variance * variance[slots.slot]), share

    def limited(self, learnt: Learnt, star: Filter, weight: Floats, every_dip: bool) -> Floats:
        """The change in flux with each doubtful dip scaled down to a modest S/N.

        Spikes, and dips at the edge of a gap, are far more often faults than transits. A planet's add up regardless.
        """
        slots, change = self.slots, self.change
        is_edge = np.full(slots.size, every_dip)
        is_edge[np.clip([learnt.edges[:-1] + MARGIN, learnt.edges[1:] - MARGIN - 1], 0, slots.size - 1)] = True
        spikes = sorted((event for event in learnt.events if event.kind is Kind.SPIKE), key=lambda event: event.start)
        times = np.interp([(start + stop - 1) / 2 for _, start, stop in spikes], slots.slot, self.time)
        is_periodic = keep_step(times, 1.2 * slots.step, float(np.ptp(self.time)))
        doubtful = [event for event, is_transit in zip(spikes, is_periodic, strict=True) if not is_transit]
        doubtful += [
            event for event in learnt.events if event.kind is Kind.DIP and is_edge[event.start : event.stop].any()
        ]
        if not doubtful:
            return change
        values, present = star.averager.mean(change), star.averager.present
        is_doubtful = self.covered(tuple(doubtful))
        filled = Precision(star.precision.taps, learnt.edges, present & ~is_doubtful).apply(values)[0]
        chi2 = (values - filled) * star.precision.apply(values)[1] / star.white_gain
        chi2 *= np.bincount(slots.slot, weight, slots.size)
        # Dips that touch are scaled alike, or a step would open between them.
        run = label(maximum_filter1d(is_doubtful | ~present, 3))[0] * is_doubtful
        excess = np.bincount(run, chi2 - is_doubtful)
        kept = np.where(is_doubtful, STRONG / np.sqrt(np.maximum(excess, STRONG**2))[run], 1.0)
        return change - (1 - kept[slots.slot]) * (change - slots.spread(filled))


def _surprise(response: Floats, precision: Precision) -> float:
    """The scatter of what the autoregression cannot predict."""
    return robust_scatter(response) / float(np.linalg.norm(precision.taps)) if response.size else 0.0


def _flares_in_dips(events: tuple[Event, ...], excess: Floats, surprise: float) -> list[Event]:
    """The slots between two flares, or beside a slow one, can match a dip. Once they are bridged, the flare shows."""
    flares = []
    for kind, start, stop in events:
        part = excess[start:stop]
        # A bridge's error grows with its length.
        if kind is Kind.DIP and part.max() > max(STRONG * surprise * np.sqrt(part.size), -part.min()):
            flares.append(Event(Kind.FLARE, start, stop))
    return flares


def _local_variance(deviation: Floats, known: Booleans, window: int, independent: float) -> Floats:
    """Against the whole season's, and 1 wherever chance explains the difference."""
    squares = np.minimum((deviation / max(robust_scatter(deviation[known]), 1e-300)) ** 2, 100.0)
    filling = np.maximum(uniform_filter1d(known.astype(np.float64), window), 0.5 / window)
    variance = np.ones(known.size)
    for _ in range(3):  # outliers are clipped against the local level, so that one transit does not raise it
        variance = uniform_filter1d(np.minimum(squares, 6 * variance) * known, window) / filling
        variance = np.maximum(variance, 0.25)
    doubt = _CHANCE_EXCESS * np.sqrt(2 / (independent * filling))
    log_variance = np.log(variance)
    return np.asarray(np.exp(log_variance * np.maximum(1 - (doubt / np.maximum(np.abs(log_variance), 1e-9)) ** 2, 0)))
