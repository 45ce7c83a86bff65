"""What a search knows at one moment. Nothing here changes, so undoing a step is going back to an older state."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..candidate import Candidate
from ..engine.arrays import Ephemeris
from ..engine.fit import Fit
from ..settings import Settings
from ..trials import Trials


class Cleaning(NamedTuple):
    """How to get from the observations to a flat light curve."""

    window: float | None  # of the detrending, in days; None leaves the flux alone
    hidden: tuple[Ephemeris, ...] = ()  # masked; a range of time is a single event
    waves: tuple[float, ...] = ()  # periods of variability to subtract
    clip_flares: bool = True


@dataclass(frozen=True, eq=False)
class Pass:
    """One run of the engine, and what it ran on."""

    settings: Settings
    cleaning: Cleaning
    trials: Trials


@dataclass(frozen=True, eq=False)
class Detection:
    key: int  # stays the same through refits, and ties a person's decision and note to it
    candidate: Candidate
    source: Pass
    hidden: tuple[Ephemeris, ...]  # what later passes do not see
    waves: tuple[float, ...] = ()
    secondary: Fit | None = None  # the best dip at another phase, significant or not


@dataclass(frozen=True, eq=False)
class State:
    settings: Settings
    window: float | None
    detections: tuple[Detection, ...] = ()
    masked: tuple[Ephemeris, ...] = ()  # by the user: ranges of time and known planets
    decisions: dict[int, str] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    stop_reason: str | None = None
    last_pass: Pass | None = None  # the one that found nothing more
    steps: tuple[str, ...] = ()  # as lines of Python

    def cleaning(self, without: Detection | None = None) -> Cleaning:
        """With the user's masks and every detection's, except one."""
        others = [found for found in self.detections if without is None or found.key != without.key]
        return Cleaning(
            self.window,
            self.masked + tuple(ephemeris for found in others for ephemeris in found.hidden),
            tuple(period for found in others for period in found.waves),
            clip_flares=self.settings.template._shape.dimming.min() > -0.05,
        )
