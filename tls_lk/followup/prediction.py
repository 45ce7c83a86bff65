"""When the coming transits will be, and how well that is known."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.fit import Fit
from ..fitting.aliases import AllowedPeriods

_LIKELY_SHARE = 0.995  # the likeliest periods that make up this much are predicted
_SAME_TRANSIT = 0.25  # durations within which two aliases predict one and the same transit
_MOST_TRANSITS = 200_000
# A line fitted to n cycles of a sinusoid is tilted by up to 6 / (π n) amplitudes over their span.
_TILT = 6 / np.pi


class Forecast(NamedTuple):
    """One row for each transit, in the order of time. Times are the clock's days."""

    time: Floats
    error: Floats
    probability: Floats
    period: Floats  # the likeliest of those that predict it


def time_error(fit: Fit, red_noise_beta: float, time: Any) -> Any:
    """Of a strictly periodic transit at this time. Aliases go through the same events, so it holds for them too."""
    errors, cycles = fit.errors, (time - fit.ephemeris.epoch) / fit.ephemeris.period
    drift = cycles * errors.period
    return red_noise_beta * np.sqrt(np.abs(errors.epoch**2 + 2 * errors.correlation * errors.epoch * drift + drift**2))


def forecast(
    fit: Fit,
    red_noise_beta: float,
    ttv_amplitude: float,
    allowed: AllowedPeriods,
    probability: Floats,
    start: float,
    end: float,
) -> Forecast:
    """`ttv_amplitude` is the semi-amplitude of the timing variations."""
    order = np.argsort(-probability, kind="stable")
    likely = order[: np.searchsorted(np.cumsum(probability[order]), _LIKELY_SHARE) + 1]
    period, epoch, _, spread = (column[likely] for column in allowed)
    # One more on either side, which timing variations may bring into the range.
    first, last = np.floor((start - epoch) / period), np.ceil((end - epoch) / period)
    if (total := np.sum(last - first + 1)) > _MOST_TRANSITS:
        raise ValueError(
            f"That range holds {total:.3g} transits, more than the {_MOST_TRANSITS:,} that are listed at once. Narrow "
            "it, and check that plain numbers are in the light curve's time format."
        )
    row = np.repeat(np.arange(likely.size), (last - first + 1).astype(int))
    number = first[row] + np.arange(row.size) - np.searchsorted(row, row)
    time = epoch[row] + number * period[row]
    shift, doubt = _timing(fit, ttv_amplitude, time)
    error = np.sqrt(time_error(fit, red_noise_beta, time) ** 2 + (number * spread[row]) ** 2 + doubt**2)
    rows = Forecast(time + shift, error, probability[likely][row] / probability[likely].sum(), period[row])
    rows = _merged(rows, _SAME_TRANSIT * fit.ephemeris.duration)
    return Forecast(*(column[(start <= rows.time) & (rows.time <= end)] for column in rows))


def _timing(fit: Fit, ttv_amplitude: float, time: Floats) -> tuple[Floats, Floats]:
    """The measured shift from a strict period, which is not extrapolated, and what is left open beyond the data."""
    ttvs = fit.ephemeris.ttvs
    if ttvs is None:
        return np.zeros(time.size), np.full(time.size, ttv_amplitude / np.sqrt(2))
    first, last = ttvs.times[0], ttvs.times[-1]
    signs = np.sign([shift for shift in ttvs.shifts if abs(shift) > ttv_amplitude / 2])
    cycles = max(np.count_nonzero(np.diff(signs)) / 2, 1.0)
    tilt = _TILT / cycles * (time - (first + last) / 2) / max(last - first, fit.ephemeris.period)
    is_measured = (first <= time) & (time <= last)
    return is_measured * ttvs.at(time), ttv_amplitude * np.sqrt((1 + ~is_measured * tilt**2) / 2)


def _merged(rows: Forecast, tolerance: float) -> Forecast:
    """A transit that several periods predict gets the sum of their probabilities, and the likeliest one's time."""
    order = np.argsort(rows.time, kind="stable")
    group = np.empty(order.size, int)
    group[order] = np.cumsum(np.diff(rows.time[order], prepend=-np.inf) > tolerance) - 1
    likeliest = np.unique(group, return_index=True)[1]  # the rows come likeliest first
    merged = Forecast(*(column[likeliest] for column in rows))
    return merged._replace(probability=np.minimum(np.bincount(group, rows.probability), 1.0))
