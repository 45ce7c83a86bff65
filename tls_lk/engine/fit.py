"""Fit one fixed shape to the unbinned points, each with its own exposure."""

from typing import Literal, NamedTuple

import numpy as np

from .arrays import Ephemeris, Floats, Series, TTVCurve
from .bank import LEAST_WEIGHT
from .newton import DELTA_CHI2, DEPTH, LEVEL_SUM, SUMS, TRIAL_SIZE, Problem, climb, curvature, evaluate
from .shapes import Shape

_LONGEST_DUTY_CYCLE = 0.5
_DEEPEST = 1.0  # a dip can take no more than all the light
_SYMMETRIC = np.array([[0, 1, 3, 6], [1, 2, 4, 7], [3, 4, 5, 8], [6, 7, 8, 9]])  # from a lower triangle

Fixed = Literal["period", "transit_time", "both"] | None


class Errors(NamedTuple):
    """One-sigma errors for white noise."""

    depth: float
    epoch: float
    period: float
    duration: float
    rp_rs: float = 0.0
    impact: float = 0.0
    correlation: float = 0.0  # between epoch and period


class Fit(NamedTuple):
    """The model is residual = baseline + depth × shape. Its epoch lies amid the data, where it is best known."""

    ephemeris: Ephemeris
    shape: Shape
    depth: float
    baseline: float
    delta_chi2: float
    errors: Errors
    rp_rs: float | None = None
    impact: float | None = None
    chords: tuple[tuple[float, ...], ...] = ()  # the fits along the impact parameter, as rows of fitting.planet.Chords

    @property
    def safe_ephemeris(self) -> Ephemeris:
        """Widened for masking, by what the errors leave open."""
        doubt = 2 * self.errors.duration + 4 * self.errors.epoch
        return self.ephemeris._replace(duration=self.ephemeris.duration + min(doubt, 0.3 * self.ephemeris.duration))

    def dimming(self, time: Floats, exposure: Floats) -> Floats:
        return self.depth * self.shape.sample(self.ephemeris, time, exposure)


class Fitter:
    """Depth and baseline are solved exactly; epoch, period and duration take damped Newton steps."""

    def __init__(self, series: Series, fixed: Fixed = None) -> None:
        self.fixes_period, self.fixes_epoch = fixed in ("period", "both"), fixed in ("transit_time", "both")
        self._steadied: tuple[TTVCurve | None, Series] = None, series
        self.series = series
        total, longest_exposure = float(series.weight.sum()), float(series.exposure.max())
        least_weight, fixes = LEAST_WEIGHT * total / series.time.size, (self.fixes_epoch, self.fixes_period)
        self._problem = Problem(total, least_weight, longest_exposure, series.span, _DEEPEST, *fixes)

    def at(self, shape: Shape, ephemeris: Ephemeris) -> Fit:
        """Fit the depth alone."""
        return _result(shape, self._problem, self._try(shape, ephemeris), ephemeris.ttvs)

    def delta_chi2(self, shape: Shape, ephemeris: Ephemeris) -> float:
        return float(self._try(shape, ephemeris)[DELTA_CHI2])

    def settle(self, shape: Shape, start: Ephemeris) -> Fit:
        """As `refine`, but also from periods on either side: sharp edges in noise make many local optima."""
        best = self.refine(shape, start)
        period, _, duration, _ = best.ephemeris
        if np.isfinite(period) and not self.fixes_period:
            drift = 0.12 * duration * period / max(self.series.span, period)
            others = [self.refine(shape, best.ephemeris._replace(period=period + side * drift)) for side in (-1, 1)]
            best = max([best, *others], key=lambda fit: fit.delta_chi2 - 0.05 * (fit is not best))
        return best

    def refine(self, shape: Shape, start: Ephemeris, durations: tuple[float, float] | None = None) -> Fit:
        """The nearest best fit, with its duration within `durations` or a factor of three of the start's."""
        shortest, longest = durations or (start.duration / 3, start.duration * 3)
        longest = min(longest, _LONGEST_DUTY_CYCLE * start.period)
        series, problem, trial = self._start(shape, start)
        climb(series, shape, problem, float(shortest), float(longest), trial, np.empty((3, TRIAL_SIZE)))
        return _result(shape, problem, trial, start.ttvs)

    def _start(self, shape: Shape, ephemeris: Ephemeris) -> tuple[Series, Problem, Floats]:
        trial = np.empty(TRIAL_SIZE)
        trial[:DEPTH] = ephemeris[:3]
        problem = self._problem if shape.area[-1] > 0 else self._problem._replace(deepest=np.inf)
        return self._without_ttvs(ephemeris), problem, trial

    def _try(self, shape: Shape, ephemeris: Ephemeris) -> Floats:
        series, problem, trial = self._start(shape, ephemeris)
        evaluate(series, shape, problem, trial)
        return trial

    def _without_ttvs(self, ephemeris: Ephemeris) -> Series:
        """The series on a clock by which the events keep a strict period."""
        if (ttvs := ephemeris.ttvs) is not self._steadied[0]:
            time = self.series.time
            if ttvs is not None:
                time = time - ttvs.at(ephemeris._replace(ttvs=None).centre(ephemeris.number(time)))
            self._steadied = ttvs, self.series._replace(time=time)
        return self._steadied[1]


def _result(shape: Shape, problem: Problem, trial: Floats, ttvs: TTVCurve | None) -> Fit:
    triangle = np.empty(10)
    # A value that was held is known no better than the data know it.
    curvature(trial, problem._replace(fixes_epoch=False, fixes_period=False), 0.0, triangle)
    covariance = np.linalg.inv(triangle[_SYMMETRIC])
    errors = Errors(*np.sqrt(np.abs(covariance.diagonal())).tolist())
    errors = errors._replace(correlation=float(covariance[1, 2] / (errors.epoch * errors.period)))
    period, epoch, duration, depth, delta_chi2 = trial[:SUMS].tolist()
    baseline = -depth * float(trial[LEVEL_SUM]) / problem.total_weight
    return Fit(Ephemeris(period, epoch, duration, ttvs), shape, depth, baseline, delta_chi2, errors)
