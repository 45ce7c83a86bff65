"""A caution for a verdict that only just won."""

from ..check import Outcome, verdict_of
from ..evidence import Evidence

NAME = "near tie"
_CLOSE = 0.1  # probability: the priors are round numbers, and hardly better than a factor of ten


def judge(evidence: Evidence) -> Outcome | None:
    own = verdict_of(evidence.winner, evidence.is_periodic)
    shares: dict[str, float] = {}
    for row in evidence.alternatives:
        if (verdict := verdict_of(row.hypothesis, evidence.is_periodic)) != own:
            shares[verdict] = shares.get(verdict, 0.0) + row.probability
    second, share = max(shares.items(), key=lambda pair: pair[1], default=("", 0.0))
    message = "No other verdict comes close."
    if share >= _CLOSE:
        message = f'This is a near tie: the verdict "{second}" has a probability of {share:.0%}.'
    return Outcome(share, _CLOSE, share < _CLOSE, message, None)
