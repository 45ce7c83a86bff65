"""Bring flux in any unit to a relative scale, and weight it by its measured noise."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from scipy.ndimage import median_filter

from ..common.spelling import spelled
from ..common.warning import warn
from ..engine.arrays import Booleans, Floats, Integers
from ..engine.noise import point_scatter, robust_scatter
from ..engine.order import quantile

NO_MAGNITUDE = 90  # catalogues write 99.99 or -99 for a magnitude that was not measured
_FEWEST_POINTS_FOR_OWN_NOISE = 30  # enough to measure a scatter to about a fifth
_LEAST_SIGMA = 1e-3  # of the noisiest points': float32 sums keep seven digits, and weights go as the square
_NOISIEST = 0.99  # the quantile that stands for the noisiest points, so that one wild error does not
_QUANTILE_SAMPLE = 2000  # points: twenty of them lie above that quantile
_LEAST_RELATIVE_ERROR = 0.02  # of the median: a few near-zero errors must not decide the fit
_LEAST_UNTESTED_ERROR = 0.5  # of its neighbours': a point whose error is wrong then counts for four at most
_MOST_EXCESS_SCATTER = 1.4  # twice what thirty points scatter about their errors by chance
_NEIGHBOURS = 31  # points: their median error follows the weather, but not a transit's ingress
_ORDINARY_ERRORS = 0.8  # the quantile below which they lie; transits and flares take up less than the rest
_ALIKE_ERRORS = 1.2  # the largest over the smallest, up to which they are taken as they are
_UNTESTABLE_SPREAD = 0.05  # errors this alike cost 1 % in variance if they are wrong
_CLEARLY_LIKELIER = 5.0  # in log likelihood: meaningless errors gain this much less than once in a hundred
_TAILS = 8  # degrees of freedom of Student's t, so that flares and eclipses decide little
_MOST_STEPS_JUDGED = 5000
_LEAST_SCATTER = 1e-9  # far below any photometry; it keeps a noiseless model's weights finite
# A level within this share of the spread is zero: as a real level, it would leave a third of the fluxes negative.
_ZERO_LEVEL_IN_SPREADS = 0.5
_ZERO_LEVEL_IN_SCATTERS = 1e-3  # the same for a noiseless model, whose spread between quantiles is zero
_LARGEST_BARE_FRACTION = 0.03  # a judgement: a wider spread about zero is likelier per cent or ppt than a fraction
_LEAST_SCALED_LEVEL = 0.1  # a flux in ppm, ppt or per cent lies about one or about zero, and varies by less than this


class FluxScale(NamedTuple):
    """How the input's flux maps to a relative flux around 1."""

    level: float
    slope: float  # relative flux per unit of input or, for magnitudes, its logarithm
    is_magnitude: bool
    unit: u.UnitBase | u.FunctionUnitBase | None
    dilution: float = 0.0  # the share of the input that is other stars', and no part of the relative flux

    def relative(self, flux: Floats, error: Floats) -> tuple[Floats, Floats]:
        """Flux around 1, and errors in the right ratios."""
        change = (flux - self.level) * self.slope
        change, error = (np.expm1(change), error * np.exp(change)) if self.is_magnitude else (change, error)
        return 1 + change / (1 - self.dilution), error

    def restored(self, relative: Floats) -> Any:
        change = (relative - 1) * (1 - self.dilution)
        flux = self.level + (np.log1p(change) if self.is_magnitude else change) / self.slope
        return flux if self.unit is None else flux * self.unit


def in_magnitudes(unit: u.UnitBase | None) -> bool:
    return unit is not None and (isinstance(unit, u.MagUnit) or unit.is_equivalent(u.mag))


def is_scaled_ratio(unit: u.UnitBase | None) -> bool:
    """Whether the unit is ppm, per cent or the like."""
    return unit is not None and unit != u.dimensionless_unscaled and unit.is_equivalent(u.dimensionless_unscaled)


def level_and_spread(flux: Floats) -> tuple[float, float]:
    """The median, and half the range that would be one sigma to each side of it."""
    low, level, high = (quantile(flux, share) for share in (1 / 6, 1 / 2, 5 / 6))
    return float(level), float(high - low) / 2


def flux_scale(flux: Floats, unit: Any) -> FluxScale:
    level, spread = level_and_spread(flux)
    if flux.min() == flux.max():
        raise ValueError(f"The flux is {level:g} at every point, so there is nothing to search. Check the column.")
    if in_magnitudes(unit):
        magnitudes = 1.0 if isinstance(unit, u.MagUnit) else unit.to(u.mag)
        return FluxScale(level, -0.4 * np.log(10) * magnitudes, True, unit)
    if is_scaled_ratio(unit) and abs(level * (slope := unit.to(u.dimensionless_unscaled))) < _LEAST_SCALED_LEVEL:
        return FluxScale(level, float(slope), False, unit)
    scatter = float(np.std(flux))
    if min(abs(level), abs(flux.mean())) <= max(_ZERO_LEVEL_IN_SPREADS * spread, _ZERO_LEVEL_IN_SCATTERS * scatter):
        return FluxScale(level, _scale_about_zero(spread or scatter, unit), False, unit)
    if level < 0:
        raise ValueError(
            f"The flux is negative (median {level:g}), so a depth has no meaning. Check the background "
            f"subtraction or, for magnitudes, give the flux the unit mag ({spelled('flux_unit', 'mag')} for a file)."
        )
    return FluxScale(level, 1 / level, False, unit)


def _scale_about_zero(spread: float, unit: u.UnitBase | None) -> float:
    if (unit is None or unit == u.dimensionless_unscaled) and spread < _LARGEST_BARE_FRACTION:
        warn(
            "The flux is centred on zero and has no unit, so it is read as a fraction of the star's light. If it is "
            f"in per cent, ppt or magnitudes, give it that unit, as {spelled('flux_unit')} does for a file."
        )
        return 1.0
    raise ValueError(
        "The flux is centred on zero, so its scale is unknown and a depth has no meaning. Add the star's "
        f"mean flux back or give the flux its unit, as {spelled('flux_unit', 'ppm')} does for a file."
    )


def measured_weights(flux: Floats, error: Floats, groups: Integers) -> Floats:
    """1/σ². Each group's scatter gives the scale, and its errors the ratios as far as that scatter bears them out."""
    sigma = _scaled_errors(flux, error)
    if groups.min() != groups.max():
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            if rows.size >= _FEWEST_POINTS_FOR_OWN_NOISE and np.ptp(flux[rows]) > 0:
                sigma[rows] = _scaled_errors(flux[rows], error[rows])
    # Sums that mix weights further apart than this lose the lighter points to rounding.
    noisiest = np.quantile(sigma[:: sigma.size // _QUANTILE_SAMPLE + 1], _NOISIEST)
    return 1 / np.maximum(sigma, _LEAST_SIGMA * noisiest) ** 2


def _scaled_errors(flux: Floats, error: Floats) -> Floats:
    usable = np.isfinite(error) & (error > 0)
    ratio = np.where(usable, error / np.median(error[usable]), 1.0) if usable.any() else np.ones(error.size)
    if ratio.max() > _ALIKE_ERRORS * ratio.min():
        ratio = np.maximum(ratio, _LEAST_RELATIVE_ERROR)
        usual = median_filter(ratio, _NEIGHBOURS, mode="mirror")
        own = _without_untrue_small(flux, usual, ratio) / usual
        usual = _if_borne_out(np.diff(flux), usual, np.ones(flux.size, bool))
        # `bin` gives the largest errors to a transit's slopes, whose steps would seem to bear all errors out.
        is_ordinary = own <= np.quantile(own, _ORDINARY_ERRORS)
        ratio = usual * _if_borne_out(np.diff(flux) / np.hypot(usual[1:], usual[:-1]), own, is_ordinary)
    return ratio * max(point_scatter(flux, ratio), _LEAST_SCATTER)


def _if_borne_out(steps: Floats, ratio: Floats, is_judged: Booleans) -> Floats:
    """These errors, if they predict the steps between the judged points clearly better than equal ones do."""
    if np.std(np.log(ratio[is_judged])) < _UNTESTABLE_SPREAD:  # they may still mark a few bad points
        return ratio
    pairs = np.flatnonzero(is_judged[1:] & is_judged[:-1])
    pairs = pairs[:: pairs.size // _MOST_STEPS_JUDGED + 1]

    def log_likelihood(sigma: Floats) -> float:
        sigma = sigma * max(robust_scatter(steps[pairs] / sigma), _LEAST_SCATTER)
        return -float(np.sum(np.log(sigma) + (_TAILS + 1) / 2 * np.log1p((steps[pairs] / sigma) ** 2 / _TAILS)))

    gain = log_likelihood(np.hypot(ratio[pairs], ratio[pairs + 1])) - log_likelihood(np.ones(pairs.size))
    return ratio if gain > _CLEARLY_LIKELIER else np.ones(ratio.size)


def _without_untrue_small(flux: Floats, usual: Floats, ratio: Floats) -> Floats:
    """A step to a noisier neighbour cannot test a small error, so points that have one must agree with each other."""
    least, scale = _LEAST_UNTESTED_ERROR * usual, point_scatter(flux, ratio)
    while np.count_nonzero(small := ratio < least) >= _FEWEST_POINTS_FOR_OWN_NOISE:
        if point_scatter(flux[small], np.maximum(ratio, least / 2)[small]) > _MOST_EXCESS_SCATTER * scale:
            break
        least /= 2
    return np.where(small, usual, ratio)
