"""The likelihood of any transit model, reduced once to small matrices.

The model is known at even knots across a window about mid-transit. The matrix H takes it to the points, averaged over
their exposures, for a group of neighbouring transits. For a change δ from a reference model,

    Δχ² = δᵀ(HᵀC⁻¹H)δ − 2δᵀHᵀC⁻¹r

so the cost of a sample depends neither on the number of points nor on their exposures. What links one window to another
is kept exactly in the direction of the reference model, where a shared baseline puts it, and dropped in the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..engine.arrays import Booleans, Ephemeris, Floats, Integers
from ..inference.likelihood import Likelihood

_GROUPS = 6  # a group's transits move together, which loses 1/36 of what they say of the period
_SLIGHT_LINK = 0.003  # of the signal's χ²
_NEGLIGIBLE = 1e-7  # of a window's largest eigenvalue


class DataSet(NamedTuple):
    """Points that share a passband, a dilution and a scale of noise."""

    name: str
    band: str
    likelihood: Likelihood
    rows: Booleans  # of the likelihood's
    zero: float = 0.0  # the common clock's day on which the likelihood's times begin
    depth_doubt: float = 0.0  # relative, from dilution


class Window(NamedTuple):
    data_set: int
    planet: int
    is_secondary: bool
    cycle: float  # the mean of its events' numbers
    half_width: float
    rows: Integers
    offset: Floats  # of each row from its event's middle
    knots: csr_array  # H


def windows_of(
    data: DataSet, ephemeris: Ephemeris, half_width: float, count: int, one_by_one: bool
) -> Iterator[tuple[float, Integers, Floats, csr_array]]:
    """For each group of events its mean number, its rows, their offsets, and H for so many knots."""
    likelihood = data.likelihood
    time = likelihood.time + data.zero
    offset = ephemeris.offset(time)
    near = np.flatnonzero(data.rows & likelihood.noise.usable & (np.abs(offset) < half_width + likelihood.exposure / 2))
    number, weight = ephemeris.number(time[near]), likelihood.noise.weight[near]
    for group in _groups(number, weight, number.size if one_by_one else _GROUPS):
        rows = near[group]
        knots = _knots(offset[rows] / half_width, likelihood.exposure[rows] / half_width, count)
        cycle = float(np.average(number[group], weights=weight[group]))
        yield cycle, rows, offset[rows], csr_array(diags_array(likelihood.brightness[rows]) @ knots)


def _groups(number: Integers, weight: Floats, most: int) -> list[Integers]:
    """The group whose events' numbers spread the most is halved, again and again."""

    def middle(group: Integers) -> float:
        return float(np.average(number[group], weights=weight[group]))

    groups = [np.arange(number.size)] * bool(number.size)
    while 0 < len(groups) < most:
        spreads = [weight[g] @ (number[g] - middle(g)) ** 2 * (number[g[0]] < number[g[-1]]) for g in groups]
        if max(spreads) == 0:
            break
        group = groups.pop(int(np.argmax(spreads)))
        cut = int(np.clip(number[group].searchsorted(middle(group)), 1, group.size - 1))
        groups += np.split(group, [cut])
    return groups


def _knots(place: Floats, exposure: Floats, count: int) -> csr_array:
    """From knots between −1 and 1 to the mean over each exposure, by straight lines between them."""
    step = 2 / (count - 1)
    middle, width = (place[:, None] + 1) / step, np.maximum(exposure[:, None] / step, 1e-4)
    knot = np.floor(middle - width / 2).astype(np.int64) + np.arange(int(width.max()) + 3)

    def area(upto: Floats) -> Floats:
        x = np.clip(upto - knot, -1, 1)
        return np.asarray(x - x * np.abs(x) / 2)

    shares = (area(middle + width / 2) - area(middle - width / 2)) / width * ((knot >= 0) & (knot < count))
    rows = np.repeat(np.arange(place.size), knot.shape[1])
    lines = csr_array((shares.ravel(), (rows, np.clip(knot, 0, count - 1).ravel())), (place.size, count))
    # Straight lines blur a curve, and would lengthen every ingress. This undoes that to second order.
    return csr_array(lines @ diags_array([-1 / 12, 7 / 6, -1 / 12], offsets=(-1, 0, 1), shape=(count, count)))


class Reduced:
    """Models have the shape (window, sample, knot)."""

    def __init__(self, data_sets: Sequence[DataSet], windows: Sequence[Window]) -> None:
        self.data_sets, self.windows = data_sets, windows
        self._of_set = np.array([[window.data_set == at for window in windows] for at in range(len(data_sets))], float)
        roots = []
        for window in windows:
            gram = self._likelihood(window).noise.gram(window.rows, window.knots.T.toarray(order="C"))
            values, vectors = np.linalg.eigh(gram)
            roots.append((vectors * np.sqrt(np.maximum(values, 0.0)))[:, ::-1])
        rank = max(int(np.sum((norms := np.sum(root**2, axis=0)) > _NEGLIGIBLE * norms[0])) for root in roots)
        self._root = np.array([root[:, : max(rank, 1)] for root in roots])

    def centre_on(self, reference: Floats) -> None:
        """`reference` has the shape (window, knot), and should fit well."""
        self.reference, self.residuals = reference, list[Likelihood]()
        pull, link = np.empty((2, *reference.shape))
        for at, data in enumerate(self.data_sets):
            own, model = [row for row, window in enumerate(self.windows) if window.data_set == at], self.model(at)
            likelihood = data.likelihood
            self.residuals.append(replace(likelihood, dimming=likelihood.dimming - model))
            of_model = likelihood.noise.solve(model)
            for row in own:
                window, root = self.windows[row], self._root[row]
                pull[row] = window.knots.T @ self.residuals[-1].pull[window.rows]
                link[row] = window.knots.T @ of_model[window.rows] - root @ (reference[row] @ root)
        self.pull = pull
        self._linked = self._of_set @ np.sum(link * reference, axis=1)
        within = self._of_set @ np.sum((reference[:, None] @ self._root) ** 2, axis=(1, 2))
        # Where the link is slight, or is no shared baseline, one direction cannot stand for it.
        self._linked[self._linked > -_SLIGHT_LINK * within] = np.inf
        self._matrix = np.concatenate([self._root, pull[..., None], link[..., None]], axis=-1)

    def model(self, data_set: int) -> Floats:
        """The reference at every row."""
        model = np.zeros(self.data_sets[data_set].rows.size)
        for window, knots in zip(self.windows, self.reference, strict=True):
            if window.data_set == data_set:
                model[window.rows] += window.knots @ knots
        return model

    def delta_chi2(self, models: Floats) -> Floats:
        """For each data set and sample, against the reference. The models are spoilt."""
        models -= self.reference[:, None]
        parts = models @ self._matrix
        whitened, linked = parts[..., :-2], self._of_set @ parts[..., -1]
        within = self._of_set @ (np.einsum("wsk,wsk->ws", whitened, whitened) - 2 * parts[..., -2])
        return np.asarray(within + linked**2 / self._linked[:, None])

    def normal_equations(self, slopes: Floats, model: Floats) -> tuple[Floats, Floats]:
        """The curvature and the gradient of −Δχ²/2 at a model, for its slopes in each parameter."""
        whitened, change = slopes @ self._root, (model - self.reference)[:, None] @ self._root
        gradient = np.einsum("wpk,wk->p", slopes, self.pull) - np.einsum("wpk,wk->p", whitened, change[:, 0])
        return np.einsum("wpk,wqk->pq", whitened, whitened), gradient

    def _likelihood(self, window: Window) -> Likelihood:
        return self.data_sets[window.data_set].likelihood
