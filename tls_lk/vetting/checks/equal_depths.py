"""Are the events of one depth?"""

from ..check import Outcome
from ..evidence import Evidence

NAME = "equal depths"
_MOST_JITTER = 0.3  # of the depth: spots and the pipelines' corrections for crowding stay below this


def judge(evidence: Evidence) -> Outcome | None:
    if evidence.event_count < 3:
        return None
    passed = evidence.jitter < _MOST_JITTER
    message = "The events are of equal depth." if passed else "The events' depths vary widely, as for a dusty planet."
    return Outcome(evidence.jitter, _MOST_JITTER, passed, message, None)
