"""One signal that a search has found, and the run of the engine that showed it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..engine.arrays import Ephemeris
from ..engine.fit import Fit, Fixed
from ..followup.difference_image import OFF_TARGET_SIGMA, DifferenceImage
from ..followup.source_offset import SourceOffset, most_telling, source_offset
from ..inference.comparison import Hypothesis
from ..periodogram.period_scan import PeriodScan
from ..periodogram.settings import Settings
from ..results.candidate import Candidate
from ..signals.dips import KnownDip
from ..vetting.check import BINARY, PLANET, SINGLE, Check, Vetting
from .cleaning import Cleaning


@dataclass(frozen=True, eq=False)
class EngineRun:
    """One run of the engine, and what it ran on."""

    settings: Settings
    cleaning: Cleaning
    scan: PeriodScan


@dataclass(frozen=True, eq=False)
class Detection:
    key: int  # stays the same through refits, and ties a person's decision and note to it
    candidate: Candidate
    source: EngineRun
    subtracted: tuple[KnownDip, ...] = ()  # its transit and any secondary eclipse
    masked: tuple[Ephemeris, ...] = ()  # what has no model, and is masked instead
    coherent_periods: tuple[float, ...] = ()  # periods whose harmonics later passes do not see
    secondary: Fit | None = None  # the best dip at another phase, significant or not
    is_by_hand: bool = False  # its period was the user's choice
    fixed: Fixed = None  # by the user
    adopted: Hypothesis | None = None  # by the user, in place of the likeliest
    difference_image: DifferenceImage | None = None  # the most telling of its pixel checks, which the state keeps
    source_offset: SourceOffset | None = None  # by all of them, if any could tell
    by_light_alone: Vetting | None = None  # the verdict and checks before those were weighed
    known_as: tuple[str, ...] = ()  # in the catalogues that the user has matched

    @property
    def fit(self) -> Fit:
        return self.candidate._fit

    @property
    def is_signal(self) -> bool:
        """Whether the light curve has it for transits or eclipses, whatever the other checks made of that."""
        return bool(self.subtracted) or self.candidate.verdict in (PLANET, BINARY, SINGLE)

    @property
    def windows(self) -> tuple[Ephemeris, ...]:
        return (*(dip.window for dip in self.subtracted), *self.masked)

    def with_images(self, images: Sequence[DifferenceImage]) -> "Detection":
        """With one check, from all of these, of where on the pixels it comes from."""
        if not images:
            return self
        image, offset = most_telling(images), source_offset(images)
        if image is self.difference_image and offset == self.source_offset:
            return self
        own = self.by_light_alone or Vetting(self.candidate.verdict, self.candidate.checks)
        is_off_target = offset is not None and offset.is_off_target
        message = str(offset if offset and offset.file_count > 1 else image)
        check = Check("difference image", offset.sigma if offset else 0.0, OFF_TARGET_SIGMA, not is_off_target, message)
        verdict = BINARY if is_off_target and own.verdict in (PLANET, SINGLE) else own.verdict
        candidate = replace(self.candidate, verdict=verdict, checks=(*own.checks, check))
        return replace(self, candidate=candidate, difference_image=image, source_offset=offset, by_light_alone=own)
