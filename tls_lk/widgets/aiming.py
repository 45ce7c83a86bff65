"""Which dip a click on the light curve means. A transit is often narrower than a pixel."""

import numpy as np

from ..engine.arrays import make_series
from ..engine.boxes import BoxFilter
from ..search.detection import Detection
from ..session.snapshot import Snapshot

_DURATIONS = (0.03, 0.08, 0.2, 0.5)  # days
_LEAST_SNR = 4.5  # which noise seldom reaches within a few pixels


def dip_at(snapshot: Snapshot, days: float, reach: float) -> float | None:
    """The middle of the strongest dip within reach of this time, if one stands out."""
    view, exposure = snapshot.overview, snapshot.observations.photometry.exposure
    kept = ~(view.masked | view.flares | view.glitches)
    time, dimming = view.time[kept], (1 - view.flux / view.trend)[kept]
    if not (centres := time[np.abs(time - days) < reach]).size:
        return None
    boxes = BoxFilter(make_series(time, -dimming, view.weight[kept], exposure[kept]))
    sums = np.array([boxes.sums(centres, duration) for duration in _DURATIONS])
    snr = (sums[:, 0] / np.sqrt(sums[:, 1] + 1e-300)).max(axis=0)
    return float(centres[snr.argmax()]) if snr.max() > _LEAST_SNR else None


def owns(detection: Detection, days: float) -> bool:
    return any(window.covers(np.array([days]))[0] for window in detection.windows)
