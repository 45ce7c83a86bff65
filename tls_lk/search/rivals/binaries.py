"""A binary with one eclipse or two, and the pair of planets that can look like one."""

from collections.abc import Iterator

import numpy as np

from ...engine.arrays import Ephemeris
from ...engine.fit import Fit, Fitter
from ...inference.comparison import Hypothesis, Rival
from ...inference.events import LEAST_JITTER, EventTable, fit_repeats, tabulate_events
from ...signals.populations import UNSEEN_SECONDARY
from ..peak import Peak
from .orbit import Orbit, second_prior

_DRIFT_SIGMA, _LEAST_DRIFT = 4.0, 0.04  # the second in durations over the data; a binary's orbit rarely turns faster
_OTHER_PERIODS = (1 / 3, 1 / 2, 2, 3)  # of the second dip's, at which it may be another planet
_MOST_UNEQUAL = 0.7  # of the deeper half; a shallower one is found as a secondary eclipse of twice the period


def binaries(orbit: Orbit) -> Iterator[Rival]:
    peak, events, own = orbit.peak, orbit.peak.events, orbit.peak.template_fit.ephemeris
    evidence, second = orbit.evidence + orbit.own_rates[1], peak.secondary
    yield Rival(Hypothesis.ONE_ECLIPSE, own.period, evidence + np.log(UNSEEN_SECONDARY))
    if second and orbit.second_table is not None:
        yield Rival(Hypothesis.TWO_ECLIPSES, own.period, evidence + orbit.second_eclipse[0], None, second)
        if orbit.second_eclipse[0] > 0:
            yield from _two_planets(orbit, second)
            yield from _halved(orbit, evidence + orbit.second_eclipse[0])
    if (
        events.number.size > 2
        and 2 * own.period <= orbit.longest_period
        and np.isfinite(odds := _alternation(events, peak, own))
    ):
        depths = [
            np.sum((events.snr[0] * events.sensitivity[0])[half]) / np.sum(events.sensitivity[0, half] ** 2)
            for half in (events.number % 2 == 0, events.number % 2 == 1)
        ]
        start = own._replace(period=2 * own.period, epoch=own.epoch + int(np.argmax(depths)) * own.period)
        evidence = orbit.evidence + orbit.rates(start.period)[1] + odds
        rest = peak.fit._replace(ephemeris=start._replace(epoch=start.epoch + own.period))
        yield Rival(Hypothesis.TWO_ECLIPSES, start.period, evidence, start, rest)


def _halved(orbit: Orbit, two_eclipses: float) -> Iterator[Rival]:
    """The same odds as those of doubling, from the other side, so that both sides agree."""
    peak, half = orbit.peak, orbit.peak.ephemeris._replace(period=orbit.peak.ephemeris.period / 2)
    if half.period < orbit.shortest_period:
        return
    odds = _alternation(
        tabulate_events(peak.likelihood, peak.fit._replace(ephemeris=half), peak.noise_factor), peak, half
    )
    if np.isfinite(odds):
        evidence, (planet, binary) = two_eclipses - odds - orbit.own_rates[1], orbit.rates(half.period)
        start = half._replace(duration=peak.template_fit.ephemeris.duration)
        yield Rival(Hypothesis.PLANET, half.period, evidence + planet, start)
        yield Rival(Hypothesis.ONE_ECLIPSE, half.period, evidence + binary + np.log(UNSEEN_SECONDARY), start)


def _two_planets(orbit: Orbit, second: Fit) -> Iterator[Rival]:
    """The second dip at a period of its own. Near 2:1, half the inner planet's transits lie in the outer's."""
    peak, shape, table = orbit.peak, orbit.peak.template_fit.shape, orbit.second_table
    assert table is not None
    anchor, period = float(table.centre[table.snr[0].argmax()]), peak.ephemeris.period
    outside = ~peak.ephemeris.covers((series := peak.measurement.filtered).time, series.exposure)
    fitter = Fitter(type(series)(*(column[outside] for column in series)))
    trials = (Ephemeris(factor * period, anchor, second.ephemeris.duration) for factor in _OTHER_PERIODS)
    fits = [
        fitter.settle(shape, trial) for trial in trials if orbit.shortest_period < trial.period < orbit.longest_period
    ]
    if not fits:
        return
    other = max(fits, key=lambda fit: fit.delta_chi2 + 0.1 / fit.ephemeris.period)
    cycles = max(period / other.ephemeris.period, 1.0)
    drift = abs(round(cycles) / cycles - 1) * series.span
    doubt = _DRIFT_SIGMA * np.hypot(other.errors.period * cycles, peak.fit.errors.period) * series.span / period
    is_shared = cycles > 1.5 and other.ephemeris.covers(peak.events.centre, peak.ephemeris.duration).any()
    if is_shared and drift < max(doubt * peak.measurement.red_noise_beta, _LEAST_DRIFT * other.ephemeris.duration):
        return  # these are the binary's own eclipses
    for _ in range(2):
        first = (alone := peak.likelihood.less(other)).fit(peak.template_fit.shape, peak.template_fit.ephemeris)
        other = (rest := peak.likelihood.less(first)).fit(shape, other.ephemeris)
    ours, theirs = peak.tabulate(alone, first), peak.tabulate(rest, other)
    theirs = theirs.part(~first.ephemeris.covers(theirs.centre, other.ephemeris.duration))
    if first.delta_chi2 > 0 and theirs.number.size:
        evidence = orbit.evidence_of(ours, fit_repeats(ours, peak.background), period) + orbit.own_rates[0]
        evidence += (
            orbit.evidence_of(theirs, fit_repeats(theirs, peak.background), other.ephemeris.period) + orbit.own_rates[0]
        )
        yield Rival(Hypothesis.TWO_PLANETS, period, evidence, first.ephemeris, other)


def _alternation(events: EventTable, peak: Peak, ephemeris: Ephemeris) -> float:
    """The odds that odd and even events are two eclipses and not one, by the Savage-Dickey ratio of their difference.

    They are infinite where that is not the question, since one half is missing or far shallower.
    """
    halves = [events.part(events.number % 2 == parity) for parity in (0, 1)]
    if not all(half.number.size for half in halves):
        return np.inf

    def odds(jitter: float) -> float:
        first, second = (fit_repeats(half, peak.background, False, jitter) for half in halves)
        scale = np.array([max(first.values[0], second.values[0], first.errors[0]), 1.0, 1.0])
        difference, error = (second.values - first.values) / scale, np.hypot(first.errors, second.errors) / scale
        if abs(difference[0]) > _MOST_UNEQUAL:
            return np.inf
        duty_cycle = ephemeris.duration / ephemeris.period / 2
        prior = second_prior(0.5 + difference[1] * duty_cycle, difference[2], error, duty_cycle)
        gained = np.sum((difference / error) ** 2) / 2
        if jitter < peak.repeats.jitter:
            gained = first.log_ratio + second.log_ratio - fit_repeats(events, peak.background).log_ratio
        return float(gained + np.log(np.sqrt(2 * np.pi) * error).sum() + prior)

    # As one signal's, the events may have needed their jitter only because they alternate.
    return max(odds(jitter) for jitter in {peak.repeats.jitter, LEAST_JITTER})
