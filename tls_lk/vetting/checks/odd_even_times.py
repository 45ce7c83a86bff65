"""Two like stars on a slightly eccentric orbit eclipse equally deeply, but not at equal intervals or for as long."""

import numpy as np

from ...engine.arrays import Floats
from ...fitting.alternation import CLEAR_SIGMA, Alternation, alternation
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "odd and even times"
_NUDGE = 0.05  # of the duration, for the slopes
_TIME_FLOOR, _DURATION_FLOOR = 0.003, 0.015  # of the duration: spots move a real planet's events by this much


def judge(evidence: Evidence) -> Outcome | None:
    if not evidence.is_periodic or evidence.fit.delta_chi2 <= 0:
        return None
    time, duration = _alternation(evidence, 1, 0, _TIME_FLOOR), _alternation(evidence, 0, 1, _DURATION_FLOOR)
    if time is None or duration is None:
        return None
    worst = max(time, duration, key=lambda each: (each.is_clear, each.sigma))
    message = "Odd and even transits agree in time and duration."
    if worst.is_clear:
        how = "comes late" if worst is time else "lasts longer"
        message = (
            f"Every second event {how}, at {worst.sigma:.1f} sigma, as in an eccentric binary of twice the period."
        )
    return Outcome(worst.sigma, CLEAR_SIGMA, not worst.is_clear, message, BINARY)


def _alternation(evidence: Evidence, shift: float, stretch: float, floor: float) -> Alternation | None:
    """In each event's shift or stretch, from the slope of the model in it."""
    fit, ephemeris, residuals = evidence.fit, evidence.ephemeris, evidence.measurement.residuals
    near = ephemeris.covers(residuals.time, residuals.exposure, 1 + 2 * _NUDGE)
    time, residual, weight, exposure = (column[near] for column in residuals)
    number, row = np.unique(ephemeris.number(time), return_inverse=True)

    def moved(nudge: float) -> Floats:
        changed = ephemeris._replace(duration=ephemeris.duration + stretch * nudge)
        return fit.shape.sample(changed, time - shift * nudge, exposure)

    def total(values: Floats) -> Floats:
        return np.bincount(row, weight * values).astype(np.float64)

    nudge, shape = _NUDGE * ephemeris.duration, moved(0.0)
    slope = fit.depth * (moved(nudge) - moved(-nudge)) / (2 * nudge)
    # A difference in depth is another check's.
    slope -= shape * (total(slope * shape) / (total(shape**2) + 1e-300))[row]
    information = total(slope**2)
    kept = np.isin(number, evidence.events.number[evidence.flanked]) & (information > 0)
    error = np.hypot(information[kept] ** -0.5, floor * ephemeris.duration)
    return alternation(number[kept], total(slope * residual)[kept] / information[kept], error, has_trend=bool(shift))
