"""A candidate in words, for text, HTML, figures and the inspector alike."""

from ..common.tables import Rows
from . import rows
from .candidate import Candidate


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


def failed_check_rows(candidate: Candidate) -> Rows:
    return rows.failed_checks(candidate.checks)
