"""Is the dip only what the model of another signal has missed?"""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "known signal"


def judge(evidence: Evidence) -> Outcome | None:
    return evidence.against(
        {Hypothesis.KNOWN},
        "The dips do not belong to a signal that is known already.",
        "The dips lie on those of a known signal, or share its period.",
        FALSE_ALARM,
    )
