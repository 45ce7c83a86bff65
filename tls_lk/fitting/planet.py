"""Free the shape: fit a batman transit with the planet's radius and impact parameter.

The impact parameter is bounded and often barely constrained, so its posterior is far from normal.
The fit therefore steps along it, fits the rest at each step, and sums over the steps for its errors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats
from ..engine.fit import Errors, Fit
from ..engine.orbit import distance_from_duration, scaled_distance
from ..engine.shapes import CELLS, LimbDarkening, Shape, transit_dimming

# Steps are in impact / (1 + Rp/Rs), which is 1 for a planet that only just touches the disc.
_FIRST_STEPS = (0.0, 0.35, 0.55, 0.68, 0.79, 0.88, 0.95, 0.99)
_GRAZING_STEPS = (0.88,)
_MOST_STEPS = 22
RP_RS_RANGE = (1e-4, 1.0)

Refine = Callable[[Shape, Ephemeris, tuple[float, float]], Fit]  # the nearest best fit, within a range of durations


class Density(NamedTuple):
    """A known star's density, and the factor by which it may be wrong."""

    value: float
    margin: float


class Chords(NamedTuple):
    """The best fit along each of several paths across the star, in rising order of impact parameter."""

    impact: Floats
    rp_rs: Floats
    duration: Floats
    duration_error: Floats
    delta_chi2: Floats


def chords_of(fit: Fit, red_noise_beta: float) -> tuple[Chords, Floats]:
    """Finely spaced chords, and each one's probability by the transit's shape alone."""
    chords, widths = fine_chords(fit)
    merit = chords.delta_chi2 / red_noise_beta**2 - _size_penalty(chords.rp_rs)
    share = np.exp((merit - merit.max()) / 2) * widths
    return chords, share / share.sum()


def open_chords(fit: Fit, red_noise_beta: float) -> tuple[Chords, Floats]:
    """Likewise, but with no prior against large planets, as in a posterior."""
    chords, widths = fine_chords(fit)
    share = np.exp((chords.delta_chi2 - chords.delta_chi2.max()) / red_noise_beta**2 / 2) * widths
    return chords, share / share.sum()


def fine_chords(fit: Fit) -> tuple[Chords, Floats]:
    """With each one's share of all paths across the star. A fit that kept none is taken to allow any."""
    rp_rs = fit.rp_rs or np.clip(np.sqrt(fit.depth), *RP_RS_RANGE)
    unknown = [(impact, rp_rs, fit.ephemeris.duration, fit.errors.duration, 0.0) for impact in (0.0, 1.0)]
    tried = Chords(*np.array(fit.chords or unknown).T)
    steps = tried.impact / (1 + tried.rp_rs)
    # The steps crowd where the likelihood is, so cut each interval evenly and weigh by its width.
    edges = np.interp(np.linspace(0, steps.size - 1, 4 * steps.size - 3), np.arange(steps.size), steps)
    middles = (edges[1:] + edges[:-1]) / 2
    chords = Chords(*(np.interp(middles, steps, column) for column in tried))
    return chords._replace(impact=middles * (1 + chords.rp_rs)), np.diff(edges)


def fit_planet(refine: Refine, first: Fit, limb_darkening: LimbDarkening, density: Density | None) -> Fit:
    durations = (first.ephemeris.duration / 3, first.ephemeris.duration * 3)
    fits: dict[float, Fit] = {}

    def add(grazing: float, near: Fit) -> Fit:
        fits[grazing] = _fit_step(refine, near, grazing, limb_darkening, durations)
        return fits[grazing]

    near = first
    for grazing in _FIRST_STEPS:
        # Past a clear optimum only the last steps are tried, where a V can make another.
        if (
            grazing in _GRAZING_STEPS
            or grazing < 0.6
            or near.delta_chi2 > max(fit.delta_chi2 for fit in fits.values()) - 25
        ):
            near = add(grazing, near)
    while True:
        steps = np.array(sorted(fits))
        ordered = [fits[step] for step in steps]
        delta_chi2s = np.array([fit.delta_chi2 for fit in ordered])
        merit = (
            delta_chi2s - _size_penalty(np.array([fit.rp_rs for fit in ordered])) - _density_penalty(ordered, density)
        )
        likelihood = np.exp((merit - merit.max()) / 2)
        # Halve the interval that holds the most probability while being the least well sampled.
        doubt = np.diff(steps) * np.maximum(likelihood[1:], likelihood[:-1]) * (np.abs(np.diff(merit)) > 2)
        weights = likelihood * np.gradient(np.concatenate([steps[:1], steps, steps[-1:]]))[1:-1]
        if len(fits) >= _MOST_STEPS or doubt.max() < 0.2 * weights.sum():
            break
        gap = int(doubt.argmax())
        add(float(steps[gap : gap + 2].mean()), ordered[gap + int(delta_chi2s[gap + 1] > delta_chi2s[gap])])

    chosen = add(_typical_step(steps, merit), ordered[int(merit.argmax())])
    if chosen.delta_chi2 < min(0.998 * first.delta_chi2, ordered[int(merit.argmax())].delta_chi2):
        chosen = ordered[int(merit.argmax())]
    rows = np.array(
        [(fit.impact, fit.rp_rs, fit.ephemeris.duration, fit.errors.duration, fit.delta_chi2) for fit in ordered]
    )
    errors = _summed_errors(ordered, weights / weights.sum())
    return chosen._replace(errors=errors, chords=tuple(map(tuple, rows.tolist())))


def _size_penalty(sizes: Floats) -> Floats:
    """Large planets are rare, so a dip is put down to a huge grazing one only if the data insist."""
    return np.asarray(4 * np.log(np.maximum(sizes / (1.25 * sizes[0]), 1)))


def _density_penalty(fits: list[Fit], density: Density | None) -> Floats:
    """Favour shapes whose orbit suits the star, loosely: the orbit may be eccentric, or the star another one."""
    period = fits[0].ephemeris.period
    if density is None or not np.isfinite(period):
        return np.zeros(len(fits))
    implied = [distance_from_duration(period, fit.ephemeris.duration, fit.rp_rs or 0, fit.impact or 0) for fit in fits]
    log_ratio = 3 * np.log(np.array(implied) / scaled_distance(period, density.value))
    return np.asarray(np.minimum(log_ratio**2 / (0.6**2 + (np.log(density.margin) / 2) ** 2), 6.0))


def _typical_step(steps: Floats, merit: Floats) -> float:
    """The middle of the likelihood's top.

    The plain maximum jumps about on a flat top, and the posterior's median shortens a high-impact
    transit by up to a tenth. A sharpened likelihood lies between them; the weight on the step undoes
    the crowding of nearly equal shapes at low impact. Both were set on simulated planets at an S/N of 50.
    """
    fine = np.interp(np.linspace(0, steps.size - 1, 20 * steps.size), np.arange(steps.size), steps)
    density = np.exp(3 * np.interp(fine, steps, merit - merit.max())) * (fine + 0.02) ** 2 * np.gradient(fine)
    return float(fine[np.searchsorted(np.cumsum(density), density.sum() / 2)])


def _summed_errors(fits: list[Fit], weights: Floats) -> Errors:
    """The spread within the steps and between them."""
    reference = fits[int(weights.argmax())].ephemeris
    period = np.array([fit.ephemeris.period if np.isfinite(reference.period) else 0.0 for fit in fits])
    epoch = reference.offset(np.array([fit.ephemeris.epoch for fit in fits]))
    others = np.array([(fit.depth, fit.ephemeris.duration, fit.rp_rs, fit.impact) for fit in fits]).T
    values = np.array([others[0], epoch, period, *others[1:]])
    between = (values - (values @ weights)[:, None]) ** 2
    within = np.array([fit.errors[:-1] for fit in fits]).T ** 2
    correlation = np.array([fit.errors.correlation for fit in fits]) @ weights
    return Errors(*np.sqrt((between + within) @ weights).tolist())._replace(correlation=float(correlation))


def _fit_step(
    refine: Refine, near: Fit, grazing: float, limb_darkening: LimbDarkening, durations: tuple[float, float]
) -> Fit:
    fit = near
    for _ in range(3):
        rp_rs, dimming, power = _planet_of_depth(fit, grazing, limb_darkening)
        shape = Shape.from_dimming(dimming)
        # A rounder shape must last longer to hide as much light.
        duration = _within(fit.ephemeris.duration * fit.shape.area[-1] / shape.area[-1], durations)
        fit = refine(shape, fit.ephemeris._replace(duration=duration), durations)
        mismatch = max(fit.depth, 1e-12) / dimming[CELLS // 2]
        rp_rs = _within(rp_rs * mismatch ** (1 / power), RP_RS_RANGE)
        rp_rs_error = min(rp_rs * fit.errors.depth / max(fit.depth, 1e-12) / power, 1.0)
        fit = fit._replace(rp_rs=rp_rs, impact=grazing * (1 + rp_rs), errors=fit.errors._replace(rp_rs=rp_rs_error))
        if abs(mismatch - 1) < 0.1 or rp_rs in RP_RS_RANGE:
            break
    return fit


def _planet_of_depth(fit: Fit, grazing: float, limb_darkening: LimbDarkening) -> tuple[float, Floats, float]:
    """A radius ratio that gives about this fit's depth, its transit, and d ln(depth) / d ln(Rp/Rs)."""
    depth, duty_cycle = max(fit.depth, 1e-8), fit.ephemeris.duration / fit.ephemeris.period
    rp_rs = _within(fit.rp_rs or np.sqrt(depth), RP_RS_RANGE)
    for attempt in range(6):
        dimming = transit_dimming(rp_rs, grazing * (1 + rp_rs), duty_cycle, limb_darkening)
        # The hidden area grows as Rp² while the planet is wholly on the disc, and ever slower beyond.
        power = 2.0 if grazing * (1 + rp_rs) < 1 - rp_rs else 1.0
        wanted = _within(rp_rs * (depth / dimming[CELLS // 2]) ** (1 / power), RP_RS_RANGE)
        if abs(wanted / rp_rs - 1) < 0.03 or attempt == 5:
            break
        rp_rs = wanted
    return rp_rs, dimming, power


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(float(value), limits[0]), limits[1])
