"""From a signal on a strict period, or quasi-periodic transits, to the times at which its events really come."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.fit import Fit
from ..engine.shapes import Shape
from ..fitting.alternation import alternation
from ..fitting.event_times import EventTimer, Light
from ..fitting.ttv_curves import Curve, fit_curve, normal_times
from ..inference.likelihood import Likelihood
from ..periodogram.quasi_periodic import (
    FEWEST_EVENTS,
    LARGEST_TTV_AMPLITUDE,
    LONGEST_DUTY_CYCLE,
    Sequences,
    SingleEventStatistic,
    agilities,
)

CLEAR_TTVS = 6.0  # log odds against a strict period
_WORTH_A_LOOK = 2.0  # likewise, while the shape is still that of a smeared fold
_WIDTHS = (0.25, 0.2, 0.12, 0.12)  # durations by which the events may lie off the last curve, round by round
_SETTLED = 0.02  # durations
_STRETCHES = (0.45, 0.7, 1.0, 1.5)  # of a strict fit's duration, which is smeared or else shows only part of the dip
_SHARE_WITH_TTVS = 3.0  # minus the ln of it
_MOST_REFITS = 3
_SETTLED_CHI2, _SETTLED_SHARE = 3.0, 0.01  # Δχ² that new times must bring, and as a share of the signal's
_WAVE_LIKE = 0.18  # of the period; dips this broad that may move would follow the troughs of any unsteady wave
_HIDDEN_SNR = 1.4  # the S/N of a planet with TTVs, over that of its strict fold
_LEAST_SNR = 14.0
_DRIFT = 2.0  # durations by which an interval may differ from the period
_SEQUENCE_HANDICAP = 3.0  # log odds by which a sequence may fall short of the strict fold and still be followed


class Timing(NamedTuple):
    """A signal whose events keep no strict time."""

    ephemeris: Ephemeris
    curve: Curve
    log_odds: float  # against the strict fit, with the prior

    @property
    def cost(self) -> float:
        """By how much the likelihood along this curve overstates its evidence."""
        return self.curve.occam_penalty + _SHARE_WITH_TTVS


def follow_ttvs(
    likelihood: Likelihood, template_fit: Fit, shaped: Callable[[Fit], Fit], may_alternate: bool
) -> tuple[Fit, Fit, Timing | None]:
    """The template's fit and that of a free shape, with TTVs if likelier; and the best curve through the times.

    The shape is fitted to the times and the times to the shape, in turn.
    """
    start, template = template_fit.ephemeris, template_fit.shape
    if start.ttvs:
        template_fit = likelihood.fit(template, start._replace(ttvs=None))
    strict = shaped(template_fit)
    if (
        not np.isfinite(start.period)
        or start.duration > _WAVE_LIKE * start.period
        or (strict.delta_chi2 <= 0 and not start.ttvs)
    ):
        return template_fit, strict, None
    light = light_of(likelihood)
    if start.ttvs:
        timing = trace_ttvs(light, template, start, strict, may_alternate)
    else:
        timing = find_ttvs(light, likelihood.filtered(), strict, template, float(np.sqrt(strict.delta_chi2)))
    for _ in range(_MOST_REFITS):
        if timing is None or timing.log_odds < -CLEAR_TTVS:
            break
        moving = likelihood.fit(template, timing.ephemeris)
        fit = shaped(moving)
        timing = trace_ttvs(light, fit.shape, fit.ephemeris, strict, may_alternate)
        if timing is None or timing.log_odds < 0:
            break
        if light.delta_chi2(fit.shape, timing.ephemeris) - fit.delta_chi2 < max(
            _SETTLED_CHI2, _SETTLED_SHARE * fit.delta_chi2
        ):
            return moving, fit, timing
    else:
        return moving, fit, timing
    return template_fit, strict, timing


def light_of(likelihood: Likelihood) -> Light:
    usable, brightness = likelihood.noise.usable, likelihood.brightness
    weight = (likelihood.noise.weight * brightness**2)[usable]

    def left(values: Floats) -> Floats:
        whole = np.zeros(usable.size)
        whole[usable] = values
        return (likelihood.noise.solve(whole * brightness) * brightness)[usable] / weight

    series = Series(
        likelihood.time[usable], (likelihood.dimming / brightness)[usable], weight, likelihood.exposure[usable]
    )
    return Light(series, left, (likelihood.pull * brightness)[usable] / weight)


def find_ttvs(light: Light, filtered: Series, fit: Fit, template: Shape, snr: float) -> Timing | None:
    """Small TTVs show in the times of a strict fit's events. Large ones are sought as quasi-periodic transits."""
    timings = [trace_ttvs(light, fit.shape, fit.ephemeris, fit)]
    if sequence := quasi_periodic_near(filtered, template, fit.ephemeris, snr):
        timings.append(trace_ttvs(light, template, sequence, fit))
    return max(filter(None, timings), key=lambda timing: timing.log_odds, default=None)


def trace_ttvs(
    light: Light, shape: Shape, start: Ephemeris, strict: Fit | None, may_alternate: bool = False
) -> Timing | None:
    """Time the events and draw a curve through them, in turn. None if they keep time, or alternate like eclipses."""
    ephemeris, strict_delta_chi2 = (
        start,
        cache(lambda: light.delta_chi2(strict.shape, strict.ephemeris) if strict else 0.0),
    )
    for width in _WIDTHS:
        timer = EventTimer(light, shape, ephemeris)
        # Even along a curve it fits worse than the strict period, which more rounds would not mend.
        if (
            timer.depth <= 0
            or timer.number.size < 3
            or (ephemeris is not start and timer.delta_chi2 < strict_delta_chi2())
        ):
            return None
        times = normal_times(timer, width * np.hypot(start.duration, light.series.typical_exposure))
        curve, odd_even = fit_curve(times), alternation(*times, has_trend=True)
        if curve is None or curve.log_odds < _WORTH_A_LOOK or (odd_even and odd_even.is_clear and not may_alternate):
            return None
        ephemeris = curve.applied_to(ephemeris)
        if not semi_amplitude(ephemeris, timer.centre) < LARGEST_TTV_AMPLITUDE * ephemeris.period:
            return None
        if np.std(ephemeris.centre(timer.number) - timer.centre) < _SETTLED * start.duration:
            break
    assert curve is not None
    gained = light.delta_chi2(shape, ephemeris) - strict_delta_chi2()
    by_flux = gained / (2 * max(timer.depth_noise, 1.0) ** 2) - curve.occam_penalty
    # Spots, dust and the instrument change an event's depth as readily as its time; a neighbour does not.
    return Timing(ephemeris, curve, min(by_flux, curve.log_odds / timer.unevenness**2) - CLEAR_TTVS)


def semi_amplitude(ephemeris: Ephemeris, observed: Floats) -> float:
    """Half the range of the shifts, over the events at these times."""
    return 0.0 if ephemeris.ttvs is None else float(np.ptp(ephemeris.ttvs.at(observed))) / 2


def quasi_periodic_near(series: Series, shape: Shape, strict: Ephemeris, snr: float) -> Ephemeris | None:
    """The likeliest sequence of about this period, unless the strict period itself is clearly likelier."""
    period, best, most, most_strict = strict.period, None, 0.0, 0.0
    for duration in (stretch * strict.duration for stretch in _STRETCHES):
        if not series.typical_exposure < duration < LONGEST_DUTY_CYCLE * period:
            continue
        statistic = SingleEventStatistic.of(series, shape, duration)
        if (events := statistic.observed / period) < FEWEST_EVENTS:
            return None
        ratios = statistic.log_ratios(max(_HIDDEN_SNR * snr, _LEAST_SNR) / np.sqrt(events))
        moments = statistic.start + statistic.step * np.arange(ratios.size)
        centres = strict.centre(np.unique(strict.number(moments)))
        most_strict = max(most_strict, float(np.interp(centres, moments, ratios, 0, 0).sum()))
        for agility in agilities(events):
            drift = min(_DRIFT * duration * np.sqrt(agility), period / 8)
            sequences = Sequences.between(statistic, ratios, period - drift, period + drift, agility)
            # The strict fold has had its phase chosen for it.
            if (log_odds := sequences.log_odds() + np.log(period / duration)) > most:
                best, most = sequences, log_odds
    return best.best_ephemeris() if best and most > most_strict - _SEQUENCE_HANDICAP else None
