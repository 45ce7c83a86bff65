"""Cholesky's method for a matrix in which each row reaches back no further than the one before it.

One long gap in a light curve would give a banded matrix a wide band in every row. Here each row has its own length:
row i of the lower triangle is entries[ends[i] : ends[i + 1]], which ends on the diagonal.
"""

import numpy as np

from .arrays import Floats, Integers
from .jit import kernel, subkernel


@subkernel
def clear(values: Floats, first: int, stop: int) -> None:
    part = values[first:]
    for index in range(stop - first):
        part[index] = 0.0


@subkernel
def dot(first: Floats, second: Floats) -> float:
    """As far as both go."""
    total = 0.0
    for index in range(min(first.size, second.size)):
        total += first[index] * second[index]
    return total


@subkernel
def add_scaled(out: Floats, scale: float, values: Floats) -> None:
    for index in range(min(out.size, values.size)):
        out[index] += scale * values[index]


@subkernel
def factorise(entries: Floats, ends: Integers, least_pivot: float) -> None:
    """Turn the matrix into its lower factor."""
    for row in range(ends.size - 1):
        own = entries[ends[row] : ends[row + 1]]
        for column in range(own.size):
            diagonal = ends[row + column - own.size + 2] - 1
            left = own[column] - dot(own[:column], entries[diagonal - column :])
            own[column] = left / entries[diagonal] if column < own.size - 1 else np.sqrt(max(left, least_pivot))


@subkernel
def solve_lower(entries: Floats, ends: Integers, values: Floats) -> None:
    for row in range(ends.size - 1):
        before = entries[ends[row] : ends[row + 1] - 1]
        values[row] = (values[row] - dot(before, values[row - before.size :])) / entries[ends[row + 1] - 1]


@kernel
def solve_upper(entries: Floats, ends: Integers, values: Floats) -> None:
    """With the factor's transpose."""
    for row in range(ends.size - 2, -1, -1):
        before = entries[ends[row] : ends[row + 1] - 1]
        values[row] /= entries[ends[row + 1] - 1]
        add_scaled(values[row - before.size :], -values[row], before)
