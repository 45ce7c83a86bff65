"""Climb from the scan's cell to the best one near it, folding on fine bins only the phases that this takes.

For a unit template s, the depth is Σwrs / D and Δχ² = (Σwrs)² / D, with D = Σws² − (Σws)² / Σw for a free
baseline.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Float32s
from .bank import LEAST_WEIGHT, POLISH_SHIFTS, Bank
from .fold import Fold, Group, Profile, fold_bins, halve, whole_strips
from .jit import subkernel
from .lanes import Lanes, above, fill, lane, larger, largest, load, tagged

_PHASES = 8  # whole bins tried at once, each with its two shifts
_ROOM = 1.3  # of the template's width: the window holds the next two steps or so
_MOST_MOVES = 24  # a bound on the work; a climb takes about five


class Limits(NamedTuple):
    total_weight: float
    least_depth: float


class Cell(NamedTuple):
    delta_chi2: float  # trusted
    depth: float
    step: int
    centre: float  # fine bins


def window_bins(width: float, level: int) -> float:
    """How much of the fold to make around a template of this width."""
    return _ROOM * width + ((_PHASES + 3) << level)


_window_bins = subkernel(window_bins)


@subkernel
def _best_phase(product: Lanes, linear: Lanes, square: Lanes, limits: Limits) -> tuple[float, float, int]:
    free = square - linear * linear * fill(1 / limits.total_weight, _PHASES)
    weight = larger(free, square * fill(0.25, _PHASES)) + fill(LEAST_WEIGHT, _PHASES)
    depth = above(product / weight, fill(limits.least_depth, _PHASES))
    delta_chi2 = above(product * depth, fill(0, _PHASES))
    phase = largest(tagged(delta_chi2, 0))[1]
    return lane(delta_chi2, phase), lane(depth, phase), phase


@subkernel
def _slide(profile: Profile, at: int, bank: Bank, step: int, limits: Limits) -> tuple[float, float, float]:
    """The best Δχ² among the phases from `at` on, its depth, and how many bins after `at` its template starts."""
    product = linear = square = late_product = late_linear = late_square = fill(0, _PHASES)
    taps = bank.polish[step]
    for tap in range(bank.taps[step]):
        signal, weight = load(profile.signal, at + tap, _PHASES), load(profile.weight, at + tap, _PHASES)
        height, late_height = fill(taps[tap, 0], _PHASES), fill(taps[tap, 1], _PHASES)
        product, late_product = product + signal * height, late_product + signal * late_height
        linear, late_linear = linear + weight * height, late_linear + weight * late_height
        square = square + weight * fill(taps[tap, POLISH_SHIFTS], _PHASES)
        late_square = late_square + weight * fill(taps[tap, POLISH_SHIFTS + 1], _PHASES)
    delta_chi2, depth, phase = _best_phase(product, linear, square, limits)
    late_delta_chi2, late_depth, late_phase = _best_phase(late_product, late_linear, late_square, limits)
    is_late = late_delta_chi2 > delta_chi2
    return (
        max(delta_chi2, late_delta_chi2),
        late_depth if is_late else depth,
        late_phase + 0.5 if is_late else float(phase),
    )


@subkernel
def polish(
    fold: Fold,
    group: Group,
    period: float,
    bank: Bank,
    steps: tuple[int, int],
    bonus: Float32s,
    limits: Limits,
    step: int,
    centre: float,
) -> Cell:
    """Try longer durations until that stops paying, or else shorter ones; each at the phases around the best so far."""
    best, best_score, direction, may_turn = Cell(0.0, 0.0, step, centre), -1.0, 1, True
    window = length = levels = 0
    for _ in range(_MOST_MOVES):
        level, half_width = bank.level[step], bank.width[step] / 2
        bin_size = 1 << level
        start = int(np.floor((centre - half_width - window) / bin_size)) - _PHASES // 2 + 1
        if start < 0 or (start + bank.taps[step] + _PHASES - 1) << level > length:
            length, levels = whole_strips(_window_bins(2 * half_width, level)), 0
            centre -= np.floor((centre - length // 2) / period) * period
            window = int(centre) - length // 2
            start = max(int((centre - half_width - window) / bin_size) - _PHASES // 2 + 1, 0)
            fold_bins(fold, group, period, window, length)
        while levels < level:
            levels += 1
            halve(fold.profile, levels, length)
        delta_chi2, depth, phase = _slide(fold.profile, fold.profile.levels[level] + start, bank, step, limits)
        delta_chi2 *= bank.trust[step]
        is_better = delta_chi2 > 0 and delta_chi2 + bonus[step] > best_score
        if is_better:
            may_turn &= step == best.step
            centre = window + (start + phase) * bin_size + half_width
            best, best_score = Cell(delta_chi2, depth, step, centre), delta_chi2 + bonus[step]
            if phase == 0 or phase == _PHASES - 0.5:  # the best phase may lie further on
                continue
        elif step == best.step:
            is_better = True  # it lay no further
        if best.delta_chi2 == 0:  # too shallow; a shorter template is deeper
            if step == steps[0]:
                break
            step -= 1
            best, direction, may_turn = Cell(0.0, 0.0, step, centre), -1, False
            continue
        if not (is_better and steps[0] <= best.step + direction <= steps[1]):
            if not may_turn or best.step == steps[0]:
                break
            direction, may_turn = -1, False
        step = best.step + direction
    return best
