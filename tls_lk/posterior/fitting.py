"""From planets and data sets to samples: find the best fit, measure the noise about it, and run the sampler."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..data.nights import ONE_NIGHT
from ..engine.arrays import Floats
from ..engine.noise import Noise, robust_scatter
from ..engine.tasks import Progress
from ..inference.background import measure_background
from ..physics.star import Star
from .light import dimming
from .model import Model, Planet
from .priors import Given
from .sampler import Chain, sample
from .windows import DataSet, Reduced, Window, windows_of

_MARGIN, _ERRORS = 0.12, 5.0  # of a window beyond the quick fit: in durations, and in that fit's errors
_WIDENING, _MOST_WIDENINGS, _CROWDED = 1.7, 2, 0.002  # the last is the share of samples near a window's edge
_KNOTS, _KNOTS_IN_INGRESS, _SHARP_SNR = (48, 200), 5.0, 100.0  # below that S/N an ingress needs fewer
_WALKERS, _WALKERS_PER_PARAMETER = 192, 8
_MOST_INDEPENDENT = 2000  # windows of noise: its scale is never better known than to a per cent or two
_NEWTON_STEPS = 12


class Effort(NamedTuple):
    effective_samples: int
    most_steps: int
    seed: int


class Problem:
    """A model, with the likelihood reduced to windows of a given width."""

    def __init__(self, model: Model, widening: float = 1.0) -> None:
        self.model, self.windows = model, list[Window]()
        widths = [_half_width(planet, widening) for planet in model.planets]
        self._count = max(_knot_count(planet, width) for planet, width in zip(model.planets, widths, strict=True))
        for number, (planet, width) in enumerate(zip(model.planets, widths, strict=True)):
            own, before = planet.fit.ephemeris, len(self.windows)
            events = [(own, width)]
            if planet.secondary_phase is not None:
                middle = own.epoch + planet.secondary_phase * own.period
                events.append(
                    (own._replace(epoch=middle, ttvs=None), min(width * (1 + planet.is_eccentric), own.period / 4))
                )
            for place, data in enumerate(model.data_sets):
                for is_secondary, (ephemeris, reach) in enumerate(events):
                    groups = windows_of(
                        data, ephemeris, reach, self._count, bool(planet.free_times) and not is_secondary
                    )
                    self.windows += (
                        Window(place, number, bool(is_secondary), group[0], reach, *group[1:]) for group in groups
                    )
            if len(self.windows) == before:
                raise ValueError("No point of the data lies in this planet's transits. Check its period and its time.")
        self._half_width = np.array([window.half_width for window in self.windows])
        self._is_transit = ~np.array([window.is_secondary for window in self.windows])
        self._planet = np.array([window.planet for window in self.windows])
        self.reduced = Reduced(model.data_sets, self.windows)
        self.noise: list[Noise] | None = None  # until it is measured, the noise model is taken at its word

    def centre_on(self, point: Floats) -> None:
        self.reduced.centre_on(self._models(point[None])[0][:, 0])

    def log_probability(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            models, reach, values, log_prior = self._models(points)
            delta_chi2 = self.reduced.delta_chi2(models)
            scale = np.array([values["noise_scale" + self.model.set_suffix(data)] for data in self.model.data_sets])
            if self.noise is None:
                total = log_prior - delta_chi2.sum(axis=0) / 2
            else:
                factor, count = np.array(self.noise).T[..., None]
                chi2 = np.maximum(delta_chi2 + count * factor**2, count * factor**2 / 4)
                total = log_prior - np.sum(chi2 / scale**2 / 2 + count * np.log(scale), axis=0)
        return np.where(np.isfinite(total) & (reach < 1), total, -np.inf)

    def reach(self, points: Floats) -> Floats:
        """Of the transits, as a share of their windows."""
        return self._models(points)[1]

    def best_fit(self, point: Floats) -> tuple[Floats, Floats]:
        """By damped Gauss-Newton steps; with a root of its covariance."""
        width = np.array([each.width for each in self.model.free])
        for _ in range(_NEWTON_STEPS):
            steps = 1e-3 * np.diag(width)
            trials = point + np.vstack([0 * width, steps, -steps])
            with np.errstate(all="ignore"):
                models, _, _, log_prior = self._models(trials)
            ahead, behind = np.split(log_prior[1:], 2)
            slopes = np.nan_to_num((models[:, 1 : 1 + width.size] - models[:, :1]) / 1e-3)
            curvature, gradient = self.reduced.normal_equations(slopes, models[:, 0])
            with np.errstate(all="ignore"):
                bend, rise = (2 * log_prior[0] - ahead - behind) / 1e-6, (ahead - behind) / 2e-3
            is_smooth = np.isfinite(bend)
            curvature += np.diag(np.where(is_smooth, np.maximum(bend, 0.0), 0.0) + 1.0)
            gradient += np.where(is_smooth, rise, 0.0)
            dampings = np.r_[0.0, np.geomspace(1, 1e6, 7)]
            moves = np.array([np.linalg.solve(curvature + each * np.eye(width.size), gradient) for each in dampings])
            trials = point + width * np.vstack([0 * width, moves, moves / 3])
            scores = self.log_probability(trials)
            point = trials[scores.argmax()]
            if not scores.max() > scores[0] + 0.1:
                break
        return point, width[:, None] * np.linalg.inv(np.linalg.cholesky(curvature)).T

    def _models(self, points: Floats) -> tuple[Floats, Floats, dict[str, Floats], Floats]:
        values = self.model.values(points)
        orbits = self.model.orbits(values)
        passage = self.model.passages(self.windows, values, orbits)
        durations = np.array([orbit.duration for orbit in orbits])[self._planet]
        reach = ((np.abs(passage.shift) + durations / 2) / self._half_width[:, None])[self._is_transit].max(axis=0)
        log_prior = self.model.log_prior(values, orbits)
        return dimming(passage, self._half_width, self._count), reach, values, log_prior


def fit_posterior(
    planets: Sequence[Planet],
    data_sets: Sequence[DataSet],
    star: Star,
    given: Mapping[str, Given],
    effort: Effort,
    progress: Progress | None,
) -> tuple[Problem, Chain]:
    model, rng = Model(planets, data_sets, star, given), np.random.default_rng(effort.seed)
    for widenings in range(_MOST_WIDENINGS + 1):
        problem = Problem(model, _WIDENING**widenings)
        point = _allowed_start(problem, rng)
        problem.centre_on(point)
        point, root = problem.best_fit(point)
        problem.centre_on(point)
        problem.noise = [_noise_of(problem, at) for at in range(len(data_sets))]
        walkers = _walkers(problem, point, root, rng)
        chain = sample(problem.log_probability, walkers, effort.effective_samples, effort.most_steps, rng, progress)
        some = chain.points.reshape(-1, point.size)[:: chain.points[..., 0].size // 2000 + 1]
        if np.mean(problem.reach(some) > 0.97) < _CROWDED:
            break
    problem.centre_on(some[problem.log_probability(some).argmax()])
    return problem, chain._replace(
        is_converged=chain.is_converged and float(np.mean(problem.reach(some) > 0.97)) < 5 * _CROWDED
    )


def _half_width(planet: Planet, widening: float) -> float:
    (period, _, duration, _), errors = planet.fit.ephemeris, planet.fit.errors
    margin = duration * (_MARGIN + 0.3 * bool(planet.free_times)) + _ERRORS * (errors.duration / 2 + 2 * errors.epoch)
    return float(min(duration / 2 + min(margin, 2 * duration) * widening**2, max(period / 4, 0.6 * duration)))


def _knot_count(planet: Planet, half_width: float) -> int:
    rp_rs, duration = planet.fit.rp_rs or 0.1, planet.fit.ephemeris.duration
    ingress = duration * rp_rs / (1 + rp_rs) / min(np.sqrt(planet.fit.delta_chi2) / _SHARP_SNR + 0.1, 1.5)
    return int(np.clip(2 * half_width / min(ingress / _KNOTS_IN_INGRESS, duration / 30), *_KNOTS))


def _allowed_start(problem: Problem, rng: np.random.Generator) -> Floats:
    """The quick fit, or else a point near it that the priors allow and that fits its windows."""
    model = problem.model
    width, spread = np.array([each.width for each in model.free]), np.r_[0, np.geomspace(0.01, 5, 2000)]
    trials = model.start + spread[:, None] * width * rng.standard_normal((spread.size, width.size))
    for some in np.split(trials, [1]):
        with np.errstate(all="ignore"):
            _, reach, _, log_prior = problem._models(some)
        if (is_allowed := np.isfinite(log_prior) & (reach < 1)).any():
            return np.asarray(some[is_allowed.argmax()])
    raise ValueError("No transit like this one is allowed by the priors and the star together. Check them.")


def _noise_of(problem: Problem, place: int) -> Noise:
    """How far the noise model is off for a transit's duration, or within the transits, whichever is the worse."""
    data, residual = problem.model.data_sets[place], problem.reduced.residuals[place]
    rows, noise = data.rows & residual.noise.usable, residual.noise
    if np.ptp(residual.time[data.rows]) < ONE_NIGHT:
        outside = Noise(1.0, rows.sum() / 2)
    else:
        fit = max((planet.fit for planet in problem.model.planets), key=lambda fit: fit.delta_chi2)
        ephemeris = fit.ephemeris._replace(epoch=fit.ephemeris.epoch - data.zero, ttvs=None)
        outside = measure_background(residual, fit._replace(ephemeris=ephemeris)).noise
    misfit, inside = residual.pull / np.sqrt(noise.weight), rows & (problem.reduced.model(place) > 0)
    excess = np.mean(misfit[inside] ** 2) / robust_scatter(misfit[rows]) ** 2 if inside.any() else 1.0
    # Spots that the planet crosses, and a model that does not fit, leave more than chance does.
    within = np.sqrt(excess / (1 + 2 * np.sqrt(2 / max(inside.sum(), 1))))
    return Noise(max(outside.factor, float(within)), float(np.clip(outside.windows, 20, _MOST_INDEPENDENT)))


def _walkers(problem: Problem, point: Floats, root: Floats, rng: np.random.Generator) -> Floats:
    """Drawn about the best fit as its errors have it, and nearer wherever that is not allowed."""
    count, point = max(_WALKERS, _WALKERS_PER_PARAMETER * point.size), point.copy()
    for data, noise in zip(problem.model.data_sets, problem.noise or (), strict=True):
        for at, each in enumerate(problem.model.free):
            if each.name == "noise_scale" + problem.model.set_suffix(data) and each.start == 1:
                point[at] = np.log(noise.factor)
    least = problem.log_probability(point[None])[0] - 10 * point.size - 50
    walkers, is_bad = np.empty((count, point.size)), np.ones(count, bool)
    for shrink in np.geomspace(1, 1e-4, 40):
        walkers[is_bad] = point + shrink * rng.standard_normal((is_bad.sum(), point.size)) @ root.T
        is_bad[is_bad] = ~(problem.log_probability(walkers[is_bad]) > least)
        if not is_bad.any():
            break
    walkers[is_bad] = point
    return walkers
