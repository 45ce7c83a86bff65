"""A posterior from light curves and a known ephemeris, with no search."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from lightkurve import LightCurve, LightCurveCollection

from ..common.units import positive
from ..data.barycentre import position_in
from ..data.clock import Clock
from ..data.observations import Observations
from ..data.one_star import check_one_star
from ..data.regressors import AUTO, names_in
from ..data.stitching import stitch
from ..engine.arrays import Ephemeris, TTVCurve
from ..engine.fit import Fit
from ..engine.orbit import transit_duration
from ..fitting.measurement import free_shape
from ..inference.likelihood import Likelihood
from ..noise.detrending import Detrending
from ..periodogram.settings import Settings, make_settings
from ..physics.star import is_known
from ..posterior.draws import Draws
from ..posterior.model import Planet
from ..posterior.windows import DataSet
from ..search.cleaning import Cleaning, likelihood_of, trained_star
from ..signals.dips import KnownDip, widened
from .posteriors import Request, as_requested, data_sets_of, likelihood_around, sampled

_SHIFTS = np.linspace(-1, 1, 17)  # durations by which a published ephemeris may be off, in either direction
_LEAST_SNR = 2.0


class Curves(NamedTuple):
    """The light curves and their options, each one value for all or a list."""

    lcs: Any
    bands: Any
    dilution: Any
    regressors: Any
    exposure_time: Any


class _Curve(NamedTuple):
    observations: Observations
    zero: float  # on the first one's clock

    def own(self, ephemeris: Ephemeris) -> Ephemeris:
        return _moved(ephemeris, -self.zero)


def for_ephemeris(given: Curves, ephemeris: Sequence[Any], star: Any, request: Request) -> tuple[Draws, Clock, str]:
    """`ephemeris` is the period, the time and the duration, each one value or a list for several planets."""
    lcs = _light_curves(given)
    options = zip(*(_for_each(getattr(given, name), name, len(lcs)) for name in Curves._fields[1:]), strict=True)
    bands, observed = [], []
    for lc, (band, dilution, regressors, exposure_time) in zip(lcs, options, strict=True):
        if isinstance(lc, LightCurveCollection):
            lc = stitch(lc, names_in(regressors), undilutes=dilution is None)
        bands.append(band)
        observed.append(Observations.from_lightcurve(lc, None, exposure_time, dilution, regressors))
    first = observed[0].photometry
    if len({each.photometry.clock.scale == "tdb" for each in observed}) > 1:
        raise ValueError(
            "Some of these light curves have barycentric times and others a telescope's, which differ by up to 8 "
            "minutes. Give one of them the star's position, as RA_OBJ and DEC_OBJ in its meta."
        )
    curves = [_Curve(each, float(first.clock.days(each.photometry.clock.time(0.0)))) for each in observed]
    header = next((lc for lc in map(_first, lcs) if lc.meta.get("RADIUS")), _first(lcs[0]))
    settings = make_settings(header, {"star": star, "minimum_period": 1.0})
    count = len(ephemeris[0]) if np.ndim(ephemeris[0]) else 1
    listed = (
        _for_each(value, name, count, True)
        for value, name in zip(ephemeris, ("period", "transit_time", "duration"), strict=True)
    )
    starts = [_start(first.clock, settings, *row) for row in zip(*listed, strict=True)]
    fits = _quick_fits(curves, starts, settings, ephemeris[2] is None, bool(np.any(request.ttvs)))
    data_sets: list[DataSet] = []
    for number, (curve, band) in enumerate(zip(curves, bands, strict=True)):
        own = [fit._replace(ephemeris=curve.own(fit.ephemeris)) for fit in fits]
        likelihood = likelihood_around(curve.observations, _PLAIN, tuple(map(KnownDip.of, own)), own)
        data_sets += data_sets_of(curve.observations, likelihood, str(number) * (len(curves) > 1), band, curve.zero)
    planets, time = [], np.concatenate([curve.observations.photometry.time + curve.zero for curve in curves])
    for place, (fit, start) in enumerate(zip(fits, starts, strict=True)):
        seen = np.unique(fit.ephemeris.number(time[fit.ephemeris.covers(time)])).tolist()
        planet = Planet(f"_{place}" * (count > 1), fit, reported_cycle=int(fit.ephemeris.number(np.array(start.epoch))))
        planets.append(as_requested(planet, seen, request, place, count, first.clock))
    return sampled(planets, data_sets, settings.star, first.clock, request), first.clock, first.label


_PLAIN = Cleaning(Detrending(is_fitted=True))


def _first(lc: Any) -> LightCurve:
    return lc[0] if isinstance(lc, LightCurveCollection) else lc


def _light_curves(given: Curves) -> list[Any]:
    """Each knows the star's position if any does, so that all get barycentric times."""
    lcs = list(given.lcs) if isinstance(given.lcs, list | tuple | LightCurveCollection) else [given.lcs]
    if not lcs or not all(isinstance(lc, LightCurve | LightCurveCollection) for lc in lcs):
        raise TypeError("Give a lightkurve LightCurve, or a list of them that are all of one star.")
    check_one_star({f"light curve {at}": _first(lc).meta for at, lc in enumerate(lcs)})
    position = next(filter(None, (position_in(_first(lc).meta) for lc in lcs)), None)
    for at, lc in enumerate(lcs):
        if position and isinstance(lc, LightCurve) and not position_in(lc.meta):
            lcs[at] = copy(lc)
            lcs[at].meta = {**lc.meta, "RA_OBJ": position[0], "DEC_OBJ": position[1]}
    return lcs


def _for_each(option: Any, name: str, count: int, may_be_array: bool = False) -> list[Any]:
    if not (isinstance(option, list | tuple) or (may_be_array and np.ndim(option))):
        return [option] * count
    if name == "regressors" and count == 1 and len(option) != 1:
        return [option]
    if len(option) != count:
        raise ValueError(f"{name} must be one value, or a list of {count} with one for each, not of {len(option)}.")
    return [AUTO if each is None and name == "regressors" else each for each in option]


def _start(clock: Clock, settings: Settings, period: Any, time: Any, duration: Any) -> Ephemeris:
    period = np.inf if period is None else positive(period, u.day, "period")
    density = settings.star.density if is_known(settings.star) else 1.0
    usual = transit_duration(min(period, 100.0), density, 0.05, 0.4)
    duration = float(usual) if duration is None else positive(duration, u.day, "duration")
    if duration > period / 2:
        raise ValueError(f"A duration of {duration:g} d is over half the period. A plain number is in days, not hours.")
    return Ephemeris(period, clock.moment(time, "transit_time"), duration)


def _moved(ephemeris: Ephemeris, days: float) -> Ephemeris:
    ttvs = ephemeris.ttvs and ephemeris.ttvs._replace(times=tuple(time + days for time in ephemeris.ttvs.times))
    return ephemeris._replace(epoch=ephemeris.epoch + days, ttvs=ttvs)


def _quick_fits(
    curves: list[_Curve], starts: list[Ephemeris], settings: Settings, scans_durations: bool, has_ttvs: bool
) -> list[Fit]:
    """First under a noise model that knows of no transit, and then with what that has found held out."""
    shape, held_out, fits = settings.template._shape, list[Ephemeris](), list[Fit]()
    for _ in range(2):
        likelihoods = []
        for curve in curves:
            star = trained_star(curve.observations, _PLAIN, tuple(curve.own(widened(each, 2.0)) for each in held_out))
            likelihoods.append(likelihood_of(curve.observations, _PLAIN, star, min(each.period for each in starts)))

        def delta_chi2s(trial: Ephemeris, likelihoods: list[Likelihood] = likelihoods) -> list[float]:
            return [each.delta_chi2(shape, curve.own(trial)) for each, curve in zip(likelihoods, curves, strict=True)]

        fits = []
        for start in starts:
            best = _placed(lambda trial: sum(delta_chi2s(trial)), start, curves, scans_durations, has_ttvs)
            at = int(np.argmax(delta_chi2s(best)))
            refine = partial(likelihoods[at].fit, fixed="period" if len(curves) > 1 or has_ttvs else None)
            fit = free_shape(refine, refine(shape, curves[at].own(best)), settings.template, settings.star)
            if not sum(delta_chi2s(best)) > _LEAST_SNR**2 or fit.depth <= 0:
                raise ValueError(
                    f"No transit of {start.period:g} d shows near this ephemeris. Check the time's format."
                )
            fits.append(fit._replace(ephemeris=_moved(fit.ephemeris, curves[at].zero)))
        held_out = [fit.ephemeris for fit in fits]
    return fits


def _placed(
    delta_chi2: Any, start: Ephemeris, curves: list[_Curve], scans_durations: bool, has_ttvs: bool
) -> Ephemeris:
    """The best of the ephemerides near the one given, each of its numbers in turn."""
    time = np.concatenate([curve.observations.photometry.time + curve.zero for curve in curves])
    reach, period = start.duration, start.period
    best = start._replace(epoch=float(start.centre(start.number(np.asarray(np.median(time))))))
    for _ in range(2):
        stretches = np.geomspace(0.3, 3, 11) if scans_durations else np.ones(1)
        durations = [each for each in (start.duration * stretches).tolist() if each < period / 3] or [start.duration]
        trials = (
            best._replace(epoch=best.epoch + shift * reach, duration=each)
            for shift in _SHIFTS.tolist()
            for each in durations
        )
        best = max(trials, key=lambda trial: delta_chi2(trial) - abs(trial.epoch - best.epoch) / start.duration)
        reach = best.duration / 4
        if (
            np.isfinite(period)
            and np.ptp(best.number(time[best.covers(time)] if best.covers(time).any() else time[:1])) > 0
        ):
            step = best.duration * period / np.abs(time - best.epoch).max()
            trials = (best._replace(period=best.period + shift * step) for shift in _SHIFTS.tolist())
            best = max(trials, key=lambda trial: delta_chi2(trial) - 4 * abs(trial.period - period) / step)
    if not has_ttvs or not np.isfinite(period):
        return best
    centres = best.centre(np.unique(best.number(time[best.covers(time, 0.0, 2.0)]))).tolist()
    steps = (_SHIFTS[:, None] + np.array([0, 1 / 16])).ravel() * best.duration
    shifts = [
        max(
            steps.tolist(),
            key=lambda step: (
                delta_chi2(Ephemeris(np.inf, centre + step, best.duration)) - 9 * abs(step) / best.duration
            ),
        )
        for centre in centres
    ]
    return best._replace(ttvs=TTVCurve(tuple(centres), tuple(shifts)))
