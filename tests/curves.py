"""Light curves for tests, made straight from batman so that they do not depend on the code under test."""

import batman
import lightkurve as lk
import numpy as np

MINUTE = 1 / 1440
K2 = np.arange(0, 40, 29.4 * MINUTE)


def sector(number=0, minutes=2):
    orbit = np.arange(0, 12.7, minutes * MINUTE)
    return np.concatenate([orbit, orbit + 13.7]) + 27.4 * number


def distance(period, density=1.0):
    return 4.2083 * (density * period**2) ** (1 / 3)


def duration(period, rp_rs, impact=0.3, density=1.0):
    reach = np.sqrt(((1 + rp_rs) ** 2 - impact**2) / (distance(period, density) ** 2 - impact**2))
    return period / np.pi * np.arcsin(reach)


def dimming(time, period, epoch, rp_rs, impact=0.3, exposure=None, density=1.0):
    exposure = np.median(np.diff(time)) if exposure is None else exposure
    orbit = batman.TransitParams()
    orbit.per, orbit.t0, orbit.rp, orbit.ecc, orbit.w = period, epoch, rp_rs, 0, 90
    orbit.a = distance(period, density)
    orbit.inc = np.degrees(np.arccos(impact / orbit.a))
    orbit.limb_dark, orbit.u = "quadratic", [0.4804, 0.1867]
    moments = time[:, None] + np.reshape(exposure, (-1, 1)) * (np.arange(15) - 7) / 15
    return 1 - batman.TransitModel(orbit, moments.ravel()).light_curve(orbit).reshape(moments.shape).mean(axis=1)


def observe(time, dips=0.0, noise=1e-4, seed=0, **meta):
    flux = 1 - dips + np.random.default_rng(seed).normal(0, noise, time.size)
    return lk.LightCurve(time=time, flux=flux, flux_err=np.broadcast_to(noise, time.shape), meta=meta)


def one_planet(seed=0):
    """5.3 days, S/N about 40."""
    return observe(K2, dimming(K2, 5.3, 2.1, 0.025), seed=seed)


def periods(search, verdict="planet candidate"):
    return [candidate.period.value for candidate in search.candidates if candidate.verdict == verdict]


def failed(candidate):
    return {check.name for check in candidate.checks if not check.passed}
