"""Verdicts on simulated stars with spots, red noise, flares and gaps.

    python benchmarks/vetting.py [--stars 900] [--tuning] [--explain]

A third of the stars have a planet, a third a binary and a third nothing. Half are observed as by K2 and
half as in a TESS sector. The search is told only the star's radius and mass. An S/N is that of the true
model in the star's white and red noise, before any detrending. Thresholds were set on --tuning.
"""

import argparse
from collections import Counter

import lightkurve as lk
import numpy as np
from common import REPORT_SEED, TUNING_SEED, in_parallel, share
from experiments import log_uniform
from workloads import LONG_CADENCE, MINUTE

import tls_lk
from tls_lk.simulation import planet_flux, true_duration

KINDS = ("planet", "binary", "nothing")
DETECTABLE = 7.0  # S/N of a secondary eclipse, or of the difference between odd and even depths


def draw_star(rng):
    span, cadence = (80, LONG_CADENCE) if rng.random() < 0.5 else (27, 10 * MINUTE)
    white = log_uniform(rng, 5e-5, 5e-4) * np.sqrt(LONG_CADENCE / cadence)
    mass = rng.uniform(0.4, 1.3)
    return {
        "seed": int(rng.integers(2**31)),
        "star": tls_lk.Star(mass**0.9 * rng.uniform(0.95, 1.2), mass),
        "span": span,
        "cadence": cadence,
        "noise": white,
        "red_noise": white * np.sqrt(cadence / LONG_CADENCE) * rng.uniform(0.1, 0.6),
        "red_noise_time": log_uniform(rng, 0.05, 0.5),
        "spots": log_uniform(rng, 3e-4, 1e-2),
        "rotation_period": log_uniform(rng, 3, 30),
        "flares": int(rng.integers(1, 8)),
        "flare_amplitude": 5 * white,
        "gaps": int(rng.integers(1, 4)),
    }


def snr_of(signal, time, options):
    """The template's S/N under white noise plus the Ornstein-Uhlenbeck process."""
    inside = np.flatnonzero(signal > 0)
    dip, moments = signal[inside], time[inside]
    red = options["red_noise"] ** 2 * np.exp(-np.abs(moments[:, None] - moments) / options["red_noise_time"])
    return dip @ dip / np.sqrt(options["noise"] ** 2 * (dip @ dip) + dip @ red @ dip) if inside.size else 0.0


def trial(key):
    seed, index = key
    rng, kind = np.random.default_rng([seed, index]), KINDS[index % 3]
    options = draw_star(rng)
    star, time = options["star"], tls_lk.simulate([], **options).time.value
    days, exposure = time - time[0], np.full(time.size, options["cadence"])
    period, impact = log_uniform(rng, 1, options["span"] / 3), rng.uniform(0, 0.9)
    orbit = {"transit_time": rng.uniform(0, period), "impact": impact}

    def strength(body):
        return snr_of(1 - planet_flux(days, exposure, body, star), days, options)

    bodies, snr = [], 0.0
    if kind == "planet":
        wanted = log_uniform(rng, 7, 100)
        rp_rs = min(0.02 * np.sqrt(wanted / max(strength(tls_lk.Planet(period, 0.02, **orbit)), 0.1)), 0.15)
        bodies = [tls_lk.Planet(period, rp_rs, **orbit)]
        snr = strength(bodies[0])
    elif kind == "binary":
        # Diluted to a planet's depth, so that its size does not give it away.
        rp_rs, ratio = rng.uniform(0.15, 0.4), rng.uniform(0.1, 0.95)
        depth = log_uniform(rng, 5, 60) * options["noise"] * np.sqrt(options["cadence"] / LONG_CADENCE)
        orbit["dilution"] = 1 - min(depth / rp_rs**2, 1)
        phase = 0.5 if rng.random() < 0.7 else rng.uniform(0.3, 0.7)
        bodies = [tls_lk.Planet(period, rp_rs, secondary_depth=ratio * rp_rs**2, secondary_phase=phase, **orbit)]
        primary = 1 - planet_flux(days, exposure, tls_lk.Planet(period, rp_rs, **orbit), star)
        secondary = 1 - planet_flux(days, exposure, bodies[0], star) - primary
        first, second = snr_of(primary, days, options), snr_of(secondary * (secondary > 1e-12), days, options)
        snr = second
        if phase == 0.5 and min(first, second) > 0:  # twins look like one planet of half the period
            errors = np.hypot(primary.max() / first, secondary.max() / second)
            snr = min(second, abs(primary.max() - secondary.max()) / errors)
    lc = tls_lk.simulate(bodies, **options)
    lc = lk.LightCurve(time=lc.time.value, flux=lc.flux)
    search = lc.search_transits(star=star, threads=1, progress=False)

    def is_ours(candidate, multiples):
        periods = [] if candidate.period is None else [candidate.period.value, *candidate.aliases.value]
        return any(abs(found / (multiple * period) - 1) < 0.01 for found in periods for multiple in multiples)

    ours = [c for c in search.candidates if bodies and is_ours(c, (1,) if kind == "planet" else (0.5, 1))]
    others = [c for c in search.candidates if c not in ours]
    about = f"{index}: P={period:.2f} S/N={snr:.0f} T={24 * true_duration(bodies[0], star):.1f}h" if bodies else index
    verdict = ours[0].verdict if ours else "missed"
    return kind, snr, verdict, Counter(c.verdict for c in others), f"{about} window={search.window:.2f} {search}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--stars", type=int, default=900)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--explain", action="store_true", help="print each search that went wrong")
    arguments = parser.parse_args()
    seed = TUNING_SEED if arguments.tuning else REPORT_SEED
    rows = in_parallel(trial, [(seed, index) for index in range(arguments.stars)])
    groups = {
        "Planets above S/N 10 called planet candidates": [
            (row, row[2] == "planet candidate") for row in rows if row[0] == "planet" and row[1] > 10
        ],
        "Detectable binaries called binaries": [
            (row, row[2] == "eclipsing binary") for row in rows if row[0] == "binary" and row[1] > DETECTABLE
        ],
        "Planetless stars with no planet candidate": [
            (row, not row[3]["planet candidate"]) for row in rows if row[0] == "nothing"
        ],
        "Planetless stars with no single transit": [
            (row, not row[3]["single transit"]) for row in rows if row[0] == "nothing"
        ],
        "Stars with one planet and no second candidate": [
            (row, not row[3]["planet candidate"]) for row in rows if row[0] == "planet"
        ],
    }
    for title, outcomes in groups.items():
        print(f"{title}: {share(right for _, right in outcomes)}")
        for row, right in outcomes:
            if arguments.explain and not right:
                print("   ", row[4])
