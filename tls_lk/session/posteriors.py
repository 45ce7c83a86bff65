"""Set a posterior up: from a search's detections, or from light curves and a known ephemeris."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..common.progress import reporting
from ..common.units import positive, whole_number
from ..common.warning import warn
from ..data.clock import Clock
from ..data.dilution import depth_doubt
from ..data.mission import K2, KEPLER, TESS
from ..data.observations import Observations
from ..engine.fit import Fit
from ..inference.likelihood import Likelihood
from ..inference.lines import with_phase_curve
from ..physics.star import Star
from ..posterior.draws import Draws
from ..posterior.fitting import Effort, fit_posterior
from ..posterior.model import Planet
from ..posterior.outcome import draws_of
from ..posterior.priors import WAVELENGTHS, given_priors
from ..posterior.windows import DataSet
from ..search.cleaning import Cleaning, covered, keeps_events, likelihood_of, trained_star
from ..search.detection import Detection
from ..search.examination import HELD_OUT_DURATIONS
from ..search.posteriors import basis_of
from ..search.state import State
from ..signals.dips import KnownDip, widened

MOST_FREE_TIMES = 24
_FIRST_TESS_DATE = 2458320.0
_OFF_PHASE = 0.2  # durations from half the orbit, beyond which a secondary eclipse needs an eccentric one


class Request(NamedTuple):
    """The options that both ways in share. Those for planets may be lists, with an item for each."""

    seed: Any = 0
    eccentric: Any = False
    secondary: Any = None
    ttvs: Any = None
    priors: Mapping[str, Any] | None = None
    published_times: Any = None
    effective_samples: Any = 2000
    max_steps: Any = 6000
    progress: Any = True


def for_detections(observations: Observations, state: State, chosen: Sequence[Detection], request: Request) -> Draws:
    if any(each.fit.depth <= 0 or not each.candidate.distinct_transit_count for each in chosen):
        raise ValueError("This candidate has no transit left in the data, so there is nothing to fit.")
    clock, others = observations.photometry.clock, tuple(each for each in state.detections if each not in chosen)
    cleaning = replace(state, detections=others).cleaning()
    dips = tuple(dip for each in chosen for dip in each.subtracted or (KnownDip.of(each.fit),))
    likelihood = likelihood_around(observations, cleaning, dips, [each.fit for each in chosen])
    planets = []
    for place, detection in enumerate(chosen):
        candidate, fit, second = detection.candidate, detection.fit, detection.subtracted[1:]
        errors = fit.errors._replace(
            **{name: candidate._red_noise_beta * getattr(fit.errors, name) for name in ("epoch", "period", "duration")}
        )
        planet = Planet(
            f"_{state.detections.index(detection)}" * (len(chosen) > 1),
            fit._replace(errors=errors),
            secondary_phase=(second[0].ephemeris.epoch - fit.ephemeris.epoch) / fit.ephemeris.period % 1
            if second
            else None,
            secondary_depth=second[0].depth if second else 0.0,
            reported_cycle=int(fit.ephemeris.number(clock.days(candidate.transit_time))),
            shortest_period=0.0 if candidate.minimum_period is None else candidate.minimum_period.value,
        )
        seen = fit.ephemeris.number(clock.days(candidate.transit_times))[candidate.per_transit_count > 0]
        planets.append(as_requested(planet, seen.tolist(), request, place, len(chosen), clock))
    draws = sampled(planets, list(data_sets_of(observations, likelihood)), state.settings.star, clock, request)
    notes = [
        f"The period of #{state.detections.index(each)} is one of several that fit, and only this one is sampled."
        for each in chosen
        if each.candidate.aliases.size
    ]
    return replace(draws, basis=tuple(basis_of(each, state) for each in chosen), notes=(*draws.notes, *notes))


def likelihood_around(
    observations: Observations, cleaning: Cleaning, dips: tuple[KnownDip, ...], fits: Sequence[Fit]
) -> Likelihood:
    """With the noise trained as a search trains it for these dips, and with less weight for wild points in them."""
    star = trained_star(observations, cleaning._replace(subtracted=(*cleaning.subtracted, *dips)))
    if not keeps_events(observations, star, windows := tuple(dip.window for dip in dips)):
        star = trained_star(observations, cleaning, tuple(widened(dip.ephemeris, HELD_OUT_DURATIONS) for dip in dips))
    period, inside = min(fit.ephemeris.period for fit in fits), covered(observations, windows) & star.usable
    plain = likelihood_of(observations, cleaning, star, period, events=inside)
    wild = sum(
        plain.less(*(other for other in fits if other is not fit)).outlier_variance(
            fit, inside & covered(observations, (widened(fit.ephemeris),))
        )
        for fit in fits
    )
    likelihood = likelihood_of(observations, cleaning, star, period, wild, events=inside) if np.any(wild) else plain
    for fit in fits:
        likelihood = with_phase_curve(likelihood, fit)
    return likelihood


def data_sets_of(
    observations: Observations, likelihood: Likelihood, name: str = "", band: Any = None, zero: float = 0.0
) -> Iterator[DataSet]:
    """Each night is one, and so is each mission."""
    night, clock, missions = observations.night, observations.photometry.clock, observations.missions
    if band is not None and band not in WAVELENGTHS:
        raise ValueError(f"There is no band {band!r}. Give None, or one of {', '.join(WAVELENGTHS)}.")
    parts = {f"night{number + 1}": night == number for number in range(night.max() + 1)}
    is_late = likelihood.time + clock.jd1 + clock.jd2 > _FIRST_TESS_DATE
    if {TESS, KEPLER, K2} & set(missions) and np.ptp(likelihood.time) > 365 and np.unique(is_late[night < 0]).size > 1:
        parts = {"kepler": (night < 0) & ~is_late, "tess": (night < 0) & is_late} | parts
    elif (night < 0).any():
        parts = {"tess" if TESS in missions else "kepler" if {KEPLER, K2} & set(missions) else "lc": night < 0} | parts
    for own, rows in parts.items():
        is_night = own.startswith("night")
        label = own if not name else name if len(parts) == 1 else f"{name}_{own}"
        own_band = band if band and (len(parts) == 1 or not is_night) else own if own in WAVELENGTHS else label
        doubt = 0.0 if is_night and len(parts) > 1 else depth_doubt(observations.meta)
        yield DataSet(label, own_band, likelihood, rows, zero, doubt)


def as_requested(planet: Planet, seen: list[int], request: Request, place: int, count: int, clock: Clock) -> Planet:
    """`seen` are the numbers of its observed events, and `place` is its own among so many planets."""
    eccentric, secondary, ttvs = (
        _for_planet(getattr(request, name), name, place, count) for name in ("eccentric", "secondary", "ttvs")
    )
    own, named = planet.fit.ephemeris, set(request.priors or ())
    phase = None if secondary is False else planet.secondary_phase or (0.5 if secondary else None)
    if planet.is_single and (phase or ttvs):
        raise ValueError("A single transit has neither a secondary eclipse nor TTVs to fit. Give it a period first.")
    if phase and abs(phase - 0.5) * own.period < _OFF_PHASE * own.duration and not eccentric:
        phase = 0.5
    if ttvs and not 2 < len(seen) <= MOST_FREE_TIMES and not own.ttvs:
        raise ValueError(
            f"ttvs=True times each transit, and takes 3 to {MOST_FREE_TIMES} transits, not {len(seen)}. "
            "For more, search with timing_variations=True, whose curve of TTVs the posterior then follows."
        )
    is_free = (bool(own.ttvs) if ttvs is None else ttvs) and 2 < len(seen) <= MOST_FREE_TIMES
    published = _published(request.published_times, place, count, clock)
    if published and (planet.is_single or is_free):
        raise ValueError("published_times sharpen a strict period, so they go with neither a single transit nor TTVs.")
    return planet._replace(
        fit=planet.fit._replace(ephemeris=own._replace(ttvs=None)) if ttvs is False else planet.fit,
        is_eccentric=bool(eccentric) or phase not in (None, 0.5) or f"eccentricity{planet.suffix}" in named,
        secondary_phase=phase,
        free_times=tuple(seen) * is_free,
        holds_period=not planet.is_single and len(seen) < 2 and not published,
        published=published,
    )


def sampled(planets: list[Planet], data_sets: list[DataSet], star: Star, clock: Clock, request: Request) -> Draws:
    wanted, most = (whole_number(getattr(request, name), name) for name in ("effective_samples", "max_steps"))
    effort, given = Effort(wanted, most, whole_number(request.seed, "seed", 0)), given_priors(request.priors, clock)
    with reporting(request.progress, "Sampling") as report:
        problem, chain = fit_posterior(planets, data_sets, star, given, effort, report)
    draws = draws_of(problem, chain, given, wanted, effort.seed)
    if not draws.is_converged:
        warn(
            "The posterior has not converged, so do not publish its numbers. The data may hardly show this transit, or "
            "allow several solutions. Give more priors, or raise max_steps."
        )
    return draws


def _for_planet(option: Any, name: str, place: int, count: int) -> bool | None:
    options = list(option) if isinstance(option, list | tuple) else [option] * count
    if len(options) != count or not all(each is None or isinstance(each, bool | np.bool_) for each in options):
        raise TypeError(f"{name} must be True or False, or a list with one of those for each planet, not {option!r}.")
    return None if options[place] is None else bool(options[place])


def _published(given: Any, place: int, count: int, clock: Clock) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [] if given is None else [(time, error) for time, error in (given if count == 1 else given[place])]
    except (TypeError, ValueError, IndexError):
        raise TypeError(
            "published_times must be a list of (time, error), or for a joint fit such a list for each planet."
        ) from None
    return tuple((clock.moment(time, "A published time"), positive(error, u.day, "Its error")) for time, error in pairs)
