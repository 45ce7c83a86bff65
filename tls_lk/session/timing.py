"""The time of each of a detection's events."""

from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable
from scipy.special import ndtr

from ..common.caching import cached_per_owner
from ..data.observations import Observations
from ..engine.arrays import Floats, Integers, TTVCurve
from ..fitting.event_times import EventTimer
from ..search.cleaning import Cleaning, likelihood_of, trained_star
from ..search.detection import Detection
from ..search.state import State
from ..search.ttvs import light_of
from ..signals.dips import widened

_HELD_OUT_DURATIONS = 2.0
_REACH = 1.0  # durations from the fitted time, within which an event is looked for
_LEAST_SNR = 2.5  # expected of an event; below it, noise within that reach makes a better dip as often as not
_MISSING_SIGMA = 3.5  # by which an event is too shallow, and at under half the depth, to be the transit
_SHARP = 0.02  # durations: an event timed this well is measured again from its own time
_WIDEST_ERROR = 0.5  # durations; beyond it the error says how far we looked, and nothing of the event


class EventTimes(NamedTuple):
    """One row for each observed event, in the clock's days. What could not be measured is NaN."""

    number: Integers  # cycles since the candidate's `transit_time`
    time: Floats
    error: Floats
    strict: Floats  # when a strict period puts it
    fitted: Floats  # when the fit does, with any timing variations
    depth: Floats
    depth_error: Floats

    @property
    def o_minus_c(self) -> Floats:
        return self.time - self.strict

    @property
    def snr(self) -> Floats:
        return self.depth / self.depth_error


def transit_times(observations: Observations, state: State, detection: Detection) -> EventTimes:
    """Other planets' transits are subtracted, so an event that overlaps one keeps its time."""
    return _transit_times(observations, state.cleaning(without=detection), detection)


def times_table(observations: Observations, state: State, detection: Detection) -> QTable:
    times = transit_times(observations, state, detection)
    is_timed = np.isfinite(times.time)
    time = observations.photometry.clock.time(np.where(is_timed, times.time, times.fitted))
    if not is_timed.all():
        time[~is_timed] = np.ma.masked
    return QTable(
        {
            "number": times.number,
            "time": time,
            "time_error": times.error * u.day,
            "o_minus_c": times.o_minus_c * u.day,
            "depth": detection.fit.shape.sign * times.depth,
            "snr": times.snr,
        }
    )


@cached_per_owner(32)
def _transit_times(observations: Observations, cleaning: Cleaning, detection: Detection) -> EventTimes:
    data, fit, ephemeris = observations.photometry, detection.fit, detection.fit.ephemeris
    star = trained_star(observations, cleaning, (widened(ephemeris, _HELD_OUT_DURATIONS),))
    light = light_of(likelihood_of(observations, cleaning, star, ephemeris.period))
    timer, reach = EventTimer(light, fit.shape, ephemeris), min(_REACH * ephemeris.duration, ephemeris.period / 3)
    first = timer.posterior(reach)
    is_sharp = first.variance < (_SHARP * ephemeris.duration) ** 2
    if np.isfinite(ephemeris.period) and is_sharp.any():
        strict = ephemeris._replace(ttvs=None).centre(timer.number)
        ttvs = TTVCurve(tuple(strict), tuple(timer.centre - strict + is_sharp * first.mean))
        timer = EventTimer(light, fit.shape, ephemeris._replace(ttvs=ttvs))

    posterior = timer.posterior(reach)
    lowest, low, middle, high, highest = (posterior.quantile(ndtr(sigma)) for sigma in (-3, -1, 0, 1, 3))
    # A second peak of the likelihood, too slight to show at one sigma, must not lie many errors away.
    error = np.maximum((high - low) / 2, np.maximum(highest - middle, middle - lowest) / 5)
    is_missing = timer.depths < np.minimum(timer.depth / 2, timer.depth - _MISSING_SIGMA * timer.depth_error)
    is_timed = (timer.depth > _LEAST_SNR * timer.depth_error) & ~is_missing & (error < _WIDEST_ERROR * reach)
    return EventTimes(
        timer.number - ephemeris.number(data.clock.days(detection.candidate.transit_time)),
        np.where(is_timed, timer.centre + middle, np.nan),
        np.where(is_timed, error, np.nan),
        ephemeris._replace(ttvs=None).centre(timer.number),
        ephemeris.centre(timer.number),
        timer.depths,
        timer.depth_error,
    )
