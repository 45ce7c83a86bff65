"""Does the signal come from the edges of gaps?"""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "gaps"


def judge(evidence: Evidence) -> Outcome | None:
    return evidence.against(
        {Hypothesis.RAMP},
        "The signal does not come from the edges of gaps.",
        "The signal comes from the edges of gaps in the data, where ramps are common.",
        FALSE_ALARM,
    )
