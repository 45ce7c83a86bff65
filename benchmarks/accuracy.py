"""Errors in the fitted duration and depth, and how often the stated errors cover the truth.

    python benchmarks/accuracy.py [--repeats 60] [--snr 50]

The search is told nothing of the star; only its periods are limited to within 10 % of the truth, for speed.
"""

import argparse
from itertools import product

import lightkurve as lk
import numpy as np
from common import REPORT_SEED, in_parallel, share
from workloads import MINUTE, tess_times, transit

import tls_lk  # noqa: F401


def _cadence(*parts):
    time = np.concatenate([times for times, _ in parts])
    return time, np.concatenate([np.full(times.size, minutes * MINUTE) for times, minutes in parts])


NIGHTS = np.add.outer(np.arange(40), np.arange(0, 1 / 3, 5 * MINUTE)).ravel()
CADENCES = {
    "one sector": _cadence((tess_times([0]), 2)),
    "gapped sectors": _cadence((tess_times([0, 13]), 2)),
    "mixed cadences": _cadence((tess_times([0], 30 * MINUTE), 30), (tess_times([1]), 2)),
    "ground nights": _cadence((NIGHTS, 5)),
    "30 min": _cadence((tess_times([0, 1], 30 * MINUTE), 30)),
}


def trial(key):
    """The relative errors in duration and depth, and whether each of five errors covers the truth."""
    cadence, rp_rs, impact, index, snr = key
    rng = np.random.default_rng([REPORT_SEED, list(CADENCES).index(cadence), int(100 * rp_rs), int(10 * impact), index])
    time, exposure = CADENCES[cadence]
    dips = 0
    while dips < 3:
        period = rng.uniform(2, 8)
        epoch = rng.uniform(0, period)
        signal = 1 - transit(time, period, epoch, rp_rs, exposure, impact)
        dips = np.unique(np.rint((time[signal > 0.5 * signal.max()] - epoch) / period)).size if signal.any() else 0
    noise = np.linalg.norm(signal * np.sqrt(exposure)) / snr / np.sqrt(exposure)
    lc = lk.LightCurve(time=time, flux=1 - signal + rng.normal(0, noise), flux_err=noise)
    found = lc.to_tls_periodogram(minimum_period=0.9 * period, maximum_period=1.1 * period, threads=1).candidate
    distance = 215 * (period / 365.25) ** (2 / 3)
    duration = period / np.pi * np.arcsin(np.sqrt(((1 + rp_rs) ** 2 - impact**2) / (distance**2 - impact**2)))
    depth = 1 - transit(np.array([epoch]), period, epoch, rp_rs, 0.0, impact)[0]
    late = (found.transit_time.value - epoch + period / 2) % period - period / 2
    misses = [
        found.duration.value - duration,
        found.depth - depth,
        found.period.value - period,
        late,
        found.rp_rs - rp_rs,
    ]
    errors = [found.duration_error.value, found.depth_error, found.period_error.value, found.transit_time_error.value]
    return misses[0] / duration, misses[1] / depth, *(np.abs(misses) < [*errors, found.rp_rs_error])


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--repeats", type=int, default=60)
    parser.add_argument("--snr", type=float, default=50)
    repeats, snr = parser.parse_args().repeats, parser.parse_args().snr
    cases = list(product(CADENCES, (0.03, 0.1), (0, 0.5, 0.8)))
    rows = np.array(in_parallel(trial, [(*case, index, snr) for case in cases for index in range(repeats)]))
    for case, part in zip(cases, rows.reshape(len(cases), repeats, -1), strict=True):
        duration, depth = np.median(np.abs(part[:, :2]), axis=0)
        print("{:15} Rp/Rs {:<4} b {:<3}".format(*case), f"median error: duration {duration:.1%}, depth {depth:.1%}")
    impacts = np.repeat([case[2] for case in cases], repeats)
    for name, covered in zip(("duration", "depth", "period", "epoch", "Rp/Rs"), rows[:, 2:].T, strict=True):
        by_impact = ", ".join(f"b = {impact}: {covered[impacts == impact].mean():.0%}" for impact in (0, 0.5, 0.8))
        print(f"One sigma covers the {name}: {share(covered)}; {by_impact}")
