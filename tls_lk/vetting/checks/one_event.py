"""Does the signal stand without its strongest event?"""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "one event"


def judge(evidence: Evidence) -> Outcome | None:
    if not evidence.is_periodic:
        return None
    return evidence.against(
        {Hypothesis.SINGLE},
        "The signal does not rest on one event.",
        "One event looks like a transit, and the others are not its repeats.",
        FALSE_ALARM,
    )
