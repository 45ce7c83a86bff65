"""Two stars that graze each other make a V."""

from ...signals.populations import is_white_dwarf
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "V shape"
_MOST_GRAZING = 1.25  # Rp/Rs + b


def judge(evidence: Evidence) -> Outcome | None:
    fit = evidence.fit
    if fit.impact is None or fit.rp_rs is None or is_white_dwarf(evidence.settings.star):
        return None
    grazing = fit.rp_rs + fit.impact
    passed = grazing < _MOST_GRAZING
    message = "The dip is not sharply V-shaped." if passed else "The dip is V-shaped, as when two stars graze."
    return Outcome(grazing, _MOST_GRAZING, passed, message, BINARY)
