"""The whole call against the peers, warm, in one run on the same cores.

    python benchmarks/speed.py [--only k2 tess1] [--against gerbls astropy peer] [--release ../release]

tls_lk and transitleastsquares run with their defaults, which give the same periods and range of
durations. astropy's BLS gets those periods and durations band by band, and gerbls the same ranges. Both run
on one core, as they ship, and return no statistics; they and any other checkout are set against one core of ours.
On the three long workloads astropy's BLS is timed on
every 20th period and scaled up, since its cost is the same for neighbouring periods.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import time
import warnings

import lightkurve as lk
import numpy as np
from astropy.timeseries import BoxLeastSquares
from workloads import WORKLOADS

import tls_lk
from tls_lk.engine.grids import durations_for_any_star

OTHERS = ["gerbls", "astropy", "peer"]


def seconds(function, budget=2.0):
    """The median of as many runs as fit in the budget, and the last result."""
    times = []
    while sum(times) < budget:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def own_seconds(workload, threads):
    lc = lk.LightCurve(time=workload.time, flux=workload.flux, flux_err=workload.flux_err)
    return seconds(lambda: lc.to_tls_periodogram(threads=threads, progress=False))


def release_seconds(name, checkout):
    command = [sys.executable, __file__, "--alone", "--only", name]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))


def peer(workload):
    from transitleastsquares import transitleastsquares

    return transitleastsquares(*workload[:3], verbose=False).power(show_progress_bar=False)


def bands(periods):
    """Octaves of period, each with its durations at two an octave."""
    octave = np.log2(periods / periods[0]).astype(int)
    for band in (periods[octave == number] for number in np.unique(octave)):
        shortest, longest = durations_for_any_star(band)
        yield band, np.geomspace(shortest[0], longest[-1], int(2 * np.log2(longest[-1] / shortest[0])) + 1)


def astropy_seconds(workload, periods):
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
        elapsed, result = seconds(lambda: gerbls.run_bls(*workload[:3], *periods[[0, -1]], durations, sampling), 1.0)
    print(f"(gerbls tried {result['P'].size:,} periods up to {result['P'].max():.0f} d)")
    return elapsed


def whole_search():
    planets = [tls_lk.Planet(period, rp_rs) for period, rp_rs in ((4.3, 0.02), (10.1, 0.03), (24.6, 0.025))]
    lc = tls_lk.simulate(planets, spots=3e-3, flares=3, gaps=2)
    lc = lk.LightCurve(time=lc.time.value, flux=lc.flux.value, flux_err=lc.flux_err.value)
    lc.search_transits(progress=False)  # compile
    ours, search = seconds(lambda: lc.search_transits(progress=False))
    flat = lc.flatten()
    theirs, _ = seconds(lambda: peer((flat.time.value, flat.flux.value, flat.flux_err.value)), 3.0)
    found = [candidate.verdict for candidate in search.candidates].count("planet candidate")
    print(f"Whole search of a K2 system, {found} of 3 planets: {ours:.2f} s, or {ours / theirs:.2f} of one peer search")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--against", nargs="+", choices=OTHERS, default=OTHERS)
    parser.add_argument("--release", help="another checkout")
    parser.add_argument("--alone", action="store_true", help="print only our seconds on one core")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    own_seconds(warm_up := WORKLOADS["tess1"](), 1)
    if arguments.alone:
        print(own_seconds(WORKLOADS[arguments.only[0]](), 1)[0])
        sys.exit()
    for threads in (1, None):  # the peer's workers start from whatever this process has compiled
        lk.LightCurve(time=warm_up.time, flux=warm_up.flux).to_tls_periodogram(threads=threads)
        if "peer" in arguments.against:
            peer(warm_up)
    ratios = []
    for name in arguments.only:
        workload = WORKLOADS[name]()
        (ours, pg), (one_core, _) = own_seconds(workload, None), own_seconds(workload, 1)
        periods = [pg.candidate.period.value]
        line = f"{name:12} {pg.period.size:,} periods: tls_lk {ours:.3f} s"
        if "peer" in arguments.against:
            theirs, result = seconds(lambda workload=workload: peer(workload), 3.0)
            periods.append(result.period)
            ratios.append(theirs / ours)
            line += f", transitleastsquares {theirs:.2f} s ({ratios[-1]:.0f}x) for {len(result.periods):,} periods"
        assert np.allclose(periods, workload.period, rtol=0.01), f"{name}: found {periods}"
        line += f"; on one core {one_core:.3f} s"
        if arguments.release:
            line += f", the release {release_seconds(name, arguments.release) / one_core:.2g}x"
        for label, timer in (("gerbls", gerbls_seconds), ("astropy", astropy_seconds)):
            if label in arguments.against:
                other = timer(workload, pg.period.value)
                line += f", {label} {other:.3f} s ({other / one_core:.3g}x)"
        print(line, flush=True)
    if ratios:
        print(f"Geometric mean against transitleastsquares: {np.exp(np.mean(np.log(ratios))):.0f}x")
        whole_search()
