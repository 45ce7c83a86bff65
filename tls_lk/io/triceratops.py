"""A candidate in the form that TRICERATOPS reads (Giacalone et al. 2021, AJ 161, 24)."""

from typing import Any

import numpy as np

from ..data.dilution import target_share
from ..search.detection import Detection
from ..session.snapshot import Snapshot

_BINS, _REACH = 100, 1.5  # across so many durations on either side; its cost grows with the number of points


def triceratops_input(snapshot: Snapshot, detection: Detection) -> dict[str, Any]:
    candidate, view, ephemeris = detection.candidate, snapshot.overview, detection.fit.ephemeris
    offset, reach = ephemeris.offset(view.time), _REACH * ephemeris.duration
    kept = snapshot.rows_for(detection) & ~view.flares & (np.abs(offset) < reach)
    if not kept.any():
        raise ValueError("This candidate has no transit left in the data.")
    width, weight = 2 * reach / _BINS, view.weight[kept]
    group = np.unique((offset[kept] + reach) // width, return_inverse=True)[1]
    total = np.bincount(group, weight)
    time, flux = (np.bincount(group, weight * each[kept]) / total for each in (offset, view.flux / view.trend))
    if candidate.period is None:
        table = candidate.period_probabilities
        period = np.interp((0.025, 0.975), np.cumsum(table["probability"]), table["period"].value)
    else:
        period = float(candidate.period.value)
    exposure = float(np.median(snapshot.observations.photometry.exposure[kept]))
    return {
        "time": time,
        "flux_0": flux,
        "flux_err_0": float(np.sqrt(np.mean(1 / total)) * candidate._red_noise_beta),
        "P_orb": period,
        "exptime": float(np.hypot(exposure, width * (kept.sum() > total.size))),
        "dilution_corrected": target_share(snapshot.observations.meta) is not None,
    }
