"""Does the dip rest on one or two points?"""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "bad cadence"


def judge(evidence: Evidence) -> Outcome | None:
    return evidence.against(
        {Hypothesis.SPIKE, Hypothesis.PERIODIC_GLITCH},
        "The dip does not rest on one cadence.",
        "The dip rests on one or a few bad cadences.",
        FALSE_ALARM,
    )
