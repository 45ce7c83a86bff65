"""Does the period match one of the instrument?"""

from ...data.mission import GROUND, K2, KEPLER, TESS, THRUSTER_PERIOD
from ..check import FALSE_ALARM, Outcome
from ..evidence import STRONG_EVENT, Evidence

NAME = "spacecraft period"
_FIRING_JITTER = 0.01  # days: half a cadence
_DAY = 0.9986  # midway between the solar and the sidereal
# The period in days, how closely a signal must match it, and its cause.
_INSTRUMENTAL_PERIODS = {
    K2: [(THRUSTER_PERIOD * multiple, 0.002, "K2's thruster firings") for multiple in (1, 2, 4, 8)],
    KEPLER: [(2.98, 0.003, "Kepler's momentum dumps"), (372.5, 0.02, "Kepler's orbit")],
    TESS: [(13.7, 0.015, "TESS's orbit")],
    GROUND: [(_DAY * multiple, 0.003, "the Earth's day") for multiple in (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3)],
}
_BEYOND_SYSTEMATICS = 25.0  # S/N above which, for a dip of many cadences, a match is only a caution


def judge(evidence: Evidence) -> Outcome | None:
    missions = evidence.observations.missions
    cycles = [cycle for mission in missions for cycle in _INSTRUMENTAL_PERIODS[mission]]
    if not cycles or not evidence.is_periodic:
        return None
    period, series = evidence.ephemeris.period, evidence.measurement.series
    is_resolved = evidence.ephemeris.duration > 2 * series.typical_exposure
    if K2 in missions and not is_resolved:  # bad cadences can join up at any multiple
        cycles.append(
            (
                THRUSTER_PERIOD * max(round(period / THRUSTER_PERIOD), 1),
                _FIRING_JITTER / series.span,
                "K2's thruster firings",
            )
        )
    known, tolerance, cause = min(cycles, key=lambda cycle: abs(period / cycle[0] - 1) / cycle[1])
    distance = abs(period / known - 1)
    message = "The period matches no known period of the instrument."
    if distance <= tolerance:
        message = f"The period matches one of {cause} ({known:.4g} d)."
    # What TESS's orbit does to the flux, it does beside the gaps at perigee.
    is_beyond = evidence.snr > _BEYOND_SYSTEMATICS or (
        TESS in missions and evidence.snr_of(evidence.flanked) > STRONG_EVENT
    )
    is_beyond &= K2 not in missions or known > 3 * THRUSTER_PERIOD  # raw flux's sawtooth is as strong as any eclipse
    verdict = None if is_resolved and is_beyond else FALSE_ALARM
    return Outcome(distance, tolerance, distance > tolerance, message, verdict, decides=True)
