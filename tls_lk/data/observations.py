"""Everything that an iterative search needs from a light curve: photometry, and what helps to vet it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from .barycentre import position_in
from .clock import plain
from .dilution import DILUTION
from .flux import FluxScale, is_scaled_ratio
from .mission import possible_missions
from .nights import number_nights
from .photometry import Photometry
from .regressors import Regressor, choose_regressors
from .segments import find_segments, is_sparse, noise_groups

_COLUMN_NAMES = {
    # For eleanor, lightkurve takes the pointing model for the centroid. The measured one is X_COM and Y_COM.
    "centroid_col": ("x_com", "centroid_col", "mom_centr1"),
    "centroid_row": ("y_com", "centroid_row", "mom_centr2"),
    "relative_background": ("relative_background",),
    "sector": ("sector", "quarter", "campaign"),
}
# The sky in the aperture and the star in the same aperture, as the missions and as TASOC name them.
_BACKGROUND_COLUMNS = (("sap_bkg", "sap_flux"), ("flux_bkg", "flux_raw"))
_LEAST_COUNTS = 2  # a lower flux has been normalised, as QLP's is, while its background has not
_LEAST_COVERAGE = 0.5  # a column that most points lack would vet a few transits only
_META_KEYS = (
    "TICID",
    "KEPLERID",
    "OBJECT",
    "MISSION",
    "TELESCOP",
    "TARGETID",
    "CROWDSAP",
    DILUTION,
    "TIME_ZERO_UNKNOWN",
    "TIMEREF",
    "TREFPOS",
    "RA_OBJ",
    "DEC_OBJ",
    "TESSMAG",
    "KEPMAG",
    "EQUINOX",
    "PMRA",
    "PMDEC",
    "PM_RA[mas/yr]",
    "PM_Dec[mas/year]",
)


@dataclass(frozen=True, eq=False)
class Observations:
    """`columns` follow the photometry's usable rows; `meta` holds plain strings, numbers and booleans."""

    photometry: Photometry
    columns: dict[str, Floats]
    meta: dict[str, Any]
    regressors: tuple[Regressor, ...] = ()

    @classmethod
    def from_lightcurve(
        cls,
        lc: Any,
        mask: Any = None,
        exposure_time: Any = None,
        dilution: Any = None,
        regressors: Any = False,
        pixels: Sequence[Regressor] = (),
    ) -> "Observations":
        photometry = Photometry.from_lightcurve(lc, mask, exposure_time, dilution)
        columns = vetting_columns(lc, photometry.rows, photometry.scale)
        columns = {name: values for name, values in columns.items() if np.isfinite(values).mean() > _LEAST_COVERAGE}
        meta = useful_meta(lc.meta) | ({} if dilution is None else {DILUTION: photometry.scale.dilution})
        return cls(photometry, columns, meta, choose_regressors(lc, photometry.rows, regressors, pixels))

    def part(self, chosen: Booleans) -> "Observations":
        data = self.photometry
        return Observations(
            replace(data, rows=data.rows[chosen], flux=data.flux[chosen], error=data.error[chosen]),
            {name: values[chosen] for name, values in self.columns.items()},
            self.meta,
            tuple(regressor.at(chosen) for regressor in self.regressors),
        )

    @cached_property
    def night(self) -> Integers:
        """The number of each point's night from the ground; −1 for the others."""
        time = self.photometry.time
        if is_sparse(time):
            return np.full(time.size, -1)
        airmass = next((each.values[0] for each in self.regressors if each.kind == "airmass"), time * np.nan)
        return number_nights(time, self.segment, self.columns.get("sector"), np.isfinite(airmass))

    @cached_property
    def apart_from_nights(self) -> "Observations | None":
        """None if the nights are all that there is."""
        return self.part(self.night < 0) if (self.night < 0).any() else None

    @cached_property
    def segment(self) -> Integers:
        return find_segments(self.photometry.time, self.photometry.exposure, self.columns.get("sector"))

    @cached_property
    def groups(self) -> Integers:
        return noise_groups(self.segment, self.photometry.exposure)

    @cached_property
    def missions(self) -> tuple[str, ...]:
        return possible_missions(self.meta, self.photometry, self.segment)


def vetting_columns(lc: Any, rows: Integers, scale: FluxScale) -> dict[str, Floats]:
    """Centroids, sectors and the background as a fraction of the star's flux, as far as these rows have them."""

    def first_of(*names: str) -> Floats | None:
        numeric = (plain(lc[name])[rows] for name in names if name in lc.columns and lc[name].dtype.kind in "fiu")
        return next((values for values in numeric if np.isfinite(values).any()), None)

    columns = {ours: values for ours, theirs in _COLUMN_NAMES.items() if (values := first_of(*theirs)) is not None}
    for sky, star in _BACKGROUND_COLUMNS:
        background, flux = first_of(sky), first_of(star)
        # Other pipelines' flux_bkg is of one pixel, not of the aperture.
        if background is not None and (flux is not None or sky == "sap_bkg"):
            columns = _relative_background(background, flux, scale) | columns
    return columns


def upgraded_columns(columns: dict[str, Floats], scale: FluxScale) -> dict[str, Floats]:
    """Release 1.0.0 kept the background and the flux in the aperture as they came."""
    if "background" not in columns:
        return columns
    return columns | _relative_background(columns["background"], columns.get("aperture_flux"), scale)


def _relative_background(background: Floats, aperture_flux: Floats | None, scale: FluxScale) -> dict[str, Floats]:
    is_in_counts = not scale.is_magnitude and not is_scaled_ratio(scale.unit)
    flux = np.full(background.size, scale.level * is_in_counts) if aperture_flux is None else aperture_flux
    is_known = flux >= _LEAST_COUNTS  # row by row, as lightkurve stitches any pipelines' columns together
    if not is_known.any():
        return {}
    return {"relative_background": np.where(is_known, background / np.median(flux[is_known]), np.nan)}


def useful_meta(meta: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: meta.get(key) for key in _META_KEYS}
    values["RA_OBJ"], values["DEC_OBJ"] = position_in(meta) or (None, None)
    values = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    return {key: value for key, value in values.items() if isinstance(value, str | int | float) and value == value}
