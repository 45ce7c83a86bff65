"""The statistics dictionary of a periodogram: the keys of astropy's box search, and the paper's."""

from dataclasses import fields
from typing import Any

import astropy.units as u
import numpy as np

from ..engine.fit import Fitter
from ..engine.sinusoid import fit_sinusoid
from ..fitting.measurement import Measurement, odd_even
from ..results.candidate import Candidate
from ..results.shown import declarations


def statistics(measurement: Measurement, candidate: Candidate, epoch_is_given: bool = False) -> dict[str, Any]:
    """As in astropy, the transit at a given epoch is even."""
    fit, events = measurement.fit, measurement.events
    period, epoch = fit.ephemeris[:2]
    fitter = Fitter(measurement.series)
    odd, even, _ = odd_even(events, measurement.red_noise_beta)
    if epoch_is_given and events.number[events.first_seen] % 2:
        odd, even = even, odd
    half = fitter.at(fit.shape, fit.ephemeris._replace(period=period / 2))
    # astropy looks for a secondary eclipse half a period on, with the transits left out.
    shifted = fit.ephemeris._replace(epoch=epoch + period / 2)
    template = fit.shape.sample(shifted, measurement.series.time, measurement.series.exposure)
    weight = float(np.sum(measurement.series.weight * template**2))
    product = float(np.sum(measurement.series.weight * template * measurement.residuals.residual))
    sinusoid = fit_sinusoid(measurement.series, period)

    def pair(depth: float, error: float) -> tuple[u.Quantity, u.Quantity]:
        return u.Quantity(fit.shape.sign * depth), u.Quantity(error)

    fitted = [field.name for field in fields(Candidate) if field.name not in ("verdict", "checks")]
    names = [name for name in fitted if not name.startswith("_")] + [each.name for each in declarations(Candidate)]
    return {name: getattr(candidate, name) for name in names} | {
        "empty_transit_count": candidate.empty_transit_count,
        "per_transit_log_likelihood": fit.depth * (events.signal - fit.depth * events.weight / 2),
        "depth": pair(fit.depth, candidate.depth_error),
        "depth_odd": pair(*odd),
        "depth_even": pair(*even),
        "depth_half": pair(half.depth, half.errors.depth),
        "depth_phased": pair(product / weight, weight**-0.5) if weight else pair(0.0, np.inf),
        "harmonic_amplitude": u.Quantity(sinusoid.amplitude),
        "harmonic_delta_log_likelihood": u.Quantity((sinusoid.delta_chi2 - fit.delta_chi2) / 2),
    }
