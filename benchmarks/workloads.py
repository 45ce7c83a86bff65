"""The five benchmark light curves: white noise and one planet, on the cadence of a real survey."""

from typing import NamedTuple

import batman
import lightkurve as lk
import numpy as np

MINUTE = 1 / 1440
LONG_CADENCE = 29.4 * MINUTE


class Workload(NamedTuple):
    time: np.ndarray
    flux: np.ndarray
    flux_err: np.ndarray
    period: float

    def light_curve(self):
        return lk.LightCurve(time=self.time, flux=self.flux, flux_err=self.flux_err)


def tess_times(sectors, cadence=2 * MINUTE):
    """Each sector is two orbits of 12.7 days, with a day between them."""
    starts = [27.4 * sector + 13.7 * orbit for sector in sectors for orbit in (0, 1)]
    return np.add.outer(starts, np.arange(0, 12.7, cadence)).ravel()


def kepler_times(cadence=LONG_CADENCE):
    """Four years, less three days a quarter and a day a month."""
    time = np.arange(0, 1470, cadence)
    return time[(time % 93 > 3) & (time % 31 > 1)]


def transit(time, period, epoch, rp_rs, exposure, impact=0.3, density=1.0):
    """Relative flux with one planet, straight from batman and so independent of the code under test."""
    orbit = batman.TransitParams()
    orbit.per, orbit.t0, orbit.rp, orbit.ecc, orbit.w = period, epoch, rp_rs, 0, 90
    orbit.a = 215 * np.cbrt(density * (period / 365.25) ** 2)
    orbit.inc = np.degrees(np.arccos(impact / orbit.a))
    orbit.limb_dark, orbit.u = "quadratic", [0.48, 0.19]
    exposure = np.broadcast_to(exposure, time.shape)
    near = np.abs((time - epoch + period / 2) % period - period / 2) < period / orbit.a / 2 + exposure
    steps = (np.arange(9) - 4) / 9
    moments = time[near, None] + exposure[near, None] * steps
    flux = np.ones(time.size)
    if near.any():
        model = batman.TransitModel(orbit, moments.ravel()).light_curve(orbit)
        flux[near] = model.reshape(moments.shape).mean(axis=1)
    return flux


def observe(time, noise, period, rp_rs, seed=1):
    flux = transit(time, period, 0.37 * period, rp_rs, np.median(np.diff(time)))
    flux += np.random.default_rng(seed).normal(0, noise, time.size)
    return Workload(time, flux, np.full(time.size, noise), period)


WORKLOADS = {
    "k2": lambda: observe(np.arange(0, 80, LONG_CADENCE), 1e-4, 13.87, 0.016),
    "tess1": lambda: observe(tess_times([0]), 8e-4, 3.71, 0.022),
    "tess_gapped": lambda: observe(tess_times([0, 1, 27]), 8e-4, 9.31, 0.019),
    "paper3yr": lambda: observe(np.arange(0, 1096, 30 * MINUTE), 1.1e-4, 365.25, 0.012),
    "kepler": lambda: observe(kepler_times(), 1.5e-4, 41.3, 0.009),
}
