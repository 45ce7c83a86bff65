"""Find the nights from the ground, each of which has a baseline and a telescope of its own."""

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers

ONE_NIGHT, _LONGEST_NIGHT = 1.0, 0.6  # days: the span of a file, and of data without a break
_FEWEST_POINTS = 12
_ALONE = 5.0  # days to any other data; a spacecraft's fragments lie nearer to the rest


def number_nights(time: Floats, segment: Integers, file: Floats | None, has_airmass: Booleans) -> Integers:
    """From 0, and −1 for the points of no such night. Two telescopes on one night count as two.

    A survey's many nights from one telescope are none, unless they come with an airmass: they share one model.
    """
    file = np.zeros(time.size) if file is None else file
    label, is_night = _numbered(file), in_short_files(time, file)
    firsts = np.flatnonzero(np.diff(segment, prepend=-1))
    gaps = np.r_[np.inf, time[firsts[1:]] - time[firsts[1:] - 1], np.inf]
    is_alone = (np.minimum(gaps[:-1], gaps[1:]) > _ALONE)[segment]
    is_short = _spans(time, segment) < _LONGEST_NIGHT
    label = np.where(is_night, label, label.max() + 1 + segment)
    is_night |= is_short & (has_airmass | is_alone)
    is_night &= np.bincount(label, is_night)[label] >= _FEWEST_POINTS
    return np.unique(np.r_[-1, np.where(is_night, label, -1)], return_inverse=True)[1][1:] - 1


def in_short_files(time: Floats, file: Floats) -> Booleans:
    return _spans(time, _numbered(file)) < ONE_NIGHT


def _numbered(file: Floats) -> Integers:
    return np.unique(np.nan_to_num(file), return_inverse=True)[1]


def _spans(time: Floats, label: Integers) -> Floats:
    """Of each point's group."""
    first, last = np.full((2, label.max(initial=0) + 1), [[np.inf], [-np.inf]])
    np.minimum.at(first, label, time)
    np.maximum.at(last, label, time)
    return np.asarray((last - first)[label])
