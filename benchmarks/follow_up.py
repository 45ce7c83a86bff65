"""Do period probabilities, predicted times and difference images tell the truth? The stars are simulated."""

from functools import partial

import batman
import lightkurve as lk
import numpy as np

import tls_lk
from tls_lk.data.observations import Observations
from tls_lk.engine.arrays import Ephemeris
from tls_lk.engine.orbit import scaled_distance
from tls_lk.followup.difference_image import difference_image
from tls_lk.simulation import simulate_pixels, true_duration

from .common import SEED, in_parallel, log_uniform, places_at, share
from .stars import smearing
from .workloads import MINUTE, tess_times, transit

STARS, SCENES = 200, 100
EXPOSURE = 10 * MINUTE
LATER_SECTORS = (2, 4, 13, 27)
DARKENING = (0.48, 0.19)
# The source's distance from the target in pixels, and the S/N.
CASES = {
    "on target, S/N 20": ((0, 0), 20),
    "1 to 3 pixels away, S/N 20": ((1, 3), 20),
    "half a pixel away, S/N 20": ((0.5, 0.5), 20),
}
SUN = tls_lk.Star(1.0, 1.0)
COORDINATE_ERROR = 0.1  # pixels


def draw_planet(rng, time, density, count):
    """A transiting orbit with `count` transits in the data, and their times."""
    while True:
        period = np.exp(rng.uniform(np.log(15), np.log(2000)))
        eccentricity, periastron = rng.beta(1.12, 3.09), rng.uniform(0, 2 * np.pi)
        distance = scaled_distance(period, density)
        at_transit = distance * (1 - eccentricity**2) / (1 + eccentricity * np.sin(periastron))
        cosine = rng.uniform(0, 0.2)
        if at_transit * cosine > 1 or distance * (1 - eccentricity) < 2:
            continue
        times = np.arange(rng.uniform(0, period) - period, time[-1] + 1, period)
        nearby = np.searchsorted(time, times + 0.4) - np.searchsorted(time, times - 0.4)
        seen = times[nearby > 0]
        if seen.size == count and nearby[nearby > 0].min() > 0.79 / EXPOSURE and (count == 1 or np.ptp(seen) > 28):
            orbit = batman.TransitParams()
            orbit.t0, orbit.per, orbit.rp, orbit.a = seen[0], period, rng.uniform(0.03, 0.1), distance
            orbit.inc, orbit.ecc, orbit.w = np.degrees(np.arccos(cosine)), eccentricity, np.degrees(periastron)
            orbit.u, orbit.limb_dark = list(DARKENING), "quadratic"
            return orbit, seen


def period_table(index, count):
    """The true period, and the table of probabilities; None if the fit lost the signal."""
    rng = np.random.default_rng([SEED, count, index])
    time = tess_times([0, LATER_SECTORS[index % len(LATER_SECTORS)]], EXPOSURE)
    radius = rng.uniform(0.5, 1.4)
    orbit, seen = draw_planet(rng, time, np.exp(rng.normal(0, 0.2)) / radius**2, count)
    flux = batman.TransitModel(orbit, time, **smearing(EXPOSURE, 3)).light_curve(orbit)
    noise = np.linalg.norm(1 - flux) / np.exp(rng.uniform(np.log(15), np.log(100)))
    lc = lk.LightCurve(time=time + 2458000, flux=flux + rng.normal(0, noise, time.size))
    star = tls_lk.Star(radius, radius, limb_darkening=DARKENING)
    # Only periods that put a transit on the first event need trying; a single event shows at any long one.
    periods = np.ptp(seen) / np.arange(1, np.ptp(seen) / 15) if count == 2 else [1000.0]
    search = tls_lk.Search(lc, star=star, period=periods, detrend=False, threads=1)
    candidate = search.find_next(progress=False)
    if candidate is None or (candidate.period is None) != (count == 1):
        return None
    return orbit.per, candidate.period_probabilities


def periods(_):
    """Planets of 15 to 2,000 days with one or two transits in two TESS sectors, around a known star."""
    pairs, singles = (
        list(filter(None, in_parallel(partial(period_table, count=count), range(STARS)))) for count in (2, 1)
    )
    is_true = [abs(table[0][0].value / truth - 1) < 1e-3 for truth, table in pairs]
    print(f"Two transits: the likeliest period is true for {share(is_true)}", end=", ")
    print(f"against a promised {np.mean([table[0][1] for _, table in pairs]):.1%}")
    below = np.array(
        [np.interp(truth, each["period"].value, np.cumsum(each["probability"])) for truth, each in singles]
    )
    for level in (0.68, 0.9):
        print(f"One transit: the central {level:.0%} holds the period for {share(np.abs(below - 0.5) < level / 2)}")


def prediction_sigma(index):
    rng, time = np.random.default_rng([SEED, index]), tess_times([0], EXPOSURE)
    period, epoch = rng.uniform(2, 10), rng.uniform(0, 2)
    flux = transit(time, period, epoch, 0.04, EXPOSURE, rng.uniform(0, 0.8))
    flux += rng.normal(0, np.linalg.norm(1 - flux) / log_uniform(rng, 12, 100), time.size)
    search = lk.LightCurve(time=time + 2458000, flux=flux).search_transits(max_candidates=1, threads=1, progress=False)
    if not (places := places_at(search, period)):
        return np.nan
    truth = 2458000 + epoch + round(730 / period) * period
    table = search.candidates[places[0]].predict(truth - period, truth + period)
    row = table[np.abs(table["time"].jd - truth).argmin()]
    return abs(row["time"].jd - truth) / row["time_error"].value


def predictions(_):
    """The transit two years after one TESS sector."""
    sigma = np.array(in_parallel(prediction_sigma, range(STARS)))
    for limit in (1, 2):
        print(f"within {limit} sigma: {share(sigma[np.isfinite(sigma)] < limit)}")


def star(rng, planets=(), spotted=True):
    spots = log_uniform(rng, 1e-3, 1e-2) * spotted
    seed, rotation = rng.integers(2**31), log_uniform(rng, 3, 20)
    return tls_lk.simulate(planets, seed=seed, span=27, noise=0, spots=spots, rotation_period=rotation)


def place(rng, nearest, furthest):
    distance, angle = rng.uniform(nearest, furthest), rng.uniform(0, 2 * np.pi)
    return distance * np.cos(angle), distance * np.sin(angle)


def is_off_target(case, number):
    distances, snr = CASES[case]
    rng = np.random.default_rng([SEED, list(CASES).index(case), number])
    period = log_uniform(rng, 1, 12)
    planet = tls_lk.Planet(period, 0.25, transit_time=rng.uniform(0.4, period), impact=rng.uniform(0, 0.8))
    noise = log_uniform(rng, 1e-4, 1e-3)
    options = {"seed": number, "jitter": log_uniform(rng, 0.002, 0.02), "width": rng.uniform(0.45, 0.9)}
    stars = [(0.0, 0.0, 1.0, star(rng))]
    for _ in range(rng.integers(4)):
        stars.append((*place(rng, 1, 4), log_uniform(rng, 0.03, 2), star(rng, spotted=rng.random() < 0.5)))
    if distances[1]:
        stars.insert(1, (*place(rng, *distances), log_uniform(rng, 0.03, 1), star(rng, spotted=False)))
    source = int(distances[1] > 0)

    def pixels(dimming):
        varying = [*stars]
        varying[source] = (*stars[source][:3], stars[source][3] * (1 - dimming))
        return simulate_pixels(varying[0][3], varying[1:], noise=noise, **options)

    # The same seed gives the same noise, so a difference of two files is the dip alone.
    shape = 1 - star(rng, planet, spotted=False).flux.value
    quiet = pixels(0 * shape)
    aperture = quiet.pipeline_mask
    dip = (quiet.flux.value - pixels(shape).flux.value)[:, aperture].sum(axis=1)
    scale = snr / np.sqrt(np.sum(dip**2 / np.sum(quiet.flux_err.value[:, aperture] ** 2, axis=1)))
    if not 0 < scale * shape.max() < 0.6:  # no binary eclipses so deeply
        return None
    tpf, has_pointing = pixels(scale * shape), number % 2 == 0
    for axis in (1, 2):
        tpf.hdu[1].header[f"{axis}CRPX5"] += rng.normal(0, COORDINATE_ERROR)
        tpf.hdu[1].data[f"POS_CORR{axis}"] *= has_pointing
    duration = true_duration(planet, SUN)
    image = difference_image(
        Observations.from_lightcurve(stars[0][3]), Ephemeris(period, planet.transit_time, duration), tpf
    )
    return image.is_off_target


def difference_images(_):
    """How often a dip is put down to another star.

    Each scene is a TESS sector of 9 by 9 pixels with jitter, a spotted target, up to three neighbours, and coordinates
    that are off by 0.1 pixel. Stars are lopsided sums of Gaussians, while the check fits a Moffat profile. Half the
    files have no record of the pointing, as a TESScut cutout has none.
    """
    for case in CASES:
        outcomes = in_parallel(partial(is_off_target, case), range(SCENES))
        print(f"{case}: {share(each for each in outcomes if each is not None)}")


EXPERIMENTS = (periods, predictions, difference_images)
