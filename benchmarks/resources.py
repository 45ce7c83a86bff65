"""Start-up time, memory, scaling with the number of points, and how soon Ctrl-C stops a search.

    python benchmarks/resources.py [--release ../release]

Each case runs in a process of its own. Memory is the most that the search has allocated at once, in a second run with
the kernels already loaded. The resident size would depend on what the allocator kept from making the light curve.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
import warnings

import numpy as np
from workloads import LONG_CADENCE, MINUTE, WORKLOADS, kepler_times, observe, tess_times

CASES = {
    **WORKLOADS,
    "kepler, ten times the points": lambda: observe(kepler_times(LONG_CADENCE / 10), 1.5e-4 * 10**0.5, 41.3, 0.009),
    "2.5 million points, two years": lambda: observe(np.arange(0, 730, 25 / 86400), 5e-4, 41.3, 0.009),
    "white dwarf's sector": lambda: observe(tess_times([0], 2 * MINUTE), 8e-4, 3.71, 0.022),
}


def light_curve(name):
    import lightkurve as lk

    workload = CASES[name]()
    return lk.LightCurve(time=workload.time, flux=workload.flux, flux_err=workload.flux_err)


def start_up():
    lc = light_curve("k2")
    start = time.perf_counter()
    import tls_lk  # noqa: F401

    imported = time.perf_counter()
    lc.to_tls_periodogram()
    print(f"import {imported - start:.2f} s after lightkurve's, first search {time.perf_counter() - imported:.2f} s")


def search(name):
    import tls_lk

    light_curve("k2").to_tls_periodogram()
    lc = light_curve(name)
    options = {"star": tls_lk.Star(0.012, 0.6), "oversample_factor": 5} if "dwarf" in name else {}
    start = time.perf_counter()
    pg = lc.to_tls_periodogram(progress=False, **options)
    elapsed = time.perf_counter() - start
    tracemalloc.start()
    lc.to_tls_periodogram(progress=False, **options)
    _, peak = tracemalloc.get_traced_memory()
    print(f"{len(lc):,} points, {pg.period.size:,} periods, {elapsed:.2f} s, {peak / 1e6:.0f} MB")


def interrupt():
    import tls_lk  # noqa: F401

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    light_curve("k2").to_tls_periodogram()
    lc, delays = light_curve("kepler"), []
    for method, wait in (("fast", 0.3), ("fast", 1.1), ("exact", 0.7)):
        sent = time.perf_counter() + wait
        threading.Timer(wait, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        try:
            lc.to_tls_periodogram(oversample_factor=30, method=method, allow_large=True, progress=False)
        except KeyboardInterrupt:
            delays.append(time.perf_counter() - sent)
    print(f"stops within {max(delays):.2f} s")


def in_new_process(label, *arguments, **environment):
    print(f"{label}: ", end="", flush=True)
    subprocess.run([sys.executable, __file__, "--run", *arguments], env=os.environ | environment, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--release", help="another checkout")
    parser.add_argument("--run", nargs="+", help="one case, in this process")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.run:
        {"start_up": start_up, "search": search, "interrupt": interrupt}[arguments.run[0]](*arguments.run[1:])
    else:
        with tempfile.TemporaryDirectory() as cache:
            in_new_process("First ever", "start_up", NUMBA_CACHE_DIR=cache)
            in_new_process("New process", "start_up", NUMBA_CACHE_DIR=cache)
        for name in CASES:
            in_new_process(name, "search", name)
            if arguments.release:
                in_new_process("  the release", "search", name, PYTHONPATH=arguments.release)
        in_new_process("Ctrl-C", "interrupt")
