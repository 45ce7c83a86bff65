"""Eclipses that outweigh all else. A model that was fitted to them would predict each from its ingress."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, median_filter

from ..engine.arrays import Booleans, Floats
from .outliers import BRIEF, Event, Kind

_BASELINE = 2.0  # days of running median, against which an eclipse is deep
_BRIGHT_QUANTILES = (0.9, 0.99)  # the second, halved, counts where a slow wave leaves the median only at its turns
_DEEP = 3.5  # times as far below it as the bright points lie above: no wave, and normal noise at 4.5 sigma
_FEWEST_BINS = 30
# At half depth. The troughs of real spotted stars were wider than this in days, or in shares of their spacing.
_WIDEST, _WIDEST_SHARE = 0.35, 0.25
_OF_THE_DEEPEST = 0.7
_FEWEST_ECLIPSES = 3  # fewer cannot outweigh a training block, and may be glitches


class Eclipses(NamedTuple):
    events: tuple[Event, ...] = ()
    depth: float = 0.0


def find_eclipses(means: Floats, present: Booleans, step: float) -> Eclipses:
    bins = np.flatnonzero(present)
    if bins.size < _FEWEST_BINS:
        return Eclipses()
    deviation = means[bins] - median_filter(means[bins], min(int(_BASELINE / step), bins.size - 1) | 1, mode="mirror")
    bright = float(np.max(np.quantile(deviation, _BRIGHT_QUANTILES) / (1.0, 2.0)))
    runs, _ = label(deviation < -bright)
    extents = find_objects(runs)
    deep = [extents[number - 1][0] for number in np.unique(runs[deviation < -_DEEP * bright]) if number]
    deep = [run for run in deep if run.stop - run.start > 1]
    if not deep:
        return Eclipses()
    depths = np.array([-deviation[run].min() for run in deep])
    widths = np.array([np.sum(deviation[run] < -depth / 2) for run, depth in zip(deep, depths, strict=True)])
    is_main = depths > _OF_THE_DEEPEST * np.quantile(depths, 0.9, method="lower")
    if is_main.sum() < _FEWEST_ECLIPSES or np.median(widths[is_main]) > min(
        _WIDEST / step, _WIDEST_SHARE * bins.size / is_main.sum()
    ):
        return Eclipses()
    events = []
    for run, width, is_alike in zip(deep, widths.tolist(), is_main, strict=True):
        middle = int(bins[run][deviation[run].argmin()])
        start, stop = max(int(bins[run.start]), middle - 2 * width), min(int(bins[run.stop - 1]), middle + 2 * width)
        if width * step <= _WIDEST:
            is_brief = np.sum(deviation[run] < deviation[run].min() / 5) <= BRIEF
            events.append(Event(Kind.SPIKE if is_brief and not is_alike else Kind.DIP, max(start - 1, 0), stop + 2))
    return Eclipses(tuple(events), float(np.median(depths[is_main])))
