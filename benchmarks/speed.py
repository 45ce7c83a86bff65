"""Time and memory, beside the peers in the same run. Run nothing else meanwhile.

tls_lk and transitleastsquares run with their defaults, which give the same periods and range of durations. astropy's
BLS gets those band by band, and gerbls the same ranges. The two box searches run on one core, as they ship.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from astropy.timeseries import BoxLeastSquares

import tls_lk
from tls_lk.engine import fast
from tls_lk.engine.grids import durations_for_any_star

from . import stars
from .common import QUIET, in_parallel
from .workloads import LONG_CADENCE, WORKLOADS, observe

ROOT = Path(__file__).parents[1]
# The checkout's own benchmarks must not be imported with its package.
ELSEWHERE = """
import json, sys, warnings
warnings.simplefilter("ignore")
sys.path.insert(0, sys.argv[1])
import tls_lk
del sys.path[0]
from benchmarks import speed
print(json.dumps(getattr(speed, sys.argv[2])(*sys.argv[3:])))
"""


def in_new_process(checkout, function, *arguments, **environment):
    command = [sys.executable, "-c", ELSEWHERE, checkout, function.__name__, *arguments]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | environment))


def checkouts(options):
    return {"this checkout": ROOT} | ({"the release": options.release.resolve()} if options.release else {})


def seconds(function, budget=2.0):
    """The median of as many runs as fit in the budget, and the last result."""
    times = []
    while sum(times) < budget:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def own_periodogram(name, threads=1):
    lc = WORKLOADS[name]().light_curve()
    run = partial(lc.to_tls_periodogram, threads=threads, progress=False)
    periods = run().period.value
    return seconds(run)[0], periods


def one_core_seconds(name):
    return own_periodogram(name)[0]


def peer_seconds(workload):
    from transitleastsquares import transitleastsquares

    model = transitleastsquares(*workload[:3], verbose=False)
    return seconds(partial(model.power, show_progress_bar=False, verbose=False), 3.0)[0]


def bands(periods):
    """Octaves of period, each with its durations at two an octave."""
    octave = np.log2(periods / periods[0]).astype(int)
    for band in (periods[octave == number] for number in np.unique(octave)):
        shortest, longest = durations_for_any_star(band)
        yield band, np.geomspace(shortest[0], longest[-1], int(2 * np.log2(longest[-1] / shortest[0])) + 1)


def astropy_seconds(workload, periods):
    """The long workloads are timed on every 20th period, since neighbouring periods cost the same."""
    stride = 20 if periods.size > 50_000 else 1
    model = BoxLeastSquares(*workload[:3])
    return stride * seconds(lambda: [model.power(band[::stride], d) for band, d in bands(periods)], 1.0)[0]


@contextlib.contextmanager
def silenced():
    """gerbls prints from C++."""
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)


def gerbls_seconds(workload, periods):
    """gerbls makes its own period grid from its sampling, set here to a third of the shortest duration."""
    import gerbls

    shortest, longest = durations_for_any_star(periods)
    sampling = max(shortest[0] / 3, np.median(np.diff(workload.time)))
    durations = list(np.geomspace(max(shortest[0], sampling), longest[-1], 8))
    with silenced():
        return seconds(lambda: gerbls.run_bls(*workload[:3], *periods[[0, -1]], durations, sampling))[0]


def periodograms(options):
    """One periodogram, warm. Each ratio is the other's time over ours."""
    peer_seconds(WORKLOADS["tess1"]())  # compile
    for name, make in WORKLOADS.items():
        workload, (one_core, periods), (all_cores, _) = make(), own_periodogram(name), own_periodogram(name, None)
        ratios = {"gerbls": gerbls_seconds(workload, periods), "astropy": astropy_seconds(workload, periods)}
        if options.release:
            ratios["the release"] = in_new_process(options.release.resolve(), one_core_seconds, name)
        ratios = {other: theirs / one_core for other, theirs in ratios.items()}
        ratios["transitleastsquares, all cores"] = peer_seconds(workload) / all_cores
        print(f"{name}: {periods.size:,} periods, {one_core:.3f} s on one core, {all_cores:.3f} s on all", end="; ")
        print("; ".join(f"{other} {ratio:.3g}" for other, ratio in ratios.items()), flush=True)


def core_seconds(case):
    """Of a whole search, of its sweeps over periods, and of one periodogram of the same star."""
    sweeps, sweep = [], fast.sweep

    def timed(function, *arguments, **options):
        start = time.process_time()
        function(*arguments, **options)
        return time.process_time() - start

    with mock.patch.object(fast, "sweep", lambda *arguments: sweeps.append(timed(sweep, *arguments))):
        whole = timed(case.search)
    return whole, sum(sweeps), timed(case.light_curve().to_tls_periodogram, star=case.star, **QUIET)


def longest_first(folder):
    return sorted(stars.load(Path(folder)), key=lambda case: -np.ptp(case.time))


def all_core_seconds(folder):
    cases = longest_first(folder)
    for case in cases[-60::6]:  # load every kernel
        case.search()
    return in_parallel(core_seconds, cases)


def searches(options):
    """Whole searches of the real stars, on one core each."""
    cases = longest_first(options.folder)
    groups = {"Up to 100 days": stars.is_short, "Four years": stars.has_four_years, "All": lambda _: True}
    for name, checkout in checkouts(options).items():
        times = np.array(in_new_process(checkout, all_core_seconds, options.folder.resolve()))
        print(f"{name}; the slowest:", *(f"{cases[at].name} {times[at, 0]:.1f} s" for at in times[:, 0].argsort()[-3:]))
        for title, belongs in groups.items():
            whole, sweeps, one = times[[belongs(case) for case in cases]].T
            print(f"  {title}, {whole.size} stars: {whole.sum():.1f} s, of which sweeps {sweeps.sum():.1f}", end="; ")
            print(f"the median {np.median(whole):.2f} s, or {np.median(whole / one):.1f} periodograms", flush=True)


def two_cores(options):
    """Every second star of four years, by the clock."""
    cases = list(filter(stars.has_four_years, longest_first(options.folder)))[::2]
    one, two = (sum(seconds(partial(case.search, threads=threads), 1e-9)[0] for case in cases) for threads in (1, 2))
    print(f"{one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f} times as fast")


def cost_of(days, cadences):
    """The points, periods, core-seconds and megabytes of a search that finds one planet."""
    time = np.arange(0, float(days), LONG_CADENCE / int(cadences))
    lc = observe(time, 1.5e-4 * int(cadences) ** 0.5, 11.3, 0.02).light_curve()
    tracemalloc.start()
    lc.search_transits(**QUIET)  # which may load kernels
    tracemalloc.clear_traces()
    lc.search_transits(**QUIET)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    elapsed, search = seconds(partial(lc.search_transits, **QUIET))
    return time.size, search.periodograms[0].period.size, round(elapsed, 2), round(peak / 1e6)


def growth(options):
    """The points, periods, seconds and megabytes of a simulated search, at ten times the points and the span."""
    for name, checkout in checkouts(options).items():
        for days, cadences in (("140", "1"), ("140", "10"), ("1400", "1"), ("1400", "10")):
            print(f"{name}, {days} days:", *in_new_process(checkout, cost_of, days, cadences), flush=True)


def first_search():
    lc = tls_lk.simulate(spots=0.003, flares=3, gaps=2)
    return seconds(partial(lc.search_transits, progress=False), 1e-9)[0]


def start_up(options):
    """The first search of a process, with an empty cache of kernels and with a full one."""
    for name, checkout in checkouts(options).items():
        with tempfile.TemporaryDirectory() as cache:
            empty, full = (in_new_process(checkout, first_search, NUMBA_CACHE_DIR=cache) for _ in range(2))
        print(f"{name}: {empty:.1f} s, then {full:.1f} s")


EXPERIMENTS = (periodograms, searches, two_cores, growth, start_up)
