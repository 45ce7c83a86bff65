"""From a chain to what users read: the parameters, what follows from them and the star, and the fit."""

from collections.abc import Iterator, Mapping

import astropy.units as u
import numpy as np

from ..engine.arrays import Floats
from ..engine.orbit import EARTH_RADIUS, scaled_distance
from ..followup.orbit import SOLAR_DENSITY
from ..physics.star import Star, is_known, is_radius_error_assumed, radius_error
from . import priors
from .draws import Draws, Estimate, FoldedFit
from .fitting import Problem
from .light import Passage, dimming
from .model import Model, Planet, Values
from .orbits import Orbit
from .quantities import KINDS, kind_of
from .sampler import Chain, autocorrelation_times
from .wording import number_text

_KEPT_FOR_EACH_EFFECTIVE = 4
_MASS_ERROR, _TEMPERATURE_ERROR = 0.08, 0.02  # relative, and typical of the TIC
_SOLAR_TEMPERATURE = 5772.0
_MOST_POINTS = 4000  # of one fold
_TENSION = 2.5  # sigma


def draws_of(problem: Problem, chain: Chain, given: Mapping[str, priors.Given], wanted: int, seed: int) -> Draws:
    model, walkers = problem.model, chain.points.shape[1]
    points = chain.points[:: max(chain.points[..., 0].size // (_KEPT_FOR_EACH_EFFECTIVE * wanted), 1)]
    sampled = model.values(points.reshape(-1, points.shape[-1]))
    orbits, values = model.orbits(sampled), dict[str, Floats]()
    star = _stars(model.star, len(orbits[0].period), np.random.default_rng([seed, 1]))
    for planet, orbit in zip(model.planets, orbits, strict=True):
        own = _of_planet(model, planet, orbit, sampled) | _with_star(orbit, star)
        values |= {name + planet.suffix: own[name] for name in KINDS if name in own}
        values |= _times(planet, sampled)
    values["stellar_density"] = orbits[0].density
    values |= {name: column for name, column in sampled.items() if kind_of(name) in list(KINDS)[-4:]}
    times = autocorrelation_times(np.stack(list(values.values()), axis=-1).reshape(len(points), walkers, -1))
    effective = dict(zip(values, (points[..., 0].size / times).tolist(), strict=True))
    suffixes, notes = tuple(planet.suffix for planet in model.planets), tuple(_notes(model, values, given))
    return Draws(values, effective, walkers, bool(chain.is_converged), suffixes, notes, tuple(_folds(problem)))


def _of_planet(model: Model, planet: Planet, orbit: Orbit, sampled: Values) -> Values:
    names = ("period", "transit_time", "rp_rs", "impact", "secondary_depth")
    own = {name: sampled[name + planet.suffix] for name in names if name + planet.suffix in sampled}
    u1, u2 = (sampled[name + model.band_suffix(model.bands[0])][None] for name in ("u1", "u2"))
    middle = Passage(0 * u1, orbit.rp_rs, orbit.impact, orbit.distance(), orbit.rate(), u1, u2, np.ones(1))
    own |= model.of_orbit(orbit) | {"depth": dimming(middle, np.zeros(1), 1)[0, :, 0]}
    if not planet.is_eccentric:
        return {name: values for name, values in own.items() if name not in ("eccentricity", "omega")}
    # An angle is reported within half a turn of its mean, or its interval could go the wrong way round.
    mean = np.degrees(np.angle(np.exp(1j * np.radians(own["omega"])).mean())) % 360
    return own | {"omega": (own["omega"] - mean + 180) % 360 + mean - 180}


def _times(planet: Planet, sampled: Values) -> Values:
    """Each free transit's time; and the line through them, in place of the period and the epoch that were held."""
    if not planet.free_times:
        return {}
    numbers, suffix = np.array(planet.free_times), planet.suffix
    shifts = np.array([sampled[f"mid_time{suffix}_{number}"] for number in planet.free_times])
    times, cycles = planet.fit.ephemeris.centre(numbers)[:, None] + shifts, numbers - planet.reported_cycle
    period, epoch = np.polyfit(cycles, times, 1, w=1 / shifts.std(axis=1))
    each = {f"mid_time{suffix}_{cycle}": time for cycle, time in zip(cycles.tolist(), times, strict=True)}
    return {f"period{suffix}": period, f"transit_time{suffix}": epoch} | each


def _stars(star: Star, count: int, rng: np.random.Generator) -> Values:
    """Draws of what is known of it."""
    if not is_known(star):
        return {}
    mass_error = _MASS_ERROR if star.mass_error is None else star.mass_error / star.mass
    spreads = {"radius": radius_error(star) / star.radius, "mass": mass_error, "teff": _TEMPERATURE_ERROR}
    known = {name: spread for name, spread in spreads.items() if getattr(star, name)}
    return {name: getattr(star, name) * rng.lognormal(0, spread, count) for name, spread in known.items()}


def _with_star(orbit: Orbit, star: Values) -> Values:
    if not star:
        return {}
    distance = scaled_distance(orbit.period, 1.0) * np.cbrt(star["mass"])  # in solar radii
    values = {
        "planet_radius": orbit.rp_rs * star["radius"] / EARTH_RADIUS,
        "semi_major_axis": distance * u.R_sun.to(u.au),
    }
    if "teff" in star:
        light = (star["teff"] / _SOLAR_TEMPERATURE) ** 4 * (star["radius"] / values["semi_major_axis"]) ** 2
        values |= {
            "insolation": light,
            "equilibrium_temperature": star["teff"] * np.sqrt(star["radius"] / distance / 2),
        }
    return values


def _notes(model: Model, values: Values, given: Mapping[str, priors.Given]) -> Iterator[str]:
    star, spread = model.star, priors.density_spread(model.star)
    if spread and "stellar_density" not in given:
        density = star.density * SOLAR_DENSITY.value
        text = number_text(Estimate(density, density * spread, density * spread, None, None), "", "{} ± {}")
        yield f"The star's density, {text} g/cm³, is used as a prior."
        if abs(np.log(np.median(values["stellar_density"]) / density)) > _TENSION * spread:
            yield "The transit does not agree with that density. The orbit may be eccentric, or the star another one."
    elif "stellar_density" not in given:
        yield "The star's density is not used as a prior."
    if not any(planet.is_eccentric for planet in model.planets):
        yield "Orbits are taken to be circular."
    for band in model.bands:
        own, name = (
            priors.limb_darkening(star, band),
            f"The quadratic limb darkening{f' of {band}' * (len(model.bands) > 1)}",
        )
        if not any(each + model.band_suffix(band) in given for each in ("u1", "u2")):
            prior = f"u1 = {own[0]:.2f} and u2 = {own[1]:.2f}, each ± {own[2]:.2f}" if own else ""
            yield f"{name} has the prior {prior}." if own else f"{name} is free, as the band or the teff is not known."
    for planet in model.planets:
        which = f" of planet {planet.suffix[1:]}" * bool(planet.suffix)
        if planet.fit.ephemeris.ttvs and not planet.free_times:
            yield f"The transits{which} follow the search's curve of TTVs, whose doubt is not in the period's error."
        if f"period{planet.suffix}" in model.fixed and planet.holds_period:
            yield f"The period{which} is held, since the data have only one transit."
        if (grazing := np.mean(values[f"impact{planet.suffix}"] + values[f"rp_rs{planet.suffix}"] > 1)) > 0.16:
            yield f"The transit{which} is grazing in {grazing:.0%} of the samples, so its size leans on the prior."
    if is_known(star) and is_radius_error_assumed(star):
        yield f"The star's radius is assumed to be good to {radius_error(star) / star.radius:.0%}."
    if given:
        yield f"Your own priors are used for {', '.join(given)}."


def _folds(problem: Problem) -> Iterator[FoldedFit]:
    model, reduced = problem.model, problem.reduced
    for place, (data, residual) in enumerate(zip(model.data_sets, reduced.residuals, strict=True)):
        white = (residual.dimming - residual.noise.predict(residual.dimming)) / residual.brightness
        own = [
            (window, knots)
            for window, knots in zip(problem.windows, reduced.reference, strict=True)
            if window.data_set == place
        ]
        for key in dict.fromkeys((window.planet, window.is_secondary) for window, _ in own):
            alike = [(window, knots) for window, knots in own if (window.planet, window.is_secondary) == key]
            rows, offset = (
                np.concatenate([getattr(window, name) for window, _ in alike]) for name in ("rows", "offset")
            )
            light = 1 - np.concatenate([window.knots @ knots for window, knots in alike]) / residual.brightness[rows]
            order, weight = np.argsort(offset), residual.noise.weight[rows]
            group = np.empty(rows.size, np.int64)
            group[order] = np.arange(rows.size) // (rows.size // _MOST_POINTS + 1)
            total = np.bincount(group, weight)
            offset, flux, light = (
                np.bincount(group, weight * each) / total for each in (offset, light - white[rows], light)
            )
            words = [f"planet {model.planets[key[0]].suffix[1:]}"] * (len(model.planets) > 1) + [
                "secondary eclipse"
            ] * key[1]
            words += [f"light curve {data.name}" if data.name.isdigit() else data.name] * (len(model.data_sets) > 1)
            yield FoldedFit(", ".join(words), offset, flux, np.asarray(total**-0.5), light)
