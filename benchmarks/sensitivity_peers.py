"""Score the sensitivity experiments with the two peers; sensitivity.py compares.

This takes about two core-hours. Scores go to benchmarks/results/ one by one, and a rerun goes on from there.
Both peers are told that the star is the Sun, and try durations from 0.7 to 1.3 of a central transit's.
To keep the cost within reach, the three-year curves are averaged first: over one hour for
transitleastsquares and two for BLS, which is about BLS's own phase bin. sensitivity.py prints what that
costs a transit.
"""

import json
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from astropy.timeseries import BoxLeastSquares
from common import REPORT_SEED
from experiments import MINIMUM_PERIOD, make_curve
from scipy.ndimage import median_filter

SCORES = Path(__file__).parent / "results" / "peer_scores.jsonl"
COUNTS = {("k2_red", True): 300, ("k2_red", False): 1000, ("paper", True): 300, ("paper", False): 400}


def box_search(time, flux, periods):
    """astropy's BLS, band by band so that its durations follow the period as the others' do."""
    model, power = BoxLeastSquares(time, flux, np.full(time.size, np.std(flux))), []
    for band in np.array_split(periods, 8):
        central = 0.0757 * np.cbrt(np.median(band))
        # A box fits a rounded transit best at nine tenths of its length.
        power.append(model.power(band, 0.9 * central * np.array([0.7, 0.85, 1, 1.25]), oversample=7).power)
    power = np.concatenate(power)
    residual = np.sqrt(np.maximum(power, 0))
    residual -= median_filter(residual, 91, mode="reflect")
    sde = (residual - residual.mean()) / residual.std()
    return {
        "bls_sde": (sde.max(), periods[sde.argmax()]),
        "bls_likelihood": (power.max(), periods[power.argmax()]),
    }


def in_pairs(values):
    return values.reshape(-1, 2).mean(axis=1)


def score(key):
    from transitleastsquares import transitleastsquares

    experiment, has_planet, index = key
    time, flux, *_ = make_curve(experiment, REPORT_SEED, has_planet, index)
    if experiment == "paper":
        time, flux = in_pairs(time), in_pairs(flux)
    with warnings.catch_warnings(action="ignore"):
        result = transitleastsquares(time, flux, verbose=False).power(
            period_min=MINIMUM_PERIOD[experiment],
            R_star_min=0.7,
            R_star_max=1.1,
            M_star_min=1,
            M_star_max=1,
            use_threads=1,
            show_progress_bar=False,
        )
    if experiment == "paper":
        time, flux = in_pairs(time), in_pairs(flux)
    scores = {"peer": (result.SDE, result.period), **box_search(time, flux, np.sort(result.periods))}
    return {"key": key, **{name: [float(x) for x in pair] for name, pair in scores.items()}}


def stored_scores():
    rows = [json.loads(line) for line in SCORES.read_text().splitlines()] if SCORES.exists() else []
    return {tuple(row.pop("key")): row for row in rows}


if __name__ == "__main__":
    SCORES.parent.mkdir(exist_ok=True)
    done = stored_scores()
    keys = [(*group, index) for group, count in COUNTS.items() for index in range(count)]
    keys.sort(key=lambda key: (key[0], key[2] / COUNTS[key[:2]]))
    # Two workers that compile the peer at once can leave it a numba cache that crashes.
    score(keys[0])
    with ProcessPoolExecutor(os.cpu_count()) as pool, SCORES.open("a", buffering=1) as file:
        for row in pool.map(score, [key for key in keys if key not in done]):
            print(json.dumps(row), file=file)
