"""Transits that keep no strict time: how well they are measured, fitted and found.

    python benchmarks/timing.py errors|fit|find|noise|cost [STARS] [SEED]
    python benchmarks/timing.py strict|planetless|hosts FOLDER [ROUNDS]

The first five simulate their stars. The last three read a folder of real ones (see sky_stars.py).
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from common import REPORT_SEED, share

from tls_lk import Planet, Star, simulate
from tls_lk.simulation.planet import o_minus_c, planet_flux, true_duration

SUN, MINUTE = Star(1, 1), 1 / 1440
PLANET, CLAIMS = "planet candidate", ("planet candidate", "eclipsing binary", "single transit")
SPAN, CADENCE = 360.0, 29.4 * MINUTE


class Trial(NamedTuple):
    planet: Planet
    lc: object
    depth: float
    duration: float
    snr: float

    def __str__(self):
        planet = self.planet
        return (
            f"P {planet.period:.3f} d, S/N {self.snr:.0f}, swing of {planet.timing_amplitude / self.duration:.2f} "
            f"durations in {planet.timing_period / planet.period:.0f} orbits"
        )


def trial(rng, ttv_amplitudes, snr):
    """A planet of 5 to 25 days, whose swing takes from 12 orbits to a year. Every second star is spotted."""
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
    dips, snr = 1 - planet_flux(np.arange(0, SPAN, CADENCE), CADENCE, planet, SUN), rng.uniform(*snr)
    star = {"spots": 0.003 * rng.integers(2), "rotation_period": rng.uniform(8, 30), "gaps": 6}
    noise, seed = np.linalg.norm(dips) / snr, int(rng.integers(2**31))
    lc = simulate(planet, span=SPAN, cadence=CADENCE, noise=noise, seed=seed, **star)
    middle = np.array([planet.transit_time])
    return Trial(planet, lc, 1 - planet_flux(middle + o_minus_c(planet, middle), 0, planet, SUN)[0], duration, snr)


def search(lc, **options):
    return lc.search_transits(progress=False, threads=1, **options)


def recovered(result, period):
    return [
        index
        for index, candidate in enumerate(result.candidates)
        if candidate.verdict == PLANET and abs(candidate.period.value / period - 1) < 0.01
    ]


def listing(result):
    return "; ".join(
        f"{c.verdict} {c.period} S/N {c.snr_pink:.1f} swing {c.timing_amplitude} "
        f"{[check.name for check in c.checks if not check.passed]}"
        for c in result.candidates
    )


def errors(rng, count):
    """How often the errors cover the true times, by the S/N of one event."""
    rows = []
    for number in range(count):
        case = trial(rng, (0, 1) if number % 2 else (0, 0), [(12, 25), (25, 60), (60, 300)][number % 3])
        result, planet = search(case.lc, minimum_period=4, max_candidates=1), case.planet
        for index in recovered(result, planet.period):
            table = result.measure_times(index)
            table = table[np.isfinite(table["time_error"])]
            days = np.asarray(table["time"].value) - 2000
            strict = planet.transit_time + planet.period * np.rint((days - planet.transit_time) / planet.period)
            sigma = np.abs(days - strict - o_minus_c(planet, strict)) / table["time_error"].value
            rows += [(case.snr / np.sqrt(SPAN / planet.period), each) for each in sigma]
    snr, sigma = np.array(rows).T
    for low, high in (0, 4), (4, 10), (10, np.inf), (0, np.inf):
        chosen = sigma[(snr >= low) & (snr < high)]
        print(f"S/N {low} to {high}: within one error {share(chosen < 1)}; beyond five {np.sum(chosen > 5)}")


def fit(rng, count):
    once, misses = [], []
    for _ in range(count):
        case = trial(rng, (0.2, 2.5), (25, 60))
        result = search(case.lc, minimum_period=4)
        hits = [result.candidates[index] for index in recovered(result, case.planet.period)]
        once.append(len(hits) == len(result.candidates) == 1 and hits[0].timing_amplitude is not None)
        misses += [(abs(c.depth / case.depth - 1), abs(c.duration.value / case.duration - 1)) for c in hits[:1]]
        if not once[-1]:
            print(case, "->", listing(result), flush=True)
    print("one detection, with timing variations:", share(once))
    print("median errors: depth {:.1%}, duration {:.1%}".format(*np.median(misses, axis=0)))


def find(rng, count):
    hits = []
    for _ in range(count):
        case = trial(rng, (1, 3), (15, 15))
        results = [search(case.lc, minimum_period=4, timing_variations=each) for each in (False, True)]
        hits.append([bool(recovered(result, case.planet.period)) for result in results])
        if not hits[-1][1]:
            print(case, "->", listing(results[1]), flush=True)
    for name, column in zip(("ordinary search", "timing_variations=True"), zip(*hits, strict=True), strict=True):
        print(f"{name}: {share(column)}")


def planetless_star(rng, span=SPAN):
    star = {"spots": 0.003 * rng.integers(2), "rotation_period": rng.uniform(3, 30), "gaps": 6}
    star |= {"red_noise": 1e-4 * rng.integers(2), "flares": 20 * int(rng.integers(2))}
    return simulate([], span=span, cadence=CADENCE, noise=2e-4, seed=int(rng.integers(2**31)), **star)


def noise(rng, count):
    results = (search(planetless_star(rng), minimum_period=4, timing_variations=True) for _ in range(count))
    print("stars with a claim:", share(any(c.verdict in CLAIMS for c in result.candidates) for result in results))


def cost(rng, count):
    """Core-seconds of a search of a planetless star, with and without the option."""
    search(trial(rng, (2, 2), (15, 15)).lc, minimum_period=4, timing_variations=True)
    for span in 27.0, 80.0, 360.0:
        seconds = np.zeros(2)
        for lc in [planetless_star(rng, span) for _ in range(count)]:
            for option in False, True:
                start = time.process_time()
                search(lc, timing_variations=option)
                seconds[int(option)] += time.process_time() - start
        print(f"{span:.0f} d: {seconds[1] / seconds[0]:.2f} ordinary searches")


def real_planetless(folder):
    from sky_stars import PLANETLESS, is_short, load

    return [case for case in load(folder) if case.entry["kind"] in PLANETLESS and is_short(case)]


def strict(folder, rounds):
    """Strictly periodic planets in real stars, most of them variable."""
    from sky_stars import injected

    flagged = []
    for number in range(rounds):
        for case in (injected(star, number, (15, 40) if number % 2 else (40, 200)) for star in real_planetless(folder)):
            result = search(case.light_curve(), max_candidates=1)
            for index in recovered(result, case.injected):
                flagged.append(result.candidates[index].timing_amplitude is not None)
                if flagged[-1]:
                    print(case.name, "->", listing(result), flush=True)
    print("flagged:", share(flagged))


def claims(result):
    return sum(candidate.verdict in CLAIMS for candidate in result.candidates)


def added_by_the_option(cases):
    """It only adds to an ordinary search, so that is run only where there is something to account for."""
    has_claim, has_more = [], []
    for case in cases:
        result = search(case.light_curve(), timing_variations=True)
        ttv_curves = any(candidate.timing_amplitude is not None for candidate in result.candidates)
        has_claim.append(claims(result) > 0)
        has_more.append(ttv_curves and claims(result) > claims(search(case.light_curve())))
        if ttv_curves:
            print(case.name, "(more with the option)" * has_more[-1], "->", listing(result), flush=True)
    print("with a claim:", share(has_claim))
    print("with a claim that the ordinary search lacks:", share(has_more))


def planetless(folder, rounds):
    """Each star as it is, and in later rounds with its pieces in another order."""
    from sky_stars import scrambled

    stars = real_planetless(folder)
    added_by_the_option(scrambled(star, number) if number else star for number in range(rounds) for star in stars)


def hosts(folder, _):
    """Stars with planets or eclipses, whose leftovers a chain might join."""
    from sky_stars import PLANETLESS, is_short, load

    added_by_the_option(case for case in load(folder) if case.entry["kind"] not in PLANETLESS and is_short(case))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, *rest = sys.argv[1:]
    if name in ("strict", "planetless", "hosts"):
        globals()[name](rest[0], int(rest[1]) if rest[1:] else 2)
    else:
        globals()[name](np.random.default_rng(int(rest[1]) if rest[1:] else REPORT_SEED), int(rest[0]) if rest else 60)
