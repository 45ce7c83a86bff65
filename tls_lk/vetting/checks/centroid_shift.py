"""Does the light move as if the dip came from a neighbour?"""

import numpy as np

from ..check import BINARY, Outcome
from ..columns import SURE, change_in_transit
from ..evidence import Evidence

NAME = "centroid shift"
_FURTHEST_SOURCE = 1.0  # pixels


def judge(evidence: Evidence) -> Outcome | None:
    columns, depth = evidence.observations.columns, evidence.fit.depth
    if "centroid_col" not in columns or "centroid_row" not in columns or depth <= 0:
        return None
    shifts = [change_in_transit(evidence, columns[name]) for name in ("centroid_col", "centroid_row")]
    # When a source d pixels from the centroid loses a share f of the light, the centroid moves by f × d.
    offset = float(np.linalg.norm([max(abs(shift) - SURE * error, 0.0) for shift, error in shifts])) / depth
    message = "The centroid does not move away from the star in transit."
    if offset >= _FURTHEST_SOURCE:
        message = f"The centroid moves in transit, as if the dip came from a star {offset:.1f} pixels or more away."
    return Outcome(offset, _FURTHEST_SOURCE, offset < _FURTHEST_SOURCE, message, BINARY, decides=True)
