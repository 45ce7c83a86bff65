"""Put right what lightkurve's readers leave wrong in community products, however the curve was read or stitched."""

import re
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.io import fits
from astropy.time import Time
from lightkurve import LightCurve

from ..common.warning import warn
from ..engine.arrays import Booleans, Floats
from .clock import JD_RANGE, ZERO_POINTS, plain
from .flux import in_magnitudes, level_and_spread

# The key in `meta` which says that the times are true, and that flagged rows were dealt with as the user asked.
MENDED = "MENDED"
# The column and the bits by which a pipeline marks bad rows that lightkurve keeps.
_FLAGS = {
    **dict.fromkeys(("ELEANOR", "GSFC-ELEANOR-LITE"), ("quality", 2**17 | 2**18)),  # bad pointing, uneven background
    "EVEREST": ("quality", 2**22 | 2**23),  # flagged by Kepler, or empty; its outliers stay, as transits are among them
    "K2SFF": ("moving", 1),  # thrusters were firing
    "QLP": ("quality", 2**12 | 2**30),  # low precision, before and since sector 56
    "TASOC": ("quality", 1 | 2 | 128),  # bad pixels, excluded by hand, interpolated
    "TGLC": ("tglc_flags", 1),  # its own examples keep only rows without this
}
FLAGGED_PRODUCTS = (*_FLAGS, "KEPSEISMIC")
_PRODUCTS_ABOUT_ZERO = ("TASOC", "KEPSEISMIC")
_KEPSEISMIC_ZERO = 2400000.0  # by the comment on its TUNIT1; lightkurve takes it for MJD's
_KEPSEISMIC_MEASURED = 1  # in its third extension; 0 is empty and 2 is in-painted
# A flux about zero, divided by its median, spreads by 1 or more; a star's own light seldom by a tenth.
_WIDEST_RELATIVE_SPREAD = 0.3
_SAFER_WAYS = "Read the files with tls_lk.read([files]), or call search_transits on the collection, unstitched."


def true_times(lc: LightCurve) -> Time:
    """`lc.time` itself, unless it is mislabelled."""
    time = lc.time
    if _product(lc) == "KEPSEISMIC" and time.format == "mjd":
        return Time(time.value + (_KEPSEISMIC_ZERO - ZERO_POINTS["bkjd"]), format="bkjd", scale=time.scale)
    # CDIPS gives whole Julian Dates, which lightkurve labels BTJD. So do many users.
    if time.format not in ZERO_POINTS or not (is_whole := plain(time) > JD_RANGE[0]).any():
        return time
    if is_whole[np.isfinite(plain(time))].all():
        return Time(time.value, format="jd", scale=time.scale)
    return Time(time.value - is_whole * ZERO_POINTS[time.format], format=time.format, scale=time.scale)


def flagged_rows(lc: LightCurve, bitmask: str | int = "default") -> Booleans:
    """The rows that the product's own pipeline marks as bad or invented."""
    if bitmask in ("none", 0) or lc.meta.get("QUALITY_BITMASK") in ("none", 0):
        return np.zeros(len(lc), bool)
    if _product(lc) == "KEPSEISMIC" and lc.time.format == "mjd":
        return _in_painted(lc)
    column, bits = _FLAGS.get(_product(lc), ("", 0))
    # `bin` averages flags, which makes other bits of them.
    if column not in lc.columns or (column == "quality" and "time_bin_size" in lc.columns):
        return np.zeros(len(lc), bool)
    if column == "quality" and bitmask != "default":
        bits = bitmask if isinstance(bitmask, int) else -1 if _product(lc) == "TASOC" else bits
    return np.asarray(np.nan_to_num(plain(lc[column])).astype(np.int64) & bits != 0)


def true_flux(lc: LightCurve) -> tuple[Floats, Floats, u.UnitBase | None]:
    """Flux, error and unit. lightkurve's `normalize`, `stitch` and `flatten` divide, which suits only a plain flux."""
    flux, error, unit = plain(lc.flux), plain(lc.flux_err), lc.flux.unit
    origin, author = str(lc.meta.get("FLUX_ORIGIN")).lower(), lc.meta.get("AUTHOR")
    is_ratio = unit is None or unit.is_equivalent(u.dimensionless_unscaled)
    if not (lc.meta.get("NORMALIZED") and is_ratio and np.isfinite(flux).any()):
        return flux, error, unit
    original = lc[origin] if origin != "flux" and origin in lc.columns else None
    if original is not None and in_magnitudes(original.unit):
        magnitudes = plain(original)
        if np.nansum(np.sign(np.diff(flux) * np.diff(magnitudes))) > 0:  # else the user has converted them
            zero_point = np.nanmedian(magnitudes) / np.nanmedian(flux)
            return flux * zero_point, error * abs(zero_point), original.unit
    elif author == "CDIPS" and re.fullmatch(r"(irm|tfa|pca)\d", origin):
        raise ValueError(f"These CDIPS magnitudes were normalised as if they were fluxes. {_SAFER_WAYS}")
    elif author in _PRODUCTS_ABOUT_ZERO and unit in (None, u.dimensionless_unscaled):
        if level_and_spread(flux[np.isfinite(flux) & (flux != 0)])[1] < _WIDEST_RELATIVE_SPREAD:
            return flux, error, unit
        cause = f"This {author} flux was centred on zero, and dividing it by its median or trend has ruined it."
        if original is None:
            raise ValueError(f"{cause} {_SAFER_WAYS}")
        warn(f"{cause} Its column {origin} is searched instead.")
        return plain(original), plain(lc.columns.get(f"{origin}_err", np.full(len(lc), np.nan))), original.unit
    return flux, error, unit


def _product(lc: LightCurve) -> str:
    return "" if lc.meta.get(MENDED) else str(lc.meta.get("AUTHOR"))


def _in_painted(lc: LightCurve) -> Booleans:
    """KEPSEISMIC marks its invented points in an extension that lightkurve does not read."""

    def marked(hdus: fits.HDUList) -> Booleans:
        marks = hdus[2].data if len(hdus) > 2 else _KEPSEISMIC_MEASURED
        return np.isin(plain(lc.time), hdus[1].data["TIME"][np.not_equal(marks, _KEPSEISMIC_MEASURED)])

    source = lc.meta.get("FILENAME")
    if isinstance(source, fits.HDUList):
        return marked(source)
    if Path(str(source)).is_file():
        with fits.open(source) as hdus:
            return marked(hdus)
    warn("KEPSEISMIC invents the points in gaps of up to 20 days. To leave them out, read its file with tls_lk.read.")
    return np.zeros(len(lc), bool)
