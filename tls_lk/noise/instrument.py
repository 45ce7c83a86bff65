"""Fit the instrument's part of a light curve together with the star.

The logarithm of the flux is the star, plus columns times weights, plus noise. Here the star is an autoregression that
looks back less far than K2's roll cycle, or it would take the roll for its own. Idle columns shrink away.
"""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..common.caching import cached_per_owner
from ..data.cadence import cadence_classes
from ..data.flux import measured_weights
from ..data.mission import K2
from ..data.observations import Observations
from ..data.regressors import Regressor
from ..data.segments import is_sparse
from ..engine.arrays import Booleans, Floats, Integers
from ..engine.noise import robust_scatter
from .bins import Averager, Bins
from .burg import fit_reflections
from .design import Group, design
from .outliers import STRONG, Kind, find_events
from .partition import block_rows
from .precision import Filter, Precision
from .shrinkage import shrunk
from .star import Masks, segment_levels

# These were set on the uncorrected stars of benchmarks/instrument.py.
_LAGS = (0.13, 0.13, 0.5, 0.5)  # days, round by round; once the roll is gone, the star may have a higher order
_FIRST_REFLECTION = -0.9
_UPDATES = 3  # of the prior widths, in each round
_LEAST_EVIDENCE = 10.0  # in ln; with less, the instrument is left out altogether
_LEAST_SET = 1.0  # how firmly the data must set a combination of columns, against its prior, for it to be fitted again
_WIDEST = 0.3  # prior, in relative flux
_MOST_SET_ASIDE = 0.25  # of the bins
_FEWEST_BINS = 30
_USUAL_CORRECTION, _SMOOTHING_BINS = 0.98, 100  # a quantile of the correction, about its median over so many bins
_FAINTEST = 0.2


class _Fitted(NamedTuple):
    """One block's, before any signal is known."""

    rows: slice
    averager: Averager
    edges: Integers
    filter: Filter
    weight: Floats  # of each bin's innovation
    known: Booleans  # the bins that are not in flares, glitches or strong dips
    basis: Floats  # the combinations of columns that matter, each with a unit prior
    means: Floats  # of those, by bin
    weights: Floats  # of those


class Instrument:
    def __init__(self, observations: Observations, only_given: bool) -> None:
        data, segment = observations.photometry, observations.segment
        regressors = [each for each in observations.regressors if each.kind == "given" or not only_given]
        self._flux, self._level, self._fitted = data.flux, np.ones(data.time.size), np.zeros(data.time.size)
        self._blocks, self.squares = list[_Fitted](), Counter[str]()  # what each regressor took out, over all points
        if not regressors:
            return
        self._level = segment_levels(data.flux, segment)
        files = np.nan_to_num(observations.columns.get("sector", np.zeros(data.time.size)))
        # Sparse data have no neighbours to predict from, so each point is a bin of its own.
        time = np.arange(data.time.size) * 1.0 if is_sparse(data.time) else data.time
        for rows in block_rows(observations):
            flux = data.flux[rows] / self._level[rows]
            own = [each.at(rows) for each in regressors]
            if groups := _design_by_file(own, data.time[rows], flux, files[rows], K2 in observations.missions):
                weight = measured_weights(flux, data.error[rows], cadence_classes(data.exposure[rows]))
                self._fit(rows, Bins(np.asarray(time[rows], np.float64), segment[rows]), weight, _log(flux), groups)

    @cached_property
    def signal(self) -> Floats:
        """In the photometry's flux."""
        return self._in_flux(self._fitted)

    def refitted(self, masks: Masks) -> Floats:
        """The signal, fitted without what is held out and with the known dips divided out."""
        if not self._blocks:
            return self.signal
        fitted, left_out = self._fitted.copy(), masks.masked | masks.held_out
        for rows, averager, edges, filter, weight, known, basis, means, weights in self._blocks:
            if not (left_out[rows] | masks.known[rows]).any():
                continue
            # What was set aside as a dip of unknown depth counts again once it has a model.
            known = (known | _touched(averager, masks.known[rows])) & averager.present
            known &= ~_touched(averager, left_out[rows])
            if known.sum() >= _FEWEST_BINS:
                rest = _log(self._flux[rows] / self._level[rows] / masks.light[rows]) - self._fitted[rows]
                table = np.vstack([averager.mean(rest + weights @ basis), means])
                products = _products(Precision(filter, edges, weight, np.where(known, 0.0, np.inf)), table * known)
                new = np.linalg.solve(products[1:, 1:] + np.eye(len(basis)), products[0, 1:])
                fitted[rows] += (new - weights) @ basis
        return self._in_flux(fitted)

    def _in_flux(self, fitted: Floats) -> Floats:
        return -np.expm1(-fitted) * np.maximum(self._flux, _FAINTEST * self._level)

    @cached_property
    def variance(self) -> Floats:
        """Of the correction where it is at its largest: so few points reach that far that it is a guess there."""
        variance = np.zeros(self._fitted.size)
        for block in self._blocks:
            fitted = self._fitted[block.rows]
            size = min(_SMOOTHING_BINS * fitted.size // block.weight.size + 1, fitted.size - 1) | 1
            fast = np.abs(fitted - median_filter(fitted, size))
            variance[block.rows] = np.maximum(fast - np.quantile(fast, _USUAL_CORRECTION), 0.0) ** 2
        return variance

    def basis_in(self, rows: slice) -> Floats | None:
        return next((block.basis for block in self._blocks if block.rows == rows), None)

    def _fit(self, rows: slice, bins: Bins, point_weight: Floats, change: Floats, groups: list[Group]) -> None:
        averager, columns = bins.averager(point_weight), np.concatenate([group.columns for group in groups])
        if (known := averager.present.copy()).sum() < _FEWEST_BINS:
            return
        group = np.repeat(np.arange(len(groups)), [len(each.columns) for each in groups])
        table = np.array([averager.mean(column) for column in (change, *columns)])
        shares = np.interp(
            np.arange(bins.size), np.flatnonzero(known), np.bincount(bins.bin, point_weight)[known.nonzero()]
        )
        shares /= np.median(shares)
        scatter = max(robust_scatter(np.diff(table[0, known])), 1e-9)
        filter, variance = Filter.of(np.array([_FIRST_REFLECTION])), np.full(len(groups), min(scatter, _WIDEST) ** 2)
        for lag in (*_LAGS, None):
            precision = Precision(filter, bins.edges, shares / scatter**2, np.where(known, 0.0, np.inf))
            products = _products(precision, table * known)
            for _ in range(_UPDATES):
                fit = shrunk(products[1:, 1:], products[0, 1:], group, variance)
                variance = np.minimum(fit.update[0] / np.maximum(fit.update[1], 1e-12), _WIDEST**2)
            if lag is None:
                break
            rest = table[0] - fit.weights @ table[1:]
            if known.sum() > (1 - _MOST_SET_ASIDE) * averager.present.sum():
                known &= ~_outliers(
                    precision.apply(rest)[1] / np.sqrt(shares), precision, known, bins.step, lag != _LAGS[0]
                )
            precision = Precision(filter, bins.edges, shares, np.where(known, 0.0, np.inf))
            lags = max(int(lag / bins.step), 1)
            filter = Filter.of(fit_reflections(precision.apply(rest)[0], known, bins.edges, lags, is_filled=True))
            response = Precision(filter, bins.edges, shares, np.where(known, 0.0, np.inf)).apply(rest)[1]
            scatter = max(robust_scatter((response / np.sqrt(shares))[known]) / np.linalg.norm(filter.taps), 1e-9)
        if fit.log_evidence < _LEAST_EVIDENCE:
            return
        scale = np.sqrt(fit.variance)[group]
        firmness, directions = np.linalg.eigh(products[1:, 1:] * scale * scale[:, None])
        directions = directions[:, firmness > _LEAST_SET].T
        columns -= columns.mean(axis=1, keepdims=True)  # the level is the star's
        self._fitted[rows] = fit.weights @ columns
        names = np.array([each.name for each in groups])[group]
        for name in dict.fromkeys(names.tolist()):
            self.squares[name] += float(np.var((fit.weights * (names == name)) @ columns)) * change.size  # type: ignore[assignment]
        weights = directions @ (fit.weights / np.maximum(scale, 1e-300))
        basis = directions * scale @ columns
        means = np.array([averager.mean(column) for column in basis]).reshape(-1, bins.size)
        self._blocks.append(
            _Fitted(rows, averager, bins.edges, filter, shares / scatter**2, known, basis, means, weights)
        )


instrument_of = cached_per_owner(2)(Instrument)


def _design_by_file(regressors: list[Regressor], time: Floats, flux: Floats, files: Floats, rolls: bool) -> list[Group]:
    """Each file has its own aperture, and so its own weights."""
    groups = []
    for file in np.unique(files):
        if np.count_nonzero(rows := files == file) >= _FEWEST_BINS:
            for name, columns in design([each.at(rows) for each in regressors], time[rows], flux[rows], rolls):
                groups.append(Group(name, columns if rows.all() else np.zeros((len(columns), time.size))))
                groups[-1].columns[:, rows] = columns
    return groups


def _log(flux: Floats) -> Floats:
    """Continued as a line where noise or an eclipse takes the flux near zero."""
    return np.asarray(np.log(np.maximum(flux, _FAINTEST)) + np.minimum(flux / _FAINTEST - 1, 0.0))


def _products(precision: Precision, columns: Floats) -> Floats:
    return precision.gram(np.arange(columns.shape[1]), columns)


def _touched(averager: Averager, points: Booleans) -> Booleans:
    return np.bincount(averager.bin[points], minlength=averager.present.size) > 0


def _outliers(response: Floats, precision: Precision, known: Booleans, step: float, has_shapes: bool) -> Booleans:
    """Single bins while much of the instrument is still in the flux, and whole flares and dips afterwards."""
    size = np.abs(response)
    outliers = (size > STRONG * robust_scatter(response[known])) & (size == maximum_filter1d(size, 3))
    if has_shapes:
        for event in find_events(response, precision.kernel, step, frozenset(Kind), False):
            outliers[event.start : event.stop] = True
    return outliers
