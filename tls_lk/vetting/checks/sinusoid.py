"""Do the star's own waves explain the dips?"""

from ...inference.comparison import Hypothesis
from ..check import VARIABILITY, Outcome
from ..evidence import Evidence

NAME = "sinusoid"


def judge(evidence: Evidence) -> Outcome | None:
    if not evidence.is_periodic:
        return None
    return evidence.against(
        {Hypothesis.STAR},
        "A transit fits better than the star's own waves.",
        "The star's own waves explain the dips better than a transit does.",
        VARIABILITY,
    )
