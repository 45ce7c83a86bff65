"""Do the predicted times' errors cover the truth, years later?

    python benchmarks/predictions.py [--stars 200] [--real] [--wandering]

A simulated star is seen for one TESS sector, and its transit two years on is predicted. With --wandering it is seen
for a year, its transits swing, and one up to a year later is predicted. With --real, the stars of ../shared/sky whose
sectors lie years apart are fitted before their first long gap, and compared with a fit to the next stretch alone.
"""

import argparse
import json
from pathlib import Path

import lightkurve as lk
import numpy as np
from common import REPORT_SEED, share
from workloads import MINUTE, tess_times, transit

import tls_lk

SKY = Path(__file__).resolve().parents[2] / "shared" / "sky"


def planet_near(lc, period, **options):
    """The signal within 1 % of this period, if it is significant."""
    limits = {"minimum_period": 0.99 * period, "maximum_period": 1.01 * period}
    found = tls_lk.Search(lc, threads=1, **limits, **options).find_next(progress=False)
    return found if found and found.period is not None and abs(found.period.value / period - 1) < 0.01 else None


def miss(candidate, time, error=0.0):
    """By how many sigma the nearest predicted transit misses this Julian date, and that sigma in minutes."""
    table = candidate.predict(time - candidate.period.value, time + candidate.period.value)
    row = table[np.abs(table["time"].jd - time).argmin()]
    sigma = np.hypot(row["time_error"].value, error)
    return (row["time"].jd - time) / sigma, sigma / MINUTE


def simulated(index, has_ttvs):
    rng = np.random.default_rng([REPORT_SEED, index])
    period, epoch = rng.uniform(2, 10), rng.uniform(0, 2)
    ttv_amplitude, cycle, phase = (
        has_ttvs * rng.uniform(10, 40) * MINUTE,
        rng.uniform(60, 500),
        rng.uniform(0, 2 * np.pi),
    )

    def late(number):
        return ttv_amplitude * np.sin(2 * np.pi * number * period / cycle + phase)

    time = np.arange(0, 365, 30 * MINUTE) if has_ttvs else tess_times([0], 10 * MINUTE)
    flux = transit(time - late(np.rint((time - epoch) / period)), period, epoch, 0.04, time[1], rng.uniform(0, 0.8))
    snr = 120 if has_ttvs else np.exp(rng.uniform(np.log(12), np.log(100)))
    lc = lk.LightCurve(time=time + 2458000, flux=flux + rng.normal(0, np.linalg.norm(1 - flux) / snr, time.size))
    number = round((rng.uniform(365, 730) if has_ttvs else 730) / period)
    candidate = planet_near(lc, period)
    return candidate and miss(candidate, 2458000 + epoch + number * period + late(number))


def real():
    for star in json.loads((SKY / "stars.json").read_text()):
        if star["kind"] != "planets" or "years-apart" not in star["tags"]:
            continue
        arrays = np.load(SKY / f"{star['id']}.npz")
        parts = np.split(np.arange(arrays["time"].size), np.flatnonzero(np.diff(arrays["time"]) > 200) + 1)
        curves = [lk.LightCurve(time=arrays["time"][rows], flux=arrays["flux"][rows]) for rows in parts[:2]]
        for planet in (planet for planet in star["truth"] if planet.get("reachable")):
            earlier, later = (planet_near(lc, planet["period"], star=tls_lk.Star(**star["star"])) for lc in curves)
            if earlier and later:
                sigmas, minutes = miss(earlier, later.transit_time.jd, later.transit_time_error.value)
                print(f"{star['name']} {planet['name']}: {sigmas:+.1f} sigma of {minutes:.1f} min")
                yield sigmas, minutes


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--stars", type=int, default=200)
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--wandering", action="store_true")
    options = parser.parse_args()
    results = real() if options.real else (simulated(index, options.wandering) for index in range(options.stars))
    sigmas = np.abs([result[0] for result in results if result])
    for limit in (1, 2, 3):
        print(f"Within {limit} sigma: {share(sigmas < limit)}")
