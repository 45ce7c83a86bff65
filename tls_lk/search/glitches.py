"""How readily one light curve makes glitches that look like a given event."""

from collections.abc import Mapping

import numpy as np

from ..data.observations import Observations
from ..data.segments import is_sparse
from ..engine.arrays import Floats
from ..inference.background import Background
from ..inference.comparison import Hypothesis
from ..inference.events import EventTable
from ..inference.lone import Glitch
from ..noise.outliers import STRONG, Kind
from ..signals.dips import MODEL_ERROR

# What any light curve is taken to hold, beside those that training has found in it. Round numbers, set on real stars.
_PRIOR_SPIKES, _PRIOR_DROPS = 1.0, 0.3
_RAMPS_PER_EDGE = 0.05
_DECLINES_PER_RECOVERY = 0.3
_STRONGEST_SMOOTH_DIP = 22.0  # S/N beyond which a star's own dips grow rare, however many like it there are
_LEAST_SMOOTH_DIPS = 1e-4
_TRANSIT_LIKE = 0.4  # the share of a light curve's own dips that look like transits, since a transit's shape found them
_TELLING_SHAPE = 9.0  # S/N beyond which they seldom do
_SINGLE_TRANSITS = 0.004  # of other planets and stars, for an e-fold of S/N
_FEW, _ALIKE = 3.0, 0.15  # an excess of dips that is chance; and the share of the rest that no planet will claim
_ROUND_ECLIPSE = 2.0  # in χ²: the handicap of an eclipse that is rounder than a dark body's
_MOST_LEAD = 40.0  # in ln(likelihood); it keeps the numbers finite
_BESIDE_A_GAP = 1.0  # durations from the middle of the event


def glitch_counts(
    fits: Mapping[Glitch, float],
    snr: Floats,
    centre: float,
    width: float,
    seen_width: float,
    background: Background,
    found: Mapping[Kind, int],
    observations: Observations,
) -> dict[Hypothesis, float]:
    """The number of each kind for an e-fold of S/N, times its likelihood against a transit's.

    `snr` is the event's column of its table, whose length is the S/N of the best transit there.
    """
    transit = max(float(snr @ snr), fits[Glitch.ROUND] / background.noise.factor**2 - _ROUND_ECLIPSE)
    strength = max(np.sqrt(transit), STRONG)

    def likelihood(*kinds: Glitch) -> float:
        # No shape is exact, so beyond some S/N a better fit proves no more.
        lead = (max(fits[kind] for kind in kinds) / background.noise.factor**2 - transit) / (
            1 + MODEL_ERROR**2 * transit
        )
        return float(np.exp(min(lead / 2, _MOST_LEAD)))

    thinning = STRONG / strength
    drops = (found.get(Kind.DROP, 0) + found.get(Kind.STEP, 0) + _PRIOR_DROPS) * thinning
    dips = background.dips_like(strength) / (1 + (strength / _STRONGEST_SMOOTH_DIP) ** 6)
    dips += _LEAST_SMOOTH_DIPS / (1 + (strength / _STRONGEST_SMOOTH_DIP / 2) ** 6)
    smooth = likelihood(Glitch.LOPSIDED, Glitch.ROUND)
    windows = background.windows * width / seen_width  # an edge alone could have shown in that many more places
    ramps = _RAMPS_PER_EDGE * windows * thinning * _is_beside_a_gap(observations, centre, width)
    return {
        Hypothesis.SPIKE: (found.get(Kind.SPIKE, 0) + _PRIOR_SPIKES) * thinning * likelihood(Glitch.SPIKE),
        Hypothesis.DROP: drops
        * (likelihood(Glitch.RECOVERY, Glitch.STEP) + _DECLINES_PER_RECOVERY * likelihood(Glitch.DECLINE))
        + found.get(Kind.FLARE, 0) * thinning * likelihood(Glitch.FLARE),
        Hypothesis.RAMP: ramps
        * likelihood(Glitch.RECOVERY, Glitch.DECLINE, Glitch.STEP, Glitch.LOPSIDED, Glitch.ROUND),
        Hypothesis.LONE_DIPS: dips * max(smooth, _TRANSIT_LIKE / (1 + (strength / _TELLING_SHAPE) ** 6)),
    }


def with_glitches(
    table: EventTable, counts: Mapping[int, Mapping[Hypothesis, float]], background: Background
) -> EventTable:
    """`counts` are by the events' places in the table."""
    log_glitch, strength = table.log_glitch.copy(), np.linalg.norm(table.snr, axis=0)
    density = table.log_lone(strength[None])[0]
    for row, own in counts.items():
        transits = _SINGLE_TRANSITS + _ALIKE * max(background.excess_like(strength[row]) - _FEW, 0.0)
        log_glitch[row] = density[row] + np.log((sum(own.values()) + transits) / background.windows)
    return table._replace(log_glitch=log_glitch)


def _is_beside_a_gap(observations: Observations, centre: float, width: float) -> bool:
    time = observations.photometry.time
    if is_sparse(time):
        return False
    reach = _BESIDE_A_GAP * width
    near = np.r_[centre - reach, time[slice(*time.searchsorted([centre - reach, centre + reach]))], centre + reach]
    return bool(np.diff(near).max() > max(reach / 2, 2.5 * np.median(observations.photometry.exposure)))
