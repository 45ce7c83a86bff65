"""Planets recovered at 1 % false alarms: ours against the peers, on the same light curves.

    python benchmarks/sensitivity_peers.py      # once; about two core-hours
    python benchmarks/sensitivity.py [--tuning] [--only k2_red]

A planet is recovered if the top peak is within 1 % of its period and above the method's own threshold.
Intervals come from resampling the curves, with and without planets, for all methods at once.
"""

import argparse

import lightkurve as lk
import numpy as np
from common import REPORT_SEED, TUNING_SEED, in_parallel, share
from experiments import MINIMUM_PERIOD, make_curve
from scipy.linalg import solve_toeplitz
from scipy.stats import gumbel_r
from sensitivity_peers import COUNTS, in_pairs, stored_scores

import tls_lk

NAMES = {
    "ours": "tls_lk, search's ranking",
    "ours_sde": "tls_lk, SDE",
    "peer": "transitleastsquares, SDE",
    "bls_sde": "astropy BLS, SDE",
    "bls_likelihood": "astropy BLS, likelihood",
    "ideal": "filter at the true signal",
}


def our_scores(key):
    experiment, _, has_planet, _ = key
    curve = make_curve(*key)
    lc = lk.LightCurve(time=curve.time, flux=curve.flux)
    options = {"star": tls_lk.Star(1, 1), "minimum_period": MINIMUM_PERIOD[experiment], "threads": 1}
    search = tls_lk.Search(lc, **options)
    candidate = search.find_next(force=True, progress=False)
    pg = search.periodograms[0]
    period = np.nan if candidate.period is None else candidate.period.value
    scores = {"ours": (candidate.score, period), "ours_sde": (pg.max_power.value, pg.period_at_max_power.value)}
    scores["stated"] = candidate.false_alarm_probability
    if has_planet:
        scores["ideal"] = (matched_snr(curve), curve.period)
    else:
        if curve.covariance is not None:
            # A filter that knows the noise makes it white.
            lc.flux = np.random.default_rng(key[1:]).normal(1, curve.white, len(lc))
            pg = lc.to_tls_periodogram(progress=False, **options)
        scores["ideal"] = (pg.snr.max().value, curve.period)
    return scores, curve.period


def matched_snr(curve):
    """Of a filter that knows the planet and the noise. It must clear what noise reaches in a blind search."""
    if not curve.signal.any():
        return 0.0
    weights = curve.signal / curve.white**2
    if curve.covariance is not None:
        weights = solve_toeplitz(curve.covariance, curve.signal)
    return weights @ (1 - curve.flux) / np.sqrt(weights @ curve.signal)


def threshold(noise_scores, fit_tail):
    if not fit_tail:
        return np.quantile(noise_scores, 0.99)
    # A Gumbel law through the upper quantiles, where the largest of many trials follows one.
    levels = np.linspace(0.6, 0.98, 20)
    return np.polyval(np.polyfit(gumbel_r.ppf(levels), np.quantile(noise_scores, levels), 1), gumbel_r.ppf(0.99))


def report(experiment, seed, peers):
    rows = {}
    for has_planet in (False, True):
        indices = [
            i for i in range(COUNTS[experiment, has_planet]) if not peers or (experiment, has_planet, i) in peers
        ]
        ours = in_parallel(our_scores, [(experiment, seed, has_planet, index) for index in indices])
        rows[has_planet] = [
            (scores | peers.get((experiment, has_planet, index), {}), period)
            for index, (scores, period) in zip(indices, ours, strict=True)
        ]
    methods = [method for method in NAMES if method in rows[True][0][0]]
    noise = np.array([[scores[method][0] for method in methods] for scores, _ in rows[False]])
    height = np.array([[scores[method][0] for method in methods] for scores, _ in rows[True]])
    right = np.array([[abs(s[method][1] / period - 1) < 0.01 for method in methods] for s, period in rows[True]])

    def recovered(noise_rows, planet_rows):
        limits = np.array([threshold(column, experiment == "paper") for column in noise[noise_rows].T])
        return np.mean(right[planet_rows] & (height[planet_rows] > limits), axis=0), limits

    rates, limits = recovered(slice(None), slice(None))
    rng = np.random.default_rng(0)
    draws = np.array([recovered(*(rng.integers(len(x), size=len(x)) for x in (noise, height)))[0] for _ in range(1000)])
    print(f"{experiment}: {len(height)} curves with a planet, {len(noise)} without")
    print(f"  Our stated probability is below 1 % on {share(s['stated'] < 0.01 for s, _ in rows[False])} without")
    for column, method in enumerate(methods):
        low, high = np.quantile(draws[:, column], [0.025, 0.975])
        line = f"  {NAMES[method]:26} threshold {limits[column]:6.2f}"
        line += f"  recovered {rates[column]:.1%} ({low:.1%} to {high:.1%})"
        if column:
            low, high = np.quantile(draws[:, 0] / np.maximum(draws[:, column], 1e-3), [0.025, 0.975])
            line += f"  ours / this {rates[0] / rates[column]:.2f} ({low:.2f} to {high:.2f})"
        if "SDE" in NAMES[method]:
            at_seven = np.mean(right[:, column] & (height[:, column] > 7)), np.mean(noise[:, column] > 7)
            line += "  at SDE 7: {:.0%} recovered, {:.0%} false alarms".format(*at_seven)
        print(line, flush=True)


def averaging_loss():
    signals = [make_curve("paper", TUNING_SEED, True, index).signal for index in range(100)]
    for hours, average in ((1, in_pairs), (2, lambda signal: in_pairs(in_pairs(signal)))):
        kept = [np.sqrt(2 * hours) * np.linalg.norm(average(signal)) / np.linalg.norm(signal) for signal in signals]
        print(f"  {hours}-hour averages keep a median {np.median(kept):.1%} of a transit's S/N")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tuning", action="store_true", help="other curves, without the peers")
    parser.add_argument("--only", choices=MINIMUM_PERIOD)
    arguments = parser.parse_args()
    peers = {} if arguments.tuning else stored_scores()
    if not peers and not arguments.tuning:
        print("Run benchmarks/sensitivity_peers.py first to have the peers in the table.")
    for name in [arguments.only] if arguments.only else MINIMUM_PERIOD:
        report(name, TUNING_SEED if arguments.tuning else REPORT_SEED, peers)
        if name == "paper":
            averaging_loss()
