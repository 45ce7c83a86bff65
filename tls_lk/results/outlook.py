"""A candidate's likely periods and coming transits as tables, from the arguments that users give."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import SkyCoord
from astropy.table import QTable

from ..common.spelling import spelled
from ..common.units import is_date
from ..data.barycentre import EARTH, MIXED, Correction, place_of
from ..data.clock import Clock, has_calendar, is_barycentric
from ..engine.arrays import Floats
from ..fitting.aliases import AllowedPeriods
from ..followup.prediction import Forecast

_LEAST_PROBABILITY = 1e-6  # of a single transit's range of periods that is still listed
_YEARLY = 2 * np.pi / 365.256  # radians a day
_TYPICAL_DELAY = 499.0 / 86400 / np.sqrt(3)  # days: the light time of 1 au, along a direction at random


def period_table(allowed: AllowedPeriods, probability: Floats, is_range: bool) -> QTable:
    rows = probability > _LEAST_PROBABILITY if is_range else np.argsort(-probability, kind="stable")
    share = probability[rows] / probability[rows].sum()
    table = QTable({"period": allowed.period[rows] * u.day, "probability": share})
    table["period"].info.format, table["probability"].info.format = ".7g", ".3g"
    return table


def time_range(clock: Clock, meta: Mapping[str, Any], start: Any, end: Any, has_observer: bool) -> tuple[float, float]:
    """In the clock's days."""
    if (has_observer or any(isinstance(each, str) or is_date(each) for each in (start, end))) and not has_calendar(
        clock, meta
    ):
        raise ValueError(
            "This light curve's times have no known zero, so they fit no calendar and no observer. Give start and end "
            f"in its own numbers, or read the file again with {spelled('time_format')}."
        )
    first, last = clock.moment(start, "start"), clock.moment(end, "end")
    if first > last:
        raise ValueError(f"start and end must be one time each, with start first, not {start} and {end}.")
    return first, last


def allowing_for_light_time(
    forecast: Forecast, clock: Clock, meta: Mapping[str, Any], observed: Floats, star: SkyCoord | None
) -> tuple[Forecast, Clock]:
    """An ephemeris on a telescope's clock carries the Earth's motion during the `observed` transits along with it.

    The star's position takes that out. Without one, it widens the errors.
    """
    if is_barycentric(clock, meta) or not has_calendar(clock, meta):
        return forecast, clock

    def carried(delay: Floats) -> Floats:
        return np.asarray(np.polyval(np.polyfit(observed, delay, min(observed.size - 1, 1)), forecast.time))

    place = place_of(clock.format, clock.scale, meta)
    if star is not None and place != MIXED:
        correction = Correction(place, clock.scale, star.icrs.ra.deg, star.icrs.dec.deg)
        shift = carried(correction.days(clock.jd1 + clock.jd2 + observed))
        return forecast._replace(time=forecast.time + shift), replace(clock, scale="tdb")
    if place in (EARTH, MIXED):
        misses = (carried(wave(_YEARLY * observed)) - wave(_YEARLY * forecast.time) for wave in (np.cos, np.sin))
        forecast = forecast._replace(error=np.hypot(forecast.error, _TYPICAL_DELAY * np.hypot(*misses)))
    return forecast, clock


def transit_table(forecast: Forecast, duration: float, clock: Clock) -> QTable:
    table = QTable()
    table["time"], table["time_error"] = clock.time(forecast.time), forecast.error * u.day
    table["ingress"], table["egress"] = (clock.time(forecast.time + side * duration / 2) for side in (-1, 1))
    table["probability"], table["period"] = forecast.probability, forecast.period * u.day
    table["time_error"].info.format, table["probability"].info.format, table["period"].info.format = ".2g", ".3g", ".6g"
    return table


def position_of(meta: Mapping[str, Any], coordinates: Any) -> SkyCoord:
    if isinstance(coordinates, SkyCoord) and coordinates.isscalar:
        return coordinates
    if coordinates is not None:
        raise TypeError(f"coordinates must be one astropy SkyCoord, not {coordinates!r}.")
    try:
        return SkyCoord(float(meta["RA_OBJ"]), float(meta["DEC_OBJ"]), unit="deg")
    except (KeyError, ValueError) as error:
        raise ValueError(
            "The light curve does not say where the star is (RA_OBJ and DEC_OBJ, in degrees). "
            "Pass coordinates=SkyCoord(ra, dec, unit='deg')."
        ) from error
