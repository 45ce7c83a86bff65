"""Is there a second eclipse, too deep for a planet?"""

from ...common.wording import depth_text
from ...inference.comparison import Hypothesis
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "secondary eclipse"
_CLEAR_SIGMA = 4.0


def judge(evidence: Evidence) -> Outcome | None:
    if (second := evidence.secondary) is None:
        return None
    sigma, own = second.delta_chi2**0.5 / evidence.measurement.noise.factor, evidence.ephemeris
    phase = (second.ephemeris.epoch - own.epoch) / own.period % 1
    where = f"A secondary eclipse of {depth_text(second.depth)} at phase {phase:.2f}"
    if evidence.has_secondary and evidence.winner is Hypothesis.TWO_ECLIPSES:
        return Outcome(
            sigma,
            min(_CLEAR_SIGMA, sigma),
            False,
            f"{where} is too deep for a planet's own or reflected light.",
            BINARY,
        )
    message = (
        f"{where} is shallow enough to be a hot planet's."
        if evidence.has_secondary
        else "There is no significant secondary eclipse at any phase."
    )
    return Outcome(sigma, _CLEAR_SIGMA, True, message, BINARY)
