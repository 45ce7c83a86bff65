"""The outcome of a comparison, as users see it."""

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.utils.masked import Masked

from ..inference.comparison import Alternative

_LEAST_PROBABILITY = 1e-6


def alternatives_table(alternatives: tuple[Alternative, ...]) -> QTable:
    """The runner-up is always there, however unlikely."""
    rows = [row for place, row in enumerate(alternatives) if place < 2 or row.probability > _LEAST_PROBABILITY]
    period = np.array([row.period for row in rows], float)
    table = QTable()
    table["hypothesis"] = np.array([row.hypothesis.value for row in rows], str)
    table["period"] = Masked(np.where(np.isfinite(period), period, np.nan) * u.day, ~np.isfinite(period))
    table["probability"] = np.array([row.probability for row in rows], float)
    table["period"].info.format, table["probability"].info.format = ".6g", ".3g"
    return table
