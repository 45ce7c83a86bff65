"""Join several files of one star. lightkurve's `stitch` drops columns that differ, and takes no magnitudes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from lightkurve import LightCurve

from ..common.spelling import spelled
from ..common.warning import warn
from ..engine.arrays import Floats
from .barycentre import BARYCENTRE, MIXED, SUN, place_of, position_in
from .cadence import cadence_classes, local_exposure
from .clock import Clock, plain
from .dilution import dilution_in
from .flux import flux_scale, measured_weights
from .observations import vetting_columns
from .one_star import check_one_star
from .products import MENDED
from .regressors import instrument_columns
from .screening import screen

_STAR_KEYS = ("RADIUS", "MASS", "LOGG", "TEFF")
_FEWEST_POINTS = 3  # to give a level and a scatter


def stitch(
    given: Mapping[str, LightCurve] | Iterable[LightCurve], kept: tuple[str, ...] = (), *, undilutes: bool = True
) -> LightCurve:
    """One curve of relative flux, in the time format of the first. A mapping's keys name the curves in messages.

    It has the columns that tell of the instrument and those in `kept`. Each curve loses its own dilution first.
    """
    curves: dict[str, LightCurve]
    curves = dict(given) if isinstance(given, Mapping) else {f"light curve {at}": lc for at, lc in enumerate(given)}
    if not curves:
        raise ValueError("There are no light curves to join. Check the list or the download.")
    if len(curves) == 1:
        return next(iter(curves.values()))
    _check_zero_points(curves)
    check_one_star({name: lc.meta for name, lc in curves.items()})
    position = next(filter(None, (position_in(lc.meta) for lc in curves.values())), None)
    located = dict(zip(("RA_OBJ", "DEC_OBJ"), position, strict=True)) if position else {}
    place, clocks, pieces = _common_place(curves, bool(located)), {}, {}
    for name, lc in curves.items():
        try:
            clocks[name], pieces[name] = _piece(lc, located, kept, undilutes)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
    # The first that is not barycentric, so that the whole is not called BJD unless every part is.
    clock = min(clocks.values(), key=lambda own: own.scale == "tdb")
    for name, piece in pieces.items():
        piece["time"] = clock.days(clocks[name].time(piece["time"]))
    pieces = dict(sorted(pieces.items(), key=lambda item: item[1]["time"][0]))
    _number_sectors(list(pieces.values()))
    columns = {
        key: np.concatenate([piece.get(key, np.full(piece["time"].size, np.nan)) for piece in pieces.values()])
        for key in dict.fromkeys(key for piece in pieces.values() for key in piece)
    }
    stitched = LightCurve(
        time=clock.time(columns.pop("time")),
        flux=columns.pop("flux"),
        flux_err=columns.pop("flux_err"),
        meta=_joined_meta([lc.meta for lc in curves.values()])
        | located
        | {"TIMEREF": place, "TIMESYS": clock.scale.upper()},
    )
    for key, values in columns.items():
        stitched[key] = values
    return stitched


def _piece(
    lc: LightCurve, position: Mapping[str, float], kept: tuple[str, ...], undilutes: bool
) -> tuple[Clock, dict[str, Floats]]:
    if (count := np.count_nonzero(np.isfinite(plain(lc.time.jd1) + plain(lc.flux)))) >= _FEWEST_POINTS:
        own, time, flux, error, unit, is_data, _ = screen(lc, position)
        count = np.count_nonzero(is_data)
    if count < _FEWEST_POINTS:
        raise ValueError(f"Only {count} of its points have a time and a flux. Leave the file out.")
    rows = np.flatnonzero(is_data)
    rows = rows[np.argsort(time[rows], kind="stable")]
    time, scale = time[rows], flux_scale(flux[rows], unit)._replace(dilution=dilution_in(lc.meta) * undilutes)
    flux, error = scale.relative(flux[rows], error[rows])
    # One file's errors may be placeholders or absent, so each file's are put on the scale of its own scatter.
    error = measured_weights(flux, error, cadence_classes(local_exposure(time))) ** -0.5
    piece = instrument_columns(lc, rows, kept) | vetting_columns(lc, rows, scale)
    piece |= {"time": time, "flux": flux, "flux_err": error}
    stated = (lc.meta.get(key) for key in ("SECTOR", "QUARTER", "CAMPAIGN"))
    if (sector := next((value for value in stated if isinstance(value, int | np.integer)), None)) is not None:
        piece.setdefault("sector", np.full(rows.size, float(sector)))
    return own, piece


def _number_sectors(pieces: list[dict[str, Floats]]) -> None:
    """A file that states no sector, quarter or campaign gets a number of its own."""
    last = max((np.nanmax(piece["sector"]) for piece in pieces if "sector" in piece), default=0)
    for number, piece in enumerate((piece for piece in pieces if "sector" not in piece), 1):
        piece["sector"] = np.full(piece["time"].size, float(last + number))


def _joined_meta(metas: list[Mapping[str, Any]]) -> dict[str, Any]:
    """Mission headers come before plain tables, and the star comes whole from one of them."""
    metas = sorted(metas, key=lambda meta: not meta.get("TELESCOP"))
    joined = {key: value for meta in metas[::-1] for key, value in meta.items() if key not in _STAR_KEYS}
    star = next(
        (meta for meta in metas if isinstance(radius := meta.get("RADIUS"), int | float) and radius > 0), metas[0]
    )
    shares = [meta["CROWDSAP"] for meta in metas if isinstance(meta.get("CROWDSAP"), int | float)]
    joined |= {key: star[key] for key in _STAR_KEYS if key in star}
    joined.pop("FLUX_ORIGIN", None)  # that column is not carried over
    joined.pop("TREFPOS", None)  # it would overrule TIMEREF
    return joined | {MENDED: True} | ({"CROWDSAP": float(np.median(shares))} if shares else {})


def _check_zero_points(curves: Mapping[str, LightCurve]) -> None:
    unknown = [name for name, lc in curves.items() if lc.meta.get("TIME_ZERO_UNKNOWN")]
    if 0 < len(unknown) < len(curves):
        raise ValueError(
            f"{unknown[0]} does not say from when its days are counted, so it cannot be placed among the other "
            f"files. Name its time column BTJD, BKJD or the like, or say which it is with {spelled('time_format')}."
        )


def _common_place(curves: Mapping[str, LightCurve], is_located: bool) -> str:
    """Where the joined times are reckoned. Those at the Sun are within four seconds of barycentric ones."""
    places = {place_of(lc.time.format, lc.time.scale, lc.meta) for lc in curves.values()}
    if is_located and MIXED not in places:
        return BARYCENTRE
    if len(places) == 1 or places == {SUN, BARYCENTRE}:
        return SUN if SUN in places else places.pop()
    warn(
        "Some of these light curves have a telescope's times and others corrected ones, which differ by up to 8.3 "
        "minutes. To put them on one clock, give one of them the star's position, as RA_OBJ and DEC_OBJ in degrees."
    )
    return MIXED
