"""Do the events keep step with TESS's momentum dumps, at which a few cadences are flagged and dropped?"""

import numpy as np
from scipy.stats import binom

from ...data.mission import TESS
from ...engine.arrays import Floats
from ..check import FALSE_ALARM, Outcome
from ..evidence import Evidence

NAME = "momentum dumps"
_LONGEST_DUMP = 0.07  # days that are lost
_FEWEST_CADENCES = 2.5  # in a step, where cadences are short; one that is missing is mostly a cosmic ray
_SHORT_CADENCE = 5 / 1440
_DUMP_JITTER = 0.01  # days
_CHANCE = 1e-3
_DEEPEST_GLITCH = 0.01
_MOST_OF_THE_SIGNAL = 0.7


def judge(evidence: Evidence) -> Outcome | None:
    data, events = evidence.observations.photometry, evidence.events
    if TESS not in evidence.observations.missions or evidence.event_count < 2:
        return None
    steps, exposure = np.diff(data.time), data.exposure[1:]
    is_dump = (steps > np.where(exposure < _SHORT_CADENCE, _FEWEST_CADENCES, 1.5) * exposure) & (steps < _LONGEST_DUMP)
    dumps = np.r_[-np.inf, (data.time[1:] - steps / 2)[is_dump], np.inf]
    reach = evidence.ephemeris.duration / 2 + 2 * float(np.median(exposure))

    def offset(time: Floats) -> Floats:
        after = dumps.searchsorted(time)
        earlier, later = dumps[after - 1] - time, dumps[after] - time
        return np.where(later < -earlier, later, earlier)

    # Dumps come by the clock. The holes that a pipeline's outlier flags leave in a transit lie anywhere in it.
    offsets, slack = offset(events.centre), float(np.median(exposure)) + _DUMP_JITTER
    is_at, signal = (np.abs(offsets) < reach) & events.observed, np.maximum(events.snr, 0) ** 2
    if is_at.any():
        is_at &= np.abs(offsets - np.median(offsets[is_at])) < slack
    chance = float(binom.sf(is_at.sum() - 1, evidence.event_count, np.mean(np.abs(offset(data.time)) < reach)))
    # A transit that was clipped as an outlier leaves such holes too, but it is far deeper than a dump's glitch.
    is_in_step = chance < _CHANCE and signal[is_at].sum() > _MOST_OF_THE_SIGNAL * signal.sum()
    message = "The events do not keep step with the spacecraft's momentum dumps."
    if is_in_step:
        message = f"{is_at.sum()} of the {evidence.event_count} events lie where momentum dumps left holes."
    decides = evidence.fit.depth < _DEEPEST_GLITCH
    return Outcome(
        chance if is_in_step else max(chance, _CHANCE),
        _CHANCE,
        not is_in_step,
        message,
        FALSE_ALARM if decides else None,
        decides,
    )
