"""Throughput, scaling and memory of `search_batch` on K2-length stars.

    python benchmarks/batch.py [--stars 1000] [--one-worker-stars 300] [--early 100]

Each star is a CSV file of 80 days at 29.4 minutes with spots and red noise; one in five has a planet. The search has
its default options. Rates leave out start-up. Scaling compares one worker and two on the same first stars. Memory is
the proportional set size (resident size outside Linux) of this process, the scheduler and the workers together.
"""

import argparse
import platform
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import tls_lk

WORKERS = 2
MEMORY_SAMPLES = 5


def write_star(path, seed):
    rng = np.random.default_rng(seed)
    planets = [tls_lk.Planet(rng.uniform(1, 25), rng.uniform(0.015, 0.06))] if seed % 5 == 0 else []
    spots, rotation = 10 ** rng.uniform(-4, -2.3), rng.uniform(5, 30)
    lc = tls_lk.simulate(planets, seed=seed, red_noise=2e-5, spots=spots, rotation_period=rotation, gaps=1)
    columns = np.c_[lc.time.value, lc.flux.value, lc.flux_err.value]
    np.savetxt(path, columns, "%.8f", ",", header="btjd,flux,flux_err", comments="")
    return path


def megabytes():
    """Of this process, and of all that it started."""
    own, sizes = psutil.Process(), []
    for process in [own, *own.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            sizes.append(getattr(memory, "pss", memory.rss) / 1e6)
    return sizes[0], sum(sizes[1:])


def timed_run(files, output, workers, marks=()):
    """When each star finished, in seconds from the call; the whole time; and the memory at each mark."""
    finished, memory, start = [], {mark: [] for mark in marks}, time.perf_counter()

    def note(_share):
        finished.append(time.perf_counter() - start)
        for mark in marks:
            if mark - MEMORY_SAMPLES < len(finished) <= mark:
                memory[mark].append(megabytes())

    batch = tls_lk.search_batch(files, output, workers=workers, progress=note)
    seconds, table = time.perf_counter() - start, batch.to_table()
    if len(failed := table[table["status"] == "failed"]):
        raise SystemExit(f"{len(failed)} stars failed, the first because: {failed['reason'][0]}")
    return finished, seconds, {mark: np.median(samples, axis=0) for mark, samples in memory.items()}


def stars_per_hour(finished):
    """Counted from when every worker has finished a star, and so has loaded the kernels."""
    return 3600 * (len(finished) - WORKERS) / (finished[-1] - finished[WORKERS - 1])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stars", type=int, default=1000, help="searched by two workers")
    parser.add_argument("--one-worker-stars", type=int, default=300, help="searched by one worker, for the scaling")
    parser.add_argument("--early", type=int, default=100, help="after how many stars memory is first measured")
    arguments = parser.parse_args()
    stars = arguments.stars
    few, early = min(arguments.one_worker_stars, stars), min(arguments.early, stars)
    if few < 2 * WORKERS or early < 1:
        parser.error(f"each run needs at least {2 * WORKERS} stars, and --early at least 1")

    print(f"tls_lk {tls_lk.__version__}, {platform.machine()}, {psutil.cpu_count()} cores", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = [write_star(folder / f"star{seed:05}.csv", seed) for seed in range(stars)]
        one, _, _ = timed_run(files[:few], folder / "one", 1)
        print(f"one worker, {few} stars: {stars_per_hour(one):,.0f} stars per core-hour", flush=True)
        two, seconds, memory = timed_run(files, folder / "two", WORKERS, (early, stars))
        disk = sum(file.stat().st_size for file in (folder / "two").rglob("*")) / 1e6
        start = time.perf_counter()
        tls_lk.search_batch(files, folder / "two", progress=False)
        rerun = time.perf_counter() - start

    print(f"two workers, {stars} stars: {stars_per_hour(two) / WORKERS:,.0f} stars per core-hour")
    print(f"  {seconds:.1f} s in all, {two[0]:.1f} s to the first result, {disk / stars:.2f} MB of disk a star")
    print(f"  a rerun with nothing to do: {rerun:.1f} s")
    scaling = stars_per_hour(two[:few]) / (WORKERS * stars_per_hour(one))
    print(f"scaling from one worker to two, on {few} stars: {scaling:.0%} of linear")
    for mark, (own, cluster) in memory.items():
        print(f"memory after {mark} stars: {own + cluster:.0f} MB (caller {own:.0f}, cluster {cluster:.0f})")


if __name__ == "__main__":
    main()
