"""What repeats and is no new orbit: the star, the instrument, and what a known signal's model has missed."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from ...inference.comparison import Hypothesis, Rival
from ...inference.events import fit_repeats
from ...inference.lines import log_rate_of_features, log_ratio_to_star
from .orbit import Orbit

# The priors here are round numbers, set on the real stars of benchmarks/sky.py.
_OCCAM_AT_THRESHOLD = -7.5  # the ln of the share of the normal priors that a signal at the threshold leaves
_PERIODIC_GLITCHES, _LONGEST_GLITCH = 2e-4, 1.5  # their rate, as the planets'; and their duration in exposures
_STAR_PRIOR, _KNOWN_PRIOR = -0.5, -1.5  # in ln
_DEEPEST_RESIDUAL, _TOO_DEEP = 0.5, -6.0  # of a known dip's depth, and the ln prior of each doubling beyond
_DEEPEST_WAVE = 0.02  # beyond which pointed minima that keep a strict period grow rare among single stars
_NOISE_LINES = 0.98  # the share of the lines under a peak such as noise always has, that only its selection has raised
_UNSTEADY_FEATURES = 1e-3  # the rate of those that keep step with no wave, and no strict time
_NARROWEST_FEATURE = 0.005  # of the period, below which they grow rare
_SLOWEST_FEATURE = 4.0  # days, above which they do too
_AT_MULTIPLES, _MOST_CYCLES, _SLIP = 0.12, 8, 0.1  # the rate of those in every so many cycles, and how they keep step


def known_signals(orbit: Orbit) -> Iterator[Rival]:
    """What a known signal's model has missed: around its events, or at another phase of its orbit."""
    peak, own, span = orbit.peak, orbit.peak.ephemeris, orbit.peak.likelihood.span
    known = [(dip.window, dip.depth) for dip in orbit.cleaning.subtracted]
    known += [(mask, np.inf) for mask in orbit.cleaning.masked if np.isfinite(mask.period)]
    best = Rival(Hypothesis.KNOWN, np.inf, -np.inf)
    for window, depth in known:
        is_near = window.covers(peak.events.centre, own.duration)
        evidence = -np.inf
        if peak.is_periodic and abs(own.period / window.period - 1) * span < max(own.duration, window.duration):
            evidence = peak.repeats.log_ratio + peak.repeats.log_occam + np.log(own.duration / own.period)
            evidence += max(orbit.second_eclipse[0], 0.0) + _log_prior_of_depth(peak.fit.depth / depth)
        elif is_near.any():
            repeats = fit_repeats(peak.events.part(is_near), peak.background)
            evidence = repeats.log_ratio + repeats.log_occam - np.log(max(span / window.period / is_near.sum(), 1.0))
            evidence += _log_prior_of_depth(repeats.values[0] / (_DEEPEST_RESIDUAL * depth))
        best = max(
            best,
            Rival(Hypothesis.KNOWN, window.period, evidence + _KNOWN_PRIOR),
            key=lambda rival: rival.log_evidence,
        )
    if np.isfinite(best.log_evidence):
        yield best


def _log_prior_of_depth(excess: float) -> float:
    """Of a dip that is so many times as deep as a known signal is likely to leave."""
    return _TOO_DEEP * (1 + float(np.log2(excess))) if excess > 1 else 0.0


def star_and_instrument(orbit: Orbit, false_alarm: float) -> Iterator[Rival]:
    peak, period = orbit.peak, orbit.peak.ephemeris.period
    is_brief = ndtr(
        np.log(_LONGEST_GLITCH * peak.measurement.series.typical_exposure / peak.template_fit.ephemeris.duration) / 0.2
    )
    yield Rival(Hypothesis.PERIODIC_GLITCH, period, orbit.evidence + np.log(_PERIODIC_GLITCHES * is_brief + 1e-300))
    # The star must explain what these dips do, which is worth their evidence without its prior.
    fits, explained = [peak.fit], peak.repeats.log_ratio - orbit.occam_penalty
    explained += min(peak.repeats.log_occam - _OCCAM_AT_THRESHOLD, 0.0)  # it must be tuned as finely as they
    if peak.secondary and orbit.second_eclipse[0] > 0:
        fits, explained = [peak.fit, peak.secondary], explained + orbit.second_eclipse[0]
    to_star = log_ratio_to_star(peak.plain, fits, sum(fit.delta_chi2 for fit in fits) / peak.noise_factor**2)
    # A feature of the star changes in depth and time as a matter of course.
    light, amplitude = peak.plain.brightness * peak.given.level, float(np.ptp(peak.plain.brightness))
    rate = log_rate_of_features(peak.plain.time, light, peak.fit)
    if peak.ephemeris.ttvs:
        unlike = (peak.fit.depth / (amplitude + 1e-9)) ** 4 + (_NARROWEST_FEATURE * period / peak.width) ** 4
        unlike += (period / _SLOWEST_FEATURE) ** 4
        rate = np.logaddexp(rate, np.log(_UNSTEADY_FEATURES / (1 + unlike)))
    rate = np.logaddexp(rate - np.log1p((peak.fit.depth / _DEEPEST_WAVE / 2) ** 4), _log_rate_at_multiples(orbit))
    features = orbit.evidence - peak.repeats.log_jitter_prior + max(orbit.second_eclipse[0], 0.0) + rate
    waves = (
        -np.inf
        if to_star is None
        else explained - to_star + _STAR_PRIOR - np.log1p((peak.fit.depth / _DEEPEST_WAVE) ** 4)
    )
    waves += np.log1p(-_NOISE_LINES * false_alarm)
    yield Rival(Hypothesis.STAR, period, float(np.logaddexp(waves, features)))


def _log_rate_at_multiples(orbit: Orbit) -> float:
    """A wave that the search has met can differ from cycle to cycle, as an RR Lyrae star's does by period doubling."""
    own, span = orbit.peak.ephemeris, orbit.peak.likelihood.span
    ratios = own.period / np.array(orbit.cleaning.detrending.coherent_periods + _binary_orbits(orbit))
    cycles = np.clip(np.rint(ratios), 2, _MOST_CYCLES)
    slip = np.abs(ratios / cycles - 1) * span * cycles / own.period  # in the wave's cycles, over the data
    density = np.exp(-((slip / _SLIP) ** 2) / 2) / (np.sqrt(2 * np.pi) * _SLIP) * span / own.period
    return float(np.log(_AT_MULTIPLES * density.max(initial=0.0) + 1e-300))


def _binary_orbits(orbit: Orbit) -> tuple[float, ...]:
    return tuple(period for period in orbit.cleaning.orbits if period == orbit.peak.given.binary_period)
