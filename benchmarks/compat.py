"""`tls_lk.compat` beside transitleastsquares itself, with the same call on the same small simulated light curves.

    python benchmarks/compat.py [--stars 3]

The first table holds each package's answer against the other's and against the truth. The second gives our
statistics the peer's own period, epoch and duration, so that any difference left is one of definition.
"""

import argparse
import time
import warnings
from collections import defaultdict

import numpy as np
import transitleastsquares as peer
from common import REPORT_SEED

import tls_lk
from tls_lk import compat
from tls_lk.compat.options import Options
from tls_lk.compat.statistics import radius_ratio, transit_statistics
from tls_lk.engine.arrays import Ephemeris
from tls_lk.simulation import true_duration

SUN = tls_lk.Star(1.0, 1.0, limb_darkening=(0.4804, 0.1867))
CALLS = {
    "defaults": {},
    "errors given": {},
    "gaps": {"period_min": 1, "period_max": 10},
    "narrow star": {
        "R_star": 0.9,
        "R_star_min": 0.8,
        "R_star_max": 1.2,
        "M_star": 0.9,
        "M_star_min": 0.8,
        "M_star_max": 1.1,
    },
    "grazing": {"transit_template": "grazing"},
    "box": {"transit_template": "box"},
    "own orbit": {"per": 5, "rp": 0.05, "a": 12, "b": 0.4, "ecc": 0.1, "w": 60, "u": [0.5], "limb_dark": "linear"},
    "nonlinear law": {"u": [0.5, 0.1, 0.1, -0.1], "limb_dark": "nonlinear"},
    "finer grids": {"oversampling_factor": 5, "duration_grid_step": 1.05, "n_transits_min": 3, "T0_fit_margin": 0},
    "hybrid": {"SDE_detrend": "hybrid", "transit_depth_min": 5e-5},
}
QUIET = {"use_threads": 1, "show_progress_bar": False, "verbose": False}


def light_curve(name, rng):
    planet = tls_lk.Planet(rng.uniform(2, 8), rng.uniform(0.018, 0.035), impact=rng.uniform(0, 0.6))
    lc = tls_lk.simulate(planet, star=SUN, span=30, noise=2e-4, seed=rng.integers(2**31), gaps=4 * (name == "gaps"))
    errors = lc.flux_err.value * rng.uniform(0.9, 1.1, len(lc)) if name == "errors given" else None
    return (lc.time.value, lc.flux.value, errors), lc.meta["PLANETS"][0]


def differences(ours, theirs, planet, start):
    duration = true_duration(planet, SUN)

    def o_minus_c(result):
        """At the middle transit, where a period off the grid's step does not count."""
        middle = result.transit_times[result.transit_count // 2] - start - planet.transit_time
        return abs((middle + planet.period / 2) % planet.period - planet.period / 2) / duration

    return {
        "periods, largest relative difference": np.abs(ours.periods / theirs.periods - 1).max(),
        "period, steps of the grid apart": abs(int(ours.power.argmax()) - int(theirs.power.argmax())),
        "power, correlation": np.corrcoef(ours.power, theirs.power)[0, 1],
        **{f"{name}, ratio": ours[name] / theirs[name] for name in ("SDE", "SDE_raw", "chi2_min", "snr", "rp_rs")},
        "period_uncertainty, ratio": ours.period_uncertainty / theirs.period_uncertainty,
        "1 - depth, ratio": (1 - ours.depth) / (1 - theirs.depth),
        "1 - depth_mean, ratio": (1 - ours.depth_mean[0]) / (1 - theirs.depth_mean[0]),
        "duration, ratio": ours.duration / theirs.duration,
        "duration over the true one, ours": ours.duration / duration,
        "duration over the true one, the peer's": theirs.duration / duration,
        "transit time's error in durations, ours": o_minus_c(ours),
        "transit time's error in durations, the peer's": o_minus_c(theirs),
    }


def definitions(data, theirs, options):
    ours = transit_statistics(*data[:2], Ephemeris(theirs.period, theirs.T0, theirs.duration))
    ours["rp_rs"] = radius_ratio(1 - theirs.depth, Options.from_keywords(options).template)
    for name, value in ours.items():
        assert np.array_equal(np.isnan(value), np.isnan(theirs[name])), name
        yield name, np.nanmax(np.abs(np.subtract(value, theirs[name])) / np.maximum(np.abs(theirs[name]), 1e-30))


def timed(package, data, options):
    start = time.perf_counter()
    return package.transitleastsquares(*data).power(**options, **QUIET), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stars", type=int, default=3, help="for each call")
    stars, rng = parser.parse_args().stars, np.random.default_rng(REPORT_SEED)
    warnings.simplefilter("ignore")
    answers, formulas = defaultdict(list), defaultdict(list)
    for package in (compat, peer):  # both compile on their first call
        timed(package, light_curve("defaults", np.random.default_rng(0))[0], {})
    for name, options in CALLS.items():
        for _ in range(stars):
            data, planet = light_curve(name, rng)
            (ours, our_time), (theirs, their_time) = timed(compat, data, options), timed(peer, data, options)
            assert ours.keys() == theirs.keys()
            for row, value in differences(ours, theirs, planet, data[0][0]).items():
                answers[row].append(value)
            answers["the peer's time over ours"].append(their_time / our_time)
            for row, value in definitions(data, theirs, options):
                formulas[row].append(value)
    print(f"{stars * len(CALLS)} searches{'least':>46}{'median':>10}{'most':>10}")
    for row, values in answers.items():
        print(f"{row:48}" + "".join(f"{value:10.3g}" for value in np.percentile(values, [0, 50, 100])))
    print("\nAt the peer's own ephemeris, the largest relative difference")
    for row, values in formulas.items():
        print(f"{row:48}{np.nanmax(values):10.1g}")
    sde = np.linspace(5.7, 9.5, 39)
    ratios = [compat.FAP(value) / peer.FAP(value) for value in sde]
    print(f"\nFAP at an SDE of {sde[0]} to {sde[-1]}: {min(ratios):.2f} to {max(ratios):.2f} of the peer's")


if __name__ == "__main__":
    main()
