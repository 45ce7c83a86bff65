"""What a check reports, and the verdicts."""

from dataclasses import dataclass
from typing import NamedTuple

from ..inference.comparison import BINARIES, PLANETS, Hypothesis

PLANET = "planet candidate"
BINARY = "eclipsing binary"
SINGLE = "single transit"
VARIABILITY = "stellar variability"
FALSE_ALARM = "false alarm"


def verdict_of(hypothesis: Hypothesis, is_periodic: bool) -> str:
    """`is_periodic` is the fit's: a period is false if only one of its events is real."""
    if hypothesis in PLANETS | BINARIES:
        return PLANET if hypothesis in PLANETS else BINARY
    if hypothesis is Hypothesis.SINGLE and not is_periodic:
        return SINGLE
    return VARIABILITY if hypothesis is Hypothesis.STAR else FALSE_ALARM


@dataclass(frozen=True)
class Check:
    """One vetting test of a candidate.

    Attributes
    ----------
    name
        What was tested.
    value, threshold
        The measure, and the limit that it was held against.
    passed
        False if the measure speaks against a planet.
    message
        The outcome in one plain sentence.
    """

    name: str
    value: float
    threshold: float
    passed: bool
    message: str


class Outcome(NamedTuple):
    """What a module in `checks/` makes of the evidence."""

    value: float
    threshold: float
    passed: bool
    message: str
    meaning: str | None  # the verdict that a failure argues for; None for a caution
    decides: bool = False  # whether a failure gives that verdict: only if the check knows more than the flux

    def named(self, name: str) -> Check:
        return Check(name, float(self.value), float(self.threshold), bool(self.passed), self.message)


class Vetting(NamedTuple):
    verdict: str | None
    checks: tuple[Check, ...]


UNVETTED = Vetting(None, ())
