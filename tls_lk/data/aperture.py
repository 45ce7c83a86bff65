"""From a pixel file to a light curve, and to regressors made of its pixels (Deming et al. 2015, ApJ 805, 132)."""

import warnings
from typing import Any

import numpy as np
from lightkurve import LightCurve
from lightkurve.targetpixelfile import TargetPixelFile
from scipy.ndimage import binary_dilation

from ..common.spelling import subject
from ..engine.arrays import Booleans, Floats
from .clock import plain
from .regressors import Regressor

_SKY_SHARE = 0.4  # the faintest pixels, in which a crowded cutout still shows the sky
_FEWEST_SKY_PIXELS = 10
_REACH = 6  # pixels from the star's peak; only a saturated star needs more, and its mission gives it an aperture
_LEAST_SNR_SHARE = 0.97  # of the best S/N: the largest aperture that keeps this much loses least to pointing
_COMPONENTS, _SKY_COMPONENTS = 10, 3
_USABLE = 0.9  # of the frames, that a pixel must have


def aperture_photometry(tpf: TargetPixelFile, aperture_mask: Any = None) -> tuple[LightCurve, list[Regressor]]:
    """The regressors follow the light curve's rows."""
    cube = plain(tpf.flux)
    has_frame = np.isfinite(cube).any(axis=(1, 2)) & np.nan_to_num(cube).any(axis=(1, 2))
    if not has_frame.any():
        raise ValueError("These pixels hold no flux in any frame. Check the download, or the quality_bitmask.")
    usable = np.isfinite(cube[has_frame]).mean(axis=0) > _USABLE
    image = np.where(usable, np.median(np.nan_to_num(cube[has_frame]), axis=0), np.nan)
    subtracted = plain(tpf.flux_bkg)
    is_cutout = not np.nan_to_num(subtracted).any()
    is_faint = image <= np.nanquantile(image, _SKY_SHARE)
    if is_cutout:
        sky = np.median(np.nan_to_num(cube[:, is_faint]), axis=1)
        cube, image = cube - sky[:, None, None], image - np.median(sky[has_frame])
    aperture = _aperture(tpf, aperture_mask, image, cube[has_frame], is_cutout) & usable
    if not aperture.any():
        raise ValueError(f"{subject('aperture_mask')} holds no pixel that has data. Choose others.")
    flux = np.where(has_frame, cube[:, aperture].sum(axis=1), np.nan)
    with warnings.catch_warnings(action="ignore"):
        lc = tpf.to_lightcurve(method="aperture", aperture_mask=aperture)
    lc["flux"] = lc["sap_flux"] = flux * lc.flux.unit
    lc["sap_bkg"] = (aperture.sum() * sky if is_cutout else subtracted[:, aperture].sum(axis=1)) * lc.flux.unit
    lc["pos_corr1"], lc["pos_corr2"] = plain(tpf.pos_corr1), plain(tpf.pos_corr2)
    lc["centroid_row"], lc["centroid_col"] = np.argwhere(aperture).T @ cube[:, aperture].T / flux
    lc.meta.update({key: value for key, value in tpf.meta.items() if key not in lc.meta}, FLUX_ORIGIN="sap_flux")
    lc.meta.pop("CROWDSAP", None)
    if np.array_equal(aperture, tpf.pipeline_mask & usable):  # the header's crowding is that of this aperture alone
        lc.meta["CROWDSAP"] = tpf.hdu[1].header.get("CROWDSAP")
    # In units of what a shift by one pixel does to the shares.
    gradient = np.hypot(*np.gradient(np.nan_to_num(image)))[aperture] / image[aperture].sum()
    shares = cube[:, aperture] / flux[:, None] / (np.linalg.norm(gradient) or 1.0)
    regressors = [Regressor("pixels", "pixels", _components(shares, min(_COMPONENTS, int(aperture.sum()) - 1)))]
    if (is_sky := is_faint & ~binary_dilation(aperture, iterations=2)).sum() >= _FEWEST_SKY_PIXELS:
        regressors.append(Regressor("sky pixels", "given", _components(cube[:, is_sky], _SKY_COMPONENTS)))
    return lc, [regressor for regressor in regressors if regressor.values]


def _aperture(tpf: TargetPixelFile, given: Any, image: Floats, cube: Floats, is_cutout: bool) -> Booleans:
    if given is None:
        is_chosen = not is_cutout and tpf.pipeline_mask.any()
        return np.asarray(tpf.pipeline_mask if is_chosen else _best_aperture(tpf, image, cube))
    named = {
        "pipeline": lambda: tpf.pipeline_mask,
        "threshold": tpf.create_threshold_mask,
        "all": lambda: np.ones(image.shape, bool),
    }
    mask = np.asarray(named[given]() if isinstance(given, str) and given in named else given)
    if mask.shape != image.shape or not np.isin(mask, (0, 1)).all():
        raise ValueError(
            f"{subject('aperture_mask')} must be 'pipeline', 'threshold', 'all', or True or False for each of the "
            f"{image.shape[0]} by {image.shape[1]} pixels."
        )
    return mask.astype(bool)


def _best_aperture(tpf: TargetPixelFile, image: Floats, cube: Floats) -> Booleans:
    """The star's own pixels, brightest first, for as long as they add to the S/N."""
    image, places = np.nan_to_num(image, nan=-np.inf), np.indices(image.shape)
    with warnings.catch_warnings(action="ignore"):
        is_placed = tpf.wcs.has_celestial and tpf.ra is not None and tpf.dec is not None
        target = np.array(tpf.wcs.all_world2pix(tpf.ra, tpf.dec, 0))[::-1] if is_placed else np.full(2, np.nan)
    if not ((target > -1) & (target < image.shape)).all():
        target = (np.array(image.shape) - 1) / 2
    distance = np.hypot(*(places - target[:, None, None]))
    peak = np.unravel_index(np.argmax(np.where(distance < 1.3, image, -np.inf)), image.shape)
    # A pixel is the star's if its brightest neighbour is; beyond a saddle the light is another star's.
    own, padded, order = np.zeros(image.shape, bool), np.pad(image, 1, constant_values=-np.inf), [peak]
    own[peak] = True
    for row, column in zip(*np.unravel_index(np.argsort(-image, axis=None), image.shape), strict=True):
        step = np.unravel_index(padded[row : row + 3, column : column + 3].argmax(), (3, 3))
        is_downhill = own[row + step[0] - 1, column + step[1] - 1] and not own[row, column]
        if is_downhill and image[row, column] > 0 and distance[row, column] < _REACH:
            own[row, column] = True
            order.append((row, column))
    rows, columns = np.array(order).T
    steps = np.diff(np.nan_to_num(cube[:, rows, columns]).cumsum(axis=1), 2, axis=0)
    snr = image[rows, columns].cumsum() / (np.median(np.abs(steps), axis=0) + 1e-30)
    count = np.flatnonzero(snr >= _LEAST_SNR_SHARE * snr.max())[-1] + 1
    own[rows[count:], columns[count:]] = False
    return own


def _components(table: Floats, count: int) -> tuple[Floats, ...]:
    """The strongest principal components of a table with a row for each frame. Cosmic rays do not set their axes."""
    known = np.isfinite(table).all(axis=1)
    table = table - np.median(table[known], axis=0)
    clipped = np.clip(table[known], *np.quantile(table[known], (0.005, 0.995), axis=0))
    return tuple(np.linalg.eigh(clipped.T @ clipped)[1].T[::-1][:count] @ table.T)
