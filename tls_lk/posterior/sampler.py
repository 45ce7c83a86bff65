"""Run emcee until its chain has converged.

Beside differential evolution, the walkers jump to points drawn from a mixture that was fitted to their own past. That
mixture is frozen before the samples that count are taken, so the chain is an ordinary Metropolis-Hastings one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtri, softmax

from ..engine.arrays import Floats
from ..engine.tasks import Progress

_FIRST_STEPS, _STEPS, _FEWEST_STEPS = 50, 30, 96  # before the first mixture, for each later one, and that count
_FIRST_MIXTURES = 3
_JUMPS = 0.75  # the share of steps that draw from the mixture
_POINTS_FITTED, _POINTS_PER_NUMBER, _MOST_PARTS = 4000, 8, 8
_TAILS, _WIDENED = 7, 1.05  # the degrees of freedom of each part, and a factor on its width
_LONG_ENOUGH = 12.0  # autocorrelation times
_DRIFT = 4.0  # sigma by which the two halves of a chain may differ


class Chain(NamedTuple):
    points: Floats  # step, walker, parameter
    is_converged: bool


def sample(
    log_probability: Callable[[Floats], Floats],
    start: Floats,
    effective: int,
    most_steps: int,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Chain:
    """`start` has a row for each walker, and `log_probability` takes such rows."""
    import emcee

    walkers, size = start.shape
    origin, scale = start.mean(axis=0), start.std(axis=0)  # emcee's jitter is absolute, and periods are very precise
    state, taken = (
        emcee.State((start - origin) / scale, random_state=np.random.RandomState(rng.integers(2**32)).get_state()),
        0,
    )

    def run(steps: int, mixture: "_Mixture | None") -> Floats:
        nonlocal state, taken
        moves = [(emcee.moves.DEMove(), 1 - _JUMPS), *[(emcee.moves.MHMove(mixture), _JUMPS)] * bool(mixture)]
        sampler = emcee.EnsembleSampler(
            walkers, size, lambda points: log_probability(origin + scale * points), moves=moves, vectorize=True
        )
        chain = np.empty((steps, walkers, size))
        states = sampler.sample(state, iterations=steps, store=False, skip_initial_state_check=True)
        for step, new in enumerate(states):
            chain[step], state = new.coords, new
            if progress:
                progress(1 - 0.5 ** ((taken + step) / (2 * _FEWEST_STEPS)))
        taken += steps
        return chain

    def gather_stragglers() -> None:
        is_lost = state.log_prob < np.median(state.log_prob) - size - 10
        others = rng.choice(np.flatnonzero(~is_lost), is_lost.sum())
        state.coords[is_lost], state.log_prob[is_lost] = state.coords[others], state.log_prob[others]

    chain, steps = run(_FIRST_STEPS, None)[_FIRST_STEPS // 2 :], _FEWEST_STEPS
    for _ in range(_FIRST_MIXTURES):
        gather_stragglers()
        chain = run(_STEPS, _Mixture(chain.reshape(-1, size), rng))
    while True:
        mixture = _Mixture(chain.reshape(-1, size), rng)
        chain = run(steps, mixture)
        while (needed := _steps_needed(chain, effective)) > len(chain) and needed < 3 * steps and taken < most_steps:
            chain = np.concatenate([chain, run(max(needed - len(chain), _STEPS), mixture)])
        is_converged = needed <= len(chain) and not _drifts(chain)
        if is_converged or taken >= most_steps:
            return Chain(origin + scale * chain, is_converged)
        steps = min(2 * steps, max(most_steps - taken, _FEWEST_STEPS))


def autocorrelation_times(chain: Floats) -> Floats:
    """In steps, of each parameter's ranks. They are taken about the mean of all walkers, so that a stuck one shows."""
    flat = chain.reshape(-1, chain.shape[-1])
    edges = np.sort(flat[:: len(flat) // 1000 + 1], axis=0)
    scores = ndtri((np.arange(len(edges) + 1) + 0.5) / (len(edges) + 1)).astype(np.float32)
    normal = np.array([scores[own.searchsorted(column)] for own, column in zip(edges.T, flat.T, strict=True)])
    normal = (normal - normal.mean(axis=1, keepdims=True)).reshape(-1, *chain.shape[:2])
    length = next_fast_len(2 * len(chain))
    covariance = irfft(np.mean(np.abs(rfft(normal, length, axis=1)) ** 2, axis=2), length)[:, : len(chain)]
    covariance = covariance / np.arange(len(chain), 0, -1)
    sums = 2 * np.cumsum(covariance / (covariance[:, :1] + 1e-30), axis=1) - 1
    # Sokal's window, which ends at the latest half way along the chain.
    is_enough = (np.arange(len(chain)) >= 4 * sums) | (np.arange(len(chain)) >= len(chain) // 2)
    return np.maximum(sums[np.arange(len(sums)), is_enough.argmax(axis=1)], 1.0).astype(np.float64)


def _steps_needed(chain: Floats, effective: int) -> int:
    return int(np.ceil(autocorrelation_times(chain).max() * max(_LONG_ENOUGH, effective / chain.shape[1])))


def _drifts(chain: Floats) -> bool:
    """Whether the later half has more or fewer points than the earlier below the median, or in either tail."""
    levels = np.quantile(chain.reshape(-1, chain.shape[-1])[::5], (0.05, 0.5, 0.95), axis=0)
    first, last = ((half[:, :, None] < levels).mean(axis=0) for half in np.array_split(chain, 2))
    change = last - first
    return bool(np.any(np.abs(change.mean(axis=0)) > _DRIFT * change.std(axis=0) / np.sqrt(len(change))))


class _Mixture:
    """Of Student's t distributions, fitted as normal ones by expectation-maximisation. emcee calls it for proposals."""

    def __init__(self, points: Floats, rng: np.random.Generator) -> None:
        points, size = points[rng.permutation(len(points))[:_POINTS_FITTED]], points.shape[1]
        self._mean, self._root = (
            points.mean(axis=0),
            np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(size)),
        )
        self._inverse = np.linalg.inv(self._root)
        points = (points - self._mean) @ self._inverse.T
        count = int(np.clip(len(points) / _POINTS_PER_NUMBER / (size * (size + 3) / 2), 1, _MOST_PARTS))
        # What is not normal is mostly one bent ridge, along which the distance from the mean is lopsided.
        along = points @ (np.sum(points**2, axis=1) @ points)
        cuts = np.quantile(along, np.linspace(0, 1, count + 1)[1:-1] ** 0.6)
        shares = np.eye(count)[cuts.searchsorted(along)].T
        for _ in range(6):
            sizes = shares.sum(axis=1) + 1e-3
            self._centres = shares @ points / sizes[:, None]
            spread = (shares[:, None] * points.T) @ points - sizes[:, None, None] * self._centres[
                :, :, None
            ] * self._centres[:, None]
            self._roots = _WIDENED * np.linalg.cholesky((spread + 0.5 * np.eye(size)) / (sizes[:, None, None] + 1))
            self._inverses, self._shares = np.linalg.inv(self._roots), (sizes / sizes.sum() + 0.02) / (1 + 0.02 * count)
            self._log_heights = np.log(self._shares) - np.log(self._roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
            shares = softmax(self._log_heights[:, None] - self._distances(points) / 2, axis=0)

    def __call__(self, points: Floats, random: Any) -> tuple[Floats, Floats]:
        part = np.cumsum(self._shares)[:-1].searchsorted(random.rand(len(points)))
        deviates = random.randn(*points.shape) / np.sqrt(random.chisquare(_TAILS, (len(points), 1)) / _TAILS)
        new = self._centres[part] + np.einsum("sij,sj->si", self._roots[part], deviates)
        both = np.vstack([(points - self._mean) @ self._inverse.T, new])
        parts = self._log_heights[:, None] - (_TAILS + points.shape[1]) / 2 * np.log1p(self._distances(both) / _TAILS)
        before, after = np.split(np.logaddexp.reduce(parts), 2)
        return self._mean + new @ self._root.T, before - after

    def _distances(self, points: Floats) -> Floats:
        whitened = self._inverses @ (points.T - self._centres[..., None])
        return np.einsum("pks,pks->ps", whitened, whitened)
