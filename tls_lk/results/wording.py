"""A candidate in words, for text, HTML, figures and the inspector alike."""

from ..common.tables import Rows
from ..data.clock import Clock
from ..posterior.draws import Draws
from ..posterior.wording import estimate_text
from . import rows
from .candidate import Candidate
from .shown import declarations


def period_text(candidate: Candidate) -> str:
    """With a question mark if other periods fit too."""
    if candidate.period is None:
        return "one event"
    return f"{candidate.period.value:.5g} d{'?' * bool(candidate.aliases.size)}"


def odd_even_text(candidate: Candidate) -> str:
    return f"{candidate.odd_even_mismatch:.1f}σ apart"


def candidate_rows(candidate: Candidate) -> Rows:
    """A label and a text for everything that `Candidate` declares for its card."""
    return candidate._rows()


def rows_with_posterior(candidate: Candidate, found: tuple[Draws, int] | None, clock: Clock) -> Rows:
    """The card's, with a posterior's numbers in place of the quick fit's, if it has converged."""
    if not found or not found[0].is_converged:
        return candidate_rows(candidate)
    texts = {kind: estimate_text(found[0], clock, name) for kind, name in found[0].of_planet(found[1]).items()}
    if candidate.period is None or candidate.aliases.size:  # the card says which periods are allowed
        del texts["period"]
    if "u1" in texts:
        texts["limb_darkening"] = f"{texts['u1']}, {texts['u2']}"
    texts["semi_major_axis"] = ", ".join(
        texts[name] for name in ("semi_major_axis", "equilibrium_temperature") if name in texts
    )
    by_row = {shown.row: texts.get(name) for name, _, shown in declarations(Candidate)}
    own = [
        (row, by_row.get(row) or text)
        for row, text in candidate_rows(candidate)
        if row != "Limb darkening" or "u1" in texts
    ]
    return [("Numbers", "from the posterior"), *own]


def failed_check_rows(candidate: Candidate) -> Rows:
    return rows.failed_checks(candidate.checks)
