"""Does the background change in step with the dip?"""

from ...common.wording import depth_text
from ..check import FALSE_ALARM, Outcome
from ..columns import SURE, change_in_transit
from ..evidence import Evidence

NAME = "background"
_MOST_BACKGROUND_SHARE = 0.5  # of the depth


def judge(evidence: Evidence) -> Outcome | None:
    observations, depth = evidence.observations, evidence.fit.depth
    if "relative_background" not in observations.columns or depth <= 0:
        return None
    change, error = change_in_transit(evidence, observations.columns["relative_background"])
    share = max(abs(change) - SURE * error, 0.0) / depth
    message = "The background does not change enough in transit to explain the dip."
    if share >= _MOST_BACKGROUND_SHARE:
        message = f"The background changes by {depth_text(abs(change))} of the star's flux in transit, like the dip."
    return Outcome(share, _MOST_BACKGROUND_SHARE, share < _MOST_BACKGROUND_SHARE, message, FALSE_ALARM, decides=True)
