"""Can an orbit around this star give the duration?"""

import numpy as np

from ...engine.orbit import JUPITER_RADIUS, transit_duration
from ...physics.star import density_margin, is_known
from ...signals.populations import is_white_dwarf
from ..check import BINARY, FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "duration"
_LONGEST, _SHORTEST = 2.0, 0.2  # of a central transit: an eccentric orbit can double it, a grazing one cut it far more
_LONGEST_DUTY_CYCLE = 0.25
_UNKNOWN_STAR_LEEWAY = 3.6  # from a late M dwarf to a subgiant


def judge(evidence: Evidence) -> Outcome | None:
    fit, star = evidence.fit, evidence.settings.star
    period, duration, error = (
        fit.ephemeris.period,
        fit.ephemeris.duration,
        evidence.red_noise_beta * fit.errors.duration,
    )
    if not evidence.is_periodic:
        # It did not repeat within its own stretch of data.
        time, segment = evidence.observations.photometry.time, evidence.observations.segment
        own = time[segment == segment[np.abs(time - fit.ephemeris.epoch).argmin()]]
        period = max(float(np.abs(own - fit.ephemeris.epoch).max()), 1.0)
    density, leeway = (star.density, density_margin(star) ** (1 / 3)) if is_known(star) else (1.0, _UNKNOWN_STAR_LEEWAY)
    central = float(transit_duration(period, density, fit.rp_rs or 0.0))
    giant = JUPITER_RADIUS / star.radius if is_white_dwarf(star) else 0.0
    longest, shortest = min(_LONGEST * leeway * (1 + giant), _LONGEST_DUTY_CYCLE * period / central), _SHORTEST / leeway
    if evidence.settings.minimum_duration:
        shortest = min(shortest, evidence.settings.minimum_duration / 2 / central)
    # A grazing fit leaves the duration loose, but never much below the template's.
    plain = evidence.measurement.template_fit
    at_least = max(duration - 2 * error, plain.ephemeris.duration - 2 * evidence.red_noise_beta * plain.errors.duration)
    ratio, whose = duration / central, "this star" if is_known(star) else "an ordinary star"
    if evidence.is_periodic and at_least / central > longest:
        message = f"The dip lasts {ratio:.1f} times as long as a central transit, too long for an orbit around {whose}."
        return Outcome(ratio, longest, False, message, BINARY)
    # The fit cannot tell apart durations within one exposure.
    if max(duration, evidence.measurement.series.typical_exposure) / central < shortest:
        message = f"The dip lasts only {ratio:.2f} of a central transit, too short for an orbit around {whose}."
        return Outcome(ratio, shortest, False, message, FALSE_ALARM)
    return Outcome(ratio, longest, True, f"The duration suits an orbit around {whose}.", FALSE_ALARM)
