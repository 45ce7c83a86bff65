"""The evidence for a peak's dips as one orbit's, from which that of every rival starts."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...engine.arrays import Floats
from ...engine.fit import Fitter
from ...fitting.aliases import AllowedPeriods, find_aliases
from ...fitting.planet import fine_chords
from ...fitting.secondary import phase_prior
from ...inference.events import PRIOR_WIDTHS, EventTable, Repeats, fit_repeats
from ...inference.lines import log_ratio_to_star
from ...periodogram.period_scan import PeriodScan
from ...signals.populations import brightest_occultation, log_rates
from ..cleaning import Cleaning
from ..peak import Peak

_CELL = np.sqrt(2 * np.pi) * PRIOR_WIDTHS  # the ranges for which the normal priors of a fit stand
THRESHOLD_SNR = 7.0  # at which the formula for false alarms was calibrated
_LEAST_SECONDARY = 2.5  # S/N: the best of many phases has this much in noise
_DUSTY_PLANETS = 2e-3  # their rate among signals like theirs:
_DUSTY_JITTER, _DUSTY_PERIOD = 0.2, 1.5  # with depths that scatter by more than this, and a shorter period in days
_SECONDARY_DEPTHS = 0.25  # for an e-fold: a secondary eclipse is from a fiftieth as deep as the primary to as deep
_SECONDARY_DURATIONS = 0.25  # their scatter in ln about the primary's


class Orbit:
    def __init__(self, peak: Peak, cleaning: Cleaning, scan: PeriodScan, neighbours: tuple[float, ...]) -> None:
        """`neighbours` are the periods of the star's other planets."""
        self.peak, self.cleaning, self.scan, self.neighbours = peak, cleaning, scan, neighbours
        self.settings, self.star = peak.given.settings, peak.given.settings.star
        self.occam_penalty = peak.timing.cost if peak.timing and peak.ephemeris.ttvs else 0.0

    @cached_property
    def allowed(self) -> AllowedPeriods:
        measured, scan = self.peak.measurement, self.scan
        return find_aliases(
            Fitter(measured.series),
            measured.fit,
            measured.events,
            measured.red_noise_beta,
            scan.grid.period,
            scan.cells,
        )

    def rates(self, period: float) -> tuple[float, float]:
        chords, widths = fine_chords(self.peak.fit)
        chords = chords._replace(duration_error=chords.duration_error * self.peak.noise_factor)
        likelihood = np.exp((chords.delta_chi2 - chords.delta_chi2.max()) / self.peak.measurement.red_noise_beta**2 / 2)
        planets, binaries = log_rates(chords, likelihood, widths, period, self.star)
        if self.peak.repeats.jitter > _DUSTY_JITTER and period < _DUSTY_PERIOD:  # a tail of dust may have any shape
            planets = float(np.logaddexp(planets, np.log(_DUSTY_PLANETS)))
        return planets, binaries

    def evidence_of(self, table: EventTable, repeats: Repeats, period: float) -> float:
        """The evidence for these events as an orbit's, for a unit rate of such orbits."""
        duration, half_span = (
            self.peak.ephemeris.duration,
            max(np.ptp(table.centre) / 2, period) if table.number.size else period,
        )
        cell = _CELL[0] * _CELL[2] * (_CELL[1] * duration) ** 2 / (period * half_span)
        return repeats.log_ratio + repeats.log_occam + float(np.log(cell)) - self.occam_penalty

    @cached_property
    def evidence(self) -> float:
        return self.evidence_of(self.peak.events, self.peak.repeats, self.peak.ephemeris.period)

    @cached_property
    def own_rates(self) -> tuple[float, float]:
        return self.rates(self.peak.ephemeris.period)

    @cached_property
    def longest_period(self) -> float:
        """The default grid stops at half the span, which is no reason against a longer period. The user's limit is."""
        settings, span = self.settings, self.peak.likelihood.span
        longest = (
            (settings.maximum_period or np.inf) if settings.period is None else 1.003 * float(settings.period.max())
        )
        return min(longest, span / max((settings.minimum_transits or 2) - 1, 1))

    @cached_property
    def shortest_period(self) -> float:
        settings = self.settings
        return max(
            settings.minimum_period or (0.0 if settings.period is None else 0.997 * settings.period.min()),
            3 * self.peak.width,
        )

    @cached_property
    def second_table(self) -> EventTable | None:
        peak, second = self.peak, self.peak.secondary
        return (
            peak.tabulate(peak.residual, second)
            if second and second.delta_chi2 > (_LEAST_SECONDARY * peak.noise_factor) ** 2
            else None
        )

    @cached_property
    def second_eclipse(self) -> tuple[float, float]:
        """The evidence for it as a star's; and the ln of the chance that it is shallow enough for a planet's."""
        peak, second = self.peak, self.peak.secondary
        if second is None or self.second_table is None:
            return -np.inf, -np.inf
        repeats = fit_repeats(self.second_table, peak.background, has_own_period=False)
        phase = (second.ephemeris.epoch - peak.ephemeris.epoch) / peak.ephemeris.period % 1
        stretch, duty_cycle = (
            np.log(second.ephemeris.duration / peak.ephemeris.duration),
            second.ephemeris.duration / peak.ephemeris.period,
        )
        prior = second_prior(phase, stretch, np.sqrt(2) * repeats.errors, duty_cycle)
        evidence = repeats.log_ratio + repeats.log_occam + float(np.log(_CELL).sum()) + prior
        to_star = log_ratio_to_star(peak.residual, (second,), second.delta_chi2 / peak.noise_factor**2)
        evidence -= 0.0 if to_star is None else max(repeats.log_ratio - to_star, 0.0) * (to_star < 2 * THRESHOLD_SNR)
        room = (brightest_occultation(peak.fit, self.star) - second.depth) / (second.errors.depth * peak.noise_factor)
        return evidence, float(np.log(ndtr(room) + 1e-300))


def second_prior(phase: float, log_stretch: float, error: Floats, duty_cycle: float) -> float:
    """The ln of the density of binaries' second eclipses, in ln(depth), in durations of time and in ln(duration)."""
    width = np.hypot(_SECONDARY_DURATIONS, error[2])
    durations = np.exp(-min((log_stretch / width) ** 2 / 2, 4.0)) / (np.sqrt(2 * np.pi) * width)
    return float(np.log(_SECONDARY_DEPTHS * durations * duty_cycle * phase_prior(phase, error[1] * duty_cycle)))
