"""What a peak could be, and which of those it most likely is."""

from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..engine.arrays import Ephemeris
from ..engine.fit import Fit


class Hypothesis(Enum):
    """The values are the words that users see, and that saved searches hold."""

    PLANET = "planet"
    TTV_PLANET = "planet with TTVs"
    TWO_PLANETS = "two planets"
    ONE_ECLIPSE = "binary with one eclipse"
    TWO_ECLIPSES = "binary with two eclipses"
    SINGLE = "single transit"
    LONE_DIPS = "unrelated dips"
    SPIKE = "bad cadence"
    DROP = "sudden drop or step"
    RAMP = "ramp beside a gap"
    NOISE = "noise"
    PERIODIC_GLITCH = "periodic glitch"
    STAR = "stellar variability"
    KNOWN = "part of a known signal"


PLANETS = frozenset({Hypothesis.PLANET, Hypothesis.TTV_PLANET, Hypothesis.TWO_PLANETS})
BINARIES = frozenset({Hypothesis.ONE_ECLIPSE, Hypothesis.TWO_ECLIPSES})
ORBITS = PLANETS | BINARIES
GLITCHES = frozenset({Hypothesis.LONE_DIPS, Hypothesis.SPIKE, Hypothesis.DROP, Hypothesis.RAMP})
APERIODIC = GLITCHES | {Hypothesis.NOISE, Hypothesis.SINGLE}

_DOUBLING = 2.0  # in ln(evidence): a binary keeps the period at which it was found unless the data call for another


class Rival(NamedTuple):
    hypothesis: Hypothesis
    period: float  # infinite if it has none
    log_evidence: float  # with its prior, against noise and lone dips
    start: Ephemeris | None = None  # of its own fit, if that is not the one that the comparison began from
    second: Fit | None = None  # its secondary eclipse, or the other planet


class Alternative(NamedTuple):
    """A rival as a candidate keeps it."""

    hypothesis: Hypothesis
    period: float
    probability: float


def alternatives(rivals: list[Rival]) -> tuple[Alternative, ...]:
    """The likeliest first."""
    shares = softmax([rival.log_evidence for rival in rivals]).tolist()
    rows = (Alternative(rival.hypothesis, rival.period, share) for rival, share in zip(rivals, shares, strict=True))
    return tuple(sorted(rows, key=lambda row: -row.probability))


def probability_of(rows: Iterable[Alternative], hypotheses: Iterable[Hypothesis]) -> float:
    return sum(row.probability for row in rows if row.hypothesis in hypotheses)


def likeliest(rivals: list[Rival]) -> Rival:
    """Decided from the top down, so that rivals of one kind do not split its evidence."""

    def best_group(rivals: list[Rival], key: Callable[[Rival], Hashable]) -> list[Rival]:
        groups = [[rival for rival in rivals if key(rival) == each] for each in dict.fromkeys(map(key, rivals))]
        return max(groups, key=lambda group: np.logaddexp.reduce([rival.log_evidence for rival in group]))

    for families in ((ORBITS, APERIODIC), (PLANETS, BINARIES, GLITCHES | {Hypothesis.NOISE})):
        rivals = best_group(rivals, lambda rival, families=families: _family(rival.hypothesis, families))  # type: ignore[misc]
    return max(
        rivals,
        key=lambda rival: rival.log_evidence - _DOUBLING * (rival.hypothesis in BINARIES and rival.start is not None),
    )


def _family(hypothesis: Hypothesis, families: tuple[frozenset[Hypothesis], ...]) -> Hashable:
    return next((family for family in families if hypothesis in family), hypothesis)
