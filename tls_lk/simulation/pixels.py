"""The pixels of an example star and its neighbours."""

from collections.abc import Iterable
from typing import Any

import astropy.units as u
import numpy as np
from astropy.io import fits
from lightkurve import LightCurve, TessTargetPixelFile
from numpy.typing import NDArray

from ..common.units import as_array, as_number, positive, whole_number
from ..data.clock import plain
from .spacecraft import earthshine
from .variability import correlated_noise

_RA, _DEC = 120.0, -30.0
_CORNER = (1000, 600)
_DEGREES_PER_PIXEL = 21 / 3600
_TARGET_FLUX = 10_000.0  # electrons a second
_SKY = 0.02  # of the target's flux, in each pixel; subtracted, but for its noise
_DRIFT_TIME = 0.1  # days
_POINTING_ERROR = 0.1  # of the jitter
_APERTURE_SHARE = 0.03  # of the target's light, which a pixel needs to be in the aperture
_MOST_VALUES = 100_000_000
# A core, a lopsided shoulder and wings: the share of the light, the width, and the offset along the long axis.
_PROFILE = ((0.6, 1.0, -0.12), (0.28, 1.3, 0.45), (0.12, 2.6, -0.45))


def simulate_pixels(
    lc: LightCurve,
    neighbours: Iterable[Any] = (),
    *,
    seed: int = 0,
    size: int = 9,
    noise: Any = 1e-4,
    jitter: float = 0.002,
    width: float = 0.6,
    scattered_light: Any = 0.0,
) -> TessTargetPixelFile:
    """Make a target pixel file of an example star, with TESS's pixels of 21″.

    Parameters
    ----------
    lc
        How the target varies, such as ``simulate(noise=0)``. The pixels have its times, and its ``RA_OBJ`` and
        ``DEC_OBJ`` if it has them.
    neighbours
        Other stars, each as ``(columns, rows, brightness)``: its distance from the target in pixels, and its flux
        over the target's. A fourth item, a light curve at the same times, makes it vary.
    seed
        The same seed gives the same pixels.
    size
        Pixels along each side.
    noise
        The photon noise of the target's own light in one frame, as a fraction of it. The sky and the neighbours
        add theirs.
    jitter
        Rms of the pointing on each axis, in pixels. ``pos_corr1`` and ``pos_corr2`` record it, to a tenth.
    width
        Standard deviation of the core of a star's image, in pixels. The image is lopsided, and has wings.
    scattered_light
        Its peak in one pixel, as a fraction of the target's whole flux. With any, the file is like a TESScut cutout:
        the sky is left in, and it has neither an aperture nor the pointing.

    Returns
    -------
    lightkurve.TessTargetPixelFile
        Its ``to_lightcurve()`` sums the pixels around the target.

    Examples
    --------
    >>> binary = simulate(Planet(4.2, 0.25), noise=0)
    >>> tpf = simulate_pixels(simulate([], noise=0), [(1.5, -0.5, 0.05, binary)])
    """
    stars = [(np.zeros(2), _relative_flux(lc, lc)), *(_neighbour(neighbour, lc) for neighbour in neighbours)]
    size, plain_number = whole_number(size, "size", 3), u.dimensionless_unscaled
    noise, width = positive(noise, plain_number, "noise"), positive(width, plain_number, "width")
    if as_number(jitter, plain_number, "jitter") < 0:
        raise ValueError(f"jitter must not be negative, as {jitter} is.")
    if len(lc) * size**2 > _MOST_VALUES:
        raise ValueError(f"{len(lc):,} frames of {size} by {size} pixels are too many. Shorten the light curve.")
    layout_rng, pointing_rng, photon_rng, sky_rng = np.random.default_rng(whole_number(seed, "seed", 0)).spawn(4)
    target = (size - 1) / 2 + layout_rng.uniform(-0.5, 0.5, 2)
    angle, stretch = layout_rng.uniform(0, 2 * np.pi), layout_rng.uniform(1.0, 1.4)
    btjd = plain(lc.time.tdb.btjd)
    drift = np.column_stack([correlated_noise(btjd, jitter, _DRIFT_TIME, pointing_rng) for _ in range(2)])
    pointing = (drift + pointing_rng.normal(0, jitter, drift.shape)) / np.sqrt(2)

    def image(places: NDArray[np.float64]) -> NDArray[np.float64]:
        return _star_images(places, size, width, angle, stretch)

    light = sum(flux[:, None, None] * image(target + offset + pointing) for offset, flux in stars)
    is_cutout = as_number(scattered_light, plain_number, "scattered_light") != 0
    if is_cutout:
        light = light + _SKY + positive(scattered_light, plain_number, "scattered_light") * _glare(btjd, size, sky_rng)
    error = noise * np.sqrt(light + _SKY * (not is_cutout))
    own_light = image(target[None])[0]
    return _as_file(
        btjd,
        _TARGET_FLUX * (light + error * photon_rng.standard_normal(error.shape)),
        _TARGET_FLUX * error,
        _TARGET_FLUX * _SKY * (not is_cutout),
        (pointing + pointing_rng.normal(0, _POINTING_ERROR * jitter, pointing.shape)) * (not is_cutout),
        (own_light >= min(_APERTURE_SHARE, own_light.max() / 2)) & (not is_cutout),
        target,
        lc,
    )


def _glare(btjd: NDArray[np.float64], size: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Scattered light in each frame, with a slope and a curvature that change as the Earth moves."""
    days, (rows, columns) = btjd - btjd[0], np.indices((size, size)) / (size - 1) - 0.5
    angle = (rng.uniform(0, 2 * np.pi) + days / 5)[:, None, None]
    pattern = 1 + 0.2 * (rows * np.cos(angle) + columns * np.sin(angle)) + 0.1 * (rows**2 + columns**2) * np.sin(angle)
    return np.asarray(earthshine(days, rng)[:, None, None] * pattern)


def _neighbour(neighbour: Any, target: LightCurve) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if not isinstance(neighbour, tuple | list) or len(neighbour) not in (3, 4):
        raise TypeError(
            f"neighbours must be a list of (columns, rows, brightness) or (columns, rows, brightness, lc), "
            f"but it holds {neighbour!r}."
        )
    offset = as_array(neighbour[:2], u.dimensionless_unscaled, "A neighbour's distance in pixels")
    flux = _relative_flux(neighbour[3], target) if len(neighbour) == 4 else np.ones(len(target))
    return offset, positive(neighbour[2], u.dimensionless_unscaled, "A neighbour's brightness") * flux


def _relative_flux(lc: Any, target: LightCurve) -> NDArray[np.float64]:
    if not isinstance(lc, LightCurve):
        raise TypeError(f"Expected a light curve, such as simulate(noise=0), not {type(lc).__name__}.")
    if len(lc) != len(target) or not (lc.time == target.time).all():
        raise ValueError("A neighbour's light curve must have the target's times: simulate(..., time=lc.time).")
    flux = plain(lc.flux)
    if not (flux >= 0).all() or not (np.diff(lc.time.jd) > 0).all():
        raise ValueError("A star's light curve must be in time order, without NaN or negative flux.")
    return np.asarray(flux / np.median(flux))


def _star_images(
    places: NDArray[np.float64], size: int, width: float, angle: float, stretch: float
) -> NDArray[np.float64]:
    """One image for each (column, row). A pixel's own width adds a twelfth to each variance."""
    columns, rows = np.arange(size) - places[:, :1, None], np.arange(size)[:, None] - places[:, 1:, None]
    along, across = columns * np.cos(angle) + rows * np.sin(angle), rows * np.cos(angle) - columns * np.sin(angle)
    images = np.zeros(along.shape)
    for share, scale, offset in _PROFILE:
        long, short = (scale * width) ** 2 * stretch + 1 / 12, (scale * width) ** 2 / stretch + 1 / 12
        exponent = (along - offset * width) ** 2 / long + across**2 / short
        images += share * np.exp(-exponent / 2) / (2 * np.pi * np.sqrt(long * short))
    return images


def _as_file(
    btjd: NDArray[np.float64],
    flux: NDArray[np.float64],
    error: NDArray[np.float64],
    sky: float,
    pointing: NDArray[np.float64],
    aperture: NDArray[np.bool_],
    target: NDArray[np.float64],
    lc: LightCurve,
) -> TessTargetPixelFile:
    """Laid out as the mission's files are, since lightkurve finds the flux and its coordinates by column number."""
    primary, ra, dec = fits.PrimaryHDU(), lc.meta.get("RA_OBJ", _RA), lc.meta.get("DEC_OBJ", _DEC)
    primary.header.update(TELESCOP="TESS", CREATOR="tls_lk TargetPixelFile", ORIGIN="simulation")
    primary.header.update(OBJECT=ascii(lc.meta.get("LABEL") or "Simulated star")[1:-1], RA_OBJ=ra, DEC_OBJ=dec)
    primary.header.update({key: lc.meta[key] for key in ("RADIUS", "MASS", "LOGG", "TEFF") if lc.meta.get(key)})
    zeros, size = np.zeros(btjd.size), aperture.shape[0]

    def images(name: str, values: NDArray[np.float64]) -> fits.Column:
        return fits.Column(name, f"{size**2}E", "e-/s", dim=f"({size},{size})", array=values)

    table = fits.BinTableHDU.from_columns(
        [
            fits.Column("TIME", "D", array=btjd),
            fits.Column("TIMECORR", "E", array=zeros),
            fits.Column("CADENCENO", "J", array=1 + np.arange(btjd.size)),
            images("RAW_CNTS", flux + sky),
            images("FLUX", flux),
            images("FLUX_ERR", error),
            images("FLUX_BKG", np.full(flux.shape, sky)),
            images("FLUX_BKG_ERR", np.zeros(flux.shape)),
            fits.Column("QUALITY", "J", array=zeros),
            fits.Column("POS_CORR1", "E", array=pointing[:, 0]),
            fits.Column("POS_CORR2", "E", array=pointing[:, 1]),
        ],
        name="PIXELS",
    )
    table.header.update(BJDREFI=2457000, TIMESYS="TDB")
    axes = (("RA---TAN", ra, -_DEGREES_PER_PIXEL), ("DEC--TAN", dec, _DEGREES_PER_PIXEL))
    for axis, (kind, middle, step) in enumerate(axes):
        cards = {"CTYP5": kind, "CRVL5": middle, "CDLT5": step, "CRPX5": target[axis] + 1, "CRV5P": _CORNER[axis]}
        cards |= {"CRPX4": cards["CRPX5"], "CRV4P": cards["CRV5P"]}  # `tpf.cutout()` reads these
        table.header.update({f"{axis + 1}{name}": value for name, value in cards.items()})
    mask = fits.ImageHDU(1 + 2 * aperture.astype(np.int32), name="APERTURE")
    return TessTargetPixelFile(fits.HDUList([primary, table, mask]))
