"""A cosmic ray or a pointing jump makes the flux change at once. A transit is even."""

from ...inference.comparison import Hypothesis
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "symmetry"


def judge(evidence: Evidence) -> Outcome | None:
    return evidence.against(
        {Hypothesis.DROP},
        "The dip is as even as a transit.",
        "The flux changes at once and recovers slowly, or not at all.",
        FALSE_ALARM,
    )
