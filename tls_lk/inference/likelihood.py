"""The likelihood of dips under one noise model, by generalised least squares.

For a model m of the dimming d, Δχ² = 2mᵀC⁻¹d − mᵀC⁻¹m. C⁻¹d is worked out once, and m is zero outside its events.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.ndimage import label, maximum_filter1d

from ..engine.arrays import Booleans, Ephemeris, Floats, Integers, Series
from ..engine.fit import Errors, Fit, Fixed
from ..engine.noise import robust_scatter
from ..engine.order import median
from ..engine.shapes import Shape
from ..noise.model import NoiseModel
from ..signals.dips import Sampled, sample_dips

_LONGEST_DUTY_CYCLE = 0.33
_MOST_STEPS = 20
_CONVERGED, _CONVERGED_SHARE = 0.02, 1e-5  # the Δχ² that a step must promise, and as a share of the signal's
_SURE_STEP = 10.0  # times that: so small a step is taken on trust
_OUTLIER = 4.5  # sigma
# Round numbers, checked on simulated glitches within transits and on the real stars.
_GROSS = 0.1  # of the worst outlier's χ²
_FEWEST_EVENTS = 3  # among which one can be told to hold a glitch
_LONGEST_GLITCH = 0.5  # as a share of one event's points
_LEAST_WEIGHT = 1e-3  # of one point's, so that a dip in a gap has no depth
_EXPOSURES_SAMPLED = 2000  # enough for their median
_IDENTITY = np.eye(4)


class _Trial(NamedTuple):
    ephemeris: Ephemeris
    depth: float
    delta_chi2: float
    gradient: Floats  # of Δχ²/2, in depth, epoch, period and duration
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays follow the photometry's rows."""

    time: Floats
    exposure: Floats
    dimming: Floats  # relative, with the star still in it and the known signals taken out
    brightness: Floats  # of the star, of which a dip hides a share
    noise: NoiseModel

    @cached_property
    def pull(self) -> Floats:
        """C⁻¹d."""
        return self.noise.solve(self.dimming)

    @cached_property
    def typical_exposure(self) -> float:
        return float(median(self.exposure[:: self.exposure.size // _EXPOSURES_SAMPLED + 1]))

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])

    @cached_property
    def _seen_light(self) -> Floats:
        return self.brightness * self.noise.usable

    @cached_property
    def _weight(self) -> Floats:
        return self.noise.weight * self.noise.share

    def _least_weight(self, rows: Integers) -> float:
        """From the dip's own points: those of a deep eclipse are trusted far less than the rest."""
        return _LEAST_WEIGHT * float(self._weight[rows].sum()) / max(rows.size, 1) or 1.0

    def sample(self, shape: Shape, ephemeris: Ephemeris) -> Sampled:
        rows, number, columns = sample_dips(shape, ephemeris, self.time, self.exposure)
        return Sampled(rows, number, columns * self._seen_light[rows])

    def model(self, fits: Iterable[Fit]) -> Floats:
        dimming = np.zeros(self.time.size)
        for fit in fits:
            rows, _, columns = self.sample(fit.shape, fit.ephemeris)
            dimming[rows] += fit.depth * columns[0]
        return dimming

    def filtered(self) -> Series:
        """C⁻¹d as a flat light curve of the usable rows, in which a transit of typical length keeps its depth."""
        usable = self.noise.usable
        weight = self._weight[usable]
        return Series(self.time[usable], self.pull[usable] / weight, weight, self.exposure[usable])

    def outlier_variance(self, fit: Fit, inside: Booleans) -> Floats:
        """The extra variance of those of these rows that lie far off the fit, as Student's t would have it."""
        pull, weight = self.less(fit).pull, self._weight / np.max(self.noise.share)
        scatter = robust_scatter((pull / np.sqrt(self.noise.weight))[self.noise.usable]) or 1.0
        squares = pull**2 / weight / scatter**2
        is_off = inside & (squares > _OUTLIER**2)
        is_worst = is_off & (squares == maximum_filter1d(squares, 3))
        if not is_worst.any():
            return np.zeros(squares.size)
        # What comes back in many events is the model's fault. A glitch can bend the fit that far, so it counts first.
        events = np.unique(fit.ephemeris.number(self.time[inside])).size
        is_gross = is_off & (squares > _GROSS * squares[is_worst].max())
        for is_outlier in (is_worst, is_worst & is_gross, np.zeros(squares.size, bool)):
            if np.count_nonzero(is_outlier) <= events // 3 + 2:
                break
        if events >= _FEWEST_EVENTS:  # then the others show that a glitch of several cadences is no part of the dip
            run = label(is_gross & (pull > 0))[0]
            points = np.count_nonzero(fit.ephemeris.covers(self.time[inside])) / events
            is_glitch = (np.bincount(run, is_outlier) > 0) & (np.bincount(run) < _LONGEST_GLITCH * points)
            is_outlier = is_outlier | (is_glitch[run] & (run > 0))
        return np.asarray(is_outlier * (squares / _OUTLIER**2 - 1) * squares / (weight * scatter**2))

    def less(self, *fits: Fit) -> "Likelihood":
        """Of further dips, beside these."""
        return replace(self, dimming=self.dimming - self.model(fits))

    def delta_chi2(self, shape: Shape, ephemeris: Ephemeris) -> float:
        """With the depth alone fitted."""
        rows, _, columns = self.sample(shape, ephemeris)
        signal = max(float(columns[0] @ self.pull[rows]), 0.0)
        return signal and signal**2 / (float(self.noise.gram(rows, columns[:1])[0, 0]) + self._least_weight(rows))

    def fit(
        self, shape: Shape, start: Ephemeris, durations: tuple[float, float] | None = None, fixed: Fixed = None
    ) -> Fit:
        """The nearest best fit, by damped Gauss-Newton steps. Its duration is within a factor of 3 of the start's."""
        shortest, longest = durations or (start.duration / 3, start.duration * 3)
        longest, is_periodic = min(longest, _LONGEST_DUTY_CYCLE * start.period), bool(np.isfinite(start.period))
        start = start._replace(duration=min(start.duration, longest))
        moves_epoch = fixed not in ("transit_time", "both")
        free = np.array([1.0, moves_epoch, is_periodic and fixed not in ("period", "both"), 1.0])
        linked = np.maximum(free * free[:, None], _IDENTITY)
        cycles = max(self.span / start.period / 2, 1.0)
        reach = (start.duration + float(self.exposure.max())) / 4
        best, damping = self._try(shape, self._centred(shape, start) if is_periodic and moves_epoch else start), 1e-3
        for _ in range(_MOST_STEPS):
            step = dgesv(best.curvature * (linked + damping * _IDENTITY), best.gradient * free)[2]
            enough = max(_CONVERGED, _CONVERGED_SHARE * best.delta_chi2)
            if not (best.depth > 0 and (promised := float(step @ best.gradient)) > enough):
                break
            _, epoch, period, duration = step.tolist()
            excess = max(abs(epoch), abs(period) * cycles, abs(duration), reach) / reach
            epoch, period, duration = epoch / excess, period / excess, duration / excess
            old = best.ephemeris
            duration = min(max(old.duration + duration, shortest), longest)
            moved = Ephemeris(old.period + period, old.epoch + epoch, duration, old.ttvs)
            if damping < 0.01 and promised < _SURE_STEP * enough and shortest < duration < longest:
                best = best._replace(
                    ephemeris=moved,
                    depth=max(best.depth + step[0], best.depth / 2),
                    delta_chi2=best.delta_chi2 + promised,
                )
                break
            trial = self._try(shape, moved)
            gained = trial.delta_chi2 - best.delta_chi2
            best, damping = (trial, damping / 4) if gained > 0 else (best, max(8 * damping, 1.0))
            if 0 < gained < enough / 2:
                break
        # A value that was held is known no better than the data know it.
        covariance = dgesv(best.curvature, _IDENTITY)[2]
        errors = Errors(*np.sqrt(np.abs(covariance.diagonal())).tolist())
        errors = errors._replace(correlation=float(covariance[1, 2] / (errors.epoch * errors.period)))
        return Fit(best.ephemeris, shape, best.depth, 0.0, best.delta_chi2, errors)

    def _centred(self, shape: Shape, ephemeris: Ephemeris) -> Ephemeris:
        """With its epoch amid the observed events, where it is independent of the period."""
        rows, number, columns = self.sample(shape, ephemeris)
        weight = columns[0] ** 2 * self._weight[rows]
        middle = round(float(weight @ number) / (float(weight.sum()) or 1.0) + 1e-6)
        return ephemeris._replace(epoch=ephemeris.epoch + middle * ephemeris.period)

    def _try(self, shape: Shape, ephemeris: Ephemeris) -> _Trial:
        rows, number, (dip, by_epoch, by_duration) = self.sample(shape, ephemeris)
        columns = np.array([dip, by_epoch, by_epoch * number, by_duration])
        products, signal = self.noise.gram(rows, columns), columns @ self.pull[rows]
        weight = float(products[0, 0]) + self._least_weight(rows)
        depth = min(max(float(signal[0]), 0.0) / weight, 1.0 if shape.sign > 0 else np.inf)
        scale = np.array([1.0, depth, depth, depth])
        # Wide priors keep the curvature invertible when, say, one event cannot give a period.
        priors = np.array([1.0, ephemeris.duration**-2, min(ephemeris.period, self.span) ** -2, ephemeris.duration**-2])
        curvature = products * scale * scale[:, None]
        curvature += _IDENTITY * (1e-9 * curvature + priors)
        delta_chi2 = depth * (2 * float(signal[0]) - depth * weight)
        return _Trial(ephemeris, depth, delta_chi2, (signal - depth * products[0]) * scale, curvature)
