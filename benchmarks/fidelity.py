"""How much of the exact Δχ² the fast search keeps, over seeded injections.

Each planet is put on one of four cadences, around a star from an M dwarf to a subgiant, at S/N 12 to 60.
The fast search runs with its defaults on the part of the default grid within 5 % of the period, so that
folds are shared as in a whole search, with the true period added. The exact method runs at the true period.
"""

import lightkurve as lk
import numpy as np

from tls_lk.engine import grids

from .common import SEED, in_parallel, log_uniform
from .workloads import LONG_CADENCE, MINUTE, kepler_times, tess_times, transit

INJECTIONS = 500
CADENCES = (
    (np.arange(0, 80, LONG_CADENCE), LONG_CADENCE),
    (tess_times([0]), 2 * MINUTE),
    (tess_times([0, 1, 27], 10 * MINUTE), 10 * MINUTE),
    (kepler_times()[:20_000], LONG_CADENCE),
)


def trial(index):
    rng = np.random.default_rng([SEED, index])
    time, exposure = CADENCES[index % len(CADENCES)]
    signal = np.zeros(1)
    while not signal.any():
        period, density = log_uniform(rng, 0.8, min(time.size * exposure / 2.5, 150)), log_uniform(rng, 0.1, 30)
        impact = rng.uniform(0, 0.9)
        duration = grids.crossing_time(period, density) * np.sqrt(1 - impact**2)
        shortest, longest = grids.durations_for_any_star(np.array(period))
        if shortest < duration < longest:
            signal = 1 - transit(
                time, period, rng.uniform(0, period), rng.uniform(0.02, 0.1), exposure, impact, density
            )
    noise = np.linalg.norm(signal) / log_uniform(rng, 12, 60)
    lc = lk.LightCurve(time=time, flux=1 - signal + rng.normal(0, noise, time.size))
    grid = grids.period_grid(period / 1.05, period * 1.05, grids.period_step(np.ptp(time), 1.0, 3.0))
    grid = grid * (1 + rng.uniform(-0.5, 0.5) * (grid[1] / grid[0] - 1))
    exact = lc.to_tls_periodogram(period=period, method="exact", threads=1).delta_chi2[0].value
    at_true = lc.to_tls_periodogram(period=np.append(grid, period), threads=1).delta_chi2[-1].value
    pg = lc.to_tls_periodogram(period=grid, threads=1)
    nearest = pg.delta_chi2[np.abs(grid - period).argmin()].value
    return (
        at_true / exact,
        pg.candidate.delta_chi2 / exact,
        nearest / exact,
        duration / grids.crossing_time(period, 1.0),
    )


def describe(name, kept):
    print(f"{name}: mean {kept.mean():.1%}, first percentile {np.quantile(kept, 0.01):.1%}, least {kept.min():.1%}")


def fidelity(_):
    """The fast method's Δχ² over the exact one's."""
    at_true, candidate, nearest, length = np.array(in_parallel(trial, range(INJECTIONS))).T
    describe("Fast periodogram at the true period", at_true)
    describe("Reported candidate", candidate)
    for low, high in ((0, 0.45), (0.45, 0.7), (0.7, 1.2), (1.2, 4)):
        chosen = (length > low) & (length <= high)
        describe(f"Nearest grid period, {low} to {high} of the Sun's duration ({chosen.sum()})", nearest[chosen])


EXPERIMENTS = (fidelity,)
