"""Whole searches of real stars (see sky_stars.py), against another checkout and from one core to two.

    git worktree add ../release 957f817
    python benchmarks/searches.py FOLDER against ../release
    python benchmarks/searches.py FOLDER scaling

Against another checkout, each search has one core, and is stopped and counted at 90 core-seconds if it gets that far.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import sky_stars
from common import in_parallel

import tls_lk

MOST_SECONDS = 90


def search(case, threads):
    size = case.entry["star"]
    star = tls_lk.Star(**size) if "radius" in size else None
    case.light_curve().search_transits(star=star, threads=threads, progress=False)


def overrun(*_):
    raise TimeoutError


def core_seconds(case):
    signal.signal(signal.SIGPROF, overrun)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    start = time.process_time()
    try:
        search(case, 1)
    except TimeoutError:
        return MOST_SECONDS
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - start


def against(cases, folder, other):
    def measure(checkout):
        command, environment = [sys.executable, __file__, folder, "own"], os.environ | {"PYTHONPATH": str(checkout)}
        return np.array(json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout))

    ours, theirs = measure(Path(__file__).parents[1]), measure(other)
    for case, own, their in zip(cases, ours, theirs, strict=True):
        print(f"{case.name:20} {own:5.1f} against {their:5.1f}")
    groups = {"All": lambda _: True, "Four years": sky_stars.has_four_years, "Up to 100 days": sky_stars.is_short}
    for title, belongs in groups.items():
        chosen = np.array([belongs(case) for case in cases])
        own, their = ours[chosen], theirs[chosen]
        print(f"{title}, {chosen.sum()} stars: {own.sum():.0f} core-seconds against {their.sum():.0f}", end=", ")
        print(f"{their.sum() / own.sum():.1f} times as fast; the median star {np.median(their / own):.1f}", end="; ")
        print(f"stopped: {np.sum(own >= MOST_SECONDS)} against {np.sum(their >= MOST_SECONDS)}")


def scaling(cases):
    """On every second star of four years, by the clock."""
    seconds = np.zeros(2)
    for case in list(filter(sky_stars.has_four_years, cases))[::2]:
        for threads in (1, 2):
            start = time.perf_counter()
            search(case, threads)
            seconds[threads - 1] += time.perf_counter() - start
    print(f"Four years: {seconds[0]:.0f} s on one core, {seconds[1]:.0f} s on two: {seconds[0] / seconds[1]:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("experiment", choices=["against", "scaling", "own"])
    parser.add_argument("other", nargs="?")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    stars = sorted(sky_stars.load(arguments.folder), key=lambda case: -np.ptp(case.time))
    tls_lk.simulate(spots=0.01).search_transits(threads=1, progress=False)  # compile first
    if arguments.experiment == "own":
        print(json.dumps(in_parallel(core_seconds, stars, chunksize=1)))
    elif arguments.experiment == "against":
        against(stars, arguments.folder, arguments.other)
    else:
        scaling(stars)
