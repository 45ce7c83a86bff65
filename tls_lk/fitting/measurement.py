"""Refit a cell on the unbinned points."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.fit import Fit, Fitter
from ..engine.noise import Noise, NoiseMeter
from ..physics.star import Star, density_margin, is_known
from ..physics.template import Template
from .events import Events, measure_events
from .planet import Density, Refine, fit_planet

_DEPTH_JITTER = 0.01  # of the depth: spots and detrending move even a real planet's by this much


class Measurement(NamedTuple):
    """A fitted signal, and the data that it was fitted to."""

    series: Series
    template_fit: Fit  # the search's own shape, for which false-alarm rates are known
    fit: Fit
    events: Events
    residuals: Series  # the residuals from the fit
    noise: Noise
    filtered: Series  # the residuals as a matched filter sees them, with any secondary eclipse still in it
    share: Floats | float = 1.0  # of each point's weight against white noise, what the star leaves to these series

    @property
    def red_noise_beta(self) -> float:
        """For errors and limits, which a lucky run of quiet noise must not tighten."""
        return max(self.noise.factor, 1.0)


def measure(series: Series, template: Template, star: Star, start: Ephemeris) -> Measurement:
    fitter = Fitter(series)
    template_fit = fitter.settle(template._shape, start)
    return measure_fit(series, template_fit, free_shape(fitter.refine, template_fit, template, star))


def free_shape(refine: Refine, template_fit: Fit, template: Template, star: Star) -> Fit:
    """The fit of a planet of any size and path, if the template is a planet's."""
    if not (template._limb_darkening and template_fit.delta_chi2 > 0):
        return template_fit
    density = Density(star.density, density_margin(star)) if is_known(star) else None
    return fit_planet(refine, template_fit, template._limb_darkening, density)


def measure_fit(series: Series, template_fit: Fit, fit: Fit) -> Measurement:
    model = fit.baseline + fit.dimming(series.time, series.exposure)
    residuals = series._replace(residual=series.residual - model)
    noise = NoiseMeter(residuals).at(template_fit.ephemeris.duration)
    return Measurement(series, template_fit, fit, measure_events(series, fit), residuals, noise, residuals)


def odd_even(events: Events, red_noise_beta: float) -> tuple[tuple[float, float], tuple[float, float], float]:
    """Depth and error of the odd and the even events, the first well-observed one being even, and their mismatch.

    The mismatch allows for events that scatter more than their errors say.
    """
    is_odd, seen = (events.number - events.number[events.first_seen]) % 2 == 1, events.observed
    (odd, odd_error), (even, even_error) = events.mean_depth(is_odd), events.mean_depth(~is_odd)
    odd_error, even_error = odd_error * red_noise_beta, even_error * red_noise_beta
    misfit = np.sum((events.weight * (events.depth - np.where(is_odd, odd, even)) ** 2)[seen]) / red_noise_beta**2
    excess = np.sqrt(max((misfit + 2) / max(seen.sum(), 1), 1.0))
    error = np.hypot(excess * np.hypot(odd_error, even_error), _DEPTH_JITTER * (odd + even) / 2)
    return (odd, odd_error), (even, even_error), float(abs(odd - even) / error)
