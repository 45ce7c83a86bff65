"""One peak under one covariance: its fit, its events, and the light curve around them. Its rivals are made of these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..data.observations import Observations
from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.fit import Fit, Fixed
from ..engine.noise import robust_scatter
from ..engine.shapes import POSITIONS, LimbDarkening, Shape, transit_dimming
from ..fitting.events import measure_events
from ..fitting.measurement import Measurement, free_shape
from ..fitting.secondary import best_other_phase
from ..inference.background import Background, measure_background
from ..inference.events import EventTable, Repeats, fit_repeats, tabulate_events
from ..inference.likelihood import Likelihood
from ..inference.lines import with_phase_curve
from ..inference.lone import Glitch, fit_glitches, seen_part
from ..noise.outliers import Kind
from ..periodogram.plan import make_prior
from ..periodogram.settings import Settings
from .glitches import glitch_counts, with_glitches
from .ttvs import Timing, follow_ttvs

_STRETCH = 1.35  # between the durations tried
_STRETCHES = range(-6, 9)
_DRIFT = 0.12  # durations over the data, between the periods from which a fit starts
_ONE_OPTIMUM = 10.0  # S/N from which noise makes no others
_SURE_SECONDARY = 6.0  # S/N from which a second dip is fitted along with the first
_STABLE_ORBIT = 3.5  # times a binary's period: the shortest of a planet around both stars (Holman & Wiegert 1999)
_MANY_CYCLES = 4  # in fewer, a second dip may be one lone dip, and must count among those
_DISTINCT = 4.0  # S/N of an event that could be a glitch
_MOST_GLITCHES = 6  # more such events are no chance pairing
_MOST_MISFIT = 1.3  # in reduced χ², beyond chance: errors are then too small by a seventh at most
_PARTIAL_ECLIPSE = Shape.from_dimming(transit_dimming(0.6, 1.0, 0.05, LimbDarkening("quadratic", (0.4, 0.25))))
# A planet has no limb darkening to speak of.
_OCCULTATION = Shape.from_dimming(np.minimum(10 - 20 * np.abs(POSITIONS), 1.0))


class Circumstances(NamedTuple):
    """What is known beside the flux."""

    observations: Observations
    settings: Settings
    glitch_counts: Mapping[Kind, int]
    fixed: Fixed = None
    least_snr: float = 0.0  # of a peak that is worth more than the template's fit
    binary_period: float = np.inf
    level: Floats | float = 1.0  # that was divided out of the flux, with any sawtooth of a pulsating star

    def is_circumbinary(self, period: float) -> bool:
        return period > _STABLE_ORBIT * self.binary_period


def fit_template(likelihood: Likelihood, start: Ephemeris, settings: Settings, fixed: Fixed) -> Fit:
    """From every duration, and from periods on either side: sharp edges in noise make many local optima."""
    shape, span = settings.template._shape, likelihood.span
    best = _fit_from_every_duration(likelihood, start, settings, fixed)
    period, _, duration, _ = best.ephemeris
    if np.isfinite(period) and fixed not in ("period", "both") and best.delta_chi2 < _ONE_OPTIMUM**2:
        drift = _DRIFT * duration * period / max(span, period)
        others = [
            likelihood.fit(shape, best.ephemeris._replace(period=period + side * drift), fixed=fixed)
            for side in (-1, 1)
        ]
        best = max([best, *others], key=lambda fit: fit.delta_chi2 - 0.05 * (fit is not best))
    return best


def _fit_from_every_duration(likelihood: Likelihood, start: Ephemeris, settings: Settings, fixed: Fixed) -> Fit:
    """A strong signal is much of the noise at its own duration, so a scan may have seen only its core, or one edge.

    On an active star only a dip's corners count, and a V has them elsewhere than a planet's transit.
    """
    shapes, span, series = [settings.template._shape], likelihood.span, likelihood.filtered()
    prior = make_prior(series, settings.star)

    def score(trial: tuple[Shape, Ephemeris]) -> float:
        return likelihood.delta_chi2(*trial) / 2 + float(prior.log_odds(min(trial[1].period, span), trial[1].duration))

    is_strong, trials = likelihood.delta_chi2(shapes[0], start) > _ONE_OPTIMUM**2, [start]
    for step in _STRETCHES:
        duration = start.duration * _STRETCH**step
        if step and prior.exposure / 2 < duration < min(start.period / 3, span / 8):
            has_sides = (
                step > 0
                and step % 2 == 0
                and fixed in (None, "period")
                and (is_strong or start.period > span / _MANY_CYCLES)
            )
            shifts = (side * (duration - start.duration) / 2 for side in ((-1, 0, 1) if has_sides else (0,)))
            trials += [start._replace(epoch=start.epoch + shift, duration=duration) for shift in shifts]
    shapes += [_PARTIAL_ECLIPSE] * bool(is_strong and settings.template._limb_darkening)
    shape, start = max(((shape, trial) for shape in shapes for trial in trials), key=score)
    return likelihood.fit(shape, start, fixed=fixed)


@dataclass(frozen=True, eq=False)
class Peak:
    given: Circumstances
    plain: Likelihood  # without a phase curve
    likelihood: Likelihood
    template_fit: Fit
    fit: Fit
    secondary: Fit | None  # the best dip at another phase, significant or not
    timing: Timing | None  # the best curve through the events' times; the fit follows it if it is likelier

    @classmethod
    def fitted(cls, plain: Likelihood, template_fit: Fit, hint: Ephemeris | None, given: Circumstances) -> "Peak":
        """`hint` is where an earlier comparison had a second eclipse."""
        fixed, settings = given.fixed, given.settings
        if template_fit.delta_chi2 < given.least_snr**2:
            return cls(given, plain, plain, template_fit, template_fit, None, None)
        likelihood = alone = with_phase_curve(plain, template_fit)
        second = _secondary(likelihood.less(template_fit), template_fit, hint)
        if second and second.delta_chi2 > _SURE_SECONDARY**2:
            alone = likelihood.less(second)
        if alone is not plain:
            template_fit = alone.fit(template_fit.shape, template_fit.ephemeris, fixed=fixed)

        def shaped(fit: Fit) -> Fit:
            return free_shape(partial(alone.fit, fixed=fixed), fit, settings.template, settings.star)

        template_fit, fit, timing = (
            (template_fit, shaped(template_fit), None)
            if fixed
            else follow_ttvs(alone, template_fit, shaped, given.is_circumbinary(template_fit.ephemeris.period))
        )
        return cls(
            given, plain, likelihood, template_fit, fit, second and _refitted(likelihood.less(fit), fit, second), timing
        )

    def under(self, plain: Likelihood) -> "Peak | None":
        """The same dips fitted under another noise model. None if they leave more than its noise."""
        fixed, settings = self.given.fixed, self.given.settings
        likelihood = plain if self.likelihood is self.plain else with_phase_curve(plain, self.fit)
        alone = likelihood.less(*self._beside) if self._beside else likelihood
        template_fit = alone.fit(self.template_fit.shape, self.template_fit.ephemeris, fixed=fixed)
        fit = free_shape(partial(alone.fit, fixed=fixed), template_fit, settings.template, settings.star)
        noise = alone.noise
        misfit = alone.less(fit).pull / np.sqrt(noise.weight)
        inside = fit.ephemeris.covers(alone.time, alone.exposure) & noise.usable
        limit = _MOST_MISFIT * (1 + 2 * np.sqrt(2 / max(inside.sum(), 1))) * robust_scatter(misfit[noise.usable]) ** 2
        if fit.delta_chi2 <= 0 or not inside.any() or np.mean(misfit[inside] ** 2) > limit:
            return None
        return replace(self, plain=plain, likelihood=likelihood, template_fit=template_fit, fit=fit)

    @property
    def ephemeris(self) -> Ephemeris:
        return self.fit.ephemeris

    @property
    def is_periodic(self) -> bool:
        return bool(np.isfinite(self.ephemeris.period))

    @property
    def width(self) -> float:
        return math.hypot(self.ephemeris.duration, self.likelihood.typical_exposure)

    @cached_property
    def _beside(self) -> tuple[Fit, ...]:
        return (self.secondary,) if self.secondary and self.secondary.delta_chi2 > _SURE_SECONDARY**2 else ()

    @cached_property
    def residual(self) -> Likelihood:
        return self.likelihood.less(self.fit)

    @cached_property
    def others(self) -> Background:
        """The light curve apart from this signal."""
        is_repeated = self._beside and self.likelihood.span > _MANY_CYCLES * self.ephemeris.period
        return measure_background(self.residual.less(*self._beside) if is_repeated else self.residual, self.fit)

    @property
    def noise_factor(self) -> float:
        return self.others.noise.factor

    @property
    def snr(self) -> float:
        return float(np.sqrt(self.fit.delta_chi2)) / self.noise_factor

    @cached_property
    def _events(self) -> EventTable:
        alone = self.likelihood.less(*self._beside) if self._beside else self.likelihood
        return tabulate_events(alone, self.fit, self.noise_factor)

    @cached_property
    def background(self) -> Background:
        return self.others.with_events(self._events.snr[0])

    @cached_property
    def events(self) -> EventTable:
        return self.with_glitches(self._events, self.likelihood)

    @cached_property
    def repeats(self) -> Repeats:
        return fit_repeats(self.events, self.background)

    def tabulate(self, likelihood: Likelihood, fit: Fit) -> EventTable:
        return self.with_glitches(tabulate_events(likelihood, fit, self.noise_factor), likelihood)

    def with_glitches(self, table: EventTable, likelihood: Likelihood) -> EventTable:
        distinct = np.flatnonzero(table.snr[0] > _DISTINCT)
        if distinct.size > _MOST_GLITCHES:
            return table
        counts = {row: self.glitch_counts(likelihood, table, row) for row in distinct.tolist()}
        return with_glitches(table, counts, self.background)

    def glitch_counts(self, likelihood: Likelihood, table: EventTable, row: int) -> dict:
        """For each kind of glitch, how many in this light curve would look as this event does."""
        centre = float(table.centre[row])
        key = (id(likelihood), round(4 * centre / self.width))
        if key not in self._glitch_fits:
            self._glitch_fits[key] = fit_glitches(likelihood, centre, self.width)
        given = self.given
        return glitch_counts(
            self._glitch_fits[key],
            table.snr[:, row],
            centre,
            self.width,
            seen_part(likelihood, centre, self.width)[1],
            self.background,
            given.glitch_counts,
            given.observations,
        )

    @cached_property
    def _glitch_fits(self) -> dict[tuple[int, int], dict[Glitch, float]]:
        return {}

    @cached_property
    def measurement(self) -> Measurement:
        """Each event is weighed by what the star leaves of it, which is less beside a gap or where it is active."""
        likelihood, fit, table = self.likelihood, self.fit, self._events
        brightness, usable, weight = likelihood.brightness, likelihood.noise.usable, self.others.weight.copy()
        rows, number, (dip, _, _) = likelihood.sample(fit.shape, fit.ephemeris)
        rows, number, dip = (part[np.isin(number, table.number)] for part in (rows, number, dip))
        event = table.number.searchsorted(number)
        kept = (table.sensitivity[0] * self.noise_factor) ** 2 / np.bincount(
            event, weight[rows] * dip**2, table.number.size
        )
        weight[rows] *= kept[event]
        pull = (self.residual.less(*self._beside) if self._beside else self.residual).pull
        time, exposure = likelihood.time[usable], likelihood.exposure[usable]
        residuals = Series(
            time, pull[usable] / (weight * brightness)[usable], (weight * brightness**2)[usable], exposure
        )
        series, filtered = (
            residuals._replace(residual=residuals.residual + (likelihood.model(fits) / brightness)[usable])
            for fits in ((fit,), self._beside)
        )
        share = (weight / likelihood.noise.weight)[usable]
        return Measurement(
            series, self.template_fit, fit, measure_events(series, fit), residuals, self.others.noise, filtered, share
        )

    @property
    def whole(self) -> Series:
        """The measurement's light curve, with every dip in it."""
        series, residuals, filtered = self.measurement.series, self.measurement.residuals, self.measurement.filtered
        return series._replace(residual=series.residual + filtered.residual - residuals.residual)


def _secondary(residual: Likelihood, primary: Fit, hint: Ephemeris | None) -> Fit | None:
    own, start = primary.ephemeris, best_other_phase(residual.filtered(), primary)
    if start is None:
        return None
    starts = [start, own._replace(epoch=own.epoch + own.period / 2)]
    starts += (
        [own._replace(epoch=hint.epoch, duration=hint.duration)]
        if hint and not own.covers(np.array([hint.epoch]))[0]
        else []
    )
    start = max(starts, key=lambda start: residual.delta_chi2(primary.shape, start))
    return _refitted(residual, primary, primary._replace(ephemeris=start))


def _refitted(residual: Likelihood, primary: Fit, second: Fit) -> Fit:
    """An eccentric orbit's secondary may last longer or shorter than the primary, but it keeps the period."""
    own = primary.ephemeris
    start = own._replace(epoch=second.ephemeris.epoch, duration=second.ephemeris.duration)
    room = 2 * abs(float(own._replace(ttvs=None).offset(np.array([start.epoch]))[0])) - own.duration
    durations = own.duration / 3, max(min(3 * own.duration, room), own.duration / 2)
    fit = residual.fit(primary.shape, start, durations, "period")
    if fit.delta_chi2 > _SURE_SECONDARY**2 and primary.rp_rs is not None:
        others = [
            residual.fit(shape, own._replace(epoch=fit.ephemeris.epoch), durations, "period")
            for shape in (primary.shape, _OCCULTATION)
        ]
        fit = max([fit, *others], key=lambda each: each.delta_chi2)
    return fit
