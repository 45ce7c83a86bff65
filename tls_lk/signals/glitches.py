"""The shapes of what only looks like a transit."""

import numpy as np

from ..engine.arrays import Floats

_DECAYS = np.geomspace(0.1, 3.2, 14)  # in durations
_MIDDLES = np.linspace(-0.3, 0.3, 7)
_WIDTHS = np.geomspace(0.12, 1.0, 9)
_SKEWS = np.array([0.5, 0.7, 1.4, 2.0])  # of the widths on either side


def recoveries(place: Floats) -> Floats:
    """Sudden drops that fade, one in each row. `place` is in durations from the middle of the dip."""
    since = place - place[(place > -1.0) & (place < 0.4), None, None]
    return np.asarray((np.exp(-np.abs(since) / _DECAYS[:, None]) * (since >= 0)).reshape(-1, place.size))


def steps(place: Floats) -> Floats:
    """Down or up."""
    down = np.where(place >= place[np.abs(place) < 1.0, None], 0.5, -0.5)
    return np.vstack([down, -down])


def smooth_dips(place: Floats, are_even: bool) -> Floats:
    """Without contacts, as spots, dust and scattered light make."""
    offset = place - _MIDDLES[:, None, None, None]
    width = _WIDTHS[:, None, None] * (np.ones(1) if are_even else _SKEWS)[:, None] ** (np.sign(offset) / 2)
    return np.asarray(np.exp(-((offset / width) ** 2) / 2).reshape(-1, place.size))
