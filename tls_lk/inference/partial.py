"""A single transit of which only the ingress or the egress was seen. Its middle is far less sure than that edge."""

import numpy as np
from scipy.special import softmax

from ..engine.fit import Fit
from ..engine.shapes import LimbDarkening, Shape, transit_dimming
from .likelihood import Likelihood

_BASELINE = 0.1  # durations beyond a contact, that must hold data for it to count as seen
_LEAST_SEEN = 0.15  # of a transit; any share from this to the whole is taken to be as likely as another
_SHARES = 12
_FAR_BETTER = 8.0  # in ln(likelihood)
_IMPACTS = (0.15, 0.45, 0.7, 0.88)


def with_open_end(likelihood: Likelihood, fit: Fit, limb_darkening: LimbDarkening | None) -> Fit:
    """The same fit if both contacts are seen. Otherwise the mean over every duration that the data allow."""
    time, (_, epoch, duration, _) = likelihood.time[likelihood.noise.usable], fit.ephemeris
    place = (time - epoch) / duration
    is_seen = [bool(np.any(np.abs(place - side * (0.5 + 3 * _BASELINE)) < 2 * _BASELINE)) for side in (-1, 1)]
    if is_seen[0] == is_seen[1] or fit.delta_chi2 <= 0 or limb_darkening is None or fit.rp_rs is None:
        return fit
    side, inside = (1 if is_seen[1] else -1), time[np.abs(place) < 0.5 + _BASELINE]
    contact = epoch + side * duration / 2
    seen = float(np.max(side * (contact - inside), initial=0.0)) + float(np.median(likelihood.exposure))
    fits = []
    for impact in _IMPACTS:
        shape = Shape.from_dimming(transit_dimming(fit.rp_rs, impact, 0.01, limb_darkening))
        for length in (seen / np.linspace(_LEAST_SEEN, 1.1, _SHARES)).tolist():
            start = fit.ephemeris._replace(epoch=contact - side * length / 2, duration=length)
            fits.append(likelihood.fit(shape, start, (length, length))._replace(impact=impact))
    shares = softmax([each.delta_chi2 / 2 for each in fits])
    # Then it has seen enough of the far edge.
    if fit.delta_chi2 / 2 - max(each.delta_chi2 / 2 for each in fits) > _FAR_BETTER:
        return fit
    values = np.array([(each.depth, each.ephemeris.epoch, each.ephemeris.duration) for each in fits])
    mean = shares @ values
    spread = np.sqrt(shares @ (values - mean) ** 2 + (np.array([0.0, 0.5, 1.0]) * mean[2] / _SHARES / 2) ** 2)
    distance = np.abs(values[:, 2] - mean[2]) / spread[2] - np.log(shares + 1e-300) / _FAR_BETTER
    chosen = fits[int(distance.argmin())]
    depth, epoch, duration = np.hypot(spread, values[int(distance.argmin())] - mean).tolist()
    depth = float(np.hypot(depth, fit.errors.depth))
    errors = fit.errors._replace(depth=depth, epoch=epoch, duration=duration, impact=np.inf)
    rp_rs = fit.rp_rs * (chosen.depth / fit.depth) ** 0.5
    errors = errors._replace(rp_rs=max(fit.errors.rp_rs, rp_rs * depth / chosen.depth / 2))
    return chosen._replace(errors=errors, rp_rs=rp_rs)
