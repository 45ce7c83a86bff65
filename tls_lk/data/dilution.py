"""The share of a light curve's flux that is other stars'."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..common.options import FRACTION
from ..common.spelling import spelled
from ..common.warning import warn

DILUTION = "DILUTION"  # the key in `meta` for what has been taken out at the user's word
_RELATIVE_ERROR = 0.15  # of the other stars' light: about how far the missions' models of crowding are off
_NOTICEABLE = 0.02


def target_share(meta: Mapping[str, Any]) -> float | None:
    """Of the light in the aperture, by the header and the user."""
    shares = [_crowdsap(meta), 1 - meta[DILUTION] if meta.get(DILUTION) else None]
    return min((share for share in shares if share), default=None)


def _crowdsap(meta: Mapping[str, Any]) -> float | None:
    share = meta.get("CROWDSAP")
    return float(share) if isinstance(share, int | float | np.floating) and 0 < share <= 1 else None


def dilution_in(meta: Mapping[str, Any], given: Any = None) -> float:
    """What is still in the flux. The missions take it out of PDCSAP and leave it in SAP."""
    crowding, origin = 1 - (_crowdsap(meta) or 1.0), str(meta.get("FLUX_ORIGIN")).lower()
    if given is None:
        return crowding if origin == "sap_flux" else 0.0
    dilution = FRACTION.check(given, "dilution")
    if origin == "pdcsap_flux" and min(crowding, dilution) > _NOTICEABLE:
        warn(
            f"The pipeline has already taken {crowding:.0%} of this light out as other stars'. "
            f"{spelled('dilution', dilution)} is a share of what is left, so it should count only stars that it missed."
        )
    return float(dilution)


def depth_doubt(meta: Mapping[str, Any]) -> float:
    """The relative error that the other stars' light leaves in a corrected depth."""
    return _RELATIVE_ERROR * (1 - (target_share(meta) or 1.0))
