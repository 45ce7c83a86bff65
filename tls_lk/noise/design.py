"""The columns from which the instrument's part of a light curve is built. Each group has one prior width."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.ndimage import median_filter, uniform_filter1d

from ..data.regressors import Regressor
from ..engine.arrays import Floats
from ..engine.noise import robust_scatter

# The scales were set on the uncorrected stars of benchmarks/instrument.py.
_POINTING_DAYS, _BACKGROUND_DAYS = 4.0, 1.5  # over which the flux's response to each changes
_ROLL_DEGREE, _MAP = 4, (26, 5)  # the second in bumps along the roll and across it
_CURVED_COMPONENTS = 3  # of the pixels, that also enter as products and with weights that change
_FILTER_DAYS = 1.0  # products that come flattened have kept only what is faster than about this
_WILD_POINTING = 10.0  # pixels from the median; Kepler's files hold hundreds where the astrometry failed
_LEAST_COVERAGE = 0.5
# A star loses a few per cent of its light for a pixel of drift. A blend's eclipse moves the centroid by less than a
# pixel for each quarter of the light, since the blend must be within about four pixels.
_STEEPEST_RESPONSE = 0.25
_LEAST_ROLL = 0.002  # pixels from one cadence to the next, as a scatter that no eclipse enters
_SHIFT_DAYS = 0.06  # about an eclipse's ingress


class Group(NamedTuple):
    name: str  # its regressor's
    columns: Floats  # one in each row, of about unit size


def design(regressors: Sequence[Regressor], time: Floats, flux: Floats, rolls: bool) -> list[Group]:
    """For one block of one file. `rolls` if the spacecraft may be K2's."""
    known = {each.kind: each for each in filled(regressors, time) if each.kind != "given"}
    groups = []
    # The spacecraft's own pointing does not move with a blend's eclipse, as a centroid does.
    if position := known.get("pointing") or known.get("centroid"):
        axes = _axes(position, time, flux, rolls)
        terms = _roll(time, *axes) if rolls and axes else _jitter(time, axes)
        groups += [Group(position.name, columns) for columns in terms]
    if (pixels := known.get("pixels")) and (shapes := _not_following(np.array(pixels.values), time, flux)):
        groups += [Group(pixels.name, shape[None]) for shape in shapes]
        groups += [Group(pixels.name, columns) for columns in _jitter(time, shapes[:_CURVED_COMPONENTS])]
    if background := known.get("background"):
        groups += [Group(background.name, columns) for columns in _background(time, background.values[0])]
    for each in filled(regressors, time):
        if each.kind in ("airmass", "seeing", "given"):
            groups += [Group(each.name, standard(column)[None]) for column in each.values]
    return groups


def filled(regressors: Sequence[Regressor], time: Floats) -> Iterator[Regressor]:
    """With missing values interpolated, and without the columns that hardly exist here or do not vary."""
    for regressor in regressors:
        columns = []
        for column in regressor.values:
            known = np.isfinite(column)
            if known.mean() > _LEAST_COVERAGE and regressor.kind in ("pointing", "centroid"):
                known &= np.abs(column - np.median(column[known])) < _WILD_POINTING
            if known.mean() > _LEAST_COVERAGE and np.ptp(column[known]) > 0:
                columns.append(np.where(known, column, np.interp(time, time[known], column[known])))
        if columns:
            yield regressor._replace(values=tuple(columns))


def standard(values: Floats) -> Floats:
    return np.asarray((values - np.median(values)) / (np.std(values) or 1.0))


def hats(time: Floats, spacing: float) -> Floats:
    """Overlapping triangles that add up to 1, without those that lie in a gap."""
    place = (time - time[0]) * max(round(np.ptp(time) / spacing), 1) / (np.ptp(time) or 1.0)
    columns = np.maximum(1 - np.abs(place - np.arange(round(place[-1]) + 1)[:, None]), 0.0)
    return np.asarray(columns[columns.any(axis=1)])


def _axes(position: Regressor, time: Floats, flux: Floats, rolls: bool) -> list[Floats]:
    """The motion along its principal axes, the longest first. A centroid that follows the flux is left out."""
    place = np.array([column - np.median(column) for column in position.values])
    axes = np.linalg.eigh(np.atleast_2d(np.cov(place)))[1].T[::-1] @ place
    if position.kind != "centroid":
        return [standard(axis) for axis in axes]
    if rolls and robust_scatter(np.diff(axes[0])) > _LEAST_ROLL:
        # The arc is curved, so the motion across it is judged only as far as the roll does not explain it.
        along = standard(axes[0])
        arc = np.concatenate([along**power * hats(time, 4 * _POINTING_DAYS) for power in range(1, _ROLL_DEGREE + 1)])
        return [along, *_not_following(axes[1:], time, flux, arc)]
    return _not_following(axes, time, flux)


def _not_following(shifts: Floats, time: Floats, flux: Floats, beside: Floats | None = None) -> list[Floats]:
    """Of these motions of the image, in pixels, those that could be the cause of the flux's changes and no effect."""
    lag = min(max(round(_SHIFT_DAYS / (np.median(np.diff(time)) or 1.0)), 1), time.size // 4)
    means = uniform_filter1d(np.vstack([flux, shifts] if beside is None else [flux, shifts, beside]), lag)
    steps = means[:, lag:] - means[:, :-lag]
    response = np.linalg.lstsq(steps[1:].T, steps[0], rcond=None)[0][: len(shifts)]
    return [standard(shift) for shift in shifts[np.abs(response) < _STEEPEST_RESPONSE]]


def _jitter(time: Floats, axes: list[Floats]) -> Iterator[Floats]:
    if axes:
        yield np.array([*axes, *(standard(one * other) for at, one in enumerate(axes) for other in axes[at:])])
        yield np.concatenate(list(_passing(time, axes)))


def _roll(time: Floats, along: Floats, across: Floats | None = None) -> Iterator[Floats]:
    """K2's stars slide along an arc, which drifts sideways: a map of the detector, and a curve that changes slowly."""
    low, high = np.quantile(along, (0.002, 0.998))
    arc = (2 * np.clip(along, low, high) - low - high) / ((high - low) or 1.0)
    terms, bumps = list(legvander(arc, _ROLL_DEGREE).T[1:]), _bumps(along, _MAP[0])
    if across is not None:
        terms += [across, standard(arc * across)]
        bumps = (bumps[:, None] * _bumps(across, _MAP[1])).reshape(-1, time.size)
    yield np.array([along, *terms])
    yield bumps
    # While the thrusters fire, the image is smeared.
    before, after = np.diff(along, prepend=along[0]), np.diff(along, append=along[-1])
    smear = np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    yield np.array([standard(each) for each in (smear, smear**2, smear**2 * along, before**2, after**2)])
    yield from _passing(time, terms)


def _passing(time: Floats, terms: list[Floats]) -> Iterator[Floats]:
    """Each term with a weight that changes slowly. Its slow part is left out, or the weights could draw the star."""
    knots = hats(time, _POINTING_DAYS)
    for term in terms:
        fast = term - (knots @ term / knots.sum(axis=1)) @ knots
        yield knots * fast / (np.std(fast) or 1.0)


def _bumps(values: Floats, count: int) -> Floats:
    low, high = np.quantile(values, (0.002, 0.998))
    centres, step = np.linspace(low, high, count, retstep=True)
    return np.asarray(np.exp(-(((values - centres[:, None]) / (step or 1.0)) ** 2) / 2))


def _background(time: Floats, sky: Floats) -> Iterator[Floats]:
    """Too much or too little of it has been subtracted, by a share that changes as scattered light moves."""
    window = int(np.clip(_FILTER_DAYS / (np.median(np.diff(time)) or 1.0), 3, time.size - 1)) | 1
    fast = sky - median_filter(sky, window, mode="nearest")
    # The sky's spikes are far above its usual scatter, and the response to them is seldom linear.
    scale, knots = robust_scatter(fast) or 1.0, hats(time, _BACKGROUND_DAYS)
    yield np.array([standard(sky), standard(fast), standard(np.arcsinh(fast / scale / 3))])
    yield standard(sky) * knots
    yield standard(fast) * knots
