"""The posterior's speed, and whether its intervals are true."""

import json
import time
from functools import partial

import batman
import celerite2
import emcee
import numpy as np
from scipy.optimize import minimize

import tls_lk
from tls_lk.inference.likelihood import Likelihood
from tls_lk.noise.model import NoiseModel
from tls_lk.posterior import priors
from tls_lk.posterior.fitting import Effort, fit_posterior
from tls_lk.posterior.model import Planet
from tls_lk.posterior.sampler import autocorrelation_times
from tls_lk.posterior.windows import DataSet

from . import stars
from .common import BINARY, PLANET, in_parallel, places_at, share

NAMES = ("period", "transit_time", "rp_rs", "impact", "duration", "u1", "u2")
QUIET = {"progress": False}
WALKERS, REFERENCE_SECONDS, INJECTIONS = 32, 60, 230


def five_planets(cases):
    """By rule: the three of 2-minute data and the two of 30-minute data that come first by name, of the stars with
    one known planet, up to 100 days of data, and a depth of over 1,000 ppm."""
    lone = [c for c in cases if c.entry["sample"] == "first" and c.entry["kind"] == "planets" and stars.is_short(c)]
    lone = [c for c in lone if len(c.entry["truth"]) == 1 and (c.entry["truth"][0].get("depth_ppm") or 0) > 1000]
    lone = [case for case in sorted(lone, key=lambda case: case.name) if found(case, case.entry["truth"][0]["period"])]
    minutes = np.array([np.median(np.diff(case.time)) * 1440 for case in lone])
    return [lone[at] for at in (*np.flatnonzero(minutes < 3)[:3], *np.flatnonzero(minutes > 25)[:2])]


def found(case, period, **options):
    """The search, and the position of its planet candidate of this period; or None."""
    search = case.search(**options)
    places = places_at(search, period)
    return (search, places[0]) if places else None


class Celerite(NoiseModel):
    """The reference's own Gaussian process, for our sampler."""

    def __init__(self, process, sigma):
        self.process, size = process, process._t.size
        self.usable, self.weight, self.share = np.ones(size, bool), np.full(size, sigma**-2), np.ones(size)

    def solve(self, values):
        return self.process.apply_inverse(values)

    def gram(self, rows, columns):
        whole = np.zeros((self.usable.size, len(columns)))
        whole[rows] = columns.T
        return columns @ self.process.apply_inverse(whole)[rows]

    def log_det(self):
        return self.process._log_det

    def predict(self, residual):
        return residual - self.solve(residual) / self.weight


def reference_noise(days, change):
    """A damped oscillator and white noise, fitted to the light curve less the quick fit."""

    def process(logs):
        sigma, rho, white = np.exp(logs)
        return celerite2.GaussianProcess(celerite2.terms.SHOTerm(sigma=sigma, rho=rho, Q=0.5), t=days, yerr=white)

    start = np.log([np.std(change) / 2, 2.0, np.std(np.diff(change)) / 1.5])
    best = minimize(lambda logs: -process(logs).log_likelihood(change), start, method="Nelder-Mead").x
    return process(best), float(np.exp(best[2]))


def race(case, seconds):
    """Both sample seven parameters under one fixed Gaussian process, with the same priors."""
    search, place = found(case, case.entry["truth"][0]["period"], max_candidates=1)
    snapshot, fit = search.snapshot, search.candidates[place]._fit
    data, view, star = snapshot.observations.photometry, snapshot.overview, search.star
    kept = ~(view.flares | view.glitches)
    days, change, exposure = data.time[kept], data.flux[kept] - 1, float(np.median(data.exposure))
    process, white = reference_noise(days, change + fit.dimming(days, data.exposure[kept]))
    *limb, limb_error = priors.limb_darkening(star, "tess") or (0, 0, np.inf)

    def log_probability(point):
        period, epoch, rp_rs, impact, duration, u1, u2 = point
        if not (1e-3 < rp_rs < 1 and 0 <= impact < 1 + rp_rs and 0 < duration < period / 2):
            return -np.inf
        if not (u1 >= 0 and u1 + u2 <= 1 and u1 + 2 * u2 >= 0):
            return -np.inf
        angle, orbit = np.pi * duration / period, batman.TransitParams()
        orbit.a = np.sqrt(((1 + rp_rs) ** 2 - impact**2) / np.sin(angle) ** 2 + impact**2)
        if orbit.a < 1 + rp_rs:
            return -np.inf
        orbit.t0, orbit.per, orbit.rp, orbit.ecc, orbit.w = epoch, period, rp_rs, 0, 90
        orbit.inc, orbit.u, orbit.limb_dark = np.degrees(np.arccos(impact / orbit.a)), [u1, u2], "quadratic"
        smearing = stars.smearing(exposure) if exposure > 0.01 else {}
        dip = batman.TransitModel(orbit, days, **smearing).light_curve(orbit) - 1
        log_prior = np.log((1 - (impact / orbit.a) ** 2) / np.tan(angle) / period / rp_rs / (1 + rp_rs))
        return process.log_likelihood(change - dip) + log_prior - np.sum(((point[5:] - limb) / limb_error) ** 2) / 2

    likelihood = Likelihood(days, np.full(days.size, exposure), -change, np.ones(days.size), Celerite(process, white))
    same = [DataSet("", "tess", likelihood, np.ones(days.size, bool))]
    unknown, held = (
        tls_lk.Star(teff=star.teff, limb_darkening=limb if star.teff else None),
        priors.Given(priors.flat, 1.0, 0.0),
    )
    problem, chain = fit_posterior(
        [Planet("", fit)], same, unknown, {"noise_scale": held}, Effort(20_000, 6000, 0), None
    )
    values = problem.model.values(chain.points.reshape(-1, chain.points.shape[-1]))
    ours = np.column_stack([values[name] for name in NAMES])

    # The reference starts from draws of the posterior, and so has no burn-in to pay for.
    np.random.seed(0)  # noqa: NPY002 (emcee's own generator)
    sampler, began = emcee.EnsembleSampler(WALKERS, len(NAMES), log_probability), time.process_time()
    for _ in sampler.sample(ours[np.random.default_rng(0).choice(len(ours), WALKERS)], iterations=200_000):
        if (spent := time.process_time() - began) > seconds:
            break
    theirs = sampler.get_chain()
    effective = theirs[..., 0].size / autocorrelation_times(theirs).max()

    began = time.process_time()
    summary = search.sample_posterior(place, **QUIET).summary()
    rate = summary["effective_samples"].min() / (time.process_time() - began)
    (low, middle, high), (their_low, their_middle, their_high) = (
        np.quantile(each.reshape(-1, len(NAMES)), (0.16, 0.5, 0.84), axis=0) for each in (ours, theirs)
    )
    offset, stretch = 2 * (middle - their_middle) / (high - low), (high - low) / (their_high - their_low) - 1
    print(f"{case.name:12} {1440 * exposure:2.0f} min: {rate:5.0f} against {effective / spent:5.1f} a second", end="; ")
    print(
        f"of {effective:.0f}, medians within {np.abs(offset).max():.2f} sigma, widths {np.abs(stretch).max():.0%}",
        flush=True,
    )
    return rate * spent / effective


def speed(options):
    """Effective samples a second, beside emcee with batman and celerite2."""
    ratios = in_parallel(partial(race, seconds=REFERENCE_SECONDS), five_planets(stars.load(options.folder)))
    print(f"Ratios {np.round(ratios)}, geometric mean {np.exp(np.mean(np.log(ratios))):.0f}")


def ranks(job):
    """The share of the samples below each true value, for a planet drawn as the default priors have it."""
    case, number = job
    rng, days = stars.generator(case, 500 + number), case.time - case.time[0]
    period, impact_share = 1.5 * (min(9.0, days[-1] / 3) / 1.5) ** rng.random(), rng.random()
    epoch, jitter = period * rng.random(), np.median(np.abs(np.diff(case.flux, 2))) / 1.65 / np.median(case.flux)
    usual = stars.dimming(days, period, epoch, 0.3)
    rp_rs = float(np.clip(0.03 * np.sqrt(rng.uniform(60, 250) * jitter / np.linalg.norm(usual)), 0.01, 0.2))
    impact, distance = impact_share * (1 + rp_rs), 4.208 * period ** (2 / 3)
    duration = period / np.pi * np.arcsin(np.sqrt(((1 + rp_rs) ** 2 - impact**2) / (distance**2 - impact**2)))
    planted = case._replace(flux=case.flux * (1 - stars.dimming(days, period, epoch, impact, rp_rs)))
    search = planted.light_curve().search_transits(max_candidates=2, threads=1, star=tls_lk.Star(), **QUIET)
    places = places_at(search, period)
    if not places or search.candidates[places[0]].verdict not in (PLANET, BINARY):
        return None
    posterior = search.sample_posterior(places[0], effective_samples=500, max_steps=1500, **QUIET)
    samples = posterior.samples
    late = (samples["transit_time"].jd - case.time[0] - epoch + period / 2) % period - period / 2
    drawn = (samples["period"].value - period, late, samples["rp_rs"] - rp_rs, samples["impact"] - impact)
    shares = [np.mean(each < 0) for each in (*drawn, samples["duration"].value - duration)]
    return *shares, case.entry["kind"] == "variable", impact + rp_rs > 1, posterior.converged


def coverage(options):
    """The intervals of planets put into real stars."""
    hosts = stars.planetless(options.folder)
    jobs = [(case, number) for number in range(3) for case in hosts][:INJECTIONS]
    rows = np.array([row for row in in_parallel(ranks, jobs) if row])
    is_active, is_grazing, is_converged = rows[:, -3:].T > 0
    print(f"{len(rows)} of {len(jobs)} found; {is_active.sum()} on active stars, {is_grazing.sum()} grazing", end=", ")
    print(f"{np.sum(~is_converged)} not converged")
    groups = {name: rows[:, at] for at, name in enumerate(NAMES[:5])}
    groups |= {"all": rows[:, :5], "active": rows[is_active, :5], "grazing": rows[is_grazing, :5]}
    for name, own in groups.items():
        print(f"  {name:13}", *(f"{np.mean(np.abs(own - 0.5) < level / 2):.0%}" for level in (0.683, 0.95)))


def against_paper(job):
    """For Rp/Rs and the duration: ours less the paper's in combined sigma, and the quick fit's less ours in sigma."""
    case, papers = job
    search, rows = case.search(), []
    for paper in papers:
        places = places_at(search, paper["period"]["value"], [PLANET])
        if not places:
            continue
        summary, quick, row = (
            search.sample_posterior(places[0], effective_samples=500, **QUIET).summary(),
            search.candidates[places[0]],
            [],
        )
        for name, theirs, unit in (("rp_rs", paper["radius_ratio"], 1), ("duration", paper["duration_hours"], 24)):
            median, minus, plus = (
                unit * float(summary[summary["name"] == name][each][0]) for each in ("median", "minus", "plus")
            )
            error = np.hypot(minus, theirs["plus"]) if median > theirs["value"] else np.hypot(plus, theirs["minus"])
            value, own_error = (
                unit * float(getattr(each, "value", each))
                for each in (getattr(quick, name), getattr(quick, f"{name}_error"))
            )
            is_normal = not quick.is_grazing and max(minus, plus) < 1.5 * min(minus, plus)
            row += [
                (median - theirs["value"]) / error,
                *np.where(is_normal, [(value - median) / (plus + minus) * 2, 2 * own_error / (plus + minus)], np.nan),
            ]
        if max(abs(row[0]), abs(row[3])) > 2:
            source = paper["paper"] + "; our light curve came flattened" * bool(case.entry.get("flattened"))
            print(f"  {paper['planet']:14} Rp/Rs {row[0]:+.1f}, duration {row[3]:+.1f} sigma; {source}", flush=True)
        rows.append(row)
    return rows


def published(options):
    """Known planets beside their papers.

    By rule: every planet of a star with up to 100 days of data for which one paper gives both numbers with errors.
    Of several such papers, the first listed counts."""
    papers, jobs = json.loads((options.folder / "sky" / "published.json").read_text())["parameters"], []
    whole = [
        paper
        for paper in papers
        if paper["source"].startswith("ps-")
        and all(
            (paper.get(name) or {}).get(side)
            for name in ("radius_ratio", "duration_hours")
            for side in ("plus", "minus")
        )
    ]
    taken = set()
    for case in (case for case in stars.load(options.folder) if stars.is_short(case)):
        own = {
            paper["planet"]: paper
            for paper in reversed(whole)
            if case.name in paper["entries"] and paper["planet"] not in taken
        }
        taken |= own.keys()
        jobs += [(case, list(own.values()))] * bool(own)
    rows = np.array([row for rows in in_parallel(against_paper, jobs) for row in rows])
    print(f"{len(rows)} of {len(taken)} planets found")
    for name, (apart, quick, ratio) in zip(("Rp/Rs", "duration"), (rows.T[:3], rows.T[3:]), strict=True):
        print(f"  {name:8} within two combined sigma: {share(np.abs(apart) < 2)}")
        print(
            f"    {np.isfinite(quick).sum()} near-normal: the quick fit is {np.nanmedian(np.abs(quick)):.2f} sigma off",
            end=" ",
        )
        print(f"(at most {np.nanmax(np.abs(quick)):.1f}), with {np.nanmedian(ratio):.2f} times the error")


EXPERIMENTS = (speed, coverage, published)
