"""What the benchmarks share: quiet workers, verdicts, and intervals."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from joblib import cpu_count
from scipy.stats import binomtest

SEED = 1
QUIET = {"threads": 1, "progress": False}
PLANET, BINARY, SINGLE = CLAIMS = "planet candidate", "eclipsing binary", "single transit"


def in_parallel(function, items):
    """One single-threaded job on each core."""
    with ProcessPoolExecutor(cpu_count(), get_context("fork"), warnings.simplefilter, ("ignore",)) as pool:
        return list(pool.map(function, items))


def is_at(period, truth, multiples=(1,)):
    return any(abs(period / (truth * multiple) - 1) < 0.005 for multiple in multiples)


def places_at(search, period, verdicts=None):
    """The positions of the candidates with this period."""
    return [
        place
        for place, each in enumerate(search.candidates)
        if each.period is not None and is_at(each.period.value, period) and each.verdict in (verdicts or [each.verdict])
    ]


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def share(outcomes):
    """The share of true outcomes with its 95 % Wilson interval, as text."""
    outcomes = [bool(outcome) for outcome in outcomes]
    if not outcomes:
        return "none"
    low, high = binomtest(sum(outcomes), len(outcomes)).proportion_ci(method="wilson")
    return f"{sum(outcomes)} of {len(outcomes)} = {sum(outcomes) / len(outcomes):.1%} ({low:.1%} to {high:.1%})"
