"""A caution for a star that shares its aperture."""

from ...data.dilution import target_share
from ..check import Outcome
from ..evidence import Evidence

NAME = "dilution"
_LEAST_TARGET_SHARE = 0.8


def judge(evidence: Evidence) -> Outcome | None:
    if (share := target_share(evidence.observations.meta)) is not None:
        message = f"The star gives {share:.0%} of the light in the aperture"
        passed = share > _LEAST_TARGET_SHARE
        message += "." if passed else ", so the dip may be a neighbour's and its depth depends on the correction."
        return Outcome(share, _LEAST_TARGET_SHARE, passed, message, None)
    return None
