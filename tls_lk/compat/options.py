"""The keywords of ``power``."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import astropy.units as u
import numpy as np

from ..common.units import as_array, as_number, positive, whole_number
from ..common.warning import warn
from ..physics.template import DEFAULT_LIMB_DARKENING, Template
from .grids import StarLimits

_USUAL = StarLimits()
# What each named template overrules.
_TEMPLATES: dict[str, dict[str, Any]] = {
    "default": {},
    "grazing": {"b": 0.99},
    "box": {"per": 29, "rp": 0.1, "a": 26.9, "b": 0, "u": [0], "limb_dark": "linear"},
}


@dataclass
class Options:
    R_star: float = 1.0
    R_star_min: float = _USUAL.R_star_min
    R_star_max: float = _USUAL.R_star_max
    M_star: float = 1.0
    M_star_min: float = _USUAL.M_star_min
    M_star_max: float = _USUAL.M_star_max
    period_min: float = 0.0
    period_max: float = np.inf
    n_transits_min: int = 2
    oversampling_factor: float = 3
    transit_depth_min: float = 1e-5
    SDE_detrend: str = "median"
    transit_template: str = "default"
    rp: float = 0.03
    a: float = 23.1
    inc: float = 89.21
    b: float | None = None
    ecc: float = 0.0
    w: float = 90.0
    u: Sequence[float] = DEFAULT_LIMB_DARKENING
    limb_dark: str = "quadratic"
    use_threads: int | None = None
    show_progress_bar: bool = True
    verbose: bool = True
    # These have no effect. A shape does not depend on `per`, and the best duration and epoch are fitted, not stepped.
    per: float = 12.9
    duration_grid_step: float = 1.1
    T0_fit_margin: float = 0.01
    T0_search_margin: float | None = None
    backend: Any = None

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "Options":
        known = {field.name for field in fields(cls)}
        for name in sorted(keywords.keys() - known):
            warn(f"There is no option {name!r}; it is ignored.")
        template = keywords.get("transit_template", "default")
        if template not in _TEMPLATES:
            raise ValueError(f'transit_template must be "default", "grazing" or "box", not {template!r}.')
        return cls(**{name: value for name, value in keywords.items() if name in known} | _TEMPLATES[template])

    def __post_init__(self) -> None:
        for size, unit in (("R_star", u.R_sun), ("M_star", u.M_sun)):
            names = (f"{size}_min", size, f"{size}_max")
            least, usual, most = values = [positive(getattr(self, name), unit, name) for name in names]
            if not least <= usual <= most:
                raise ValueError(f"{' <= '.join(names)} must hold, but they are {least:g}, {usual:g} and {most:g}.")
            vars(self).update(zip(names, values, strict=True))
        for name in ("period_min", "period_max"):
            setattr(self, name, float(as_array(getattr(self, name), u.day, name)))
        if not 0 <= self.period_min < self.period_max:
            raise ValueError(f"0 <= period_min < period_max must hold, not {self.period_min} and {self.period_max}.")
        if self.SDE_detrend not in ("median", "hybrid"):
            raise ValueError(f'SDE_detrend must be "median" or "hybrid", not {self.SDE_detrend!r}.')
        self.n_transits_min = whole_number(self.n_transits_min, "n_transits_min")
        self.transit_depth_min = as_number(self.transit_depth_min, u.one, "transit_depth_min")
        if self.use_threads is not None:
            self.use_threads = whole_number(self.use_threads, "use_threads")
        if self.b is not None:
            self.inc = float(np.degrees(np.arccos(self.b / self.a)))

    @property
    def star_limits(self) -> StarLimits:
        return StarLimits(*(getattr(self, name) for name in StarLimits._fields))

    @property
    def template(self) -> Template:
        return Template.from_orbit(
            rp_rs=self.rp,
            a_rs=self.a,
            inclination=self.inc,
            eccentricity=self.ecc,
            periastron=self.w,
            limb_darkening=self.u,
            law=self.limb_dark,
        )
