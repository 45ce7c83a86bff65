"""Other periods that explain the same events equally well."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Cells, Ephemeris, Floats
from ..engine.fit import Fit, Fitter
from ..engine.power import highest_peaks
from .events import Events

_TOLERANCE = 9.0  # Δχ²: three sigma
_MOST_FRACTIONS = 2000
_MOST_PEAKS = 30


class AllowedPeriods(NamedTuple):
    """Every period that the data allow, the fitted one first. For a single event, narrow ranges in rising order."""

    period: Floats
    epoch: Floats
    weight: Floats  # the data's likelihood, summed over the periods that the row stands for, on any scale
    spread: Floats  # the standard deviation of those periods; 0 for an alias, whose error is the fit's

    @classmethod
    def of_aliases(cls, period: Floats, epoch: Floats, likelihood: Floats) -> "AllowedPeriods":
        # The events pin down a whole number of cycles, so a longer period's peak is wider in proportion.
        return cls(period, epoch, likelihood * period, np.zeros(period.size))


def find_aliases(
    fitter: Fitter, fit: Fit, events: Events, noise_factor: float, period: Floats, cells: Cells
) -> AllowedPeriods:
    """The fit's period, and those whose extra events fall in gaps or whose fringes fit as well."""
    fit = fit._replace(delta_chi2=fitter.delta_chi2(fit.shape, fit.ephemeris))  # on the same footing as its aliases
    fits = [(fit.ephemeris, fit.delta_chi2)]
    if fit.delta_chi2 > 0:
        fits += _aliases(fitter, fit, events, noise_factor, period, cells)
    periods, epochs, delta_chi2s = np.array([(each.period, each.epoch, delta_chi2) for each, delta_chi2 in fits]).T
    return AllowedPeriods.of_aliases(
        periods, epochs, np.exp(np.maximum((delta_chi2s - delta_chi2s.max()) / noise_factor**2 / 2, -50))
    )


def _aliases(
    fitter: Fitter, fit: Fit, events: Events, noise_factor: float, period: Floats, cells: Cells
) -> list[tuple[Ephemeris, float]]:
    """Each with its Δχ². However many would fit, the number of trials is bounded."""
    least_delta_chi2 = fit.delta_chi2 - min(_TOLERANCE * noise_factor**2, 0.15 * fit.delta_chi2)
    anchor = float(events.centre[events.snr.argmax()])
    duration = fit.ephemeris.duration
    aliases: list[tuple[Ephemeris, float]] = []
    taken = [fit.ephemeris.period]

    def is_new(trial: float) -> bool:
        drift = np.abs(trial / np.array(taken) - 1) * fitter.series.span
        return bool(drift.min() > duration)

    # Every whole fraction of the longest period that hits all of the well-observed events.
    seen = events.number[events.weight > 0.05 * events.weight.max()]
    interval = fit.ephemeris.period * np.gcd.reduce(seen - seen[0])
    shortest = period[0] * (1 - duration / fitter.series.span)  # one at the grid's end may be fitted just beyond it
    fractions = interval / np.arange(1, int(min(interval / shortest, _MOST_FRACTIONS)) + 1)
    # The periodogram may come from a light curve whose detrending had eaten part of the signal.
    height = min(fit.delta_chi2, float(np.interp(fit.ephemeris.period, period, cells.delta_chi2, right=0)))
    # Periods too long for the grid count too: two transits can be further apart than half the span.
    for trial in fractions[np.interp(fractions, period, cells.delta_chi2, right=fit.delta_chi2) > 0.4 * height]:
        alias = Ephemeris(float(trial), anchor, duration)
        if is_new(trial) and (delta_chi2 := fitter.delta_chi2(fit.shape, alias)) >= least_delta_chi2:
            aliases.append((alias, delta_chi2))
            taken.append(alias.period)

    for row in highest_peaks(cells.delta_chi2, _MOST_PEAKS):
        cell = Ephemeris(period[row], cells.epoch[row], duration)
        if cells.delta_chi2[row] > 0.7 * height and is_new(cell.period) and cell.covers(np.array([anchor]))[0]:
            other = fitter.refine(fit.shape, cell)
            if other.delta_chi2 >= least_delta_chi2 and is_new(other.ephemeris.period):
                aliases.append((other.ephemeris, other.delta_chi2))
                taken.append(other.ephemeris.period)
    return sorted(aliases, key=lambda alias: alias[0].period)
