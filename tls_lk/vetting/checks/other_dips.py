"""Among other dips like them, one event or a few in step prove nothing."""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "other dips"


def judge(evidence: Evidence) -> Outcome | None:
    return evidence.against(
        {Hypothesis.LONE_DIPS},
        "The events stand apart from the light curve's other dips.",
        "This light curve makes such dips by itself, and they keep no period.",
        FALSE_ALARM,
    )
