"""A pixel check belongs to the events that it was made on, so any fit of those events has it, now or later."""

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats
from ..followup.difference_image import DifferenceImage
from ..results.candidate import Candidate
from .detection import Detection

_LIKE_DURATIONS = 3.0  # as far as one refit can stretch a duration


@dataclass(frozen=True, eq=False)
class PixelCheck:
    """One file's difference image, and the signal that it is of."""

    image: DifferenceImage
    events: Floats  # the middles of the observed ones, in the clock's days
    duration: float

    @classmethod
    def of(cls, candidate: Candidate, image: DifferenceImage) -> "PixelCheck":
        return cls(image, _observed(candidate)[0], candidate._fit.ephemeris.duration)

    def is_of(self, candidate: Candidate) -> bool:
        """Whether most events of either are the other's too, as at a multiple or a fraction of the period."""
        (events, signal), durations = _observed(candidate), (self.duration, candidate._fit.ephemeris.duration)
        if max(durations) > _LIKE_DURATIONS * min(durations) or not (events.size and self.events.size):
            return False
        is_shared = _are_near(events, self.events, min(durations) / 2)
        return bool(signal[is_shared].sum() > signal.sum() / 2 or is_shared.sum() > self.events.size / 2)


def with_check(checks: tuple[PixelCheck, ...], candidate: Candidate, image: DifferenceImage) -> tuple[PixelCheck, ...]:
    """A file that is checked again replaces its own earlier result, unless only that one could tell."""

    def is_replaced(old: PixelCheck) -> bool:
        is_same_file = old.image._checksum in (image._checksum, None)
        return is_same_file and (image.is_located or not old.image.is_located) and old.is_of(candidate)

    return (*(old for old in checks if not is_replaced(old)), PixelCheck.of(candidate, image))


def checked(detections: tuple[Detection, ...], checks: tuple[PixelCheck, ...]) -> tuple[Detection, ...]:
    """The detections, each with the checks of its events. One that had them is the same object."""
    return tuple(
        detection.with_images([check.image for check in checks if check.is_of(detection.candidate)])
        for detection in detections
    )


def _observed(candidate: Candidate) -> tuple[Floats, Floats]:
    """The middle of each event that holds data, and its part in the signal's χ²."""
    is_seen = candidate.per_transit_count > 0
    return candidate._clock.days(candidate.transit_times)[is_seen], np.maximum(
        candidate.snr_per_transit[is_seen], 0
    ) ** 2


def _are_near(times: Floats, others: Floats, reach: float) -> np.ndarray:
    return np.searchsorted(others, times + reach) > np.searchsorted(others, times - reach)
