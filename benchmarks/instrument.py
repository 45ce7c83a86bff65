"""Searches of uncorrected flux, of pixels and of nights from the ground."""

from dataclasses import replace
from functools import partial

import astropy.units as u
import lightkurve as lk
import numpy as np
from astropy.io import fits
from lightkurve.correctors import PLDCorrector, SFFCorrector

import tls_lk

from . import stars
from .common import PLANET, QUIET, SINGLE, in_parallel, is_at, share
from .sky import report_errors

PIXEL_FILES = ("epic-211983544_pixels.fits.gz", "koi-608_pixels.fits.gz")
PLANETS_IN_PIXELS, SIMULATED_NIGHTS = 10, 100


def errors(options):
    """The fits of strong planets put into uncorrected stars."""
    report_errors(stars.planetless(options.folder, uncorrected=True), 1)


def planet_in(time, rng, scatter):
    """Its period and its dimming, at an S/N of 12 to 40 against this scatter."""
    period = rng.uniform(1.5, 7.0)
    dips = stars.dimming(time - time[0], period, rng.uniform(0, period), rng.uniform(0, 0.7))
    return period, dips * rng.uniform(12, 40) * scatter / np.linalg.norm(dips)


def real_pixels(path, number):
    """The planet dims the pixels around the aperture, and so leaves the neighbours as they are."""
    tpf, rng = lk.read(path), np.random.default_rng(number)
    flux = tpf.to_lightcurve().remove_nans().normalize().flux.value
    time = tpf.hdu[1].data["TIME"]
    time = np.interp(np.arange(time.size), np.flatnonzero(np.isfinite(time)), time[np.isfinite(time)])
    period, dips = planet_in(time, rng, np.median(np.abs(np.diff(flux, 2))) / 1.65)
    places = np.indices(tpf.shape[1:]).reshape(2, -1).T
    near = np.linalg.norm(places[:, None] - np.argwhere(tpf.pipeline_mask), axis=2).min(axis=1) < 1.5
    hdus = fits.open(path)
    hdus[1].data["FLUX"] *= 1 - dips[:, None, None] * near.reshape(tpf.shape[1:])
    return type(tpf)(hdus), period, dips.max()


def simulated_cutout(number):
    rng, star = np.random.default_rng(number), tls_lk.simulate([], span=27, noise=0, spots=0.003, seed=number)
    period, dips = planet_in(star.time.value, rng, 6e-4)
    neighbours = [(*rng.choice([-1, 1], 2) * rng.uniform(2.5, 5, 2), rng.uniform(0.05, 0.5)) for _ in range(3)]
    options = {"seed": number, "size": 13, "noise": 5e-4, "jitter": 0.02, "scattered_light": 0.3}
    return tls_lk.simulate_pixels(star * (1 - dips), neighbours, **options), period, dips.max()


def by_sff(tpf):
    lc = tpf.to_lightcurve(aperture_mask=aperture_of(tpf)).remove_nans()
    return SFFCorrector(lc).correct(windows=20).search_transits(regressors=False, **QUIET)


def by_pld(tpf):
    return PLDCorrector(tpf, aperture_mask=aperture_of(tpf)).correct().search_transits(regressors=False, **QUIET)


def aperture_of(tpf):
    return tpf.pipeline_mask if tpf.pipeline_mask.any() else tpf.create_threshold_mask()


METHODS = {"tls_lk": lambda tpf: tpf.search_transits(**QUIET), "SFF": by_sff, "PLD": by_pld}


def recovered(make, number):
    """For each method, the fitted depth over the true one, or NaN; and whether it claims a planet that is not there."""
    tpf, period, depth = make(number)
    rows = []
    for method in METHODS.values():
        planets = [c for c in method(tpf).candidates if c.verdict == PLANET]
        found = [c.depth / depth for c in planets if is_at(c.period.value, period)]
        others = [c for c in planets if not any(is_at(c.period.value, known) for known in (period, 25.337))]
        rows.append((found[0] if found else np.nan, bool(others)))
    return rows


def pixels(options):
    """Planets put into pixels, beside lightkurve's SFF and PLD."""
    folder, repeats = options.folder, PLANETS_IN_PIXELS
    makers = {name: partial(real_pixels, folder / "data" / "products" / name) for name in PIXEL_FILES}
    for name, make in (makers | {"simulated cutouts": simulated_cutout}).items():
        print(name)
        outcomes = np.array(in_parallel(partial(recovered, make), range(repeats)))
        for method, (ratio, is_false) in zip(METHODS, outcomes.transpose(1, 2, 0), strict=True):
            found = f"{np.isfinite(ratio).sum()} of {ratio.size} found"
            print(f"  {method:7} {found}, at {np.nanmedian(ratio):.2f} of their depth; {is_false.sum():.0f} false")


def night_sigma(is_partial, number):
    """The error of a simulated night's time, in its own sigmas; NaN if no transit is found."""
    rng, time = np.random.default_rng(number), np.arange(0, 0.22, 1 / 1440)
    planet = tls_lk.Planet(
        3.5, rng.uniform(0.09, 0.14), impact=rng.uniform(0, 0.7), transit_time=rng.uniform(0.1, 0.12)
    )
    if is_partial:
        planet = replace(planet, transit_time=rng.uniform(0.19, 0.23))
    lc = tls_lk.simulate(planet, time=time, noise=1.2e-3, red_noise=4e-4, red_noise_time=0.02, seed=number)
    lc["airmass"] = 1.1 + 20 * (time - rng.uniform(0, 0.2)) ** 2
    lc.flux *= 1 + rng.normal(0, 0.005) * (lc["airmass"] - 1)
    found = [c for c in lc.search_transits(**QUIET).candidates if c.verdict == SINGLE]
    late = (found[0].transit_time - lc.time[0]).to_value(u.day) - planet.transit_time if found else np.nan
    return late / found[0].transit_time_error.value if found else np.nan


def nights(options):
    """The errors of simulated nights, and real nights joined to TESS."""
    folder, repeats = options.folder, SIMULATED_NIGHTS
    for is_partial in (False, True):
        sigma = np.array(in_parallel(partial(night_sigma, is_partial), range(repeats)))
        print("Simulated, with the ingress alone:" if is_partial else "Simulated, with the whole transit:")
        print("  found           ", share(np.isfinite(sigma)))
        for limit in (1, 3):
            print(f"  within {limit} sigma  ", share(np.abs(sigma[np.isfinite(sigma)]) < limit))
    hosts = {case.entry["name"].lower(): case for case in stars.load(folder, uncorrected=True)}
    for name in ("toi-263", "toi-519", "toi-2266"):
        case, files = hosts[name], sorted((folder / "data" / "ground").glob(f"{name}-*"))
        for curves in ([case.light_curve()], [case.light_curve(), *map(tls_lk.read, files)]):
            period, star = case.entry["truth"][0]["period"], tls_lk.Star(**case.entry["star"])
            limits = {"minimum_period": 0.99 * period, "maximum_period": 1.01 * period}
            search = tls_lk.Search(lk.LightCurveCollection(curves), star=star, **limits, **QUIET)
            found, times = search.find_next(force=True), search.measure_times(0)
            beyond = ~np.isin(times["number"], np.rint((case.time - found.transit_time.jd) / period))
            sigmas = (times["o_minus_c"] / times["time_error"])[beyond].value.round(1)
            print(f"{name} with {len(curves) - 1} nights: {found.verdict}, {found.period.value:.7f}", end=" ")
            print(f"± {found.period_error.value:.7f} d against {period:.7f}; the nights' O−C in sigma: {sigmas}")


EXPERIMENTS = (errors, pixels, nights)
