"""What a search knows at one moment. Nothing here changes, so undoing a step is going back to an older state."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.arrays import Ephemeris
from ..noise.detrending import Detrending
from ..periodogram.settings import Settings
from ..posterior.draws import Draws
from .cleaning import Cleaning
from .detection import Detection, EngineRun
from .pixel_checks import PixelCheck, checked
from .posteriors import still_valid, with_ephemerides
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
    listed: tuple[str, ...] = ()  # the star's objects in the catalogues that were matched, found here or not
    set_aside: tuple[Ephemeris, ...] = ()  # peaks that proved to be no signal; masked in scans, and not listed
    clips_dips: bool = False  # in scans, since unrelated ones have made a peak
    pixel_checks: tuple[PixelCheck, ...] = ()  # also of signals that have been removed, which may be found again
    posteriors: tuple[Draws, ...] = ()

    def __post_init__(self) -> None:
        informed = in_system(checked(self.detections, self.pixel_checks), self.masked, self.settings.star)
        object.__setattr__(self, "posteriors", still_valid(self.posteriors, informed, self))
        informed = with_ephemerides(self.posteriors, informed, self)
        if informed != self.detections:  # an unchanged tuple stays the same object, which tells that no step was taken
            object.__setattr__(self, "detections", informed)

    def with_detection(self, changed: Detection) -> "State":
        """In place of the one with its key."""
        return replace(self, detections=tuple(changed if old.key == changed.key else old for old in self.detections))

    def cleaning(self, without: Detection | None = None) -> Cleaning:
        """With the user's masks and every detection, except one."""
        others = [other for other in self.detections if without is None or other.key != without.key]
        signals, rest = ([other for other in others if other.is_signal is kind] for kind in (True, False))
        known = dict.fromkeys(mask.period for mask in self.masked if np.isfinite(mask.period))
        dips = [dip for other in signals if not other.is_by_hand for dip in other.subtracted]
        for other in signals:  # a fit by hand may be of a signal that is there already
            dips += [dip for dip in other.subtracted if other.is_by_hand and not any(map(dip.repeats, dips))]
        dimming = self.settings.template._shape.dimming
        return Cleaning(
            self.detrending._replace(
                coherent_periods=(
                    *self.detrending.coherent_periods,
                    *(p for other in rest for p in other.coherent_periods),
                )
            ),
            masked=(*self.masked, *(mask for other in signals for mask in other.masked)),
            subtracted=tuple(dips),
            clip_flares=bool(dimming.min() > -_FLAT),
            clip_drops=bool(np.abs(dimming - dimming[::-1]).max() < _FLAT),
            set_aside=(*self.set_aside, *(mask for other in rest for mask in other.masked)),
            clip_dips=self.clips_dips,
            orbits=(*known, *(period for other in signals for period in other.coherent_periods)),
        )
