"""The evidence that events are repeats of one dip, against their being noise and lone dips.

Each event is reduced to three independent statistics: the S/N of its depth, of its shift in time and of its change in
duration. Repeats share these to within a jitter that is fitted. Lone dips have each their own. Since both sides use the
same shape, an imperfect shape costs nothing, however high the S/N.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.fit import Fit
from .background import DISTINCT_PARTS, LONE_SNR, LONE_SPREAD, Background
from .likelihood import Likelihood

# The scatter of a signal's depths, and the share of signals that have it: spots, then crowding, then dust.
_JITTERS, _JITTER_SHARES = np.array([0.02, 0.08, 0.25, 0.6]), np.array([0.815, 0.18, 0.004, 0.001])
LEAST_JITTER = float(_JITTERS[0])
_JITTER_OF = np.array([1.0, 0.15, 0.5])  # the depth, the time in durations and the duration, for each unit of jitter
_LONE_SCATTER = np.array([0.3, 0.4])  # of a lone dip's time and duration about those tried, in durations
_LEAST_UNLIKE = 0.1  # of a lone dip's S/N, that shows as a shift or a stretch where the cadence hardly resolves it
_SPOILT = 2e-5  # the chance that a true event is lost without a trace
PRIOR_WIDTHS = np.array([1.0, 0.5, 0.4])  # of the normal priors: in ln(depth), in durations, and in ln(duration)
_LEAST_SHARE = 0.05  # of what the others keep of their weight against white noise, that an event keeps
_BARELY_SEEN = 0.01  # of the mean event's weight; the echoes of the other events would outweigh it
_ROUNDS = 3


class EventTable(NamedTuple):
    """One column for each observed event, and a row for each statistic."""

    number: Integers
    centre: Floats
    snr: Floats
    sensitivity: Floats  # the S/N of a unit depth; and of that, shifted or stretched by one duration
    log_glitch: Floats  # their density from distinct dips and glitches, where the event's shape has been weighed

    def part(self, chosen: Booleans) -> "EventTable":
        return EventTable(*(column[..., chosen] for column in self))  # type: ignore[arg-type]

    def log_lone(self, snr: Floats) -> Floats:
        """The density of each event's statistics, for lone dips that are of about these S/N (a row for each)."""
        return _log_normal(self.snr[:, None] - _mean(snr), 1 + self._lone_variance(snr))

    def _lone_variance(self, snr: Floats) -> Floats:
        unlike = np.maximum(self.sensitivity[1:] / self.sensitivity[0] * _LONE_SCATTER[:, None], _LEAST_UNLIKE)
        return np.asarray((np.vstack([np.full(self.number.size, LONE_SPREAD), unlike])[:, None] * snr) ** 2)


class Repeats(NamedTuple):
    """A fit to the events as one signal's."""

    log_ratios: Floats  # of each event: as that signal's, against noise and lone dips
    log_ratio: float  # of all, over every jitter
    log_occam: float  # the share of the normal priors that the data leave
    log_noise: float  # the chance that, without this signal, the events are noise and nothing more
    jitter: float
    log_jitter_prior: float
    values: Floats  # the depth, the shift in durations and the relative change in duration
    errors: Floats


def tabulate_events(likelihood: Likelihood, fit: Fit, noise_factor: float) -> EventTable:
    rows, number, columns = likelihood.sample(fit.shape, fit.ephemeris)
    columns = columns * np.array([[1.0], [fit.ephemeris.duration], [fit.ephemeris.duration]])
    number, event = np.unique(number, return_inverse=True)

    def total(values: Floats) -> Floats:
        return np.bincount(event, values, number.size).astype(np.float64)

    def solved(column: Floats) -> Floats:
        whole = np.zeros(likelihood.time.size)
        whole[rows] = column
        return likelihood.noise.solve(whole)[rows]

    white = (likelihood.noise.weight * likelihood.noise.share)[rows]
    seen = total(white * columns[0] ** 2)
    is_seen = seen > _BARELY_SEEN * seen.sum() / max(seen.size, 1)
    columns *= is_seen[event]
    pulls, snr, sensitivity = np.array([solved(column) for column in columns]), *np.empty((2, 3, number.size))
    weights: list[Floats] = []
    for row in range(3):  # Gram-Schmidt, within each event
        exact, plain = total(columns[row] * pulls[row]), total(white * columns[row] ** 2)
        floor = _LEAST_SHARE * plain * abs(exact.sum()) / (plain.sum() + 1e-300) + (1e-6 * weights[0] if row else 1e-30)
        weights.append(weight := np.maximum(exact, floor))
        factor = noise_factor if row == 0 else max(noise_factor, 1.0)
        snr[row] = total(columns[row] * likelihood.pull[rows]) / np.sqrt(weight) / factor
        sensitivity[row] = np.sqrt(weight) / factor
        for later in range(row + 1, 3):
            overlap = (total(columns[later] * pulls[row]) / weight)[event]
            columns[later] -= overlap * columns[row]
            pulls[later] -= overlap * pulls[row]
    table = EventTable(number, fit.ephemeris.centre(number), snr, sensitivity, np.full(number.size, -np.inf))
    return table.part(is_seen)


def fit_repeats(
    table: EventTable, background: Background, has_own_period: bool = True, jitter: float | None = None
) -> Repeats:
    """With a depth, an epoch and a duration for all the events, and a period unless another dip has set it."""
    if not table.number.size:
        return Repeats(np.zeros(0), 0.0, 0.0, 0.0, 0.0, 0.0, np.zeros(3), np.ones(3))
    snr, sensitivity, log_shares = table.snr, table.sensitivity, background.log_shares[:, None]
    # Lone dips far stronger than every event could not have gone unseen.
    is_possible = np.abs(LONE_SNR) < 4 * np.abs(snr).max() + 5
    lone_snr, log_shares = LONE_SNR[is_possible, None], log_shares[is_possible]
    log_parts = log_shares + table.log_lone(lone_snr)
    log_parts[(lone_snr > DISTINCT_PARTS) & np.isfinite(table.log_glitch)] = -np.inf
    log_background = np.logaddexp(_log_sum(log_parts), table.log_glitch)
    lone_variance, cycle = table._lone_variance(lone_snr), table.number - table.number.mean()
    design = np.array([np.ones(cycle.size), cycle / max(np.abs(cycle).max(), 1)][: 1 + has_own_period])

    def under(jitter: float) -> Repeats:
        depth, trust = _weighted_median(snr[0] / sensitivity[0], sensitivity[0] ** 2), np.ones(cycle.size)
        expected = sensitivity * np.array([[depth], [0.0], [0.0]])
        for round_number in range(_ROUNDS):
            unit = max(depth, float(np.sum(sensitivity[0] ** 2)) ** -0.5)
            variance = 1 + (jitter * _JITTER_OF[:, None] * unit * sensitivity) ** 2
            trust = 1 / (1 + np.sum((snr - expected) ** 2 / variance, axis=0) / 16) if round_number == 0 else trust
            values, errors, log_occam = np.zeros(3), np.zeros(3), 0.0
            for row, terms in enumerate((design[:1], design, design[:1])):
                slopes = terms * (unit * sensitivity[row] * PRIOR_WIDTHS[row])
                weighted = slopes * (trust / variance[row])
                curvature = weighted @ slopes.T + np.eye(len(terms))
                covariance = np.linalg.inv(curvature)
                solution = covariance @ (weighted @ snr[row] + (row == 0))
                expected[row] = solution @ slopes
                values[row], errors[row] = (
                    PRIOR_WIDTHS[row] * solution[0],
                    PRIOR_WIDTHS[row] * np.sqrt(covariance[0, 0]),
                )
                log_occam -= np.log(np.linalg.det(curvature)) / 2
            depth = values[0] = max(values[0] * unit, 0.0)
            errors[0], expected[0] = errors[0] * unit, depth * sensitivity[0]
            log_own = log_shares + _log_normal(
                (snr - expected)[:, None] - _mean(lone_snr), variance[:, None] + lone_variance
            )
            log_signal = np.logaddexp(_log_sum(log_own), table.log_glitch - expected[0] ** 2 / 2)
            log_signal = np.logaddexp(log_signal, np.log(_SPOILT) + log_background)
            trust = np.exp(log_own[0] - log_signal)
        ratios, log_noise = log_signal - log_background, float(np.sum(log_parts[0] - log_background))
        return Repeats(ratios, float(ratios.sum()), float(log_occam), log_noise, jitter, 0.0, values, errors)

    if jitter:
        return under(jitter)
    fits = [under(jitter) for jitter in _JITTERS.tolist()]
    evidence = np.log(_JITTER_SHARES) + [fit.log_ratio + fit.log_occam for fit in fits]
    best = fits[int(evidence.argmax())]
    prior = float(np.log(_JITTER_SHARES[evidence.argmax()]))
    return best._replace(log_ratio=float(_log_sum(evidence)) - best.log_occam, log_jitter_prior=prior)


def _mean(snr: Floats) -> Floats:
    return np.array([1.0, 0.0, 0.0])[:, None, None] * snr


def _log_normal(deviation: Floats, variance: Floats) -> Floats:
    return np.asarray(-(np.sum(deviation**2 / variance, axis=0) + np.log(np.prod(variance, axis=0))) / 2)


def _log_sum(values: Floats) -> Floats:
    top = values.max(axis=0)
    return np.asarray(top + np.log(np.exp(values - top).sum(axis=0)))


def _weighted_median(values: Floats, weight: Floats) -> float:
    order = np.argsort(values)
    return float(np.interp(weight.sum() / 2, np.cumsum(weight[order]) - weight[order] / 2, values[order]))
