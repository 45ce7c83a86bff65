"""The inner loops of a fit: one trial of an ephemeris, and damped Newton steps from one to the next."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Series
from .jit import kernel, subkernel
from .order import first_after
from .shapes import SHORTEST_EXPOSURE, Shape, height_and_area
from .skyline import factorise, solve_lower, solve_upper

_NO_PERIOD = 1e12
_MOST_STEPS = 25
_PINNED = 1e-12  # days: the width of the prior on a fixed value

# A trial is a row of numbers. The sums are those of s, ∂s/∂epoch, ∂s/∂period and ∂s/∂duration, weighted, against those
# four, 1, the residual and s × event number.
PERIOD, EPOCH, DURATION, DEPTH, DELTA_CHI2, SUMS = range(6)
_COLUMNS = 7
_LEVEL, _RESIDUAL, _NUMBER = 4, 5, 6
TRIAL_SIZE = SUMS + 4 * _COLUMNS
LEVEL_SUM = SUMS + _LEVEL  # Σws
_TRIANGLE_ENDS = np.array([0, 1, 3, 6, 10])


class Problem(NamedTuple):
    total_weight: float
    least_weight: float
    longest_exposure: float
    span: float
    deepest: float
    fixes_epoch: bool
    fixes_period: bool


@subkernel
def _add_event(
    series: Series, shape: Shape, point: int, centre: float, duration: float, reach: float, number: float, sums: Floats
) -> int:
    """Add the points from this one until `reach` after the centre, and return the next."""
    ss = se = sd = ee = ed = dd = s1 = e1 = d1 = sr = er = dr = 0.0
    per_duration = 1 / duration
    while True:
        middle, residual = (series.time[point] - centre) * per_duration, series.residual[point]
        width = max(series.exposure[point] * per_duration, SHORTEST_EXPOSURE)
        opening, closing, per_width = middle - width / 2, middle + width / 2, 1 / width
        open_height, open_area = height_and_area(shape, opening)
        close_height, close_area = height_and_area(shape, closing)
        s = (close_area - open_area) * per_width
        e = (open_height - close_height) * per_width * per_duration
        d = (s - (closing * close_height - opening * open_height) * per_width) * per_duration
        ws, we, wd = series.weight[point] * s, series.weight[point] * e, series.weight[point] * d
        ss, se, sd, ee, ed, dd = ss + ws * s, se + ws * e, sd + ws * d, ee + we * e, ed + we * d, dd + wd * d
        s1, e1, d1, sr, er, dr = s1 + ws, e1 + we, d1 + wd, sr + ws * residual, er + we * residual, dr + wd * residual
        point += 1
        if point == series.time.size or not -reach <= series.time[point] - centre <= reach:
            break
    by_epoch = (se, ee, ee * number, ed, e1, er, 0.0)
    by_depth, by_duration = (ss, se, se * number, sd, s1, sr, ss * number), (sd, ed, ed * number, dd, d1, dr, 0.0)
    for column in range(_COLUMNS):
        sums[column] += by_depth[column]
        sums[_COLUMNS + column] += by_epoch[column]
        sums[2 * _COLUMNS + column] += by_epoch[column] * number
        sums[3 * _COLUMNS + column] += by_duration[column]
    return point


@subkernel
def _moment(trial: Floats, row: int, column: int, problem: Problem) -> float:
    """About the means, since the baseline is free."""
    own, other = SUMS + row * _COLUMNS, SUMS + column * _COLUMNS
    return trial[own + column] - trial[own + _LEVEL] * trial[other + _LEVEL] / problem.total_weight


@kernel
def evaluate(series: Series, shape: Shape, problem: Problem, trial: Floats) -> None:
    """Fill in the rest of a trial from its period, epoch and duration."""
    period, epoch, duration, sums = min(trial[PERIOD], _NO_PERIOD), trial[EPOCH], trial[DURATION], trial[SUMS:]
    for index in range(sums.size):
        sums[index] = 0.0
    reach = min(duration + problem.longest_exposure, period) / 2
    point = skipped = 0
    while point < series.time.size:
        number = np.floor((series.time[point] - epoch) / period + 0.5)
        centre = epoch + number * period
        if abs(series.time[point] - centre) <= reach:
            point = _add_event(series, shape, point, centre, duration, reach, number, sums)
        else:
            next_start = centre + period * (series.time[point] > centre) - reach
            skipped = max(first_after(series.time, point + skipped, next_start) - point, 1)
            point += skipped
    denominator = max(_moment(trial, 0, 0, problem), sums[0] / 4) + problem.least_weight
    depth = min(max(sums[_RESIDUAL], 0.0) / denominator, problem.deepest)
    trial[DEPTH], trial[DELTA_CHI2] = depth, depth * (2 * sums[_RESIDUAL] - depth * denominator)


@kernel
def curvature(trial: Floats, problem: Problem, damping: float, triangle: Floats) -> None:
    """Of χ²/2, as its lower triangle. Wide priors keep it invertible when, say, one event cannot give a period."""
    epoch_width = _PINNED if problem.fixes_epoch else trial[DURATION]
    period_width = _PINNED if problem.fixes_period else min(trial[PERIOD], problem.span)
    widths, at = (1.0, epoch_width, period_width, trial[DURATION]), 0
    for row in range(4):
        for column in range(row + 1):
            scale = (trial[DEPTH] if row else 1.0) * (trial[DEPTH] if column else 1.0)
            triangle[at] = _moment(trial, row, column, problem) * scale
            at += 1
        triangle[at - 1] = (triangle[at - 1] * (1 + 1e-9) + 1 / (widths[row] * widths[row])) * (1 + damping)


@kernel
def climb(
    series: Series, shape: Shape, problem: Problem, shortest: float, longest: float, best: Floats, room: Floats
) -> None:
    """Move `best` to the nearest optimum, with its epoch amid the observed events. `room` holds three more trials."""
    trial, triangle, gradient, step = room[0], room[1, :10], room[2, :4], room[2, 4:8]
    reach = (best[DURATION] + problem.longest_exposure) / 4
    cycles, damping = max(problem.span / best[PERIOD] / 2, 1.0), 1e-3
    evaluate(series, shape, problem, best)
    # There the epoch is independent of the period.
    middle = np.rint(best[SUMS + _NUMBER] / best[SUMS] + 1e-6)
    if abs(middle) > 0 and not problem.fixes_epoch:
        best[EPOCH] += middle * best[PERIOD]
        evaluate(series, shape, problem, best)
    for _ in range(_MOST_STEPS):
        if not best[DELTA_CHI2] > 0:
            break
        for row in range(4):
            slope = best[SUMS + row * _COLUMNS + _RESIDUAL] - best[DEPTH] * _moment(best, 0, row, problem)
            step[row] = gradient[row] = slope * (best[DEPTH] if row else 1.0)
        curvature(best, problem, damping, triangle)
        factorise(triangle, _TRIANGLE_ENDS, 1e-300)
        solve_lower(triangle, _TRIANGLE_ENDS, step)
        solve_upper(triangle, _TRIANGLE_ENDS, step)
        promised = step[0] * gradient[0] + step[1] * gradient[1] + step[2] * gradient[2] + step[3] * gradient[3]
        if not 0.01 <= promised < np.inf:
            break
        shrink = 1 / max(1.0, max(abs(step[1]), abs(step[2]) * cycles, abs(step[3])) / reach)
        trial[EPOCH] = best[EPOCH] + shrink * step[1] * (not problem.fixes_epoch)
        trial[PERIOD] = best[PERIOD] + shrink * step[2] * (not problem.fixes_period)
        trial[DURATION] = min(max(best[DURATION] + shrink * step[3], shortest), longest)
        evaluate(series, shape, problem, trial)
        gained = trial[DELTA_CHI2] - best[DELTA_CHI2]
        if gained > 0:
            for index in range(TRIAL_SIZE):
                best[index] = trial[index]
            if gained < 0.005:
                break
        damping = damping / 4 if gained > 0 else max(8 * damping, 1.0)
