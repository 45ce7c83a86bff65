"""The light that a planet hides, for many orbits at once.

With quadratic limb darkening it is a sum of three integrals that depend only on Rp/Rs and on the distance between the
two discs. Those are tabulated once, on a grid that has nodes at the contacts.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.jit import kernel

SIZES = (1e-3, 20.0)  # Rp/Rs; a white dwarf's planet is larger than its star
_SIZE_STEP, _STEPS, _NODES = 0.04, 64, 20  # in ln; within the disc and again on its limb; of the quadrature
_LOG_SMALLEST = float(np.log(SIZES[0]))


class Passage(NamedTuple):
    """Of one disc across the other. The arrays broadcast together."""

    shift: Floats  # of its middle, in days
    rp_rs: Floats
    impact: Floats
    distance: Floats  # between the two, in stellar radii
    rate: Floats  # radians a day
    u1: Floats
    u2: Floats
    scale: Floats  # on the dimming


def dimming(passage: Passage, half_width: Floats, count: int) -> Floats:
    """For passages of shape (window, orbit), at so many even times across each window."""
    values = np.stack(np.broadcast_arrays(*passage), axis=-1)
    out = np.empty((*values.shape[:2], count))
    _dim(values, half_width, _table(), np.empty(2 * _STEPS + 2), out)
    return out


@cache
def _table() -> Floats:
    """By size, power of μ and distance: ∫ μⁿ dA / π over the hidden part, divided by the most that the area can be."""
    size = np.exp(np.arange(_LOG_SMALLEST, np.log(SIZES[1]) + 2 * _SIZE_STEP, _SIZE_STEP))[:, None]
    steps, inner = np.linspace(0, 1, _STEPS + 1), np.abs(1 - size)
    apart = np.maximum(np.hstack([inner * (1 - (1 - steps) ** 2), inner + (1 + size - inner) * steps[1:]]), 1e-9)
    low, high = np.minimum(np.abs(apart - size), 1.0), np.minimum(apart + size, 1.0)
    # Rings about the star's centre, crowded towards both ends, where their arcs change as a square root.
    angle, weight = np.polynomial.legendre.leggauss(_NODES)
    radius = low[..., None] + (high - low)[..., None] * (1 + np.sin(np.pi / 2 * angle)) / 2
    cosine = (radius**2 + (apart**2 - size**2)[..., None]) / (2 * radius * apart[..., None])
    area = radius * np.arccos(np.clip(cosine, -1, 1)) * (high - low)[..., None] * weight * np.cos(np.pi / 2 * angle) / 2
    mu, covered = np.sqrt(np.maximum(1 - radius**2, 0.0)), np.sqrt(1 - (low * (apart < size)) ** 2)
    parts = [np.sum(area * mu**power, axis=-1) + (1 - covered ** (power + 2)) * 2 / (power + 2) for power in range(3)]
    return np.ascontiguousarray(np.stack(parts, axis=1) / np.minimum(size, 1.0)[..., None] ** 2)


@kernel
def _dim(values: Floats, half_width: Floats, table: Floats, row: Floats, out: Floats) -> None:
    for window in range(out.shape[0]):
        step = 2 * half_width[window] / max(out.shape[2] - 1, 1)
        for orbit in range(out.shape[1]):
            own = values[window, orbit]
            shift, size, impact, distance, rate, u1, u2 = own[0], own[1], own[2], own[3], own[4], own[5], own[6]
            place = (np.log(size) - _LOG_SMALLEST) / _SIZE_STEP
            first = min(max(int(place), 0), len(table) - 2)
            scale, share = own[7] * min(size, 1.0) ** 2 / (1 - u1 / 3 - u2 / 6), place - first
            flat, linear, square = scale * (1 - u1 - u2), scale * (u1 + 2 * u2), -scale * u2
            below, above = table[first], table[first + 1]
            for node in range(row.size - 1):
                lower = flat * below[0, node] + linear * below[1, node] + square * below[2, node]
                upper = flat * above[0, node] + linear * above[1, node] + square * above[2, node]
                row[node] = lower + share * (upper - lower)
            row[row.size - 1] = 0.0
            inner, line = max(abs(1 - size), 1e-12), out[window, orbit]
            for knot in range(line.size):  # first the place in the row, in a loop that vectorises
                angle = min(((knot * step - half_width[window] - shift) * rate) ** 2, 2.4)
                sine = angle * (1 - angle / 3 * (1 - 2 * angle / 15 * (1 - angle / 14 * (1 - 2 * angle / 45))))
                apart = np.sqrt(distance * distance * sine + impact * impact * (1 - sine))
                on_limb = 1 + min((apart - inner) / (1 + size - inner), 1.0)
                line[knot] = _STEPS * (on_limb if apart > inner else 1 - np.sqrt(max(1 - apart / inner, 0.0)))
            for knot in range(line.size):
                node = min(max(int(line[knot]), 0), 2 * _STEPS)
                line[knot] = row[node] + (line[knot] - node) * (row[node + 1] - row[node])
