"""Search a light curve's own noise, shuffled so that nothing in it repeats."""

from functools import cache
from typing import Any

import numpy as np

from ..data.cadence import cadence_classes
from ..data.observations import Observations
from ..engine.arrays import Floats, Series, make_series
from ..engine.tasks import Progress
from ..inference.likelihood import Likelihood
from ..noise.model import WhiteNoise
from ..periodogram.ranked_scan import Searched
from .detection import Detection
from .passes import planned_scan
from .peak import Circumstances, Peak
from .proposals import best_peak, best_single
from .rivals import Rivals
from .state import State

_DURATIONS_IN_BLOCK = 8  # long enough to keep the red noise that matters
_FEWEST_BLOCKS = 12


def scrambled_scores(
    observations: Observations,
    state: State,
    detection: Detection,
    trials: int,
    invert: bool,
    rng: np.random.Generator,
    threads: int,
    progress: Progress | None,
) -> Floats:
    """The best score in each of `trials` searches like the one that found this detection."""
    settings, cleaning = detection.source.settings, state.cleaning()
    scan = planned_scan(observations, settings, cleaning)
    series_at = cache(scan.series_at)
    span, candidate = float(np.ptp(observations.photometry.time)), detection.candidate
    length = min(_DURATIONS_IN_BLOCK * candidate.duration.value, span / _FEWEST_BLOCKS)
    scores = np.full(trials, -np.inf)
    for trial in range(trials):
        seed = rng.integers(2**63)

        def scrambled_at(period: float, seed: Any = seed) -> Searched:
            noise = _scrambled(series_at(period).series, length, -1.0 if invert else 1.0, np.random.default_rng(seed))
            return Searched(noise, noise)

        def report(share: float, done: int = trial) -> None:
            if progress:
                progress((done + share) / trials)

        ranked = scan._replace(series_at=scrambled_at).run(threads, report)
        if candidate.period is None:
            start = best_single(ranked.bands[-1].unclipped, settings, ranked)[0]
        elif best := best_peak(settings, ranked):
            start = best.ephemeris
        else:
            continue
        time, residual, weight, exposure = ranked.band_at(start.period).unclipped
        ones = np.ones(time.size)
        likelihood = Likelihood(time, exposure, residual, ones, WhiteNoise(weight, ones > 0, 0 * ones))
        fit = likelihood.fit(settings.template._shape, start)
        peak = Peak(Circumstances(observations, settings, {}), likelihood, likelihood, fit, fit, None, None)
        scores[trial] = Rivals(peak, cleaning, ranked.scan, ()).detectability.score
    return scores


def _scrambled(series: Series, length: float, sign: float, rng: np.random.Generator) -> Series:
    """Blocks of uneven length change places, among the points of their own cadence."""
    deviation = series.residual * np.sqrt(series.weight)
    classes = cadence_classes(series.exposure)
    for rows in (np.flatnonzero(classes == kind) for kind in np.unique(classes)):
        size = max(length / float(np.median(series.exposure[rows])), 1.0)
        cuts = np.cumsum(rng.uniform(0.5 * size, 1.5 * size, int(2 * rows.size / size) + 1)).astype(np.int64)
        blocks = np.split(deviation[rows], cuts[cuts < rows.size])
        deviation[rows] = np.concatenate([blocks[block] for block in rng.permutation(len(blocks))])
    return make_series(series.time, -sign * deviation / np.sqrt(series.weight), series.weight, series.exposure)
