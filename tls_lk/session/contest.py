"""A candidate and one of its alternatives, each as a model of the same points."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Ephemeris, Floats, Series
from ..engine.sinusoid import fit_sinusoid
from ..inference.comparison import GLITCHES, ORBITS, Alternative, Hypothesis
from ..search.detection import Detection
from ..signals.glitches import recoveries, smooth_dips, steps
from . import views
from .snapshot import Snapshot
from .steps import adopt

_GLITCH_REACH = 4.0  # durations on either side of the event
_STAR_HARMONICS = 3


class Contest(NamedTuple):
    detection: Detection
    row: int  # of its alternatives
    series: Series
    own: Floats  # the dimming at each of those points
    rival: Floats
    orbit: Ephemeris  # the rival's if it has one, or else the candidate's

    @property
    def alternative(self) -> Alternative:
        return self.detection.candidate._alternatives[self.row]


def contest(snapshot: Snapshot, detection: Detection, row: int) -> Contest:
    series, fit = views.alone(snapshot.observations, snapshot.state, detection), detection.fit
    (hypothesis, period, _), orbit = detection.candidate._alternatives[row], fit.ephemeris
    if hypothesis in ORBITS or hypothesis in (Hypothesis.SINGLE, Hypothesis.PERIODIC_GLITCH):
        other = adopt(snapshot.observations, snapshot.state, detection, row)
        rival = _dimming(other, series)
        orbit = other.fit.ephemeris if np.isfinite(period) else orbit
    elif hypothesis is Hypothesis.STAR:
        rival = fit_sinusoid(series, period, _STAR_HARMONICS).at(series.time)
    elif hypothesis in GLITCHES:
        events = snapshot.close_up(detection).events
        rival = _glitch(series, hypothesis, float(events.centre[events.snr.argmax()]), orbit.duration)
    else:
        rival = np.zeros(series.time.size)
    return Contest(detection, row, series, _dimming(detection, series), rival, orbit)


def _dimming(detection: Detection, series: Series) -> Floats:
    return np.sum(
        [dip.dimming(series.time, series.exposure) for dip in detection.subtracted or (detection.fit,)], axis=0
    )


def _glitch(series: Series, hypothesis: Hypothesis, centre: float, duration: float) -> Floats:
    """The best shape of its kind for the strongest event. The other events are then noise."""
    place, model = (series.time - centre) / np.hypot(duration, series.typical_exposure), np.zeros(series.time.size)
    rows = np.flatnonzero(np.abs(place) < _GLITCH_REACH)
    if not np.any(np.abs(near := place[rows]) < 0.4):
        return model
    if hypothesis is Hypothesis.SPIKE:
        shapes = (np.arange(rows.size) == np.flatnonzero(np.abs(near) < 1)[:, None]).astype(np.float64)
    elif hypothesis is Hypothesis.LONE_DIPS:
        shapes = np.vstack([smooth_dips(near, are_even=True), smooth_dips(near, are_even=False)])
    else:
        shapes = np.vstack([recoveries(near), recoveries(-near), steps(near)])
    signal, weight = shapes @ (series.residual * series.weight)[rows], shapes**2 @ series.weight[rows] + 1e-300
    best = int(np.argmax(signal / np.sqrt(weight)))
    model[rows] = shapes[best] * signal[best] / weight[best]
    return model
