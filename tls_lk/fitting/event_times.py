"""Time each event of a signal by sliding the common shape over it, against the star's covariance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..engine.arrays import Ephemeris, Floats, Integers, Series
from ..engine.jit import kernel
from ..engine.noise import robust_scatter
from ..engine.order import first_after
from ..engine.shapes import Shape, exposed

_KNOTS = np.array([0.04, 0.35, 1.0])  # shifts, in durations, at which the star's share is worked out exactly
_GRID = np.linspace(-1, 1, 41)
_ZOOM, _MOST_ZOOMS = 6.0, 4
_NOISE_SAMPLES = 600
_WHITE_PRIOR = 20  # samples: where there are few, trust the star's model


class Light(NamedTuple):
    """A light curve with its star still in it, whose inverse covariance is C⁻¹v = weight × left(v)."""

    series: Series
    left: Callable[[Floats], Floats]
    residual_left: Floats

    def delta_chi2(self, shape: Shape, ephemeris: Ephemeris) -> float:
        """The Δχ² of this signal at its best depth."""
        time, exposure = self.series.time, self.series.exposure
        near, values = np.flatnonzero(ephemeris.covers(time, exposure)), np.zeros(time.size)
        values[near] = shape.sample(ephemeris, time[near], exposure[near])
        weighted = self.series.weight * self.left(values)
        return max(float(weighted @ self.series.residual), 0.0) ** 2 / max(float(weighted @ values), 1e-300)


class Posterior(NamedTuple):
    """For each event, a row of shifts from its present time and the probability of each."""

    shift: Floats
    probability: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(np.sum(self.shift * self.probability, axis=1))

    @property
    def variance(self) -> Floats:
        return np.asarray(np.sum((self.shift - self.mean[:, None]) ** 2 * self.probability, axis=1))

    def quantile(self, share: float) -> Floats:
        below = np.cumsum(self.probability, axis=1) - self.probability / 2
        return np.array([np.interp(share, *row) for row in zip(below, self.shift, strict=True)])


class EventTimer:
    """The observed events of one ephemeris, and how the likelihood changes as each is moved.

    Moving an event changes the model by some δ, and χ² by δᵀC⁻¹δ − 2δᵀC⁻¹r. The second term is exact. The first is
    the white-noise sum times the share of it that the star leaves, so that no shift needs a solve of its own.
    """

    def __init__(self, light: Light, shape: Shape, ephemeris: Ephemeris) -> None:
        self.light, self.shape, self.ephemeris = light, shape, ephemeris
        series, duration = light.series, ephemeris.duration
        self._reach = (duration + float(series.exposure.max())) / 2
        self._near = np.flatnonzero(ephemeris.covers(series.time, series.exposure, 1 + _KNOTS[-1]))
        self._offset = ephemeris.offset(series.time[self._near])
        self._model = model = self._moved(0.0)
        events, self._row = np.unique(ephemeris.number(series.time[self._near]), return_inverse=True)
        self._is_observed = np.bincount(self._row, model[self._near] != 0) > 0
        self.number: Integers = events[self._is_observed]
        self.centre = ephemeris.centre(self.number)

        model_left = light.left(model)
        self._weight = np.maximum(self._total(model, model_left), 0.01 * self._total(model, model))
        signal = self._total(model, light.residual_left)
        self.depth = float(signal.sum() / max(self._weight.sum(), 1e-300))
        self.delta_chi2 = self.depth * float(signal.sum())
        self.depths = signal / self._weight
        self._misfit = series.weight * (light.residual_left - self.depth * model_left)

        changes = [self._moved(knot * duration / 2) - self._moved(-knot * duration / 2) for knot in _KNOTS]
        white = np.array([self._total(change, change) for change in changes]) + 1e-300
        kept = np.array([self._total(change, light.left(change)) for change in changes])
        self._shares = np.clip(kept / white, 0.01, 1.5)
        self.noise, self.depth_noise = self._noise_factors(white[0])
        information = self.depth**2 * self._shares[0] * white[0] / (_KNOTS[0] * duration * self.noise) ** 2
        self.error: Floats = 1 / np.sqrt(information + (10 * duration) ** -2)  # if the likelihood were normal
        self.depth_error: Floats = self.depth_noise / np.sqrt(self._weight)

    @property
    def unevenness(self) -> float:
        """The scatter of the events' depths over their errors, and at least 1."""
        return max(robust_scatter((self.depths - self.depth) / self.depth_error), 1.0)

    def posterior(self, reach: float, prior_width: float = np.inf) -> Posterior:
        """Within `reach` of the present times, under a normal prior about them. Sharp peaks get a finer grid."""
        shift = np.tile(reach * _GRID, (self.number.size, 1))
        probability, rows = np.empty(shift.shape), np.arange(self.number.size)
        for zoom in range(_MOST_ZOOMS + 1):
            log_prior = -((shift[rows] / prior_width) ** 2) / 2
            probability[rows] = softmax(self._log_likelihood(rows, shift[rows]) + log_prior, axis=1)
            part, reach = Posterior(shift[rows], probability[rows]), reach / _ZOOM
            is_sharp = part.variance < (reach / 5) ** 2
            if zoom == _MOST_ZOOMS or not is_sharp.any():
                break
            rows = rows[is_sharp]
            shift[rows] = part.mean[is_sharp, None] + reach * _GRID
        return Posterior(shift, probability)

    def _log_likelihood(self, rows: Integers, shift: Floats) -> Floats:
        signal, weight, overlap = self._sums(self.centre[rows, None] + shift)
        own = self._sums(self.centre[rows, None])[1]
        place = np.abs(shift) / self.ephemeris.duration
        blends = (np.interp(place, _KNOTS, unit) for unit in np.eye(_KNOTS.size))
        share = sum(blend * shares[rows, None] for blend, shares in zip(blends, self._shares, strict=True))
        return np.asarray(self.depth * (signal - self.depth * share * (weight - 2 * overlap + own) / 2) / self.noise**2)

    def _noise_factors(self, white: Floats) -> tuple[float, float]:
        """The scatter of times and of depths over their formal errors, from the same measures at other phases."""
        series, duration = self.light.series, self.ephemeris.duration
        room = min(self.ephemeris.period, series.span) / 2
        count = int(np.clip(_NOISE_SAMPLES / (2 * max(self.number.size, 1)), 1, max(2 * room / duration, 1)))
        offsets = np.linspace(min(1.5 * duration, room), room, count + 2)[1:-1]
        centres = self.centre[:, None] + np.concatenate([-offsets, offsets])
        early, late = (self._sums(centres + side * _KNOTS[0] * duration / 2) for side in (-1, 1))
        own = self._sums(self.centre[:, None])[1] + 1e-300
        filling = early[1] / own
        is_alike = (filling > 0.7) & (filling < 1.5) & (own >= np.median(own) / 2 if own.size else True)
        slopes = (late[0] - early[0]) / np.sqrt((self._shares[0] * white)[:, None] * filling + 1e-300)
        depths = early[0] / np.sqrt(self._weight[:, None] * filling + 1e-300)
        return _leaning_to_one(slopes[is_alike]), _leaning_to_one(depths[is_alike])

    def _moved(self, shift: float) -> Floats:
        """The model of unit depth at every point, with each event this much later."""
        exposure, event = self.light.series.exposure, Ephemeris(np.inf, shift, self.ephemeris.duration)
        values = np.zeros(exposure.size)
        values[self._near] = self.shape.sample(event, self._offset, exposure[self._near])
        return values

    def _total(self, first: Floats, second: Floats) -> Floats:
        """Their weighted product over each event."""
        products = first[self._near] * second[self._near] * self.light.series.weight[self._near]
        return np.bincount(self._row, products).astype(np.float64)[self._is_observed]

    def _sums(self, centres: Floats) -> Floats:
        series, sums = self.light.series._replace(residual=self._misfit), np.zeros((3, centres.size))
        _slide(series, self._model, self.shape, float(self.ephemeris.duration), self._reach, centres.ravel(), sums)
        return sums.reshape(3, *centres.shape)


def _leaning_to_one(deviations: Floats) -> float:
    variance = robust_scatter(deviations) ** 2 if deviations.size else 1.0
    return float(np.sqrt((deviations.size * variance + _WHITE_PRIOR) / (deviations.size + _WHITE_PRIOR)))


@kernel
def _slide(
    series: Series, model: Floats, shape: Shape, duration: float, reach: float, centres: Floats, sums: Floats
) -> None:
    """For an event s at each centre: Σ s × residual, Σ w s² and Σ w s × model."""
    for column in range(centres.size):
        point = first_after(series.time, 0, centres[column] - reach)
        while point < series.time.size and series.time[point] < centres[column] + reach:
            value = exposed(shape, series.time[point] - centres[column], series.exposure[point], duration)
            sums[0, column] += value * series.residual[point]
            sums[1, column] += value * value * series.weight[point]
            sums[2, column] += value * model[point] * series.weight[point]
            point += 1
