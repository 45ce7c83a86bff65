"""A light curve as plain, clean arrays. The user's object is read here once, and never changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from lightkurve import FoldedLightCurve, LightCurve

from ..common.spelling import subject
from ..common.units import as_array
from ..common.warning import warn
from ..engine.arrays import Booleans, Ephemeris, Floats, Integers, Series, make_series
from ..engine.fit import Fit
from .cadence import SAME_TIME, cadence_classes, local_exposure
from .clipping import clipping_damage
from .clock import Clock, plain
from .dilution import dilution_in
from .flux import FluxScale, flux_scale, measured_weights
from .screening import screen

FEWEST_POINTS = 20  # a judgement: fewer leave no baseline to measure a dip and its noise against
_LONGEST_GIVEN_EXPOSURE = 0.5  # days: as long as the longest transits, so surely seconds or minutes without a unit


@dataclass(frozen=True, eq=False)
class Photometry:
    """`all_time` and `all_exposure` follow the input's rows; the rest are its usable rows in time order."""

    clock: Clock
    label: str
    scale: FluxScale
    all_time: Floats
    all_exposure: Floats
    rows: Integers
    flux: Floats  # around 1
    error: Floats  # as given, so on any scale or NaN

    @classmethod
    def from_lightcurve(
        cls, lc: LightCurve, mask: Any = None, exposure_time: Any = None, dilution: Any = None
    ) -> "Photometry":
        _check_kind(lc)
        excluded = _checked_mask(mask, len(lc))
        _check_count(np.isfinite(plain(lc.flux)) & np.isfinite(plain(lc.time.jd1)), "have a time and a flux")
        clock, time, flux, error, unit, is_data, is_repeat = screen(lc)
        _check_count(is_data, "are measurements")
        _check_count(is_data & ~excluded, "are left by `mask`, in which True excludes a point")
        order = _time_order(time, flux)
        exposure = _exposures(time, order, is_repeat, exposure_time)
        rows = order[(is_data & ~excluded)[order]]
        if time[rows[-1]] == time[rows[0]]:
            raise ValueError("Every point has the same time. Check the light curve's time column.")
        label = lc.meta.get("LABEL") or lc.meta.get("OBJECT") or lc.meta.get("TARGETID") or ""
        scale = flux_scale(flux[rows], unit)._replace(dilution=dilution_in(lc.meta, dilution))
        measured = order[is_data[order]]  # what `mask` excludes leaves no hole
        if damage := clipping_damage(time[measured], scale.relative(flux[measured], error[measured])[0]):
            warn(damage)
        return cls(clock, str(label), scale, time, exposure, rows, *scale.relative(flux[rows], error[rows]))

    @cached_property
    def time(self) -> Floats:
        return self.all_time[self.rows]

    @cached_property
    def exposure(self) -> Floats:
        return self.all_exposure[self.rows]

    def series(self) -> Series:
        weight = measured_weights(self.flux, self.error, cadence_classes(self.exposure))
        return make_series(self.time, self.flux, weight, self.exposure)

    def in_transit(self, ephemeris: Ephemeris, whole_exposure: bool = True) -> Booleans:
        """For each input row, whether its exposure, or else its middle, is in a transit."""
        timed = np.isfinite(self.all_time)
        return timed & ephemeris.covers(np.where(timed, self.all_time, 0.0), whole_exposure * self.all_exposure)

    def dimming(self, fit: Fit) -> Floats:
        """The model's drop in flux at each input row."""
        timed = np.isfinite(self.all_time)
        return timed * fit.dimming(np.where(timed, self.all_time, 0.0), self.all_exposure)

    def all_times(self) -> Time:
        return self.clock.time(np.ma.masked_invalid(self.all_time) if np.isnan(self.all_time).any() else self.all_time)


def _check_kind(lc: Any) -> None:
    if isinstance(lc, FoldedLightCurve) or (isinstance(lc, LightCurve) and not isinstance(lc.time, Time)):
        raise ValueError("This light curve is folded, so its times are phases. Search the one it was folded from.")
    if not isinstance(lc, LightCurve):
        raise TypeError(
            f"Expected a lightkurve LightCurve, not {type(lc).__name__}. Make one with "
            "lk.LightCurve(time=, flux=), tls_lk.read(path) or tls_lk.read([paths])."
        )


def _check_count(usable: Booleans, which: str) -> None:
    if usable.sum() < FEWEST_POINTS:
        raise ValueError(
            f"Only {usable.sum()} of the light curve's {usable.size} points {which}; "
            f"a search needs at least {FEWEST_POINTS}."
        )


def _checked_mask(mask: Any, size: int) -> Booleans:
    if mask is None:
        return np.zeros(size, bool)
    values = np.asarray(getattr(mask, "unmasked", mask))
    if values.shape != (size,) or not (values.dtype == bool or np.isin(values, (0, 1)).all()):
        raise ValueError(
            f"mask must hold one True or False for each of the light curve's {size} rows (True excludes a "
            f"point), but it is an array of {values.dtype} with shape {values.shape}."
        )
    return values.astype(bool)


def _time_order(time: Floats, flux: Floats) -> Integers:
    """The rows that have a time, in order. Ties go by flux, so that the input's order cannot matter."""
    if (np.diff(time) > 0).all():
        return np.arange(time.size)
    return np.lexsort((flux, time))[: np.isfinite(time).sum()]


def _exposures(time: Floats, order: Integers, is_repeat: Booleans, exposure_time: Any) -> Floats:
    if exposure_time is None:
        exposure = np.zeros(time.size)
        once = order[~is_repeat[order]]
        exposure[once] = local_exposure(time[once])
        if is_repeat.any():
            exposure[is_repeat] = np.interp(time[is_repeat], time[once], exposure[once])
        return exposure
    given = as_array(exposure_time, u.day, "exposure_time")
    if given.shape not in ((), time.shape) or not (np.broadcast_to(given, time.shape)[order] >= 0).all():
        raise ValueError(
            f"{subject('exposure_time')} must be one time, or one for each of the {time.size} rows, not below zero."
        )
    if np.nanmax(given) > _LONGEST_GIVEN_EXPOSURE:
        raise ValueError(
            f"{subject('exposure_time')} is {np.nanmax(given):g} days, too long for a transit search. A plain number "
            "is in days; for seconds or minutes, give the unit."
        )
    return np.maximum(np.nan_to_num(np.broadcast_to(given, time.shape)), SAME_TIME)
