"""Draw a curve through events' times: a line, the sinusoids that they call for, and each event's own scatter."""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.optimize import brentq

from ..engine.arrays import Booleans, Ephemeris, Floats, Integers, TTVCurve
from .event_times import EventTimer

_OVERSAMPLING = 12
_LONGEST_CYCLE = 3.0  # spans of the data; so slow a sinusoid serves as a parabola
_SHORTEST_CYCLE = 3.0  # events
_RESOLVED = 0.7  # cycles over the span
_EVENTS_PER_SINUSOID = 5
_MOST_SINUSOIDS = 3
_WORTH_A_TERM = 3.0  # log odds
_AMPLITUDES = np.array([1.0, 0.25])  # the prior's scales, against the scatter that there is to explain
_JITTERS = np.geomspace(0.03, 1.5, 10)  # likewise
_TIMING_FLOOR = 0.003  # durations: spots under the planet's path move a transit by this much
_EVENTS_PER_SPOILED, _SPOILED_SIGMA = 8, 3.5  # a flare or another planet spoils an event now and then


class Times(NamedTuple):
    """How late each event comes, as if measured with a normal error."""

    number: Integers
    o_minus_c: Floats
    error: Floats

    def part(self, kept: Booleans) -> "Times":
        return Times(*(column[kept] for column in self))  # type: ignore[arg-type]


class Curve(NamedTuple):
    number: Integers  # every event from the first to the last
    o_minus_c: Floats
    line: tuple[float, float]  # its strict part: offset, and slope per event
    slope_error: float
    cycle: float  # of the strongest sinusoid, in events; infinite if there is none
    log_odds: float  # against a strict period
    occam_penalty: float  # by how much its log likelihood overstates those odds

    def applied_to(self, ephemeris: Ephemeris) -> Ephemeris:
        offset, slope = self.line
        strict = Ephemeris(ephemeris.period + slope, ephemeris.epoch + offset, ephemeris.duration)
        shifts = self.o_minus_c - offset - slope * self.number
        return strict._replace(ttvs=TTVCurve(tuple(strict.centre(self.number).tolist()), tuple(shifts.tolist())))


def normal_times(timer: EventTimer, width: float) -> Times:
    """Each event's likelihood as a time and an error, by dividing a prior of this width out of its posterior.

    A weak event has no time of its own, but its posterior still leans towards the truth, so that many draw a curve.
    """
    posterior, error = timer.posterior(4 * width, width), timer.error
    measured, is_weak = 1 - posterior.variance / width**2, error > width / 4

    def surplus(factor: float) -> float:
        return float(np.sum((width**2 / (width**2 + (factor * error) ** 2) - measured)[is_weak]))

    # Sharp edges promise more than they keep in noise.
    error = error * np.where(is_weak, 1 if surplus(1) <= 0 else 3 if surplus(3) >= 0 else brentq(surplus, 1, 3), 1)
    error = np.where(is_weak, error, np.maximum(error, np.sqrt(posterior.variance)))
    now = timer.centre - timer.ephemeris._replace(ttvs=None).centre(timer.number)
    o_minus_c = now + posterior.mean * (1 + (error / width) ** 2)
    times = Times(timer.number, o_minus_c, np.hypot(error, _TIMING_FLOOR * timer.ephemeris.duration))
    is_there = timer.depths > np.minimum(timer.depth / 3, timer.depth - _SPOILED_SIGMA * timer.depth_error)
    return times.part(is_there & (timer.error < 3 * timer.ephemeris.duration))


class _Model(NamedTuple):
    frequencies: tuple[float, ...]
    jitter: float
    log_prior: float  # of the sinusoids, with what their amplitudes' errors leave of it
    log_evidence: float


def _design(number: Integers, frequencies: tuple[float, ...]) -> Floats:
    waves = [wave(2 * np.pi * frequency * number) for frequency in frequencies for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones(number.size), number, *waves])


def _solved(times: Times, frequencies: tuple[float, ...], jitter: float) -> tuple[Floats, Floats, Floats]:
    """The coefficients, the residuals and their errors."""
    design, error = _design(times.number, frequencies), np.hypot(times.error, jitter)
    coefficients = np.linalg.lstsq(design / error[:, None], times.o_minus_c / error, rcond=1e-10)[0]
    return np.asarray(coefficients, np.float64), times.o_minus_c - design @ coefficients, error


def _log_evidences(times: Times, frequencies: tuple[float, ...], jitters: Floats) -> Floats:
    """For each jitter, with every coefficient integrated out under a flat prior."""
    error = np.hypot(times.error, jitters[:, None])
    columns = np.column_stack([_design(times.number, frequencies), times.o_minus_c])
    # With the times as a last column, the triangle's last corner is the length of the residual.
    diagonal = np.abs(np.diagonal(np.linalg.qr(columns / error[..., None], mode="r"), axis1=1, axis2=2))
    volume = np.log(np.maximum(diagonal[:, :-1], 1e-12)).sum(axis=1)
    return np.asarray(-(diagonal[:, -1] ** 2) / 2 - np.log(error).sum(axis=1) - volume)


def _log_evidence(times: Times, frequencies: tuple[float, ...], jitter: float) -> float:
    return float(_log_evidences(times, frequencies, np.array([jitter]))[0])


def _scatter(times: Times, frequencies: tuple[float, ...]) -> float:
    _, residual, error = _solved(times, frequencies, float(np.median(times.error)))
    return float(np.sqrt(np.average(residual**2, weights=error**-2.0)))


def _with_jitter(times: Times, frequencies: tuple[float, ...], log_prior: float) -> _Model:
    jitters = _JITTERS * _scatter(times, frequencies)
    evidences = _log_evidences(times, frequencies, np.append(jitters, 0.0))
    steady, scattered = evidences[-1], np.logaddexp.reduce(evidences[:-1]) - np.log(jitters.size)
    if scattered < steady + _WORTH_A_TERM:
        return _Model(frequencies, 0.0, log_prior, steady + log_prior)
    return _Model(frequencies, float(jitters[evidences[:-1].argmax()]), log_prior, scattered + log_prior)


def _with_sinusoid(times: Times, model: _Model) -> _Model:
    """With the likeliest further sinusoid. Events are evenly numbered, so a few Fourier transforms try them all."""
    _, residual, error = _solved(times, model.frequencies, model.jitter)
    place, span = times.number - times.number[0], int(np.ptp(times.number))
    size = next_fast_len(_OVERSAMPLING * max(span, 40))
    basis = np.linalg.qr(_design(times.number, model.frequencies) / error[:, None])[0]
    columns = np.zeros((size, basis.shape[1] + 1))
    columns[place] = np.column_stack([residual / error, basis]) / error[:, None]
    rows = np.arange(max(int(size / (_LONGEST_CYCLE * span)), 1), int(size / _SHORTEST_CYCLE))
    # Sinusoids that the span cannot tell apart would cancel at the events, and run wild between them.
    for frequency in model.frequencies:
        rows = rows[np.abs(rows / size - frequency) * span > _RESOLVED]
    sums = rfft(columns, axis=0)[rows]
    doubled = rfft(np.bincount(2 * place % size, error**-2.0, size))[rows]
    signal, taken, total = sums[:, 0], sums[:, 1:], np.sum(error**-2.0)
    cc = np.maximum((total + doubled.real) / 2 - np.sum(taken.real**2, axis=1), 0)
    ss = np.maximum((total - doubled.real) / 2 - np.sum(taken.imag**2, axis=1), 0)
    cs = doubled.imag / 2 - np.sum(taken.real * taken.imag, axis=1)

    # Most of a slow sinusoid looks like a line, so it may be far larger than the scatter about one.
    scale = _scatter(times, model.frequencies) * np.maximum(size / (rows * span), 1) ** 2
    ridge = (_AMPLITUDES[:, None] * scale) ** -2.0
    determinant = np.maximum((cc + ridge) * (ss + ridge) - cs**2, ridge**2)
    c, s = signal.real, signal.imag
    delta_chi2 = (c * c * (ss + ridge) + s * s * (cc + ridge) - 2 * c * s * cs) / determinant
    odds = delta_chi2 / 2 - np.log(determinant / ridge**2) / 2 - np.log(_AMPLITUDES.size * rows * np.sum(1 / rows))
    best = int(odds.max(axis=0).argmax())
    frequencies = (*model.frequencies, rows[best] / size)
    # The flat prior on its two coefficients is scaled to give these odds.
    before, after = (_log_evidence(times, each, model.jitter) for each in (model.frequencies, frequencies))
    return _with_jitter(times, frequencies, model.log_prior + np.logaddexp.reduce(odds, None) - (after - before))


def _best_model(times: Times) -> _Model:
    model = _with_jitter(times, (), 0.0)
    for count in range(1, min(_MOST_SINUSOIDS, (times.number.size - 1) // _EVENTS_PER_SINUSOID) + 1):
        richer = _with_sinusoid(times, model)
        if richer.jitter < model.jitter:  # its frequency is better known once it is no longer counted as scatter
            again = _with_sinusoid(times, model._replace(jitter=richer.jitter))
            richer = max(richer, again, key=lambda each: each.log_evidence)
        if richer.log_evidence < model.log_evidence + _WORTH_A_TERM * (count > 1):
            break
        model = richer
    return model


def _unspoiled(times: Times, frequencies: tuple[float, ...]) -> Times:
    """Without the few events that lie far off a curve which the others keep to."""
    count = times.number.size
    for _ in range((count + 3) // _EVENTS_PER_SPOILED):
        _, residual, error = _solved(times, frequencies, 0.0)
        leverage = np.sum(np.linalg.qr(_design(times.number, frequencies) / error[:, None])[0] ** 2, axis=1)
        sigma = np.abs(residual) / error / np.sqrt(np.maximum(1 - leverage, 1e-3))
        rest = times.part(np.arange(sigma.size) != sigma.argmax())
        _, residual, error = _solved(rest, frequencies, 0.0)
        if sigma.max() < _SPOILED_SIGMA * max(np.median(np.abs(residual) / error) / 0.6745, 1.0):
            break
        times = rest
    return times


def fit_curve(times: Times) -> Curve | None:
    """None if there are too few times, or if a line is the best curve."""
    if times.number.size < 3:
        return None
    sound = _unspoiled(times, ())
    model = _best_model(sound)
    if model.frequencies and (fewer := _unspoiled(sound, model.frequencies)).number.size < sound.number.size:
        sound, model = fewer, _best_model(fewer)
    if not (model.frequencies or model.jitter):
        return None
    coefficients, residual, error = _solved(sound, model.frequencies, model.jitter)
    number = np.arange(times.number[0] - 1, times.number[-1] + 2)
    o_minus_c, rows = _design(number, model.frequencies) @ coefficients, sound.number - number[0]
    o_minus_c[rows] += residual * (model.jitter / error) ** 2

    cycle = 1 / model.frequencies[0] if model.frequencies else np.inf
    # Only a whole cycle tells the mean period from the TTVs.
    whole = tuple(frequency for frequency in model.frequencies if frequency * np.ptp(sound.number) > 1)
    line = _solved(sound._replace(o_minus_c=o_minus_c[rows]), whole, model.jitter)[0]
    design = _design(sound.number, whole) / error[:, None]
    slope_error = np.sqrt(np.linalg.pinv(design.T @ design)[1, 1])
    if model.frequencies and not whole:
        slope_error = np.hypot(slope_error, np.ptp((o_minus_c - line[1] * number)[rows]) / np.ptp(sound.number))

    log_odds = model.log_evidence - _log_evidence(sound, (), 0.0)
    off_line, off_curve = _solved(sound, (), 0.0)[1], sound.o_minus_c - o_minus_c[rows]
    occam_penalty = max(np.sum((off_line**2 - off_curve**2) / sound.error**2) / 2 - log_odds, 0.0)
    return Curve(
        number,
        o_minus_c,
        (float(line[0]), float(line[1])),
        float(slope_error),
        cycle,
        float(log_odds),
        float(occam_penalty),
    )
