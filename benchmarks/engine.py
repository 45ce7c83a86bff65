"""Where the engine's time goes on the kepler workload, and how near it comes to this CPU's limit.

    python benchmarks/engine.py

The limit counts only the arithmetic that the method needs: one addition for each bin of each row folded
or halved, and 16 multiply-adds for each cell scanned, at the rate of a loop that never leaves the registers.
"""

import time
from unittest.mock import patch

import numba
import numpy as np
from workloads import WORKLOADS

from tls_lk import Template
from tls_lk.engine import fast, grids
from tls_lk.engine.arrays import Grid, make_series
from tls_lk.engine.bank import SCAN_TAPS, SCANS_PER_OCTAVE, STEPS_PER_OCTAVE
from tls_lk.engine.sweep import row_length

CHAINS, ROUNDS = 3, 12  # few enough to be unrolled, so that the outer loop vectorises


@numba.njit(fastmath={"contract"})
def multiply_adds(values):
    for index in range(values.size):
        a = b = c = x = values[index]
        for _ in range(ROUNDS):
            a, b, c = a * x + np.float32(1), b * x + np.float32(2), c * x + np.float32(3)
        values[index] = a * b * c * x


def best_seconds(function, repeats=2):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def operations(binned, bank, run):
    """Additions in the fold and the halving, and multiply-adds in the scan."""
    length = np.array([row_length(p, w) for p, w in zip(run.period, bank.width[run.last_step], strict=True)])
    rows = (binned.last - binned.first) / run.period + 1
    if run.block_rows > 1:
        periods_in_group = max(run.group_width / np.diff(run.period).mean(), 1)
        rows = rows / run.block_rows + rows / periods_in_group
    levels = 1 - 0.5 ** (run.last_step // STEPS_PER_OCTAVE + 1)
    cells = SCANS_PER_OCTAVE * run.period * levels
    return np.sum(2 * length * (rows - 1 + levels)), np.sum(2 * SCAN_TAPS * cells)


if __name__ == "__main__":
    values = np.zeros(65536, np.float32)
    peak = (CHAINS * ROUNDS + 3) * values.size / best_seconds(lambda: multiply_adds(values), 200)
    print(f"One core does {peak / 1e9:.0f} billion multiply-adds a second")

    workload = WORKLOADS["kepler"]()
    exposure = np.full(workload.time.size, np.median(np.diff(workload.time)))
    series = make_series(workload.time, workload.flux, workload.flux_err**-2, exposure)
    periods = grids.period_grid(grids.roche_period(1), series.span / 2, grids.period_step(series.span, 1, 3))
    grid, shape = Grid(periods, *grids.durations_for_any_star(periods)), Template.from_orbit()._shape

    def search(least_depth=1e-5, grid=grid):
        fast.search_fast(series, grid, shape, least_depth)

    counts = []
    with patch.object(fast, "sweep", lambda *given: counts.append(operations(given[0], given[1], given[5]))):
        search()
    additions, products = np.sum(counts, axis=0)
    whole = best_seconds(search)
    limit = (additions + products) / peak
    print(f"{additions / 1e9:.0f} billion additions and {products / 1e9:.0f} billion multiply-adds need {limit:.2f} s")
    print(f"The search takes {whole:.2f} s on one core: {limit / whole:.0%} of the limit")

    unpolished = best_seconds(lambda: search(least_depth=1.0))
    print(f"The polish takes {1 - unpolished / whole:.0%}")
    first_octave = grid._replace(longest=np.minimum(1.9 * (grid.shortest + exposure[0]) - exposure[0], grid.longest))
    print(f"All durations past the first octave take {1 - best_seconds(lambda: search(grid=first_octave)) / whole:.0%}")
    with patch.object(fast, "_sharing", lambda *_: (1, 0.0)):
        print(f"Without shared folds it takes {best_seconds(search, 1) / whole:.1f} times as long")
