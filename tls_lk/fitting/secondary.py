"""Look for a second dip at any other phase."""

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.boxes import BoxFilter
from ..engine.fit import Fit

_CLEARANCE = 1.2  # durations from the primary, centre to centre
_MOST_PHASES = 200_000
# The shares of binaries on circular, nearly circular and any orbits, and how far two of them put a secondary from 0.5.
_ORBIT_SHARES, _PHASE_SCATTERS = (0.6, 0.25, 0.15), (1e-4, 0.02)


def phase_prior(phase: Floats | float, error: float) -> Floats:
    """The density of secondary eclipses at a phase that is measured with this error."""
    density = np.full(np.shape(phase), _ORBIT_SHARES[-1])
    for share, width in zip(_ORBIT_SHARES, np.hypot(_PHASE_SCATTERS, error), strict=False):
        density += share * np.exp(-(((phase - 0.5) / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width)
    return density


def best_other_phase(residual: Series, fit: Fit) -> Ephemeris | None:
    """The likeliest place for a secondary eclipse as long as the primary; None if the data cover too little."""
    period, epoch, duration, _ = fit.ephemeris
    if not np.isfinite(period):
        return None
    width = max(0.9 * duration, residual.typical_exposure)
    outside = ~fit.ephemeris.covers(residual.time, residual.exposure)
    phase = fit.ephemeris.offset(residual.time[outside]) % period
    order = np.argsort(phase)
    boxes = BoxFilter(Series(phase[order], *(column[outside][order] for column in residual[1:])))
    step = max(width / 6, period / _MOST_PHASES)
    reach = int(max(period / 2 - _CLEARANCE * max(duration, width), 0.0) / step)
    centres = period / 2 + step * np.arange(-reach, reach + 1)
    signal, weight = boxes.sums(centres, width)
    if not weight.any():
        return None
    height = np.maximum(fit.shape.sign * signal, 0.0) ** 2 / np.where(weight > 0, weight, np.inf)
    score = np.where(weight > 0, height / 2 + np.log(phase_prior(centres / period, step / period)), -np.inf)
    return fit.ephemeris._replace(epoch=epoch + float(centres[score.argmax()]))
