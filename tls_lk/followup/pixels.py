"""A target pixel file or TESScut cutout as plain arrays. The user's object is read here once, and never changed."""

import os
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import astropy.units as u
import lightkurve
import numpy as np
from astropy.coordinates import SkyCoord
from astropy.wcs import WCS, FITSFixedWarning
from lightkurve.targetpixelfile import TargetPixelFile
from lightkurve.utils import LightkurveError

from ..data.clock import Clock
from ..engine.arrays import Booleans, Float32s, Floats
from .identity import Identity, at_coordinates, in_header

_REACH = 7  # pixels kept on each side of the target; further out, a star leaks too little light to pass for its dip
_FEWEST_PIXELS = 9
_CHECKSUM_STRIDE = 100  # frames; a whole cutout can take gigabytes
_WILD_POINTING = 20.0  # pixels; Kepler's files hold corrections of hundreds where the astrometry failed
_SAME_PLACE = 0.5  # arcseconds
# FITS's keys for an image's coordinates, and for those of a table's column; the flux is the fifth.
_AXIS_KEYS = {"CTYPE": "CTYP", "CRPIX": "CRPX", "CRVAL": "CRVL", "CDELT": "CDLT"}
_FLUX_WCS = {f"{image}{axis}": f"{axis}{column}5" for image, column in _AXIS_KEYS.items() for axis in "12"} | {
    f"PC{row}_{column}": f"{row}{column}PC5" for row in "12" for column in "12"
}
# Electrons a second at which a pixel is nearly full: 1.1 million in Kepler's 6 s, and 200,000 in TESS's 2 s.
_KEPLER_FULL, _TESS_FULL = 1.5e5, 9e4


class Pixels(NamedTuple):
    """Positions are (column, row), with (0, 0) at the middle of the first pixel."""

    time: Floats  # on the search's clock, in order
    flux: Float32s  # frame, usable pixel
    error: Floats  # typical of each usable pixel; NaN if the file has none
    pointing: Floats  # frame, axis: how far the stars have moved; all 0 if the file does not say
    usable: Booleans  # row, column
    corner: tuple[int, int]  # the first pixel's place on the detector
    target: Floats  # where the catalogue puts it
    sky_axes: Floats  # arcseconds east and north, for a step of one column and of one row
    full_well: float
    dates: tuple[float, float]  # of the first and the last frame, as Julian Dates
    checksum: int  # tells one file from another

    @property
    def arcsec_per_pixel(self) -> float:
        return float(np.sqrt(abs(np.linalg.det(self.sky_axes))))

    @property
    def places(self) -> Floats:
        return np.argwhere(self.usable)[:, ::-1].astype(float)

    def image(self, values: Floats) -> Floats:
        image = np.full(self.usable.shape, np.nan)
        image[self.usable] = values
        return image


def read_pixels(tpf: Any, clock: Clock, meta: Mapping[str, Any], target: SkyCoord | None) -> Pixels:
    """`meta` is the light curve's, whose position for the star outranks the file's: a cutout's is only its middle."""
    if isinstance(tpf, str | os.PathLike):
        path = os.fspath(tpf)
        try:
            tpf = lightkurve.read(path)
        except (LightkurveError, OSError, TypeError):
            if not Path(path).is_file():
                raise
        if not isinstance(tpf, TargetPixelFile):
            raise ValueError(f"{path} holds no pixels. Give a target pixel file or a TESScut cutout.")
    if not isinstance(tpf, TargetPixelFile):
        raise TypeError(
            f"Expected one lightkurve target pixel file or TESScut cutout, not {type(tpf).__name__}. "
            "From a collection, take one that holds a transit, such as tpfs[0]."
        )
    wcs = _wcs(tpf)
    if not wcs.has_celestial:
        raise ValueError("These pixels have no sky coordinates (WCS), so the target cannot be found on them.")
    place = np.array(wcs.world_to_pixel(_sky_position(tpf, meta, target)), float)
    size = np.array(tpf.hdu[1].data["FLUX"].shape[:0:-1])
    if not (np.abs(place - (size - 1) / 2) < size / 2 + 0.5).all():
        raise ValueError("The target lies outside these pixels, so they are another star's. Give this star's file.")
    first = np.maximum(np.rint(place).astype(int) - _REACH, 0)
    columns, rows = map(slice, first, np.rint(place).astype(int) + _REACH + 1)

    def cube(name: str) -> Float32s:
        return np.asarray(tpf.hdu[1].data[name][:, rows, columns][tpf.quality_mask], np.float32)

    time, flux, pointing = clock.days(tpf.time), cube("FLUX"), _pointing(tpf)
    has_value = np.isfinite(flux) & (flux != 0)
    frames = has_value.any(axis=(1, 2)) & ~tpf.nan_time_mask & np.isfinite(pointing).all(axis=1)
    usable = has_value[frames].sum(axis=0) > 0.9 * frames.sum()
    if usable.sum() < _FEWEST_PIXELS:
        raise ValueError(f"Only {usable.sum()} pixels hold data; to locate a dip takes at least {_FEWEST_PIXELS}.")
    kept = np.flatnonzero(frames & np.isfinite(flux[:, usable]).all(axis=1))
    kept = kept[np.unique(time[kept], return_index=True)[1]]
    return Pixels(
        time[kept],
        flux[kept][:, usable],
        np.median(cube("FLUX_ERR")[kept[:: kept.size // 500 + 1]][:, usable], axis=0).astype(float),
        pointing[kept],
        usable,
        (int(tpf.column + first[0]), int(tpf.row + first[1])),
        place - first,
        _sky_axes(wcs, place),
        _TESS_FULL if _is_tess(tpf) else _KEPLER_FULL,
        (float(tpf.time.jd[kept[0]]), float(tpf.time.jd[kept[-1]])),
        zlib.crc32(np.ascontiguousarray(tpf.hdu[1].data["FLUX"][::_CHECKSUM_STRIDE], "<f4").tobytes()),
    )


def _wcs(tpf: TargetPixelFile) -> WCS:
    """For TESScut, lightkurve gives the aperture's, which `tpf.cutout()` does not move. Early files have no other."""
    header = tpf.hdu[1].header
    cards = {key: header[own] for key, own in _FLUX_WCS.items() if header.get(own) is not None}
    with warnings.catch_warnings(action="ignore", category=FITSFixedWarning):
        return WCS(cards) if cards.get("CRPIX1") else tpf.wcs


def _sky_axes(wcs: WCS, place: Floats) -> Floats:
    steps = wcs.pixel_to_world(*(place + np.eye(2)).T)
    return u.Quantity(wcs.pixel_to_world(*place).spherical_offsets_to(steps)).to_value(u.arcsec)


def _is_tess(tpf: TargetPixelFile) -> bool:
    return tpf.mission == "TESS"


def _sky_position(tpf: TargetPixelFile, meta: Mapping[str, Any], target: SkyCoord | None) -> SkyCoord:
    year = tpf.time.max().jyear
    if target is not None:
        if not isinstance(target, SkyCoord) or not target.isscalar:
            raise TypeError(f"target must be one astropy SkyCoord, not {target!r}.")
        return target if not target.data.differentials else at_coordinates(target).position_in(year)
    # `tpf.cutout()` puts its own middle into the first header, and leaves the star's position in the second.
    primary, own = in_header(tpf.meta), in_header(meta)
    original = in_header(tpf.hdu[1].header).position
    of_file = primary if original is None else primary._replace(position=original)
    if own.position is None and of_file.position is None:
        raise ValueError("Neither the pixels nor the light curve say where the target is. Give target=SkyCoord(...).")
    is_files = own.position is None or (not any(own.motion) and (_passes(primary, own) or _passes(of_file, own)))
    return (of_file if is_files else own).position_in(year)


def _passes(star: Identity, other: Identity) -> bool:
    if star.position is None or other.position is None:
        return False
    return bool(star.arcsec_to(other.position.ra.deg, other.position.dec.deg) < _SAME_PLACE)


def _pointing(tpf: TargetPixelFile) -> Floats:
    pointing = np.column_stack([tpf.pos_corr1, tpf.pos_corr2]).astype(float)
    pointing[np.abs(pointing) > _WILD_POINTING] = np.nan
    return pointing if np.isfinite(pointing).mean() > 0.5 else np.zeros_like(pointing)
