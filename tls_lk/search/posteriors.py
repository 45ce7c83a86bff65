"""A posterior holds only for the signal and the data that it was sampled for."""

import hashlib
from dataclasses import astuple, replace
from typing import Protocol

import numpy as np

from ..engine.arrays import Ephemeris
from ..engine.fit import Fit
from ..noise.detrending import Detrending
from ..periodogram.settings import Settings
from ..posterior.draws import Draws
from ..results.candidate import Candidate
from .detection import Detection


class Circumstances(Protocol):
    @property
    def settings(self) -> Settings: ...
    @property
    def detrending(self) -> Detrending: ...
    @property
    def masked(self) -> tuple[Ephemeris, ...]: ...


def basis_of(detection: Detection, state: Circumstances) -> str:
    """The same after saving and loading, and whatever key the detection is given."""
    star, fit = [each for each in astuple(state.settings.star) if not isinstance(each, str)], detection.fit
    numbers: list[object] = [fit.depth, *fit.ephemeris[:3], *(part for mask in state.masked for part in mask[:3])]
    numbers += [*state.detrending[:2], *(part for each in star for part in np.ravel(each).tolist())]
    return hashlib.sha256(np.array(numbers, float).tobytes()).hexdigest()[:16]


def still_valid(
    posteriors: tuple[Draws, ...], detections: tuple[Detection, ...], state: Circumstances
) -> tuple[Draws, ...]:
    present = {basis_of(each, state) for each in detections} if posteriors else set()
    return tuple(draws for draws in posteriors if present.issuperset(draws.basis))


def posterior_of(posteriors: tuple[Draws, ...], detection: Detection, state: Circumstances) -> tuple[Draws, int] | None:
    """The latest that holds this detection, and its place among that one's planets."""
    basis = basis_of(detection, state) if posteriors else ""
    return next(((draws, draws.basis.index(basis)) for draws in reversed(posteriors) if basis in draws.basis), None)


def with_ephemerides(
    posteriors: tuple[Draws, ...], detections: tuple[Detection, ...], state: Circumstances
) -> tuple[Detection, ...]:
    """The detections, whose candidates predict from a posterior if they have one. One that did is the same object."""

    def informed(detection: Detection) -> Detection:
        found, candidate = posterior_of(posteriors, detection, state), detection.candidate
        fit = _sharpened(candidate, *found) if found else None
        if (fit and (fit.ephemeris, fit.errors)) == ((old := candidate._sharpened) and (old.ephemeris, old.errors)):
            return detection
        return replace(detection, candidate=replace(candidate, _sharpened=fit))

    return tuple(map(informed, detections))


def _sharpened(candidate: Candidate, draws: Draws, place: int) -> Fit | None:
    """None where the search knows more than the posterior: of other periods, or of TTVs beyond the data."""
    fit = candidate._fit
    if candidate.period is None or fit.ephemeris.ttvs or not draws.is_converged:
        return None
    period, time, duration = (
        draws.values[draws.of_planet(place)[name]] for name in ("period", "transit_time", "duration")
    )
    epoch = time + np.rint((fit.ephemeris.epoch - time.mean()) / period.mean()) * period
    if period.std() == 0 or epoch.std() == 0 or any(name.startswith("mid_time") for name in draws.values):
        return None
    correlation = float(np.corrcoef(epoch, period)[0, 1])
    errors = fit.errors._replace(epoch=float(epoch.std()), period=float(period.std()), correlation=correlation)
    return fit._replace(
        ephemeris=Ephemeris(float(period.mean()), float(epoch.mean()), float(np.median(duration))), errors=errors
    )
