"""Throughput, scaling, memory and disk of `search_batch`; and how many stars a second one batch can feed.

    python benchmarks/batch.py [--stars 1000] [--one-worker-stars 300] [--early 100]
    python benchmarks/batch.py --feed [--stars 3000] [--workers 6]

Each star is a CSV file of 80 days at 29.4 minutes with spots and red noise; one in five has a planet. The search has
its default options. Rates leave out start-up. Scaling compares one worker and two on the same first stars. Memory is
the proportional set size (resident size outside Linux) of this process, the scheduler and the workers together.

With --feed the stars are trivial. Each is a CSV file of ten days, and one in twenty has a planet. Even the smallest
real search takes tens of milliseconds, so on the workers a stand-in reads the file and gives the result that a real
search of that file gave beforehand. All else is real: the scheduler and the workers are separate processes, and every
file is written as usual. The time is that of the whole call on a running cluster, from listing the
folder to the finished table. Where the caller writes, there are a fifth as many stars. A last run searches for real.
"""

import argparse
import platform
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import tls_lk
from tls_lk.survey.batch import worker
from tls_lk.survey.batch.cluster import local_cluster
from tls_lk.survey.batch.recipe import make_recipe

WORKERS = 2
MEMORY_SAMPLES = 5
TRIVIAL_DAYS, PLANET_EVERY, REAL_SEARCHES = 10, 20, 100
FEW_PERIODS = {"minimum_period": 2.9, "maximum_period": 3.1, "detrend": False, "max_candidates": 1}


def write_star(path, seed):
    rng = np.random.default_rng(seed)
    planets = [tls_lk.Planet(rng.uniform(1, 25), rng.uniform(0.015, 0.06))] if seed % 5 == 0 else []
    spots, rotation = 10 ** rng.uniform(-4, -2.3), rng.uniform(5, 30)
    lc = tls_lk.simulate(planets, seed=seed, red_noise=2e-5, spots=spots, rotation_period=rotation, gaps=1)
    return write_curve(path, lc)


def write_curve(path, lc):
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


def cpu_seconds():
    """Of this process, and of all that it started."""
    own = psutil.Process()
    return np.array([time.process_time(), sum(sum(child.cpu_times()[:2]) for child in own.children(recursive=True))])


def kilobytes(files):
    """As the files take it up, in whole blocks."""
    return sum(getattr(status, "st_blocks", status.st_size / 512) for status in map(Path.stat, files)) * 0.512


def checked_table(batch):
    table = batch.to_table()
    if len(failed := table[np.isin(table["status"], ["failed", "pending"])]):
        raise SystemExit(f"{len(failed)} stars have no result, the first because: {failed['reason'][0]}")
    return table


def timed_run(files, output, workers, marks=()):
    """When each star finished, in seconds from the call; the whole time; and the memory at each mark."""
    finished, memory, start = [], {mark: [] for mark in marks}, time.perf_counter()

    def note(_share):
        finished.append(time.perf_counter() - start)
        for mark in marks:
            if mark - MEMORY_SAMPLES < len(finished) <= mark:
                memory[mark].append(megabytes())

    batch = tls_lk.search_batch(files, output, workers=workers, progress=note)
    seconds = time.perf_counter() - start
    checked_table(batch)
    return finished, seconds, {mark: np.median(samples, axis=0) for mark, samples in memory.items()}


def stars_per_hour(finished):
    """Counted from when every worker has finished a star, and so has loaded the kernels."""
    return 3600 * (len(finished) - WORKERS) / (finished[-1] - finished[WORKERS - 1])


def stand_in(outcomes, shares_disk):
    """On a worker, put ready results in place of the search; or with None, the real search back."""
    real = vars(worker).setdefault("real", {name: getattr(worker, name) for name in ("_search", "write_draft")})
    vars(worker).update(real)

    def recall(job, _):
        outcome = outcomes[Path(job.source).read_bytes()]
        return outcome if job.recipe.keeps_all or outcome.summary.candidates else outcome._replace(saved_search=b"")

    if outcomes:
        worker._search = recall
    if not shares_disk:
        worker.write_draft = lambda folder, *rest: real["write_draft"](folder / "elsewhere", *rest)


def feed(stars, workers):
    with tempfile.TemporaryDirectory() as scratch, local_cluster(workers) as client:
        folder, recipe = Path(scratch), make_recipe(None, FEW_PERIODS)
        kinds = [
            write_curve(folder / f"{name}.csv", tls_lk.simulate(planets, span=TRIVIAL_DAYS, seed=1))
            for name, planets in (("quiet", []), ("planet", [tls_lk.Planet(3.0, 0.05)]))
        ]
        outcomes = {file.read_bytes(): worker._search(worker.Job(recipe, None, str(file), True)) for file in kinds}
        client.wait_for_workers(workers)
        client.run(worker.warm_up, recipe.version, recipe.method)
        print(f"{workers} worker processes; files of {kinds[0].stat().st_size / 1000:.0f} kB")
        print("search    written by  keep         stars  stars/s  CPU ms/star: caller  cluster  kB of disk/star")
        for ready, shares_disk, keep, count in (
            (outcomes, True, "candidates", stars),
            (outcomes, True, "all", stars),
            (outcomes, False, "candidates", stars // 5),
            (outcomes, False, "all", stars // 5),
            (None, True, "candidates", REAL_SEARCHES),
        ):
            (inputs := folder / "in").mkdir()
            for number in range(count):
                shutil.copy(kinds[number % PLANET_EVERY == 0], inputs / f"star{number:07}.csv")
            client.run(stand_in, ready, shares_disk)
            start, cpu = time.perf_counter(), cpu_seconds()
            batch = tls_lk.search_batch(inputs, folder / "out", client=client, keep=keep, progress=False, **FEW_PERIODS)
            seconds, cpu = time.perf_counter() - start, 1000 * (cpu_seconds() - cpu) / count
            table = checked_table(batch)
            planets = len(range(0, count, PLANET_EVERY))
            saved = len(list(batch.folder.glob("stars/*.fits")))
            if (sum(table["status"] == "found"), saved) != (planets, count if keep == "all" else planets):
                raise SystemExit("The results are not those of the stars that were put in.")
            disk = kilobytes(batch.folder.rglob("*"))
            print(
                f"{'stand-in' if ready else 'real':<10}{'workers' if shares_disk else 'caller':<12}{keep:<11}{count:>7}"
                f"{count / seconds:>9.0f}{cpu[0]:>21.2f}{cpu[1]:>9.2f}{disk / count:>17.1f}",
                flush=True,
            )
            shutil.rmtree(inputs)
            shutil.rmtree(batch.folder)


def throughput(stars, few, early):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = [write_star(folder / f"star{seed:05}.csv", seed) for seed in range(stars)]
        one, _, _ = timed_run(files[:few], folder / "one", 1)
        print(f"one worker, {few} stars: {stars_per_hour(one):,.0f} stars per core-hour", flush=True)
        two, seconds, memory = timed_run(files, folder / "two", WORKERS, (early, stars))
        disk, table = kilobytes((folder / "two").rglob("*")), tls_lk.read_batch(folder / "two").to_table()
        quiet = table["saved_search"][table["status"] == "nothing found"]
        spared = kilobytes(folder / "two" / file for file in quiet)
        start = time.perf_counter()
        tls_lk.search_batch(files, folder / "two", progress=False)
        rerun = time.perf_counter() - start

    print(f"two workers, {stars} stars: {stars_per_hour(two) / WORKERS:,.0f} stars per core-hour")
    print(f"  {seconds:.1f} s in all, {two[0]:.1f} s to the first result")
    print(f"  {disk / stars:.0f} kB of disk a star")
    print(f"  {(disk - spared) / stars:.0f} kB without the saved searches of the {len(quiet)} that have no candidate")
    print(f"  a rerun with nothing to do: {rerun:.1f} s")
    scaling = stars_per_hour(two[:few]) / (WORKERS * stars_per_hour(one))
    print(f"scaling from one worker to two, on {few} stars: {scaling:.0%} of linear")
    for mark, (own, cluster) in memory.items():
        print(f"memory after {mark} stars: {own + cluster:.0f} MB (caller {own:.0f}, cluster {cluster:.0f})")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stars", type=int, help="searched by two workers, or fed")
    parser.add_argument("--one-worker-stars", type=int, default=300, help="searched by one worker, for the scaling")
    parser.add_argument("--early", type=int, default=100, help="after how many stars memory is first measured")
    parser.add_argument("--feed", action="store_true", help="measure how many trivial stars a second a batch can feed")
    parser.add_argument("--workers", type=int, default=6, help="for --feed; more than cores, as they wait for the disk")
    arguments = parser.parse_args()
    stars = arguments.stars or (3000 if arguments.feed else 1000)
    few, early = min(arguments.one_worker_stars, stars), min(arguments.early, stars)
    if few < 2 * WORKERS or early < 1:
        parser.error(f"each run needs at least {2 * WORKERS} stars, and --early at least 1")

    print(f"tls_lk {tls_lk.__version__}, {platform.machine()}, {psutil.cpu_count()} cores", flush=True)
    if arguments.feed:
        feed(stars, arguments.workers)
    else:
        throughput(stars, few, early)


if __name__ == "__main__":
    main()
