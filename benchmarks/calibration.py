"""Does a stated false-alarm probability come true? Searches light curves that hold no planet.

    python benchmarks/calibration.py [--curves 1000] [--tuning] [--real FOLDER]

With --real, it also turns the real light curves of FOLDER upside down and counts the planet candidates.
"""

import argparse
import warnings
from pathlib import Path

import lightkurve as lk
import numpy as np
from common import REPORT_SEED, TUNING_SEED, in_parallel, share
from experiments import make_curve
from workloads import LONG_CADENCE, MINUTE, tess_times

import tls_lk

SUN = tls_lk.Star(1, 1)
TIMES = {
    "K2, white": np.arange(0, 80, LONG_CADENCE),
    "TESS sector, white": tess_times([0], 10 * MINUTE),
}
CASES = {
    "K2, white": {"detrend": False},
    "K2, red": {"detrend": False, "star": SUN},
    "K2, red, detrended": {"star": SUN},
    "TESS sector, white": {"detrend": False, "star": SUN},
}


def probabilities(key):
    """Those stated for the search's best peak and for the periodogram's."""
    case, seed, index = key
    if case in TIMES:
        time = TIMES[case]
        flux = np.random.default_rng([seed, index, time.size]).normal(1, 3e-4, time.size)
    else:
        time, flux, *_ = make_curve("k2_red", seed, False, index)
    search = tls_lk.Search(lk.LightCurve(time=time, flux=flux), threads=1, **CASES[case])
    candidate = search.find_next(force=True, progress=False)
    return candidate.false_alarm_probability, search.periodograms[0].candidate.false_alarm_probability


def count_inverted(folder):
    stars = {"trappist-1": tls_lk.Star(0.121, 0.089)}
    for path in sorted(path for path in Path(folder).iterdir() if not path.name.startswith("claret")):
        lc = tls_lk.read(path)
        star = stars.get(path.name.split("_")[0]) or tls_lk.Star.from_header(lc)
        # The star's own signals and flares go first, as in Kepler's inverted runs.
        search = lc.search_transits(star=star, progress=False)
        real = [i for i, c in enumerate(search.candidates) if c.verdict not in ("false alarm", "stellar variability")]
        mask = np.any([search.flattened["flare"].value, *(search.get_transit_mask(i) for i in real)], axis=0)
        inverted = lc.copy()
        inverted.flux = 2 * np.nanmedian(lc.flux) - lc.flux
        for name, hidden in (("flares masked", mask), ("flares left in", mask & ~search.flattened["flare"].value)):
            verdicts = [c.verdict for c in inverted.search_transits(star=star, mask=hidden, progress=False).candidates]
            counts = [verdicts.count(verdict) for verdict in ("planet candidate", "single transit")]
            print(f"{path.name}, {name}: {counts[0]} planet candidates, {counts[1]} single transits of {len(verdicts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--curves", type=int, default=1000)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--real")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    seed = TUNING_SEED if arguments.tuning else REPORT_SEED
    for case in CASES if arguments.curves else ():
        stated = np.array(in_parallel(probabilities, [(case, seed, index) for index in range(arguments.curves)]))
        for name, column in zip(("search", "periodogram"), stated.T, strict=True):
            others = ", ".join(f"below {level:.0%}: {np.mean(column < level):.1%}" for level in (0.03, 0.1, 0.3))
            print(f"{case}, {name}: below 1%: {share(column < 0.01)}; {others}", flush=True)
    if arguments.real:
        count_inverted(arguments.real)
