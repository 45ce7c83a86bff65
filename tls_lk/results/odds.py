"""Why a candidate has its verdict, in words: its nearest rivals, and the limits of the checks that it fails."""

from typing import NamedTuple

import numpy as np

from ..inference.comparison import Alternative
from ..vetting.check import Check, verdict_of
from .candidate import Candidate

_SAME_PERIOD = 2e-3  # relative
_LONGEST_ODDS = 1e6


class Contender(NamedTuple):
    row: int  # of the candidate's alternatives
    name: str
    odds: str


def contenders(candidate: Candidate) -> list[Contender]:
    """The alternatives that would change its verdict or its period, the likeliest first."""
    rows = list(enumerate(candidate._alternatives))
    own = sum(each.probability for _, each in rows if _agrees(candidate, each))
    return [
        Contender(row, name_of(each), _odds_text(own, each.probability))
        for row, each in rows[: len(candidate.alternatives)]
        if not _agrees(candidate, each)
    ]


def name_of(alternative: Alternative) -> str:
    return alternative.hypothesis.value + f" at {alternative.period:.4g} d" * bool(np.isfinite(alternative.period))


def limit_text(check: Check) -> str:
    """For a check that failed, and so lies on the wrong side of its limit."""
    side = "below" if check.value >= check.threshold else "above"
    return f"{_short(check.value)}; it should be {side} {_short(check.threshold)}"


def _agrees(candidate: Candidate, alternative: Alternative) -> bool:
    period = np.inf if candidate.period is None else candidate.period.value
    is_same = np.isinf(alternative.period) or abs(period / alternative.period - 1) < _SAME_PERIOD
    return is_same and verdict_of(alternative.hypothesis, candidate.period is not None) == candidate.verdict


def _odds_text(own: float, rival: float) -> str:
    ratio = max(own, rival) / (min(own, rival) + 1e-300)
    text = "over a million" if ratio > _LONGEST_ODDS else f"{float(f'{ratio:.2g}'):,g}"
    return f"{text} times {'less likely' if own >= rival else 'as likely'}"


def _short(number: float) -> str:
    if 100 <= abs(number) < 1e6:
        return f"{number:.0f}"
    return f"{number:.3g}" if 0.01 <= abs(number) < 100 else f"{number:.1g}"
