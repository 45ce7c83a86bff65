"""Taken together, do the size, the shape, the duration and any second eclipse suit a planet or a binary better?"""

from ...inference.comparison import BINARIES, ORBITS
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "planet or binary"


def judge(evidence: Evidence) -> Outcome | None:
    if evidence.winner not in ORBITS:
        return None
    return evidence.against(
        set(BINARIES),
        "Dips of this depth, shape and duration come from a planet more often than from a binary.",
        "Dips of this depth, shape and duration come from a binary more often than from a planet.",
        BINARY,
    )
