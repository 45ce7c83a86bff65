"""A planet at the peak's period, and an orbit at each other period that its events allow."""

from collections.abc import Iterator

import numpy as np

from ...engine.arrays import Ephemeris, TTVCurve
from ...engine.fit import Fitter
from ...followup.periods import period_probabilities
from ...inference.background import Background
from ...inference.comparison import Hypothesis, Rival
from ...inference.events import EventTable, fit_repeats
from ...signals.populations import UNSEEN_SECONDARY
from ..peak import Peak
from .orbit import Orbit

_HARMONICS = (2, 3, 5)
_MOST_FRACTIONS = 64
_WORTH_A_FIT = 3.0  # S/N of the events that a rival adds
_UNEQUAL_JITTER = 0.05  # more than spots give, so some of the events may not be the signal's
_MOST_ALIAS_LEAD = 5.0  # in ln(evidence), until the alias has been fitted under its own covariance
_CIRCUMBINARY_TTV_AMPLITUDE = 0.04  # of the period; Kepler's circumbinary planets have TTVs of a few per cent
_PARTNERS, _LEAST_PARTNER, _MOST_CYCLES = 3, 0.35, 12  # dips tried as a lone one's repeat, and their share of its S/N
_LEAST_WITH_PARTNERS = 0.6  # of a lone event's Δχ²; one true repeat at that least share leaves 0.9


def planets(orbit: Orbit) -> Iterator[Rival]:
    """At this period, with and without TTVs, and at each alias."""
    peak, allowed = orbit.peak, orbit.allowed
    (eclipse, depth_share), period, timing = orbit.second_eclipse, peak.ephemeris.period, peak.timing
    occultation = eclipse + depth_share
    evidence = orbit.evidence + orbit.own_rates[0] + float(np.logaddexp(0.0, occultation))
    second, kinds = peak.secondary if occultation > 0 else None, (Hypothesis.PLANET, Hypothesis.TTV_PLANET)
    has_ttvs = peak.ephemeris.ttvs is not None
    yield Rival(kinds[has_ttvs], period, evidence, None, second)
    if timing:
        yield Rival(kinds[not has_ttvs], period, evidence - abs(timing.log_odds), None, second)
    if not has_ttvs and allowed.period.size > 1:
        shares = period_probabilities(allowed, peak.fit, peak.measurement.red_noise_beta, orbit.star, orbit.neighbours)
        for row in range(1, shares.size):
            alias = Ephemeris(
                float(allowed.period[row]), float(allowed.epoch[row]), peak.template_fit.ephemeris.duration
            )
            if alias.period <= orbit.longest_period:
                yield Rival(
                    Hypothesis.PLANET,
                    alias.period,
                    evidence + min(np.log((shares[row] + 1e-99) / (shares[0] + 1e-99)), _MOST_ALIAS_LEAD),
                    alias,
                )


def other_periods(orbit: Orbit) -> Iterator[Rival]:
    """Multiples, which drop events, and fractions, which add some."""
    peak, events, own = orbit.peak, orbit.peak.events, orbit.peak.template_fit.ephemeris
    signal, weight = events.snr[0] * events.sensitivity[0], events.sensitivity[0] ** 2
    for factor in _HARMONICS:
        place = events.number % factor
        first = int(np.argmax(np.bincount(place, signal) / np.sqrt(np.bincount(place, weight) + 1e-300)))
        is_kept = place == first
        multiple = own._replace(period=factor * own.period, epoch=own.epoch + first * own.period)
        is_poor = peak.repeats.log_ratios[~is_kept].sum() < _WORTH_A_FIT**2 / 2 or peak.repeats.jitter > _UNEQUAL_JITTER
        if is_poor and is_kept.sum() > 1 and multiple.period <= orbit.longest_period and _is_new(orbit, multiple):
            yield from _elsewhere(orbit, events.part(is_kept), multiple, peak.background)
    fitter, shape = Fitter(peak.whole), peak.fit.shape
    periods = (own.period / np.arange(2, min(int(own.period / orbit.shortest_period), _MOST_FRACTIONS) + 1)).tolist()
    fractions = [fraction for period in periods if _is_new(orbit, fraction := peak.ephemeris._replace(period=period))]
    if fractions:
        best = max(fractions, key=lambda fraction: fitter.delta_chi2(shape, fraction))
        is_half = best.period == own.period / 2 and orbit.second_eclipse[0] > 0  # which `_binaries` weighs
        if fitter.delta_chi2(shape, best) > peak.fit.delta_chi2 and not is_half:
            yield from _with_more_events(orbit, best)


def partners(orbit: Orbit) -> Iterator[Rival]:
    """A lone event with another dip as its repeat, which a scan misses if they are far apart or scaled down."""
    peak, own = orbit.peak, orbit.peak.template_fit.ephemeris
    fitter, shape = Fitter(peak.measurement.series), peak.fit.shape
    intervals = np.abs(peak.others.strongest(max(_LEAST_PARTNER * peak.snr, _WORTH_A_FIT), _PARTNERS) - own.epoch)
    periods = (intervals[:, None] / np.arange(1, _MOST_CYCLES + 1)).ravel().tolist()
    trials = [
        peak.ephemeris._replace(period=period)
        for period in periods
        if orbit.shortest_period < period < orbit.longest_period
    ]
    best = max(trials, key=lambda trial: fitter.delta_chi2(shape, trial) + 1e-6 * trial.period, default=None)
    if best and fitter.delta_chi2(shape, best) > _LEAST_WITH_PARTNERS * fitter.delta_chi2(shape, peak.ephemeris):
        yield from _with_more_events(orbit, best)


def circumbinary(orbit: Orbit) -> Iterator[Rival]:
    """Such a planet's transits move by days with the binary's phase, so only every second or third keeps time."""
    peak, own = orbit.peak, orbit.peak.ephemeris
    dips = peak.others.strongest(_LEAST_PARTNER * float(np.median(peak.events.snr[0])), 3 * peak.events.number.size)
    for parts in (2, 3):
        strict = own._replace(period=own.period / parts)
        number, shift = strict.number(dips), strict.offset(dips)
        is_between = (number % parts != 0) & (np.abs(shift) < _CIRCUMBINARY_TTV_AMPLITUDE * strict.period)
        if own.ttvs or not peak.given.is_circumbinary(strict.period) or not is_between.any():
            continue
        seen, rows = np.unique(number[is_between], return_index=True)
        shifts, number = (
            shift[is_between][rows],
            np.arange(*strict.number(peak.likelihood.time[[0, -1]]) + np.arange(2)),
        )
        shift = np.zeros(number.size)
        for place in np.unique(seen % parts):  # the transits at one phase of the binary keep time among themselves
            is_here = seen % parts == place
            shift[number % parts == place] = np.interp(number[number % parts == place], seen[is_here], shifts[is_here])
        start = strict._replace(ttvs=TTVCurve(tuple(strict.centre(number).tolist()), tuple(shift.tolist())))
        table = peak.tabulate(peak.likelihood, peak.fit._replace(ephemeris=start))
        table.snr[1:] = 0.0  # each transit has its own time and duration
        occam_penalty = seen.size * np.log(_CIRCUMBINARY_TTV_AMPLITUDE * strict.period / own.duration)
        evidence = (
            orbit.evidence_of(table, fit_repeats(table, peak.background), start.period)
            + orbit.own_rates[0]
            - occam_penalty
        )
        yield Rival(Hypothesis.TTV_PLANET, start.period, evidence, start)


def _elsewhere(orbit: Orbit, table: EventTable, start: Ephemeris, background: Background) -> Iterator[Rival]:
    evidence, (planet, binary) = (
        orbit.evidence_of(table, fit_repeats(table, background), start.period),
        orbit.rates(start.period),
    )
    yield Rival(Hypothesis.PLANET, start.period, evidence + planet, start)
    yield Rival(Hypothesis.ONE_ECLIPSE, start.period, evidence + binary + np.log(UNSEEN_SECONDARY), start)


def _with_more_events(orbit: Orbit, start: Ephemeris) -> Iterator[Rival]:
    """Those events are then no longer among the light curve's lone dips."""
    peak = orbit.peak
    fit = peak.likelihood.fit(peak.fit.shape, start)
    wider = Peak(peak.given, peak.plain, peak.likelihood, fit, fit, None, None)
    if wider.events.number.size:
        yield from _elsewhere(
            orbit, wider.events, fit.ephemeris._replace(duration=peak.template_fit.ephemeris.duration), wider.background
        )


def _is_new(orbit: Orbit, ephemeris: Ephemeris) -> bool:
    return not np.isclose(orbit.allowed.period, ephemeris.period, rtol=1e-4).any()
