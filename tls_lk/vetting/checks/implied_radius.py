"""Is the companion too large for a planet?"""

import numpy as np

from ...engine.orbit import JUPITER_RADIUS
from ...physics.star import density_margin, is_known
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "implied radius"
_LARGEST_PLANET = 2.5  # Jupiter radii; the most inflated known have 2.1
_MOST_DOUBT = 1.15  # a header's radius is more often too small than too large
_LARGEST_RP_RS = 0.3  # where the star's radius is unknown
_LIMB_DARKENING_GAIN = 0.9  # a central transit is deeper than (Rp/Rs)² by at most the inverse square of this


def judge(evidence: Evidence) -> Outcome | None:
    fit, star = evidence.fit, evidence.settings.star
    by_depth = _LIMB_DARKENING_GAIN * np.sqrt(fit.depth)
    rp_rs = fit.rp_rs or by_depth
    # A grazing fit leaves the radius loose, but never below what the depth alone needs.
    least = min(max(rp_rs - evidence.red_noise_beta * fit.errors.rp_rs, by_depth), rp_rs)
    if is_known(star):
        doubt = min(density_margin(star) ** (1 / 6), _MOST_DOUBT)  # one sigma of the star's radius
        value, limit = least * star.radius / doubt / JUPITER_RADIUS, _LARGEST_PLANET
        size = f"{rp_rs * star.radius / JUPITER_RADIUS:.2g} Jupiter radii"
    else:
        value, limit, size = least, _LARGEST_RP_RS, f"{rp_rs:.2g} of its star's radius"
    message = f"The companion measures {size}, {'which a planet can' if value < limit else 'too much for a planet'}."
    return Outcome(value, limit, value < limit, message, BINARY)
