"""What a saved search must hold beyond the right types: compiled code trusts these lengths and orders."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...posterior.quantities import kind_of
from . import schema
from .record import time_from

_OF_EVERY_PLANET = ("period", "transit_time", "rp_rs", "impact", "duration")


def validated(record: Any) -> schema.Search:
    """A ValueError names whatever does not fit the schema, or is unsound."""
    try:
        search = schema.Search.model_validate(record)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "its record"
        if first["type"] == "extra_forbidden":
            raise ValueError(f"it has the unknown field {where}, unless a newer tls_lk wrote it") from error
        raise ValueError(f"{where} is wrong ({first['msg']})") from error
    _check_all(search, search)
    return search


def _check_all(value: Any, search: schema.Search) -> None:
    if isinstance(value, schema.Part):
        _check(value, search)
        value = tuple(vars(value).values())
    for part in value if isinstance(value, tuple) else ():
        _check_all(part, search)


def _check(part: schema.Part, search: schema.Search) -> None:
    match part:
        case schema.Ephemeris(period=period, epoch=epoch, duration=duration):
            _require(period > 0 and np.isfinite(epoch) and 0 <= duration < np.inf, f"{part} is not an ephemeris")
        case schema.TTVs(times=times, o_minus_c=o_minus_c):
            _require(len(times) == len(o_minus_c) > 0, "its TTVs do not fit their times")
        case schema.Shape(dimming=dimming, area=area):
            _require(dimming.shape == area.shape == (schema.SHAPE_LENGTH,), "a shape has the wrong length")
            _require(np.abs(dimming).max() == 1, "a shape's extreme is not 1")
        case schema.Periodogram():
            _require(_are_columns(*_arrays(part)), "a periodogram does not fit its periods")
        case schema.Observations(photometry=data, columns=columns, regressors=regressors):
            values = (column for regressor in regressors for column in regressor.values)
            _require(_are_columns(data.rows, *values), "its regressors do not fit its flux")
            _require(0 <= data.scale.dilution < 1, f"a dilution cannot be {data.scale.dilution}")
            _require(_are_columns(data.rows, *columns.values()), "its extra columns do not fit its flux")
        case schema.Photometry(rows=rows, time=time, exposure=exposure, flux=flux):
            is_whole = _are_columns(time, exposure) and _are_columns(rows, flux, part.error)
            _require(is_whole and 0 <= rows.min() <= rows.max() < time.size, "its times do not fit its flux")
            _require(np.isfinite([time[rows], exposure[rows], flux]).all(), "its data are not finite")
            _require((np.diff(time[rows]) >= 0).all(), "its data are not in the order of time")
        case schema.AllowedPeriods(period=period, weight=weight):
            is_sound = _are_columns(*_arrays(part)) and period.min() > 0 and weight.min() > 0
            _require(is_sound, "its allowed periods are wrong")
        case schema.PixelCheck(transit_times=times, duration=duration):
            _require(
                times.ndim == 1 and (np.diff(times) > 0).all() and duration > 0, "a pixel check's events are wrong"
            )
            _require_places([part.difference_image], search, "difference_images")
        case schema.FoldedFit():
            _require(_are_columns(*_arrays(part)), "a posterior's fit does not match its points")
        case schema.Posterior(samples=samples, suffixes=suffixes):
            names, draws = {each.name for each in samples}, [each.values for each in samples]
            needed = {kind + suffix for kind in _OF_EVERY_PLANET for suffix in suffixes}
            is_whole = 0 < len(suffixes) == len(part.basis) and needed <= names and all(map(kind_of, names))
            _require(is_whole and _are_columns(*draws), "a posterior lacks some of its samples")
            _require(draws[0].size % part.walkers == 0 and np.isfinite(draws).all(), "a posterior is damaged")
        case schema.Clock():
            time_from(part.jd1, part.jd2, part.format, part.scale)  # refuses an unknown format or scale
        case schema.Detrending(window=window):
            _require(window is None or 0 < window < np.inf, f"a detrending window cannot be {window}")
        case schema.Scan():
            _require_places([part.settings], search, "settings")
            _require_places(part.cleaning.subtracted, search, "dips")
        case schema.Detection():
            _require_places([part.scan], search, "scans")
            _require_places(part.subtracted, search, "dips")
            _require_places([part.difference_image], search, "difference_images")
        case schema.State(detections=detections, decisions=decisions):
            _require(len({each.key for each in detections}) == len(detections), "two detections share a key")
            _require(set(decisions.values()) <= {"accepted", "rejected"}, "a decision is not accepted or rejected")
            _require_places([part.settings], search, "settings")
            _require_places([part.last_scan], search, "scans")


def _arrays(part: schema.Part) -> list[np.ndarray]:
    return [value for _, value in part if isinstance(value, np.ndarray)]


def _are_columns(first: np.ndarray, *others: np.ndarray) -> bool:
    return first.ndim == 1 and first.size > 0 and all(other.shape == first.shape for other in others)


def _require_places(places: Iterable[int | None], search: schema.Search, name: str) -> None:
    for place in places:
        _require(place is None or place < len(getattr(search, name)), f"it lacks {name}.{place}")


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)
