"""The same statistic on the unbinned points, plainly. It is the oracle for the fast search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .arrays import Cells, Floats, Grid, LogOdds, Series
from .bank import LEAST_WEIGHT
from .jit import kernel
from .noise import NoiseCurve
from .shapes import Shape, exposed
from .tasks import Task

DURATIONS_PER_OCTAVE = 12
EPOCHS_PER_DURATION = 32
_POINT_COST = 60.0  # in the fast search's additions


def estimate_cost(series: Series, grid: Grid) -> tuple[float, float]:
    """The work, in the fast search's additions, and the bytes that a search takes."""
    durations = np.sum(1 + DURATIONS_PER_OCTAVE * np.log2(grid.longest / grid.shortest))
    return float(durations * EPOCHS_PER_DURATION * series.time.size * _POINT_COST), 128.0 * series.time.size


def tasks(
    series: Series,
    grid: Grid,
    shape: Shape,
    least_depth: float,
    best: Cells,
    log_odds: LogOdds | None = None,
    noise: NoiseCurve | None = None,
) -> Iterator[Task]:
    """These fill in the best cell at each period."""
    total, exposure, longest_exposure = series.weight.sum(), series.typical_exposure, series.exposure.max()
    least_weight = LEAST_WEIGHT * series.weight.mean()

    def scan(folded: Series, row: int, duration: float, tried: list[tuple[float, ...]], count: int) -> None:
        period = grid.period[row]
        epochs = np.arange(0, period, (duration + exposure) / EPOCHS_PER_DURATION)
        reach = min(duration + longest_exposure, period) / 2
        first, stop = np.searchsorted(folded.time, [epochs - reach, epochs + reach])
        product, linear, square = sums = np.zeros((3, epochs.size))
        _window_sums(folded, shape, duration, epochs, first, stop, sums)
        depth = product / (np.maximum(square - linear**2 / total, square / 4) + least_weight)
        depth[depth <= least_depth] = 0
        cell = np.argmax(product * depth)
        trusted = product[cell] * depth[cell] / (1.0 if noise is None else float(noise.at(duration)) ** 2)
        score = trusted + (0.0 if log_odds is None else 2 * float(log_odds(period, np.asarray(duration))))
        tried.append((score, trusted, depth[cell], duration, series.time[0] + epochs[cell]))
        if len(tried) == count:
            _, best.delta_chi2[row], best.depth[row], best.duration[row], best.epoch[row] = max(tried)

    for row, (period, shortest, longest) in enumerate(zip(*grid, strict=True)):
        folded, tried = _folded(series, period), list[tuple[float, ...]]()
        count = 1 + int(np.ceil(DURATIONS_PER_OCTAVE * np.log2(longest / shortest)))
        for duration in np.geomspace(shortest, longest, count):
            yield partial(scan, folded, row, duration, tried, count), 1 / (count * grid.period.size)


def _folded(series: Series, period: float) -> Series:
    """Sorted by phase, with a copy on either side so that no window wraps."""
    phase = (series.time - series.time[0]) % period
    order = np.argsort(phase, kind="stable")
    phases = np.concatenate([phase[order] + turn * period for turn in (-1, 0, 1)])
    return Series(phases, *(np.tile(column[order], 3) for column in series[1:]))


@kernel
def _window_sums(
    folded: Series, shape: Shape, duration: float, epochs: Floats, first: Floats, stop: Floats, sums: Floats
) -> None:
    for cell in range(epochs.size):
        for point in range(first[cell], stop[cell]):
            template = exposed(shape, folded.time[point] - epochs[cell], folded.exposure[point], duration)
            sums[0, cell] += folded.weight[point] * template * folded.residual[point]
            sums[1, cell] += folded.weight[point] * template
            sums[2, cell] += folded.weight[point] * template**2
