"""What a search knows at one moment. Nothing here changes, so undoing a step is going back to an older state."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.arrays import Ephemeris
from ..periodogram.settings import Settings
from ..variability.detrending import Detrending
from ..vetting.check import VARIABILITY
from .cleaning import Cleaning
from .detection import Detection, EngineRun
from .pixel_checks import PixelCheck, checked
from .system import in_system

_FLAT = 0.05  # of a template's depth: less is no brightening, and no asymmetry


@dataclass(frozen=True, eq=False)
class State:
    settings: Settings
    detrending: Detrending
    detections: tuple[Detection, ...] = ()
    masked: tuple[Ephemeris, ...] = ()  # by the user: ranges of time and known planets
    decisions: dict[int, str] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    stop_reason: str | None = None
    last_pass: EngineRun | None = None  # the one that found nothing more
    steps: tuple[str, ...] = ()  # as lines of Python
    set_aside: tuple[Ephemeris, ...] = ()  # dips that proved to be the star's own, or nothing; masked, and not listed
    listed: tuple[str, ...] = ()  # the star's objects in the catalogues that were matched, found here or not
    pixel_checks: tuple[PixelCheck, ...] = ()  # also of signals that have been removed, which may be found again

    def __post_init__(self) -> None:
        informed = in_system(checked(self.detections, self.pixel_checks), self.masked, self.settings.star)
        if informed != self.detections:  # an unchanged tuple stays the same object, which tells that no step was taken
            object.__setattr__(self, "detections", informed)

    def with_detection(self, changed: Detection) -> "State":
        """In place of the one with its key."""
        return replace(self, detections=tuple(changed if old.key == changed.key else old for old in self.detections))

    def cleaning(self, without: Detection | None = None) -> Cleaning:
        """With the user's masks and every detection's, except one."""
        others = [other for other in self.detections if without is None or other.key != without.key]
        own = [other for other in others if other.candidate.verdict == VARIABILITY]
        rhythms = self.detrending.rhythms + tuple(period for other in own for period in other.rhythms)
        known = dict.fromkeys(mask.period for mask in self.masked if np.isfinite(mask.period))
        dimming = self.settings.template._shape.dimming
        return Cleaning(
            self.detrending._replace(rhythms=rhythms),
            self.masked + self.set_aside + tuple(ephemeris for other in others for ephemeris in other.hidden),
            clip_flares=bool(dimming.min() > -_FLAT),
            clip_drops=bool(np.abs(dimming - dimming[::-1]).max() < _FLAT),
            limit_dips=any(other.is_one_of_a_crowd for other in others),
            orbits=(*known, *(period for other in others if other not in own for period in other.rhythms)),
        )
