"""Which star dims: locate the dip on the pixels, and compare its place with the target's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord
from scipy.linalg import solve_triangular

from ..data.observations import Observations
from ..engine.arrays import Ephemeris, Floats
from .pixel_dips import PixelDips, measure_dips
from .pixel_response import Response, calibrated
from .pixel_scene import RESPONSE_ERROR, fit_scene
from .pixels import read_pixels

OFF_TARGET_SIGMA = 3.0  # which chance passes for 1.1 % of dips that are on target
FAINTEST_LOCATED = 5.0  # the S/N below which the best of a few hundred places may be noise

_FLAW_FLOOR = 0.2  # of the brightest pixel: faint pixels are off by at least RESPONSE_ERROR of this
_STEP = 0.1  # pixels between the places tried
_MARGIN = 1.5  # pixels beyond the edge, from where a star's wings still reach in


@dataclass(frozen=True, eq=False, kw_only=True)
class DifferenceImage:
    """Where on the pixels a candidate's dip comes from.

    Images are indexed ``[row, column]``, and are NaN where the file has no data. Positions are in the detector's
    pixels, with whole numbers at their middles.

    Attributes
    ----------
    direct
        The flux outside the transits.
    difference, difference_error
        The flux lost in transit, less the patterns that jitter and variable stars also leave at other times.
    first_column, first_row
        The position of ``direct[0, 0]``.
    target_column, target_row
        The target's position.
    source_column, source_row
        That of the star that dims.
    column_error, row_error, correlation
        The one-sigma errors of the second position against the first.
    offset_sigma
        By how many sigma the pixels prefer the source's position to the target's.
    snr
        The signal to noise of the dip in these pixels.
    transit_count
        How many transits they hold.
    arcsec_per_pixel
        The scale.
    is_saturated
        Whether the pixels at the target are full, so that its light runs along the columns.
    """

    direct: Floats
    difference: Floats
    difference_error: Floats
    first_column: int
    first_row: int
    target_column: float
    target_row: float
    source_column: float
    source_row: float
    column_error: float
    row_error: float
    correlation: float
    offset_sigma: float
    snr: float
    transit_count: int
    arcsec_per_pixel: float
    is_saturated: bool
    # For combining files. An image saved without them may be of any file and any night, so it stands alone.
    _checksum: int | None = None
    _dates: tuple[float, float] = (-np.inf, np.inf)
    _sky_axes: tuple[tuple[float, ...], ...] = ()

    @property
    def offset(self) -> float:
        """From the target to the source, in pixels."""
        return float(np.hypot(self.source_column - self.target_column, self.source_row - self.target_row))

    @property
    def covariance(self) -> Floats:
        """Of the offset in columns and rows."""
        errors = np.array([self.column_error, self.row_error])
        return np.outer(errors, errors) * np.array([[1, self.correlation], [self.correlation, 1]])

    @property
    def offset_error(self) -> float:
        """The error along the line from the target to the source, in pixels."""
        angle = np.arctan2(self.source_row - self.target_row, self.source_column - self.target_column)
        direction = np.array([np.cos(angle), np.sin(angle)])
        return float(np.sqrt(direction @ self.covariance @ direction))

    @property
    def ellipse(self) -> Floats:
        """The columns and the rows of the three-sigma outline around the source."""
        angle = np.linspace(0, 2 * np.pi, 61)
        outline = OFF_TARGET_SIGMA * np.linalg.cholesky(self.covariance) @ [np.cos(angle), np.sin(angle)]
        return np.asarray(outline + np.array([[self.source_column], [self.source_row]]))

    @property
    def is_located(self) -> bool:
        """Whether the source's position means anything."""
        return self.snr >= FAINTEST_LOCATED and not self.is_saturated

    @property
    def is_off_target(self) -> bool:
        """Whether the dip is shown to come from another star."""
        return self.is_located and self.offset_sigma > OFF_TARGET_SIGMA

    def __str__(self) -> str:
        if self.is_saturated:
            return "The star saturates its pixels, so they cannot show where the dip comes from."
        if not self.is_located:
            return f"The dip is too faint in these pixels (S/N {self.snr:.1f}) to show where it comes from."
        arcsec = self.offset * self.arcsec_per_pixel
        distance = f"{self.offset:.2f} ± {self.offset_error:.2f} pixels ({arcsec:.1f}″, {self.offset_sigma:.1f} sigma)"
        if self.is_off_target:
            return f"The dip comes from another star, {distance} from the target."
        return f"The dip's place agrees with the target's: they are {distance} apart."


def difference_image(
    observations: Observations,
    ephemeris: Ephemeris,
    tpf: Any,
    *,
    others: Sequence[Ephemeris] = (),
    prf: Any = None,
    target: SkyCoord | None = None,
) -> DifferenceImage:
    """`others` are times to leave out, such as the user's masks and other planets' transits."""
    pixels = read_pixels(tpf, observations.photometry.clock, observations.meta, target)
    known_response = None if prf is None else calibrated(prf, pixels)
    dips, places = measure_dips(pixels, ephemeris, others), pixels.places
    scene = fit_scene(places, dips.direct, pixels.target + dips.shift, known_response)

    trials, shares = _trial_sources(places, scene.target, scene.response)
    signal, model, _ = _fit_sources(dips, shares, np.zeros(len(places)))
    # A bright dip shows every flaw of the response, which must not count as evidence for another place.
    flaws = RESPONSE_ERROR * np.hypot(model, _FLAW_FLOOR * model.max())
    evidence, model, patterns = _fit_sources(dips, shares, flaws)
    chi2 = evidence.max() ** 2 - evidence**2
    likelihood = np.exp(-chi2 / 2)
    source = np.average(trials, axis=0, weights=likelihood * (chi2 < 4))
    covariance = (trials - source).T * likelihood @ (trials - source) / likelihood.sum() + scene.target_covariance
    # The likelihood is far from Gaussian where jitter hides part of the dip, so the test is made on the whole of it.
    on_target = np.min(chi2 + scene.target_chi2(trials))

    errors = np.sqrt(np.diag(covariance))
    target_column, target_row = (scene.target + pixels.corner).tolist()
    source_column, source_row = (source + pixels.corner).tolist()
    return DifferenceImage(
        direct=pixels.image(dips.direct),
        difference=pixels.image(dips.depth - patterns),
        difference_error=pixels.image(np.sqrt(dips.white_variance)),
        first_column=pixels.corner[0],
        first_row=pixels.corner[1],
        target_column=target_column,
        target_row=target_row,
        source_column=source_column,
        source_row=source_row,
        column_error=float(errors[0]),
        row_error=float(errors[1]),
        correlation=float(covariance[0, 1] / errors.prod()),
        offset_sigma=float(np.sqrt(on_target)),
        snr=float(signal.max()),
        transit_count=dips.transit_count,
        arcsec_per_pixel=pixels.arcsec_per_pixel,
        is_saturated=bool(dips.direct[np.hypot(*(places - scene.target).T) < 2].max(initial=0) > pixels.full_well),
        _checksum=pixels.checksum,
        _dates=pixels.dates,
        _sky_axes=tuple(map(tuple, pixels.sky_axes.tolist())),
    )


def _trial_sources(places: Floats, target: Floats, response: Response) -> tuple[Floats, Floats]:
    """A grid of places that includes the target's, and the image of a star at each: one column to a place."""
    per_pixel = round(1 / _STEP)
    first = np.floor((places.min(axis=0) - _MARGIN - target) / _STEP).astype(int)
    last = np.ceil((places.max(axis=0) + _MARGIN - target) / _STEP).astype(int)
    steps = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].reshape(2, -1)
    # Whole pixels are whole steps apart, so one table of the response holds every distance.
    cells = (per_pixel * places).astype(np.int32).T[:, :, None] - steps[:, None, :].astype(np.int32)
    lowest, highest = cells.min(axis=(1, 2)), cells.max(axis=(1, 2))
    columns, rows = (np.arange(lowest[axis], highest[axis] + 1) * _STEP - target[axis] for axis in range(2))
    table = response(columns[:, None], rows[None, :])
    return target + _STEP * steps.T, table[cells[0] - lowest[0], cells[1] - lowest[1]]


def _fit_sources(dips: PixelDips, shares: Floats, flaws: Floats) -> tuple[Floats, Floats, Floats]:
    """The S/N of a dip at each place, the image of the best, and the shared patterns in what that leaves."""
    covariance = dips.shared_covariance + np.diag(dips.white_variance + flaws**2)
    whitening = solve_triangular(np.linalg.cholesky(covariance), np.eye(flaws.size), lower=True)
    templates = whitening @ shares
    length = np.maximum(np.linalg.norm(templates, axis=0), 1e-30)
    snr = np.maximum(whitening @ dips.depth @ templates / length, 0)
    best = snr.argmax()
    model = shares[:, best] * snr[best] / length[best]
    return snr, model, dips.shared_covariance @ whitening.T @ whitening @ (dips.depth - model)
