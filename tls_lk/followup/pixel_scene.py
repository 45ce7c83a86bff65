"""Where the target lies on the pixels, and the shape of a star there, from the image outside the transits.

Neither the catalogue nor the centre of light will do alone. A file's sky coordinates can be half a pixel off, and a
neighbour draws the centre of light towards itself. So the image is fitted as several stars, with the catalogue as a
prior on the one that is the target.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from ..engine.arrays import Floats
from .pixel_response import SHAPE_SPREAD, USUAL_SHAPE, Response, moffat

# These constants were set on simulated scenes (see benchmarks/follow_up.py), and on dips put into real Kepler pixels.
CATALOGUE_ERROR = 0.15  # pixels on each axis
RESPONSE_ERROR = 0.1  # the share of a pixel's light by which a smooth profile misses a real one

_REACH = 4.5  # pixels
_MOST_NEIGHBOURS = 5
_NEAREST_NEIGHBOUR = 0.9  # pixels from the target; anything closer is taken as part of it
_WORTH_A_STAR = 12.0  # in χ², for three more parameters
_FREE, _HELD = 0.4, 0.03  # pixels by which the target may leave the catalogue's place while neighbours are added
_TEMPER = 2.0  # by which χ² overstates its case, since a profile's flaws are not independent
_SYSTEMATIC = 0.1  # pixels on each axis, between where one star is found in two images
_FAINTEST = 0.01  # of the brightest pixel: the error of those that hold only wings and sky
_SKY, _SHAPE, _STARS = 0, slice(1, 5), slice(5, None)


class Scene(NamedTuple):
    """A blend can be read in several ways, and each puts the target somewhere else."""

    targets: Floats  # reading, axis
    covariances: Floats
    penalties: Floats  # χ² against the best reading
    response: Response

    @property
    def target(self) -> Floats:
        return np.average(self.targets, axis=0, weights=np.exp(-self.penalties / 2))

    @property
    def target_covariance(self) -> Floats:
        away = self.targets - self.target
        spread = self.covariances + away[:, :, None] * away[:, None, :]
        return np.average(spread, axis=0, weights=np.exp(-self.penalties / 2))

    def target_chi2(self, places: Floats) -> Floats:
        """The χ² that it costs to put the target at each of these places."""
        away = places - self.targets[:, None]
        return np.min(np.sum(away @ np.linalg.inv(self.covariances) * away, axis=2) + self.penalties[:, None], axis=0)


def fit_scene(places: Floats, flux: Floats, catalogue: Floats, response: Response | None) -> Scene:
    """Without a `response`, one is fitted with the stars."""
    field = _Field(places, flux, catalogue, response)
    # Left free, the target may settle on a bright neighbour; held, it may leave its own light to a false one.
    fits = [field.fit(start.x) for leeway in (_FREE, _HELD) for start in field.ever_more_stars(leeway)]
    cost = np.array([2 * fit.cost + _WORTH_A_STAR * fit.x[_STARS].size / 3 for fit in fits])
    return Scene(
        np.array([fit.x[_STARS][:2] for fit in fits]),
        np.array([np.linalg.pinv(fit.jac.T @ fit.jac)[_STARS, _STARS][:2, :2] for fit in fits])
        + _SYSTEMATIC**2 * np.eye(2),
        (cost - cost.min()) / _TEMPER,
        response or moffat(fits[cost.argmin()].x[_SHAPE]),
    )


class _Field:
    """The parameters are the sky, the shape, and the column, row and flux of each star, the target first."""

    def __init__(self, places: Floats, flux: Floats, catalogue: Floats, response: Response | None) -> None:
        is_near = np.abs(places - catalogue).max(axis=1) < _REACH
        self._places, self._catalogue, self._response = places[is_near], catalogue, response
        above_sky = flux[is_near] - np.percentile(flux, 10)
        self._flux = above_sky / above_sky.max()
        self._error = np.hypot(RESPONSE_ERROR * self._flux, _FAINTEST)

    def ever_more_stars(self, leeway: float) -> list[OptimizeResult]:
        """The target alone, then with one more neighbour at a time where the most light is unexplained."""
        fits = [self.fit(self._with_star(np.r_[0.0, USUAL_SHAPE], self._catalogue), leeway)]
        is_apart = np.hypot(*(self._places - self._catalogue).T) > _NEAREST_NEIGHBOUR
        for _ in range(min(_MOST_NEIGHBOURS, self._flux.size // 3 - 2)):
            if 2 * fits[-1].cost < _WORTH_A_STAR:
                break
            unexplained = np.where(is_apart, fits[-1].fun[: is_apart.size] * np.sqrt(self._error), -np.inf)
            fits.append(self.fit(self._with_star(fits[-1].x, self._places[unexplained.argmax()]), leeway))
            if 2 * (fits[-2].cost - fits[-1].cost) < _WORTH_A_STAR:
                break
        return fits

    def fit(self, start: Floats, leeway: float = CATALOGUE_ERROR) -> OptimizeResult:
        return least_squares(self._misfit, start, args=(leeway,), ftol=3e-3, max_nfev=30)

    def _with_star(self, values: Floats, place: Floats) -> Floats:
        return np.r_[values, place, 2 * self._flux[np.hypot(*(self._places - place).T).argmin()] + _FAINTEST]

    def _misfit(self, values: Floats, leeway: float) -> Floats:
        stars, response = values[_STARS].reshape(-1, 3), self._response or moffat(values[_SHAPE])
        shares = response(self._places[:, :1] - stars[:, 0], self._places[:, 1:] - stars[:, 1])
        intrusion = np.maximum(_NEAREST_NEIGHBOUR - np.hypot(*(stars[1:, :2] - self._catalogue).T), 0)
        return np.concatenate(
            [
                (self._flux - values[_SKY] - shares @ np.abs(stars[:, 2])) / self._error,
                (values[_SHAPE] - USUAL_SHAPE) / SHAPE_SPREAD,
                (stars[0, :2] - self._catalogue) / leeway,
                intrusion / _HELD,
            ]
        )
