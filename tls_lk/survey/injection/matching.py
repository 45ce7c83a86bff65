"""Decide whether a search found the planet that was injected."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.clock import Clock
from ...engine.arrays import Ephemeris, Integers
from ...results.candidate import Candidate
from ...vetting.check import PLANET, SINGLE

# From the best to the worst.
OUTCOMES = RECOVERED, VETTED_OUT, WRONG_PERIOD, MISSED, UNOBSERVED = (
    "recovered",
    "vetted out",
    "wrong period",
    "missed",
    "unobserved",
)


def judge(
    candidates: Sequence[Candidate], truth: Ephemeris, observed: Integers, exposure: float, clock: Clock
) -> dict[str, Any]:
    """`observed` numbers the injected transits that hold data. The candidate that comes nearest is described."""
    outcomes = [_outcome(candidate, truth, observed, exposure, clock) for candidate in candidates]
    outcome = min(outcomes, key=OUTCOMES.index, default=MISSED if observed.size else UNOBSERVED)
    nearest = None if outcome in (MISSED, UNOBSERVED) else candidates[outcomes.index(outcome)]
    return {
        "recovered": outcome == RECOVERED,
        "outcome": outcome,
        "verdict": nearest.verdict if nearest else "",
        "found_period": nearest and nearest.period,
        "found_depth": nearest and nearest.depth,
        "found_snr_pink": nearest and nearest.snr_pink,
        "failed_checks": ", ".join(check.name for check in nearest.checks if not check.passed) if nearest else "",
    }


def _outcome(candidate: Candidate, truth: Ephemeris, observed: Integers, exposure: float, clock: Clock) -> str:
    width = truth.duration + exposure
    # Its strongest event, since that is the one which all of its aliases share.
    strongest = clock.days(candidate.transit_times)[candidate.snr_per_transit.argmax()]
    if np.abs(truth.centre(observed) - strongest).min() > width / 2:
        return MISSED
    if candidate.period is None:
        is_right = observed.size == 1
    else:
        periods = np.append(candidate.aliases.value, candidate.period.value)
        is_right = np.abs(periods - truth.period).min() * max(np.ptp(observed), 1) < width
    if not is_right:
        return WRONG_PERIOD
    return RECOVERED if candidate.verdict in (PLANET, SINGLE) else VETTED_OUT
