"""Could noise alone have made the signal?"""

from ...common.wording import probability_text
from ...inference.comparison import Hypothesis
from ...periodogram.false_alarm import SURE_BELOW
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "red noise"


def judge(evidence: Evidence) -> Outcome | None:
    probability, passed = evidence.probability, evidence.winner is not Hypothesis.NOISE
    message = (
        f"The S/N against red noise is {evidence.snr:.1f}, and noise and glitches give such a signal "
        f"with a probability of {probability_text(probability)}."
    )
    limit = max(SURE_BELOW, probability) if passed else min(SURE_BELOW, probability)
    return Outcome(probability, limit, passed, message.replace("of below", "below"), FALSE_ALARM)
