"""The parameters of one star's planets, their priors, and the transits that they make in each window."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.fit import Fit
from ..followup.orbit import SOLAR_DENSITY
from ..physics.star import Star
from ..physics.template import DEFAULT_LIMB_DARKENING
from ..signals.populations import is_white_dwarf
from . import priors
from .grazing import Coordinates
from .light import SIZES, Passage
from .orbits import Orbit
from .priors import Given, LogDensity
from .windows import DataSet, Window

Values = dict[str, Floats]
_SINGLE_PERIODS = -8 / 3  # even in ln, times the chances that it transits at all and that it does so in these data
_LONGEST_PERIOD = 1e5  # days
_ANY_DWARF = 1.3  # in ln(density) about the Sun's, for a single transit of a star that is not known
_TIME_FREEDOM = 0.15  # durations by which a free transit may lie off the time at which the search has it
_LEAST_DOUBT = 0.003  # of a depth, that is worth a parameter
_NARROW = 1e-3  # of a derived value that is to be held fixed
_JACOBIAN = "ln Jacobian"
_ON_ORBITS = ("duration", "eccentricity", "omega", "a_rs", "inclination")


class Planet(NamedTuple):
    """A quick fit to start from. Its epoch lies amid the data, and its times are on the common clock."""

    suffix: str  # of its parameters' names
    fit: Fit
    is_eccentric: bool = False
    secondary_phase: float | None = None  # where to look for that eclipse, if it is fitted
    secondary_depth: float = 0.0
    free_times: tuple[int, ...] = ()  # the numbers of the events that each have a time of their own
    reported_cycle: int = 0  # the event whose time is `transit_time`
    holds_period: bool = False  # it is known, and the data have only one transit
    shortest_period: float = 0.0  # of a single transit
    published: tuple[tuple[float, float], ...] = ()  # times of transit, and their errors

    @property
    def is_single(self) -> bool:
        return not np.isfinite(self.fit.ephemeris.period)


class Parameter(NamedTuple):
    name: str
    start: float
    width: float  # roughly, of the posterior; in the logarithm if that is what is sampled
    prior: LogDensity = priors.flat
    low: float = -np.inf
    high: float = np.inf
    is_log: bool = False


class Model:
    def __init__(
        self, planets: Sequence[Planet], data_sets: Sequence[DataSet], star: Star, given: Mapping[str, Given]
    ) -> None:
        self.planets, self.data_sets, self.star, self._given = planets, data_sets, star, dict(given)
        self.free, self.fixed, self._known = list[Parameter](), dict[str, float](), {"stellar_density"}
        self._coordinates = dict[str, Coordinates]()  # by suffix
        self.bands = list(dict.fromkeys(data.band for data in data_sets))
        self._lead = next((planet for planet in planets if not planet.is_single), planets[0])
        for planet in planets:
            self._add_planet(planet)
        for band in self.bands:
            *means, error = priors.limb_darkening(star, band) or (*DEFAULT_LIMB_DARKENING, np.inf)
            u1 = float(np.clip(means[0], 0.05, 0.85))
            for name, mean, start in zip(("u1", "u2"), means, (u1, np.clip(means[1], 0.0, 0.95 - u1)), strict=True):
                self._add(Parameter(name + self.band_suffix(band), start, 0.1, priors.normal(mean, error)))
        for data in data_sets:
            suffix = self.set_suffix(data)
            self._known.add(name := f"dilution{suffix}")
            if data.depth_doubt > _LEAST_DOUBT or name in given:
                self._add(Parameter(name, 0.0, data.depth_doubt or 0.1, priors.normal(0, data.depth_doubt), high=1.0))
            self._add(Parameter(f"noise_scale{suffix}", 1.0, 0.03, priors.power_law(-1), 0.01, 1e3, True))
        if unknown := sorted(given.keys() - self._known):
            raise ValueError(
                f"This fit has no parameter {unknown[0]!r} for a prior. It has {', '.join(sorted(self._known))}."
            )
        self._low, self._high, self._is_log = (np.array(column) for column in list(zip(*self.free, strict=True))[4:])

    def band_suffix(self, band: str) -> str:
        return f"_{band}" * (len(self.bands) > 1)

    def set_suffix(self, data: DataSet) -> str:
        return f"_{data.name}" * (len(self.data_sets) > 1)

    @property
    def start(self) -> Floats:
        start = {each.name: each.start for each in self.free}
        for suffix, coordinates in self._coordinates.items():
            names = f"rp_rs{suffix}", f"impact{suffix}"
            start.update(zip(names, coordinates.of(*(start[name] for name in names)), strict=True))
        return np.array([np.log(start[each.name]) if each.is_log else start[each.name] for each in self.free])

    def values(self, points: Floats) -> Values:
        """From the sampler's points, one in each row."""
        natural = np.where(self._is_log, np.exp(np.minimum(points, 50)), points).T
        values = {name: np.full(len(points), value) for name, value in self.fixed.items()}
        values |= {each.name: column for each, column in zip(self.free, natural, strict=True)}
        values[_JACOBIAN] = points @ self._is_log
        for suffix, coordinates in self._coordinates.items():
            size, path = f"rp_rs{suffix}", f"impact{suffix}"
            values[size], values[path], log_jacobian = coordinates.planet(values[size], values[path])
            values[_JACOBIAN] += log_jacobian
        return values

    def orbits(self, values: Values) -> list[Orbit]:
        def shape(planet: Planet) -> list[Floats]:
            period, rp_rs, impact = (values[name + planet.suffix] for name in ("period", "rp_rs", "impact"))
            root_cos, root_sin = (values.get(name + planet.suffix, 0 * period) for name in ("√e cos ω", "√e sin ω"))
            root = np.hypot(root_cos, root_sin)
            return [period, rp_rs, impact, root * root_cos, root * root_sin]

        lead = Orbit.of_duration(values["duration" + self._lead.suffix], *shape(self._lead))
        return [lead if each is self._lead else Orbit.of_density(lead.density, *shape(each)) for each in self.planets]

    def epoch(self, planet: Planet, values: Values) -> Floats:
        """Of the event that has the number 0."""
        return values["transit_time" + planet.suffix] - planet.reported_cycle * values["period" + planet.suffix]

    def log_prior(self, values: Values, orbits: list[Orbit]) -> Floats:
        """In the sampler's coordinates. It is NaN or −∞ for what cannot be."""
        natural = np.array([values[each.name] for each in self.free]).T
        is_allowed = ((natural >= self._low) & (natural <= self._high)).all(axis=1)
        total = values[_JACOBIAN] + sum(each.prior(values[each.name]) for each in self.free)
        for band in self.bands:  # the intensity is positive, and falls towards the limb (Kipping 2013)
            u1, u2 = (values[name + self.band_suffix(band)] for name in ("u1", "u2"))
            is_allowed &= (u1 >= 0) & (u1 + u2 <= 1) & (u1 + 2 * u2 >= 0)
        for planet, orbit in zip(self.planets, orbits, strict=True):
            is_allowed &= (orbit.impact < 1 + orbit.rp_rs) & (orbit.a_rs * (1 - orbit.eccentricity) > 1 + orbit.rp_rs)
            total = total + self._log_prior_of(planet, orbit, values)
        return np.where(is_allowed, total, -np.inf)

    def passages(self, windows: Sequence[Window], values: Values, orbits: list[Orbit]) -> Passage:
        rows = []
        for window in windows:
            planet, orbit, data = self.planets[window.planet], orbits[window.planet], self.data_sets[window.data_set]
            own, band = planet.fit.ephemeris, self.band_suffix(data.band)
            shift = self.epoch(planet, values) - own.epoch
            shift += 0.0 if planet.is_single else window.cycle * (orbit.period - own.period)
            scale = 1 - values.get("dilution" + self.set_suffix(data), 0 * shift)
            if window.is_secondary:
                shift += orbit.secondary_phase * orbit.period - (planet.secondary_phase or 0.0) * own.period
                scale = scale * values["secondary_depth" + planet.suffix] / np.minimum(orbit.rp_rs, 1.0) ** 2
                path = orbit.impact * orbit.distance(-1) / orbit.distance(), orbit.distance(-1), orbit.rate(-1)
                rows.append((shift, orbit.rp_rs, *path, 0 * shift, 0 * shift, scale))
            else:
                shift += values.get(f"mid_time{planet.suffix}_{round(window.cycle)}", 0.0)
                path = orbit.impact, orbit.distance(), orbit.rate()
                rows.append((shift, orbit.rp_rs, *path, values["u1" + band], values["u2" + band], scale))
        return Passage(*np.array(rows).transpose(1, 0, 2))

    def of_orbit(self, orbit: Orbit) -> Values:
        return {
            "duration": orbit.duration,
            "eccentricity": orbit.eccentricity,
            "omega": np.degrees(np.arctan2(orbit.e_sin, orbit.e_cos)) % 360,
            "a_rs": orbit.a_rs,
            "inclination": np.degrees(np.arccos(orbit.impact / orbit.distance())),
        }

    def _log_prior_of(self, planet: Planet, orbit: Orbit, values: Values) -> Floats:
        suffix, given = planet.suffix, self._given
        total = 0 * orbit.period - np.log1p(orbit.rp_rs) * (f"impact{suffix}" not in given)
        if planet.is_eccentric and f"eccentricity{suffix}" not in given:  # a planet that is near transits more often
            total += priors.eccentricities(orbit.eccentricity) + np.log(orbit.a_rs / orbit.distance())
        if asked := [name for name in _ON_ORBITS if name + suffix in given and name + suffix not in values]:
            derived = self.of_orbit(orbit)
            total += sum(_softened(given[name + suffix])(derived[name]) for name in asked)
        if planet is self._lead:
            total += orbit.log_density_slope * (f"duration{suffix}" not in given) + self._log_prior_of_density(orbit)
        for time, error in planet.published:
            cycle = np.rint((time - planet.fit.ephemeris.epoch) / planet.fit.ephemeris.period)
            total += priors.normal(time, error)(self.epoch(planet, values) + cycle * orbit.period)
        return np.asarray(total + 0 * orbit.duration)

    def _log_prior_of_density(self, orbit: Orbit) -> Floats:
        """For a unit of its logarithm."""
        log_density = np.log(orbit.density)
        if own := self._given.get("stellar_density"):
            return _softened(own)(orbit.density) + log_density
        spread = priors.density_spread(self.star) or (_ANY_DWARF if self._lead.is_single else np.inf)
        return priors.normal(np.log(self.star.density * SOLAR_DENSITY.value), spread)(log_density)

    def _add_planet(self, planet: Planet) -> None:
        suffix, fit, errors = planet.suffix, planet.fit, planet.fit.errors
        period, epoch, duration, _ = fit.ephemeris
        self._known |= {name + suffix for name in _ON_ORBITS if planet.is_eccentric or name not in _ON_ORBITS[1:3]}
        rp_rs = float(np.clip(fit.rp_rs or np.sqrt(fit.depth), 2 * SIZES[0], 0.9))
        impact = float(np.clip(0.3 if fit.impact is None else fit.impact, 0.15, 1 + 0.9 * rp_rs))
        if planet.is_single:
            density = Orbit.of_duration(*np.array([[duration], [1e3], [rp_rs], [impact], [0], [0]])).density[0]
            guess = max(1e3 * self.star.density * SOLAR_DENSITY.value / density, 1.5 * planet.shortest_period)
            limits = max(planet.shortest_period, 2 * duration), _LONGEST_PERIOD
            start = float(np.clip(guess, 1.5 * limits[0], limits[1] / 2))
            self._add(Parameter(f"period{suffix}", start, 0.4, priors.power_law(_SINGLE_PERIODS), *limits, True))
        else:
            is_held = planet.holds_period or bool(planet.free_times)
            self._add(Parameter(f"period{suffix}", period, min(errors.period, duration), low=0.0), is_held)
            epoch += planet.reported_cycle * period
        width = min(errors.epoch + abs(planet.reported_cycle) * errors.period, duration / 3)
        self._add(Parameter(f"transit_time{suffix}", epoch, width), bool(planet.free_times))
        for number in planet.free_times:
            prior = priors.normal(0, _TIME_FREEDOM * duration)
            self._add(Parameter(f"mid_time{suffix}_{number}", 0.0, duration / 30, prior))
        largest = SIZES[1] if is_white_dwarf(self.star) else 1.0
        self._add(Parameter(f"rp_rs{suffix}", rp_rs, 0.1, priors.power_law(-1), SIZES[0], largest, True))
        self._add(Parameter(f"impact{suffix}", impact, 0.2, low=0.0))
        if largest == 1 and not {f"rp_rs{suffix}", f"impact{suffix}"} & self._given.keys():
            self._coordinates[suffix] = Coordinates(float(np.clip(np.sqrt(fit.depth), SIZES[0], 0.5)))
        if planet is self._lead:
            self._add(Parameter(f"duration{suffix}", duration, 0.1, low=0.0, is_log=True))
        if planet.secondary_phase is not None:
            depth = max(planet.secondary_depth, errors.depth)
            self._add(Parameter(f"secondary_depth{suffix}", depth, 2 * errors.depth, low=0.0))
        if planet.is_eccentric:
            self._add_eccentricity(planet)

    def _add_eccentricity(self, planet: Planet) -> None:
        size, angle = (self._given.get(name + planet.suffix) for name in ("eccentricity", "omega"))
        e_cos = np.pi / 2 * ((planet.secondary_phase or 0.5) - 0.5)
        eccentricity = float(np.clip(size.middle if size else max(abs(e_cos), 0.02), 0.0, 0.9))
        omega = np.radians(angle.middle) if angle else np.arccos(np.clip(e_cos / max(eccentricity, 1e-9), -1, 1))
        is_held = bool(size and size.width == 0 and (size.middle == 0 or (angle and angle.width == 0)))
        for name, part in (("√e cos ω", np.cos(omega)), ("√e sin ω", np.sin(omega))):
            self._add(Parameter(name + planet.suffix, eccentricity**0.5 * part, 0.2, low=-1, high=1), is_held)
            self._known.remove(name + planet.suffix)

    def _add(self, parameter: Parameter, is_held: bool = False) -> None:
        self._known.add(name := parameter.name)
        if own := self._given.get(name):
            # The data's own value is the better start, wherever the prior allows it.
            is_near = abs(parameter.start - own.middle) < own.width and np.isfinite(
                own.log_density(np.array(parameter.start))
            )
            start = parameter.start if is_near else own.middle
            if not parameter.low <= start <= parameter.high:
                raise ValueError(f"The prior on {name} must lie between {parameter.low:g} and {parameter.high:g}.")
            width = min(own.width / start if parameter.is_log else own.width, parameter.width)
            parameter, is_held = parameter._replace(start=start, width=width, prior=own.log_density), own.width == 0
        if is_held:
            self.fixed[name] = parameter.start
        else:
            self.free.append(parameter)


def _softened(prior: Given) -> LogDensity:
    return prior.log_density if prior.width else priors.normal(prior.middle, _NARROW * (abs(prior.middle) or 1.0))
