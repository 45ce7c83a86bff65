"""Planets with transit timing variations (TTVs): how well they are measured, fitted and found."""

from typing import NamedTuple

import numpy as np

from tls_lk import Planet, Star, simulate
from tls_lk.simulation.planet import o_minus_c, planet_flux, true_duration

from . import stars
from .common import CLAIMS, PLANET, QUIET, SEED, in_parallel, share
from .workloads import LONG_CADENCE

SUN, SPAN, PLANETS = Star(1, 1), 360.0, 60


class Trial(NamedTuple):
    planet: Planet
    lc: object
    depth: float
    duration: float
    snr: float

    def search(self, **options):
        """The search, and the positions of the planet candidates at its period."""
        search, period = self.lc.search_transits(minimum_period=4, **QUIET, **options), self.planet.period
        planets = [(place, each) for place, each in enumerate(search.candidates) if each.verdict == PLANET]
        return search, [place for place, each in planets if abs(each.period.value / period - 1) < 0.01]


def trial(number, ttv_amplitudes, snr):
    """A planet of 5 to 25 days, whose TTVs take from 12 orbits to a year. Their amplitudes are in durations."""
    rng = np.random.default_rng([SEED, number])
    period, impact = 5 * 5 ** rng.random(), 0.7 * rng.random()
    duration = true_duration(Planet(period, 0.025, impact=impact), SUN)
    planet = Planet(
        period,
        0.025,
        impact=impact,
        transit_time=period * rng.random(),
        timing_amplitude=rng.uniform(*ttv_amplitudes) * duration,
        timing_period=rng.uniform(12 * period, SPAN),
        timing_phase=rng.random(),
    )
    dips, snr = 1 - planet_flux(np.arange(0, SPAN, LONG_CADENCE), LONG_CADENCE, planet, SUN), rng.uniform(*snr)
    star = {"spots": 0.003 * rng.integers(2), "rotation_period": rng.uniform(8, 30), "gaps": 6}
    noise, seed = np.linalg.norm(dips) / snr, int(rng.integers(2**31))
    lc = simulate(planet, span=SPAN, cadence=LONG_CADENCE, noise=noise, seed=seed, **star)
    middle = np.array([planet.transit_time])
    return Trial(planet, lc, 1 - planet_flux(middle + o_minus_c(planet, middle), 0, planet, SUN)[0], duration, snr)


def sigmas_of_times(number):
    case = trial(number, (0, number % 2), [(12, 25), (25, 60), (60, 300)][number % 3])
    (search, places), planet = case.search(max_candidates=1), case.planet
    if not places:
        return []
    table = search.measure_times(places[0])
    table = table[np.isfinite(table["time_error"])]
    days = np.asarray(table["time"].value) - 2000
    strict = planet.transit_time + planet.period * np.rint((days - planet.transit_time) / planet.period)
    return np.abs(days - strict - o_minus_c(planet, strict)) / np.asarray(table["time_error"].value)


def errors(_):
    """How often the errors cover the true times of simulated transits."""
    sigma = np.concatenate(in_parallel(sigmas_of_times, range(PLANETS)))
    print(f"within one error {share(sigma < 1)}; beyond five {np.sum(sigma > 5)}")


def fit_of(number):
    search, places = (case := trial(number, (0.2, 2.5), (25, 60))).search()
    if not places:
        return False, np.nan, np.nan
    planet = search.candidates[places[0]]
    is_right = len(search.candidates) == 1 and planet.timing_amplitude is not None
    return is_right, abs(planet.depth / case.depth - 1), abs(planet.duration.value / case.duration - 1)


def fits(_):
    """Simulated planets at an S/N of 25 to 60, with TTVs of 0.2 to 2.5 durations."""
    is_right, *misses = np.array(in_parallel(fit_of, range(PLANETS))).T
    print("one detection, with TTVs:", share(is_right))
    print("median errors: depth {:.1%}, duration {:.1%}".format(*np.nanmedian(misses, axis=1)))


def is_found(number):
    case = trial(number, (1, 3), (15, 15))
    return [bool(case.search(timing_variations=each)[1]) for each in (False, True)]


def weak_planets(_):
    """Simulated planets at an S/N of 15, with TTVs of 1 to 3 durations."""
    plain, with_option = zip(*in_parallel(is_found, range(PLANETS)), strict=True)
    print(f"ordinary search: {share(plain)}; timing_variations=True: {share(with_option)}")


def false_ttvs(case):
    planted = stars.injected(case, 0, (15, 200))
    planets = [each for each in planted.search(max_candidates=1).candidates if each.verdict == PLANET]
    has_claim = any(each.verdict in CLAIMS for each in case.search(timing_variations=True).candidates)
    return has_claim, [each.timing_amplitude is not None for each in planets]


def real_stars(options):
    """Real planetless stars, alone and with a strictly periodic planet."""
    has_claim, has_ttvs = zip(*in_parallel(false_ttvs, stars.planetless(options.folder)), strict=True)
    print("a claim with timing_variations=True:", share(has_claim))
    print("strictly periodic planets given TTVs:", share(each for own in has_ttvs for each in own))


EXPERIMENTS = (errors, fits, weak_planets, real_stars)
