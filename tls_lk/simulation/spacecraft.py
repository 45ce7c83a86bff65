"""What K2's roll and TESS's scattered light do to a star's flux."""

import numpy as np

from ..data.mission import THRUSTER_PERIOD
from ..engine.arrays import Floats

_ROLL_PIXELS, _DRIFT_PIXELS, _POINTING_ERROR = 0.8, 0.15, 0.002
_SKIPPED_FIRINGS = 0.2
_TESS_ORBIT = 13.7  # days


def k2_roll(days: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The pointing on both axes, in pixels; and the light that is lost, with a range of about 1."""
    firings = np.arange(-1, days[-1] / THRUSTER_PERIOD + 1) * THRUSTER_PERIOD + rng.uniform(0, THRUSTER_PERIOD)
    firings = firings[np.r_[True, rng.random(firings.size - 1) > _SKIPPED_FIRINGS]]
    last = firings.searchsorted(days, "right") - 1
    # Sunlight's torque changes through a campaign, and the thrusters never quite return to one place.
    speed = _ROLL_PIXELS / THRUSTER_PERIOD * (0.35 + 0.5 * np.abs(days / days[-1] - 0.5))
    along = speed * (days - firings[last]) + rng.normal(0, 0.03, firings.size)[last]
    across = _DRIFT_PIXELS * (days / days[-1] - 0.5) + 0.05 * along**2
    angle, phase = rng.uniform(0, 2 * np.pi, 2)
    lost = (along - 0.2) ** 2 + 2 * along * across + 0.05 * np.sin(2 * np.pi * along + phase)
    pointing = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ [along, across]
    return pointing + rng.normal(0, _POINTING_ERROR, pointing.shape), lost / np.ptp(np.quantile(lost, (0.02, 0.98)))


def earthshine(days: Floats, rng: np.random.Generator) -> Floats:
    """The sky, from 0 to about 1: it rises at both ends of each orbit, pulses as the Earth turns, and has glints."""
    phase = days / _TESS_ORBIT % 1
    rise = np.exp(-phase / 0.06) + 0.6 * np.exp((phase - 1) / 0.08)
    sky = rise * (1 + 0.3 * np.sin(2 * np.pi * days + rng.uniform(0, 2 * np.pi)) ** 3)
    for middle in rng.uniform(0, days[-1], max(round(days[-1] / 5), 1)):
        sky += rng.uniform(0.1, 0.4) * np.exp(-np.minimum(((days - middle) / rng.uniform(0.03, 0.12)) ** 4, 50))
    return np.asarray(sky)
