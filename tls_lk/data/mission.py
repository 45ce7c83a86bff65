"""Which telescope took a light curve. Nothing else in the package guesses that."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine.arrays import Integers
from ..physics.limb_darkening import Band
from .photometry import Photometry
from .segments import is_sparse

KEPLER, K2, TESS, GROUND = "kepler", "k2", "tess", "ground"
SECTOR_DAYS = {KEPLER: 98.0, TESS: 29.0}  # the longest quarter and the longest sector
THRUSTER_PERIOD = 0.245164  # days: twelve of K2's long cadences

_KEPLER_CADENCES = np.array([29.4244, 0.98081]) / 1440
_CADENCE_TOLERANCE = 5e-4  # a few times the barycentric drift, and far from TESS's 30 minutes
_LONGEST_K2_CAMPAIGN = 100.0  # days, rounded up
_SHORTEST_TESS_SECTOR = 20.0  # days, rounded down
_SHORTEST_TESS_SEGMENT = 4.0  # days between downlinks, on average
_FEWEST_NIGHTS = 4
_LONGEST_NIGHT = 0.5  # days


def named_mission(meta: Mapping[str, Any]) -> str | None:
    """The mission that the header names. The telescope "Kepler" names none, since K2 used it too."""
    if "tess" in f"{meta.get('MISSION')} {meta.get('TELESCOP')}".lower():
        return TESS
    mission = str(meta.get("MISSION")).lower()
    return mission if mission in (KEPLER, K2, GROUND) else None


def band_of(meta: Mapping[str, Any]) -> Band:
    return "tess" if named_mission(meta) == TESS else "kepler"


def possible_missions(meta: Mapping[str, Any], photometry: Photometry, segment: Integers) -> tuple[str, ...]:
    """From the header or else from the cadence, which Kepler and K2 share."""
    if named := named_mission(meta):
        return (named,)
    if is_sparse(photometry.time):
        return (GROUND,)
    span, gaps = float(np.ptp(photometry.time)), int(segment[-1])
    if np.abs(np.median(photometry.exposure) / _KEPLER_CADENCES - 1).min() < _CADENCE_TOLERANCE:
        return (KEPLER,) if span > _LONGEST_K2_CAMPAIGN else (K2, KEPLER)
    if photometry.clock.format == "btjd" and span > max(_SHORTEST_TESS_SECTOR, _SHORTEST_TESS_SEGMENT * gaps):
        return (TESS,)
    return (GROUND,) if gaps + 1 >= _FEWEST_NIGHTS and photometry.exposure.sum() < _LONGEST_NIGHT * gaps else ()
