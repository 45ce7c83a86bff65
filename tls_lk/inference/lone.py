"""Fit one event as each kind of glitch."""

from enum import Enum, auto

import numpy as np

from ..engine.arrays import Floats
from ..signals.glitches import recoveries, smooth_dips, steps
from .likelihood import Likelihood

_KNOTS = np.concatenate([-np.geomspace(12, 2, 5), np.linspace(-1.5, 1.5, 37), np.geomspace(2, 12, 5)])  # in durations
_FLARE_DELAY = 0.6  # durations after a drop would begin
_LEAST_SEEN = 0.4  # of a dip, for its duration to mean anything


class Glitch(Enum):
    SPIKE = auto()  # of one cadence or two
    RECOVERY = auto()
    DECLINE = auto()  # a recovery backwards
    STEP = auto()
    FLARE = auto()  # whose rise passes for the end of a dip
    LOPSIDED = auto()
    ROUND = auto()  # as a partial eclipse can be too


def fit_glitches(likelihood: Likelihood, centre: float, width: float) -> dict[Glitch, float]:
    """The best Δχ² of each kind. The shapes are drawn through a few dozen knots, so that trying many costs little."""
    time, noise = likelihood.time, likelihood.noise
    centre, width = seen_part(likelihood, centre, width)
    rows = np.arange(*time.searchsorted(centre + _KNOTS[[0, -1]] * width))
    rows = rows[noise.usable[rows]]
    place = (time[rows] - centre) / width
    if not (core := np.flatnonzero(np.abs(place) < 0.75)).size:
        return dict.fromkeys(Glitch, 0.0)
    knots = np.unique(place[np.minimum(place.searchsorted(_KNOTS), place.size - 1)])
    # The outermost knots fall to zero at the ends of the window, and so taper every shape.
    position = np.interp(place, np.r_[_KNOTS[0] - 1, knots, _KNOTS[-1] + 1], np.arange(-1.0, knots.size + 1))
    hats = np.maximum(1 - np.abs(position - np.arange(knots.size)[:, None]), 0.0)
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(knots) / _KNOTS[-1], 1.0)) ** 2
    products, signal = noise.gram(rows, hats), hats @ likelihood.pull[rows]
    shapes = {
        Glitch.RECOVERY: recoveries(knots),
        Glitch.DECLINE: recoveries(-knots),
        Glitch.FLARE: -recoveries(knots - _FLARE_DELAY),
        Glitch.STEP: steps(knots) * taper,
        Glitch.LOPSIDED: smooth_dips(knots, are_even=False),
        Glitch.ROUND: smooth_dips(knots, are_even=True),
    }
    worst = core[np.argmax(likelihood.pull[rows[core]] / np.sqrt(noise.weight[rows[core]]))]
    around = rows[max(worst - 1, 0) : worst + 2]
    units = np.eye(around.size)
    spike = _best(np.vstack([units, units[1:] + units[:-1]]), noise.gram(around, units), likelihood.pull[around])
    return {Glitch.SPIKE: spike} | {kind: _best(each, products, signal) for kind, each in shapes.items()}


def seen_part(likelihood: Likelihood, centre: float, width: float) -> tuple[float, float]:
    """Of a dip that lies mostly in a gap, the middle and width of the part that shows. A glitch needs no more."""
    rows = np.arange(*likelihood.time.searchsorted([centre - width / 2, centre + width / 2]))
    runs = np.split(rows, np.flatnonzero(np.diff(likelihood.time[rows]) > width / 2) + 1)
    if not (run := max(runs, key=lambda run: np.sum(likelihood.pull[run] ** 2))).size:
        return centre, width
    first, last = likelihood.time[run[[0, -1]]]
    seen = last - first + float(likelihood.exposure[run[0]])
    return ((first + last) / 2, seen) if seen < _LEAST_SEEN * width else (centre, width)


def _best(shapes: Floats, products: Floats, signal: Floats) -> float:
    weight = np.sum(shapes @ products * shapes, axis=1)
    return float(np.max(np.maximum(shapes @ signal, 0) ** 2 / (weight + 1e-9 * products.trace() + 1e-300), initial=0.0))
