"""The arrays behind a search's pictures, worked out once for each state."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from lightkurve import LightCurve

from ..engine.arrays import Booleans, Floats, Series
from ..engine.events import Events, measure_events
from ..flux import measured_weights
from ..folding import Fold, fold
from ..observations import Observations
from ..periodogram import TLSPeriodogram
from .flat import covered, flatten
from .leftovers import seen_from
from .state import Cleaning, Detection, Pass, State


class Overview(NamedTuple):
    """Every usable point in time order, detrended around all detections. Times are the clock's days."""

    time: Floats
    flux: Floats  # relative, with the star's variability
    trend: Floats
    weight: Floats
    flares: Booleans
    masked: Booleans  # by the user


class CloseUp(NamedTuple):
    """One candidate, with the others' events left out."""

    fold: Fold
    events: Events  # numbered as fold.number is
    secondary: Fold | None  # centred on the best dip at another phase
    secondary_phase: float | None


class Views:
    def __init__(self, observations: Observations) -> None:
        self._observations = observations
        self._overview = lru_cache(maxsize=2)(self._make_overview)
        self._close_up = lru_cache(maxsize=32)(self._make_close_up)

    def overview(self, state: State) -> Overview:
        """The same object until a mask or a detection changes."""
        return self._overview(state.cleaning(), state.masked)

    def close_up(self, state: State, detection: Detection) -> CloseUp:
        others = seen_from(state, detection, self._observations.photometry.clock).hidden[len(state.masked) :]
        cleaning = state.cleaning(without=detection)._replace(hidden=state.cleaning().hidden)
        return self._close_up(cleaning, state.masked, others, detection)

    def periodogram(self, source: Pass) -> TLSPeriodogram:
        series = flatten(self._observations, source.cleaning).series
        return TLSPeriodogram(
            self._observations.photometry, series, source.settings, source.trials, self._observations.meta
        )

    def light_curve(self, state: State) -> LightCurve:
        data, view = self._observations.photometry, self.overview(state)

        def by_row(values: Floats | Booleans, missing: float) -> np.ndarray:
            column = np.full(data.all_time.size, missing, values.dtype)
            column[data.rows] = values
            return column

        flux, error = by_row(view.flux / view.trend, np.nan), by_row(view.weight**-0.5, np.nan)
        lc = LightCurve(
            time=data.all_times(), flux=flux, flux_err=error, meta={"LABEL": data.label, "NORMALIZED": True}
        )
        lc["trend"], lc["flare"] = data.scale.restored(by_row(view.trend, np.nan)), by_row(view.flares, False)
        return lc

    def _make_overview(self, cleaning: Cleaning, masked: tuple) -> Overview:
        observations, data = self._observations, self._observations.photometry
        flat = flatten(observations, cleaning._replace(hidden=masked), spared=cleaning.hidden[len(masked) :])
        weight = measured_weights(data.flux / flat.trend, data.error / flat.trend, observations.groups)
        return Overview(data.time, data.flux, flat.trend, weight, flat.flares, covered(observations, masked))

    def _make_close_up(self, cleaning: Cleaning, masked: tuple, others: tuple, detection: Detection) -> CloseUp:
        view, fit = self._overview(cleaning, masked), detection.candidate._fit
        exposure = self._observations.photometry.exposure
        kept = ~(view.flares | view.masked | covered(self._observations, others))
        kept = kept if kept.any() else ~kept
        series = Series(view.time[kept], 1 - view.flux[kept] / view.trend[kept], view.weight[kept], exposure[kept])
        if cleaning.window is None:
            series = series._replace(residual=series.residual - np.average(series.residual, weights=series.weight))
        else:  # the trend is already the level outside transits
            fit = fit._replace(baseline=0.0)
        secondary, phase = None, None
        if other := detection.secondary:
            secondary = fold(series, other._replace(baseline=fit.baseline))
            phase = (other.ephemeris.epoch - fit.ephemeris.epoch) / fit.ephemeris.period % 1
        return CloseUp(fold(series, fit), measure_events(series, fit), secondary, phase)
