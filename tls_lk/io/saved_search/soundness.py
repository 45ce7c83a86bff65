"""What a saved search must hold beyond the right types: compiled code trusts these lengths and orders."""

from typing import Any

import numpy as np

from ...data.clock import Clock
from ...data.observations import Observations
from ...data.photometry import Photometry
from ...engine.arrays import Ephemeris
from ...engine.shapes import POSITIONS, Shape
from ...fitting.aliases import AllowedPeriods
from ...periodogram.period_scan import PeriodScan
from ...search.pixel_checks import PixelCheck
from ...search.state import State
from ...variability.detrending import Detrending


def check_soundness(value: Any) -> None:
    """Of one object, without its parts. A ValueError names the fault."""
    match value:
        case Ephemeris(period=period, epoch=epoch, duration=duration):
            _require(period > 0 and np.isfinite(epoch) and 0 <= duration < np.inf, f"{value} is not an ephemeris")
        case Shape(dimming=dimming, area=area):
            _require(dimming.shape == area.shape == POSITIONS.shape, "a shape has the wrong length")
            _require(np.abs(dimming).max() == 1, "a shape's extreme is not 1")
        case PeriodScan(grid=grid, cells=cells):
            _require(_are_columns(*grid, *cells), "a spectrum does not fit its grid")
        case Observations(photometry=data, columns=columns):
            _require(_are_columns(data.rows, *columns.values()), "its extra columns do not fit its flux")
        case Photometry(rows=rows, all_time=time):
            is_whole = _are_columns(time, value.all_exposure) and _are_columns(rows, value.flux, value.error)
            _require(is_whole and 0 <= rows.min() <= rows.max() < time.size, "its times do not fit its flux")
            _require(np.isfinite([value.time, value.exposure, value.flux]).all(), "its data are not finite")
            _require((np.diff(value.time) >= 0).all(), "its data are not in the order of time")
        case AllowedPeriods(period=period, weight=weight):
            _require(_are_columns(*value) and period.min() > 0 and weight.min() > 0, "its allowed periods are wrong")
        case PixelCheck(events=events, duration=duration):
            _require(
                events.ndim == 1 and (np.diff(events) > 0).all() and duration > 0, "a pixel check's events are wrong"
            )
        case Clock():
            value.time(0.0)  # refuses an unknown format or scale
        case Detrending(window=window):
            _require(window is None or 0 < window < np.inf, f"a detrending window cannot be {window}")
        case State(detections=detections, decisions=decisions):
            _require(len({each.key for each in detections}) == len(detections), "two detections share a key")
            _require(set(decisions.values()) <= {"accepted", "rejected"}, "a decision is not accepted or rejected")


def _are_columns(first: np.ndarray, *others: np.ndarray) -> bool:
    return first.ndim == 1 and first.size > 0 and all(other.shape == first.shape for other in others)


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)
