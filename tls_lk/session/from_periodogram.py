"""Begin a search from a periodogram that has been computed already."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..data.cadence import local_exposure
from ..data.observations import Observations
from ..data.photometry import Photometry
from ..engine.arrays import Ephemeris
from ..noise.detrending import Detrending
from ..periodogram.period_scan import PeriodScan
from ..periodogram.settings import Settings, make_template
from ..physics.template import TEMPLATE_NAMES
from ..search.detection import EngineRun
from ..search.state import State
from . import steps
from .script import call, opening_line


def from_periodogram(
    observations: Observations, settings: Settings, scan: PeriodScan, start: Ephemeris | None
) -> State:
    """A search that leaves the flux alone, with the signal at `start` as its first.

    It takes the very step that its script names, but on the periodogram at hand.
    """
    options = _points(observations.photometry) | _options(settings)
    state = State(settings, Detrending(), steps=(opening_line(detrend=False, **options),))
    state = replace(state, last_pass=EngineRun(settings, state.cleaning(), scan))
    if start is None:
        return replace(state, stop_reason="Nothing significant.")
    period = float(start.period)
    state = steps.add(observations, state, 0, period, None, None, 1)
    return replace(state, steps=(*state.steps, call("search.add", period)))


def _options(settings: Settings) -> dict[str, Any]:
    values: dict[str, Any] = {field.name: (getattr(settings, field.name), field.default) for field in fields(Settings)}
    options = {name: value for name, (value, default) in values.items() if not np.array_equal(value, default)}
    name = settings.template.name
    # A user's own template may go by one of our names.
    if name in TEMPLATE_NAMES and any(
        np.array_equal(make_template(name, settings.star, band)._shape.dimming, settings.template._shape.dimming)
        for band in ("kepler", "tess")
    ):
        options["template"] = name
    return options


def _points(data: Photometry) -> dict[str, Any]:
    """The mask and the exposure times that give these points, where the defaults would not."""
    options: dict[str, Any] = {}
    if data.rows.size < data.all_time.size:
        options["mask"] = ~np.isin(np.arange(data.all_time.size), data.rows)
    times = np.unique(data.all_time[np.isfinite(data.all_time)])
    if not np.allclose(data.exposure, np.interp(data.time, times, local_exposure(times)), rtol=1e-9, atol=0):
        options["exposure_time"] = data.all_exposure if np.ptp(data.exposure) else data.exposure[0]
    return options
