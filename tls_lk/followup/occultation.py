"""The depth of the secondary eclipse."""

import numpy as np

from ..engine.arrays import Ephemeris, Series
from ..engine.fit import Fit
from ..engine.shapes import LimbDarkening, Shape, transit_dimming

_EVEN_DISC = LimbDarkening("uniform", ())
_REACH = 2.0  # durations from the eclipse's middle
_LONGEST_REACH = 0.3  # of the period: further out, a parabola no longer follows a phase curve
_FEWEST_POINTS = 8


def occultation_depth(residuals: Series, fit: Fit, eclipse: Ephemeris | None) -> tuple[float, float] | None:
    """With its white-noise error, at `eclipse` or else half an orbit on. None if the data do not cover it.

    The level is a parabola through the flanks, so that a phase curve does not count as depth. Noise may make the depth
    negative.
    """
    period, epoch, duration = fit.ephemeris[:3]
    if not np.isfinite(period):
        return None
    eclipse = eclipse or fit.ephemeris._replace(epoch=epoch + period / 2)
    shape = fit.shape
    if fit.rp_rs is not None and fit.impact is not None:
        shape = Shape.from_dimming(transit_dimming(fit.rp_rs, fit.impact, duration / period, _EVEN_DISC))
    reach = min(_REACH * max(eclipse.duration, residuals.typical_exposure), _LONGEST_REACH * period)
    offset = eclipse.offset(residuals.time) / reach
    near = (np.abs(offset) < 1) & ~fit.ephemeris.covers(residuals.time, residuals.exposure)
    time, residual, weight, exposure = (column[near] for column in residuals)
    design = np.column_stack([shape.sample(eclipse, time, exposure), np.vander(offset[near], 3)])
    normal = design.T @ (weight[:, None] * design)
    if time.size < _FEWEST_POINTS or np.linalg.matrix_rank(normal) < len(normal):
        return None
    covariance = np.linalg.inv(normal)
    return shape.sign * float(covariance[0] @ design.T @ (weight * residual)), float(np.sqrt(covariance[0, 0]))
