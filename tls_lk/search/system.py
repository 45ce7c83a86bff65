"""A candidate's derived numbers depend on the star and its other planets, which a search learns as it goes."""

from dataclasses import replace

import numpy as np

from ..engine.arrays import Ephemeris
from ..physics.star import Star
from ..vetting.check import BINARY, PLANET
from .detection import Detection


def planet_periods(detections: tuple[Detection, ...], masked: tuple[Ephemeris, ...]) -> tuple[float, ...]:
    """Of the known planets, and of the planet candidates whose period is certain."""
    candidates = [detection.candidate for detection in detections]
    certain = [each._fit.ephemeris for each in candidates if each.verdict == PLANET and not each.aliases.size]
    return tuple(sorted({float(each.period) for each in (*masked, *certain) if np.isfinite(each.period)}))


def binary_period(detections: tuple[Detection, ...]) -> float:
    """The shortest of a binary with two eclipses; infinite if there is none."""
    binaries = (each for each in detections if each.candidate.verdict == BINARY and len(each.subtracted) > 1)
    return min((each.fit.ephemeris.period for each in binaries), default=np.inf)


def in_system(detections: tuple[Detection, ...], masked: tuple[Ephemeris, ...], star: Star) -> tuple[Detection, ...]:
    """The detections, whose candidates know the star and the other planets. One that knew them is the same object."""
    periods = planet_periods(detections, masked)

    def informed(detection: Detection) -> Detection:
        candidate = detection.candidate
        neighbours = periods if candidate._allowed.period.size > 1 else ()
        if (candidate._star, candidate._neighbours) == (star, neighbours):
            return detection
        return replace(detection, candidate=replace(candidate, _star=star, _neighbours=neighbours))

    return tuple(map(informed, detections))
