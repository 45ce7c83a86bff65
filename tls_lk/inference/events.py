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
    lone_variance, cycle = table._lone_variance(lone_snr)[:, :, None], table.number - table.number.mean()
    cycle /= max(np.abs(cycle).max(), 1)
    powers, has_trend = cycle[:, None] ** np.arange(3), np.array([[0.0], [has_own_period], [0.0]])

    # Every jitter is tried at once. Arrays are [statistic, jitter, event], or some of these.
    jitters = np.array([jitter]) if jitter else _JITTERS
    depth = np.full(jitters.size, _weighted_median(snr[0] / sensitivity[0], sensitivity[0] ** 2))
    snr, sensitivity, widths = snr[:, None], sensitivity[:, None], PRIOR_WIDTHS[:, None]
    least_unit, trust = float(np.sum(sensitivity[0] ** 2)) ** -0.5, None
    for _ in range(_ROUNDS):
        unit = np.maximum(depth, least_unit)
        variance = 1 + ((_JITTER_OF[:, None] * jitters * unit)[..., None] * sensitivity) ** 2
        if trust is None:
            trust = 1 / (1 + np.sum((snr - _mean(depth[:, None] * sensitivity[0])) ** 2 / variance, axis=0) / 16)
        # Each statistic is a constant under a unit normal prior, and the time also has a trend.
        slopes = (widths * unit)[..., None] * sensitivity
        weighted = slopes * (trust / variance)
        moments, pulls = (weighted * slopes) @ powers, (weighted * snr) @ powers
        flat, mixed, steep = moments[..., 0] + 1, moments[..., 1] * has_trend, moments[..., 2] * has_trend + 1
        pull, trend_pull = pulls[..., 0] + [[1.0], [0.0], [0.0]], pulls[..., 1] * has_trend
        determinant = flat * steep - mixed**2
        constant, trend = (
            (steep * pull - mixed * trend_pull) / determinant,
            (flat * trend_pull - mixed * pull) / determinant,
        )
        constant[0] = np.maximum(constant[0], 0.0)
        depth, expected = constant[0] * widths[0] * unit, slopes * (constant[..., None] + trend[..., None] * cycle)
        deviation = (snr - expected)[:, None] - _mean(lone_snr)[..., None]
        log_own = log_shares[..., None] + _log_normal(deviation, variance[:, None] + lone_variance)
        log_signal = np.logaddexp(_log_sum(log_own), table.log_glitch - expected[0] ** 2 / 2)
        log_signal = np.logaddexp(log_signal, np.log(_SPOILT) + log_background)
        trust = np.exp(log_own[0] - log_signal)

    ratios, log_occam = log_signal - log_background, -np.log(determinant).sum(axis=0) / 2
    log_prior = np.zeros(1) if jitter else np.log(_JITTER_SHARES)
    best = int((evidence := log_prior + ratios.sum(axis=1) + log_occam).argmax())
    scale = PRIOR_WIDTHS * (unit[best], 1.0, 1.0)
    return Repeats(
        ratios[best],
        float(_log_sum(evidence) - log_occam[best]),
        float(log_occam[best]),
        float(np.sum(log_parts[0] - log_background)),
        float(jitters[best]),
        float(log_prior[best]),
        scale * constant[:, best],
        scale * np.sqrt(steep / determinant)[:, best],
    )


def _mean(snr: Floats) -> Floats:
    return np.array([1.0, 0.0, 0.0])[:, None, None] * snr


def _log_normal(deviation: Floats, variance: Floats) -> Floats:
    return np.asarray(((deviation**2 / variance).sum(axis=0) + np.log(variance.prod(axis=0))) / -2)


def _log_sum(values: Floats) -> Floats:
    top = values.max(axis=0)
    return np.asarray(top + np.log(np.exp(values - top).sum(axis=0)))


def _weighted_median(values: Floats, weight: Floats) -> float:
    order = np.argsort(values)
    return float(np.interp(weight.sum() / 2, np.cumsum(weight[order]) - weight[order] / 2, values[order]))
