"""From the observations and the signals already known to a likelihood, and to the light curve that a pass scans."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import label

from ..common.caching import cached_per_owner
from ..data.observations import Observations
from ..data.photometry import FEWEST_POINTS
from ..engine.arrays import Booleans, Ephemeris, Floats, Series, make_series
from ..engine.noise import NoiseMeter, robust_scatter
from ..inference.likelihood import Likelihood
from ..noise.detrending import Detrending, has_nights, train_star
from ..noise.lines import steady_part, wave_basis
from ..noise.outliers import STRONG
from ..noise.star import Masks, TrainedStar
from ..periodogram.ranked_scan import Searched
from ..signals.dips import MODEL_ERROR, KnownDip

_DARKEST = 0.05  # of the star's light; keeps ratios finite
_MOST_LOST = 0.03  # of a dip's points
_SHARED, _DEPTH_DOUBT = 0.15, 0.1  # of the rows, beyond chance overlaps; and of the depth, that sharing can add


class TooFewPoints(ValueError):
    """The masks have left too little to search."""


class Cleaning(NamedTuple):
    """All that decides the noise model, which is therefore never stored."""

    detrending: Detrending
    masked: tuple[Ephemeris, ...] = ()  # a range of time is a single event
    subtracted: tuple[KnownDip, ...] = ()
    clip_flares: bool = True
    clip_drops: bool = True  # sudden ones with a slow recovery, unless that is the shape searched for
    # The rest keep a scan from meeting the same peak again. Fits and comparisons see those points as they are.
    set_aside: tuple[Ephemeris, ...] = ()
    clip_dips: bool = False  # on a star with unrelated ones
    orbits: tuple[float, ...] = ()  # periods of known signals whose light varies between eclipses

    @property
    def windows(self) -> tuple[Ephemeris, ...]:
        """All that holds a known signal, or is masked."""
        return (*self.masked, *(dip.window for dip in self.subtracted), *self.set_aside)


def covered(observations: Observations, ephemerides: tuple[Ephemeris, ...]) -> Booleans:
    data = observations.photometry
    inside = np.zeros(data.time.size, bool)
    for ephemeris in ephemerides:
        inside |= ephemeris.covers(data.time, data.exposure)
    return inside


def trained_star(observations: Observations, cleaning: Cleaning, held_out: tuple[Ephemeris, ...] = ()) -> TrainedStar:
    """The noise is trained with the known signals subtracted, and without the events in `held_out`."""
    essentials = Cleaning(cleaning.detrending._replace(coherent_periods=()), *cleaning[1:5])
    return _trained(observations, essentials, held_out)


@cached_per_owner(2)
def _trained(observations: Observations, cleaning: Cleaning, windows: tuple[Ephemeris, ...]) -> TrainedStar:
    masks = masks_of(observations, cleaning, windows)
    _require_points(~masks.masked)
    return train_star(observations, cleaning.detrending, masks)


def masks_of(observations: Observations, cleaning: Cleaning, windows: tuple[Ephemeris, ...] = ()) -> Masks:
    masked = covered(observations, cleaning.masked)
    # Where a model's error outweighs the noise, training must not see what the model leaves.
    windows += tuple(dip.window for dip in cleaning.subtracted if MODEL_ERROR * dip.depth > _white_noise(observations))
    held_out = covered(observations, windows) & ~masked
    held_out &= np.count_nonzero(~(masked | held_out)) >= FEWEST_POINTS
    known = covered(observations, tuple(dip.window for dip in cleaning.subtracted))
    return Masks(
        masked, held_out, _light(observations, cleaning.subtracted), known, cleaning.clip_flares, cleaning.clip_drops
    )


@cached_per_owner(1)
def _white_noise(observations: Observations) -> float:
    """In half an hour."""
    data = observations.photometry
    return robust_scatter(np.diff(data.flux, 4)) / np.sqrt(70 * max(1 / 48 / np.median(data.exposure), 1.0))


@cached_per_owner(2)
def _light(observations: Observations, dips: tuple[KnownDip, ...]) -> Floats:
    time, exposure = observations.photometry.time, observations.photometry.exposure
    return np.maximum(1 - sum((dip.dimming(time, exposure) for dip in dips), np.zeros(time.size)), _DARKEST)


def likelihood_of(
    observations: Observations,
    cleaning: Cleaning,
    star: TrainedStar,
    period: float,
    variance: Floats | float = 0.0,
    *,
    for_scan: bool = False,
    events: Booleans | None = None,
) -> Likelihood:
    """Of further dips, at this period or a longer one. `variance` is what each row has beyond the noise.

    A known signal that shares many of the rows in `events` was fitted with them in it, so its depth is free again.
    """
    time, exposure = observations.photometry.time, observations.photometry.exposure
    light, variance = _light(observations, cleaning.subtracted), variance + np.zeros(time.size)
    for dip in cleaning.subtracted:
        variance += dip.variance(time, exposure, is_folded=for_scan)
    usable = star.usable & ~covered(observations, cleaning.set_aside if for_scan else ())
    _require_points(usable)
    noise = star.noise(period, usable, variance / light**2, not for_scan)
    _require_points(noise.usable)
    if (
        cleaning.detrending.coherent_periods and not cleaning.detrending.is_fitted
    ):  # an autoregression follows waves by itself
        waves = np.concatenate(
            [wave_basis(time, coherent_period) for coherent_period in cleaning.detrending.coherent_periods]
        )
        noise = noise.marginalize(waves, np.full(len(waves), np.var(star.change[usable])))
    if events is not None:
        known = (dip.dimming(time, exposure) for dip in cleaning.subtracted)
        if shared := [each for each in known if np.count_nonzero(each[events]) > _SHARED * events.sum()]:
            noise = noise.marginalize(np.array(shared) * usable, np.full(len(shared), _DEPTH_DOUBT**2))
    flux = 1 + star.change
    if not for_scan and has_nights(observations, cleaning.detrending):  # so few points cannot set a prior's centre too
        flux += star.instrument * (observations.night >= 0)
    return Likelihood(time, exposure, 1 - flux / light, np.maximum(1 + star.trend, _DARKEST), noise)


def _require_points(usable: Booleans) -> None:
    if usable.sum() < FEWEST_POINTS:
        raise TooFewPoints(f"That leaves only {usable.sum()} points; a search needs at least {FEWEST_POINTS}.")


def scanned(observations: Observations, cleaning: Cleaning, period: float = np.inf) -> Searched:
    """C⁻¹r, split into weights and residuals such that a transit of typical length keeps its depth.

    A template's product with it is the optimal statistic, so the engine folds it like any flat light curve.
    """
    star = trained_star(observations, cleaning)
    likelihood = likelihood_of(observations, cleaning, star, period, for_scan=True)
    noise, in_dips = likelihood.noise, star.in_dips & likelihood.noise.usable
    if not in_dips.any() or np.count_nonzero(noise.usable & ~in_dips) < FEWEST_POINTS:
        series = _series(likelihood, cleaning, likelihood.pull, noise.usable)
        return Searched(series, series)
    # The echoes of strong dips would pass for noise all around them.
    dips = in_dips * (likelihood.dimming + star.trend)
    of_dips = noise.solve(dips)
    calm = _series(likelihood, cleaning, likelihood.pull - of_dips, noise.usable & ~in_dips)
    # Doubtful dips are scaled down to a modest S/N. A planet's add up regardless.
    run = label(star.doubtful)[0]
    excess = np.bincount(run, dips * of_dips - in_dips)
    taken = (run > 0) * (1 - STRONG / np.sqrt(np.maximum(excess, STRONG**2))[run])
    pull = likelihood.pull - noise.solve(taken * dips) if taken.any() else likelihood.pull
    series = _series(likelihood, cleaning, pull, noise.usable)
    return Searched(series, calm)


def _series(likelihood: Likelihood, cleaning: Cleaning, pull: Floats, rows: Booleans) -> Series:
    weight = (likelihood.noise.weight * likelihood.noise.share)[rows]
    series = make_series(likelihood.time[rows], -pull[rows] / weight, weight, likelihood.exposure[rows])
    if coherent_periods := cleaning.detrending.coherent_periods + cleaning.orbits:
        steady = steady_part(series, coherent_periods, cuts_all=bool(cleaning.detrending.coherent_periods))
        series = make_series(series.time, steady - series.residual, series.weight, series.exposure)
    return series


def expected_snr(observations: Observations, cleaning: Cleaning, dimming: Floats, ephemeris: Ephemeris) -> float:
    """That which a search should see of a transit with this dimming at each point, against the star's own noise."""
    star = trained_star(observations, cleaning)
    likelihood = likelihood_of(observations, cleaning, star, ephemeris.period, for_scan=True)
    noise = likelihood.noise
    factor = NoiseMeter(_series(likelihood, cleaning, likelihood.pull, noise.usable)).at(ephemeris.duration).factor
    spread = factor * np.sqrt((noise.weight * noise.share * noise.usable) @ dimming**2)
    return float(dimming @ noise.solve(dimming) / spread) if spread > 0 else 0.0


def keeps_events(observations: Observations, star: TrainedStar, windows: tuple[Ephemeris, ...]) -> bool:
    """Where the model that was subtracted fits an event badly, training has taken the rest for a flare or a glitch."""
    inside = covered(observations, windows)
    return bool(np.count_nonzero(inside & ~star.usable) <= _MOST_LOST * np.count_nonzero(inside))
