"""Fold, scan and polish a run of periods: the kernel that a search spends its time in."""

from typing import NamedTuple

import numpy as np

from .arrays import Cells, Float32s, Floats, Integers
from .bank import COARSE, Bank
from .fold import Fold, Group, fold_bins, next_group, whole_strips
from .jit import kernel
from .polish import Limits, polish
from .scan import scan

_BLURRED = 0.8  # of its depth: what the scan sees of a cell that lies badly on its bins
# Periods that part by fewer fine bins than this over the data look alike to the scan, so one serves for the next. The
# default grid steps further, unless exposures outlast the transits, as at a white dwarf.
_SAME_SCAN = 4.0


class Run(NamedTuple):
    """Neighbouring periods, in fine bins."""

    period: Floats
    first_step: Integers  # the range of the bank's durations allowed at each
    last_step: Integers
    part: Integers  # each one's row of `bonus`
    bonus: Float32s  # [part, step]: added to the Δχ² in choosing a cell; not negative


@kernel
def sweep(coarse: Fold, fine: Fold, bank: Bank, limits: Limits, run: Run, best: Cells) -> None:
    """Fill `best` for each period of the run. Epochs come out in fine bins from the origin."""
    coarse_group = fine_group = Group(0, 0)
    span, scanned, step, centre = fine.binned.covered[-1, 1] - fine.binned.covered[0, 0] + 1, -np.inf, -1, 0.0
    for index in range(run.period.size):
        period, bonus = run.period[index], run.bonus[run.part[index]]
        steps = run.first_step[index], run.last_step[index]
        if (period - scanned) * span > _SAME_SCAN * period:
            if index >= coarse_group.stop:
                coarse_group = next_group(coarse, run.period, 1 / COARSE, index)
            # Lengths only grow, so the scan's last lanes, which look further, see zeros.
            length, scanned = whole_strips(period / COARSE + coarse.overhang), period
            fold_bins(coarse, coarse_group, period / COARSE, 0, length)
            step, centre = scan(coarse.profile, length, period, bank, steps, bonus, _BLURRED * limits.least_depth)
        if step < 0:
            continue
        if index >= fine_group.stop:
            fine_group = next_group(fine, run.period, 1.0, index)
        cell = polish(fine, fine_group, period, bank, steps, bonus, limits, min(max(step, steps[0]), steps[1]), centre)
        best.delta_chi2[index], best.depth[index] = cell.delta_chi2, cell.depth
        best.duration[index], best.epoch[index] = bank.duration[cell.step], cell.centre
