"""A caution for a transit that no round orbit around this star can give."""

import numpy as np

from ...fitting.planet import fine_chords
from ...inference.comparison import PLANETS
from ...physics.star import is_known
from ...signals.populations import is_white_dwarf, log_duration_ratios
from ..check import Outcome
from ..evidence import Evidence

NAME = "stellar density"
_MOST_ECCENTRIC = 0.4  # few transiting planets have more
_SIGMA = 2.0  # within which the shape and the star's density may be as the orbit needs


def judge(evidence: Evidence) -> Outcome | None:
    fit, star = evidence.fit, evidence.settings.star
    if evidence.winner not in PLANETS or fit.impact is None or not is_known(star) or is_white_dwarf(star):
        return None
    chords = fine_chords(fit)[0]
    is_allowed = chords.delta_chi2 > chords.delta_chi2.max() - (_SIGMA * evidence.red_noise_beta) ** 2
    ratio, error = (column[is_allowed] for column in log_duration_ratios(chords, fit.ephemeris.period, star))
    excess = np.maximum(np.abs(ratio) - _SIGMA * error, 0.0)
    # At periastron or apastron, the duration changes by the square root of (1 + e) / (1 - e).
    eccentricity = float(np.tanh(excess.min()))
    message = "The transit suits this star's density, without a very eccentric orbit."
    if eccentricity >= _MOST_ECCENTRIC:
        times = np.exp(-3 * ratio[excess.argmin()])
        message = (
            f"The transit needs an eccentricity of {eccentricity:.1f} or more, or else another star, "
            f"of {times:.2g} times this one's density."
        )
    return Outcome(eccentricity, _MOST_ECCENTRIC, eccentricity < _MOST_ECCENTRIC, message, None)
