"""Where the engine's time goes on the kepler workload, how it scales, and what the coarse scan costs in weak signals.

python benchmarks/engine.py
"""

import time
from unittest.mock import patch

import numpy as np
from common import REPORT_SEED, share
from experiments import log_uniform
from workloads import LONG_CADENCE, WORKLOADS, kepler_times, transit

from tls_lk import Template
from tls_lk.engine import fast, grids, sharing
from tls_lk.engine.arrays import Grid, make_series
from tls_lk.engine.exact import search_exact

SHAPE = Template.from_orbit()._shape
WEAK_SNR = 7.0


def best_seconds(function, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def grid_of(periods):
    return Grid(periods, *grids.durations_for_any_star(periods))


def kept_of_a_weak_planet(index, times):
    """The fast Δχ² over the exact one at the true period, amid the default grid. None if noise hides the planet."""
    rng = np.random.default_rng([REPORT_SEED, index])
    period, density = log_uniform(rng, 0.8, 100), log_uniform(rng, 0.3, 30)
    dips = 1 - transit(times, period, rng.uniform(0, period), 0.02, LONG_CADENCE, rng.uniform(0, 0.8), density)
    flux = rng.standard_normal(times.size) - dips * WEAK_SNR / np.linalg.norm(dips)
    series = make_series(times, flux, np.ones(times.size), np.full(times.size, LONG_CADENCE))
    periods = np.sort([period, *grids.period_grid(period / 1.02, period * 1.02, grids.period_step(series.span, 1, 3))])
    exact = search_exact(series, grid_of(np.array([period])), SHAPE, 0.0).delta_chi2[0]
    delta_chi2 = fast.search_fast(series, grid_of(periods), SHAPE, 0.0).delta_chi2[np.searchsorted(periods, period)]
    return delta_chi2 / exact if exact > 6**2 else None


if __name__ == "__main__":
    workload = WORKLOADS["kepler"]()
    exposure = np.full(workload.time.size, np.median(np.diff(workload.time)))
    series = make_series(workload.time, workload.flux, workload.flux_err**-2, exposure)
    grid = grid_of(grids.period_grid(grids.roche_period(1), series.span / 2, grids.period_step(series.span, 1, 3)))

    def search(least_depth=1e-5, threads=1):
        fast.search_fast(series, grid, SHAPE, least_depth, threads)

    whole = best_seconds(search)
    print(f"One core takes {whole:.2f} s, {1e6 * whole / grid.period.size:.1f} µs a period")
    print(f"Two are {whole / best_seconds(lambda: search(threads=2)):.2f} times as fast")
    print(f"The polish takes {1 - best_seconds(lambda: search(least_depth=1.0)) / whole:.0%}")
    with patch.object(sharing, "_FEWEST_BLOCK_ROWS", np.inf):
        print(f"Without shared folds it takes {best_seconds(search, 1) / whole:.1f} times as long")

    kept = np.array([k for index in range(300) if (k := kept_of_a_weak_planet(index, kepler_times()[:12_000]))])
    print(f"At S/N {WEAK_SNR:g} the fast Δχ² is {kept.mean():.1%} of the exact; under 80 % in {share(kept < 0.8)}")
