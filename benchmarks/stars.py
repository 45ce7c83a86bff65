"""A folder of labelled real stars, and the light curves with known answers that can be made from it.

Its `sky/` holds `stars.json`, a list of entries, and one `ID.npz` for each with `time` (BJD), `flux` and `flux_err`.
An entry has `id`, `name`, `mission`, `kind` (planets, single, binary, variable or quiet), `tags`, `star` (the keywords
of `tls_lk.Star`) and `truth`: its known signals, each with a `period` and whether any blind search has reached it.
"""

import json
import zlib
from typing import NamedTuple

import batman
import lightkurve as lk
import numpy as np
from astropy.time import Time

import tls_lk

from .common import QUIET

PLANETLESS = ("variable", "quiet")
SHORT_SPAN = 100.0  # days


class Case(NamedTuple):
    """One light curve to search. `injected` is the period of the planet put into it."""

    name: str
    entry: dict
    time: np.ndarray
    flux: np.ndarray
    error: np.ndarray
    injected: float | None = None
    transit: tuple[float, float] | None = None  # that planet's time and duration
    columns: dict | None = None  # of an uncorrected star: the spacecraft's, and the pipeline's flux as `reference`

    def light_curve(self):
        meta = {"MISSION": self.entry["mission"], "LABEL": self.entry["name"]}
        time = Time(self.time, format="jd", scale="tdb")
        columns = {name: values for name, values in (self.columns or {}).items() if name != "reference"}
        return lk.LightCurve(columns or None, time=time, flux=self.flux, flux_err=self.error, meta=meta)

    @property
    def star(self):
        return tls_lk.Star(**self.entry["star"]) if "radius" in self.entry["star"] else None

    def search(self, **options):
        return self.light_curve().search_transits(**{"star": self.star, **QUIET, **options})


def load(folder, uncorrected=False):
    """The corrected or the uncorrected light curves whose answers are known."""
    for entry in json.loads((folder / "sky" / "stars.json").read_text()):
        is_known = "ambiguous" not in entry["tags"] or entry["sample"] == "first"
        if is_known and ("uncorrected" in entry["tags"]) == uncorrected:
            with np.load(folder / "sky" / f"{entry['id']}.npz") as file:
                arrays = {name: file[name].astype(float) for name in file}
            yield Case(entry["id"], entry, *map(arrays.pop, ("time", "flux", "flux_err")), columns=arrays)


def is_short(case):
    return np.ptp(case.time) <= SHORT_SPAN


def has_four_years(case):
    return case.entry["mission"] == "Kepler" and np.ptp(case.time) > 1400


def planetless(folder, uncorrected=False):
    """Those of up to 100 days, into which planets are put."""
    return [case for case in load(folder, uncorrected) if case.entry["kind"] in PLANETLESS and is_short(case)]


def generator(case, number):
    return np.random.default_rng([zlib.crc32(case.entry["id"].encode()), number])


def smearing(exposure, samples=11):
    """batman samples both ends of its `exp_time`, which would stand for a longer exposure."""
    return {"supersample_factor": samples, "exp_time": exposure * (samples - 1) / samples}


def dimming(time, period, epoch, impact, rp_rs=0.03):
    """A planet of a star as dense as the Sun, averaged over the cadence."""
    orbit = batman.TransitParams()
    orbit.per, orbit.t0, orbit.rp, orbit.ecc, orbit.w = period, epoch, rp_rs, 0.0, 90.0
    orbit.a = 4.208 * period ** (2 / 3)
    orbit.inc, orbit.limb_dark, orbit.u = np.degrees(np.arccos(impact / orbit.a)), "quadratic", [0.45, 0.2]
    model = batman.TransitModel(orbit, time, **smearing(float(np.median(np.diff(time)))))
    return 1 - model.light_curve(orbit)


def injected(case, number, snr=(15, 40), is_physical=False):
    """With a planet of 1.5 to 9 days, whose S/N is reckoned against the scatter from point to point alone.

    It is a small planet's transit, scaled in depth. To test a fit, `is_physical` gives it the size for that depth.
    """
    rng, days = generator(case, number), case.time - case.time[0]
    period = float(1.5 * (min(9.0, days[-1] / 3) / 1.5) ** rng.random())
    epoch, impact, distance = period * rng.random(), 0.7 * rng.random(), 4.208 * period ** (2 / 3)
    dips = dimming(days, period, epoch, impact)
    flux = (case.columns or {}).get("reference", case.flux)
    jitter = np.nanmedian(np.abs(flux[1:-1] - (flux[2:] + flux[:-2]) / 2)) / 0.6745 / np.sqrt(1.5)
    scale = rng.uniform(*snr) * jitter / np.nanmedian(flux) / np.sqrt(dips @ dips)
    rp_rs = min(0.03 * np.sqrt(scale), 0.2) if is_physical else 0.03
    dips = dimming(days, period, epoch, impact, rp_rs) if is_physical else scale * dips
    duration = period / np.pi * np.arcsin(np.sqrt(((1 + rp_rs) ** 2 - impact**2) / (distance**2 - impact**2)))
    transit = (case.time[0] + epoch, duration)
    return case._replace(name=f"{case.name}+{number}", flux=case.flux * (1 - dips), injected=period, transit=transit)


def scrambled(case, number, pieces=8):
    """Cut into pieces that change places, with a gap between them: the same noise and glitches, in a new order."""
    rng, cadence = generator(case, 1000 + number), np.median(np.diff(case.time))
    cuts = ((np.arange(1, pieces) + rng.uniform(-0.3, 0.3, pieces - 1)) / pieces * case.time.size).astype(int)
    parts = np.split(np.arange(case.time.size), cuts)
    times, rows, start = [], [], case.time[0]
    for part in (parts[index] for index in rng.permutation(pieces)):
        times.append(case.time[part] - case.time[part[0]] + start)
        rows.append(part)
        start = times[-1][-1] + cadence * round(rng.uniform(0.4, 0.7) / cadence)
    rows = np.concatenate(rows)
    return Case(f"{case.name}~{number}", case.entry, np.concatenate(times), case.flux[rows], case.error[rows])


def inverted(case, flares):
    """Upside down, without the points in flares, which would become transits."""
    flux = 1 / np.maximum(case.flux / np.median(case.flux), 0.01)
    kept = ~flares
    return Case(f"{case.name}-", case.entry, case.time[kept], flux[kept], case.error[kept])
