"""Verdicts, sensitivity, false alarms and errors on real stars."""

from collections import defaultdict
from functools import partial

import numpy as np

import tls_lk

from . import stars
from .common import BINARY, CLAIMS, PLANET, SINGLE, in_parallel, is_at, places_at, share

INJECTIONS = (1, 2)
LEAST_SDE = 9.0


def detections(case):
    """Each one's verdict, period, false-alarm probability and events."""
    return [
        (c.verdict, np.inf if c.period is None else c.period.value, c.false_alarm_probability, c.distinct_transit_count)
        for c in case.search().candidates
    ]


def report(cases, found):
    counts = defaultdict(list)
    for case, rows in zip(cases, found, strict=True):
        kind, truth = case.entry["kind"], case.entry["truth"]
        planets = [period for verdict, period, *_ in rows if verdict == PLANET]
        if case.injected:
            counts["injected found"].append(any(is_at(period, case.injected) for period in planets))
        elif kind in stars.PLANETLESS:
            counts["planetless with a claim"].append(any(row[0] in CLAIMS for row in rows))
        elif kind == "binary":
            is_named = any(row[0] == BINARY and is_at(row[1], truth[0]["period"], (0.5, 1, 2)) for row in rows)
            counts["binaries called binaries"].append(not planets and (is_named or "no-eclipse" in case.entry["tags"]))
        elif all("period" in known for known in truth):
            reachable = [known["period"] for known in truth if known.get("reachable")]
            counts["known found"] += [any(is_at(period, known) for period in planets) for known in reachable]
            counts["hosts with an extra"].append(any(not any(is_at(p, k["period"]) for k in truth) for p in planets))
    for name, outcomes in sorted(counts.items()):
        print(f"  {name:26} {share(outcomes)}")


def with_injections(cases):
    return [stars.injected(case, number) for case in cases for number in INJECTIONS]


def score(options):
    """Known planets, binaries, planetless stars and injections."""
    cases = [*stars.load(options.folder), *with_injections(stars.planetless(options.folder))]
    cases.sort(key=lambda case: -np.ptp(case.time))
    print(f"{sum(not case.injected for case in cases)} stars")
    report(cases, in_parallel(detections, cases))


def averaged(case, minutes):
    """Means over bins of about this length, which cost a transit of hours almost nothing."""
    days, cadence = case.time - case.time[0], np.median(np.diff(case.time))
    points = max(round(minutes / 1440 / cadence), 1)
    if points == 1:
        return days, case.flux / np.median(case.flux)
    _, row, count = np.unique(days // (points * cadence), return_inverse=True, return_counts=True)
    time, flux = (np.bincount(row, values) / count for values in (days, case.flux / np.median(case.flux)))
    return time[count > points / 2], flux[count > points / 2]


def wotan_then_tls(case):
    """The best period, if it reaches an SDE of 9, as transitleastsquares' tutorials find it."""
    import wotan
    from transitleastsquares import transitleastsquares

    time, flux = averaged(case, 10)
    flux = wotan.flatten(time, flux, method="biweight", window_length=0.5)
    kept, star, size = np.isfinite(flux) & (flux < 1 + 3 * np.nanstd(flux)), case.entry["star"], {}
    if 0.1 < star.get("radius", 0) < 3.5 and "mass" in star:
        size = {"R_star": star["radius"], "M_star": star["mass"], "R_star_min": 0.1, "M_star_min": 0.08}
        size["M_star_max"] = max(1.0, star["mass"])
    model = transitleastsquares(time[kept], flux[kept], verbose=False)
    best = model.power(use_threads=1, show_progress_bar=False, verbose=False, **size)
    return [(PLANET, float(best.period))] if best.SDE >= LEAST_SDE else []


def against_wotan(options):
    """Every third planetless star and its injections, beside wotan and transitleastsquares."""
    cases = stars.planetless(options.folder)[::3]
    cases += with_injections(cases)
    for name, method in (("tls_lk", detections), ("wotan, then transitleastsquares", wotan_then_tls)):
        print(name)
        report(cases, in_parallel(method, cases))


def without_signals(case):
    """Its light curve less the transits of any planets found, the right way up and upside down."""
    found = case.search() if case.entry["kind"] == "planets" else tls_lk.Search(case.light_curve())
    kept = np.ones(case.time.size, bool)
    for candidate in (candidate for candidate in found.candidates if candidate.verdict == PLANET):
        period, reach = candidate.period.value, candidate.duration.value
        kept &= np.abs((case.time - candidate.transit_time.jd + period / 2) % period - period / 2) > reach
    flares = np.asarray(found.flattened["flare"])[kept]
    case = case._replace(time=case.time[kept], flux=case.flux[kept], error=case.error[kept], columns=None)
    return case, stars.inverted(case, flares)


def nulls(case, repeats):
    """The detections in scrambled copies, every second one upside down."""
    versions = without_signals(case)
    return [detections(stars.scrambled(versions[number % 2], number)) for number in range(repeats)]


def false_alarms(options):
    """Does a stated 1 % come true on scrambled stars?"""
    # Few planetless stars have four years of data, so the hosts that do join them, unless they eclipse.
    long = [case for case in stars.load(options.folder) if stars.has_four_years(case)]
    long = [case for case in long if case.entry["kind"] != "binary" and case.entry["sample"] != "circumbinary"]
    for title, cases, repeats in (("Up to 100 days", stars.planetless(options.folder), 4), ("Four years", long, 3)):
        searches = [rows for copies in in_parallel(partial(nulls, repeats=repeats), cases) for rows in copies]
        print(title)
        print("  any period below 1 %     ", share(any(r[1] < np.inf and r[2] < 0.01 for r in s) for s in searches))
        print("  with two or three        ", share(any(1 < r[3] <= 3 and r[2] < 0.01 for r in s) for s in searches))
        for verdict in (PLANET, BINARY, SINGLE):
            print(f"  {verdict:25}", share(any(row[0] == verdict for row in rows) for rows in searches))


def depth_ratios(case, repeats):
    ratios = []
    for number in range(repeats):
        planted = stars.injected(case, 100 + number, snr=(60, 120), is_physical=True)
        truth, search = np.max(1 - planted.flux / case.flux), planted.search(max_candidates=2)
        for candidate in (search.candidates[place] for place in places_at(search, planted.injected)):
            (epoch, duration), half = planted.transit, planted.injected / 2
            late = (candidate.transit_time.jd - epoch + half) % planted.injected - half
            sigmas = (
                (candidate.depth - truth) / candidate.depth_error,
                (candidate.duration.value - duration) / candidate.duration_error.value,
                late / candidate.transit_time_error.value,
            )
            ratios.append((candidate.depth / truth, *sigmas))
    return ratios


def report_errors(cases, repeats):
    rows = in_parallel(partial(depth_ratios, repeats=repeats), cases)
    ratio, *sigmas = np.array([row for own in rows for row in own]).T
    print(f"{ratio.size} planets: fitted over true depth has median {np.median(ratio):.3f}", end=", ")
    print(f"quartiles {np.quantile(ratio, (0.25, 0.75)).round(3)}")
    for name, sigma in zip(("depth", "duration", "epoch"), sigmas, strict=True):
        print(f"  {name:8} within one sigma {share(np.abs(sigma) < 1)}")


def errors(options):
    """The fits of strong planets put into variable stars."""
    report_errors([case for case in stars.planetless(options.folder) if case.entry["kind"] == "variable"], 2)


EXPERIMENTS = (score, against_wotan, false_alarms, errors)
