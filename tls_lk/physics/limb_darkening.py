"""Quadratic limb darkening in the Kepler and TESS bands, from temperature and gravity.

The series are fitted by tools/fit_limb_darkening.py to the tables of Claret, Hauschildt & Witte
(2012, A&A 546, A14; 2013, A&A 552, A16) for Kepler and of Claret (2017, A&A 600, A30) for TESS.
"""

import math
from typing import Any, Literal

import numpy as np
from numpy.polynomial.chebyshev import chebval2d

Band = Literal["kepler", "tess"]

# The Kepler table goes on down to 1500 K. Those brown dwarfs' erratic rows would spoil the fit for stars.
TEFF_RANGE = {"kepler": (2300.0, 10_000.0), "tess": (2300.0, 12_000.0)}
LOGG_RANGE = {"kepler": (2.5, 5.5), "tess": (2.5, 6.0)}

# Chebyshev terms: a row for each degree in log Teff, holding degrees 0 to 2 in logg for u1, then for u2.
_SERIES = {
    "kepler": (
        (0.4982, 0.0050, -0.0722, 0.3184, -0.1798, 0.1315),
        (-0.4857, 0.2302, -0.0709, 0.3783, -0.3604, 0.1489),
        (-0.0104, 0.0986, -0.0516, 0.0703, -0.1908, 0.0901),
        (-0.0743, 0.0151, -0.0097, 0.1112, -0.0748, 0.0295),
        (0.0366, -0.0113, -0.0365, -0.0670, 0.0073, 0.0376),
        (0.0604, 0.0713, 0.0191, -0.0310, -0.0413, -0.0258),
        (-0.0552, -0.0427, 0.0109, 0.0300, 0.0457, -0.0114),
        (0.0064, 0.0094, -0.0193, 0.0004, -0.0306, 0.0217),
        (-0.0047, 0.0700, -0.0105, 0.0380, -0.0708, 0.0225),
        (-0.0185, -0.0163, 0.0211, 0.0009, 0.0257, -0.0216),
    ),
    "tess": (
        (0.2776, -0.0171, -0.0067, 0.3430, -0.0358, 0.0310),
        (-0.1306, 0.0070, -0.0102, -0.0834, -0.0619, 0.0325),
        (-0.0450, 0.0789, -0.0039, 0.0692, -0.0740, 0.0051),
        (-0.0328, -0.0676, 0.0236, 0.0244, 0.0406, -0.0065),
        (0.0686, 0.0081, -0.0320, -0.0509, -0.0139, 0.0142),
        (-0.0228, 0.0478, 0.0191, 0.0313, -0.0109, -0.0111),
        (-0.0209, -0.0500, 0.0030, 0.0006, 0.0268, -0.0019),
        (0.0200, 0.0080, -0.0155, -0.0157, 0.0062, 0.0035),
        (-0.0018, 0.0305, 0.0163, 0.0027, -0.0210, -0.0028),
        (-0.0059, -0.0212, 0.0065, -0.0008, 0.0089, -0.0070),
    ),
}


def quadratic_limb_darkening(teff: float, logg: float, band: Band) -> tuple[float, float]:
    """The coefficients (u1, u2) of a star of `teff` kelvin; beyond the tables, those of their edge."""
    if band not in _SERIES:
        raise ValueError(f'The band must be "kepler" or "tess", not {band!r}.')
    if not (math.isfinite(teff) and math.isfinite(logg)):
        raise ValueError(f"Limb darkening needs a finite teff and logg, not {teff} and {logg}.")
    x, y = series_coordinates(teff, logg, band)
    u1, u2 = (float(chebval2d(x, y, terms)) for terms in np.hsplit(np.array(_SERIES[band]), 2))
    # Intensity stays positive and falls all the way to the limb only inside this triangle (Kipping 2013).
    limb_drop = min(max(u1 + u2, 0.01), 0.99)
    u1 = min(max(u1, 0.0), 2 * limb_drop)
    return u1, limb_drop - u1


def series_coordinates(teff: Any, logg: Any, band: Band) -> tuple[Any, Any]:
    """Log Teff and logg, clamped to the fitted range and mapped on to [-1, 1]."""
    log_teff = np.log(np.clip(teff, *TEFF_RANGE[band]))
    return np.interp(log_teff, np.log(TEFF_RANGE[band]), (-1, 1)), np.interp(logg, LOGG_RANGE[band], (-1, 1))
