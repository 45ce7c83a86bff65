"""Verdicts, sensitivity and false-alarm rates on a folder of labelled real stars (see sky_stars.py).

    python benchmarks/sky.py FOLDER score    # known planets, binaries, planetless stars, injections; and the peers
    python benchmarks/sky.py FOLDER noise    # scrambled and inverted planetless stars: does a stated 1 % come true?
    python benchmarks/sky.py FOLDER depths   # bias and errors of the fits of planets put into variable stars

Thresholds are set with --tuning, which keeps to one half of the stars; otherwise each half is reported on its own.
Run sky_peers.py first to have the peers in the table.
"""

import argparse
import json
import time
from functools import partial

import numpy as np
import sky_stars
from common import in_parallel, share
from sky_peers import INJECTIONS, RESULTS

import tls_lk

PLANET, BINARY, SINGLE = "planet candidate", "eclipsing binary", "single transit"


def search(case, **options):
    size = case.entry["star"]
    star = tls_lk.Star(**size) if "radius" in size else None
    return case.light_curve().search_transits(star=star, threads=1, progress=False, **options)


def outcome(case):
    """Each detection's verdict, period, false-alarm probability and events, and the search's core-seconds."""
    start = time.process_time()
    candidates = search(case).candidates
    rows = [
        (c.verdict, np.inf if c.period is None else c.period.value, c.false_alarm_probability, c.distinct_transit_count)
        for c in candidates
    ]
    return rows, time.process_time() - start


def is_at(period, truth, multiples=(1,)):
    return any(abs(period / (truth * multiple) - 1) < 0.005 for multiple in multiples)


def tally(cases, detections):
    """Lists of true and false, by what they count. `detections` maps a case's name to its (verdict, period) pairs."""
    counts = {name: [] for name in ("planetless with a claim", "injected found", "known found", "hosts with an extra")}
    counts["binaries called binaries"] = []
    for case in (case for case in cases if case.name in detections):
        rows, kind, truth = detections[case.name], case.entry["kind"], case.entry["truth"]
        planets = [period for verdict, period, *_ in rows if verdict == PLANET]
        if case.injected:
            counts["injected found"].append(any(is_at(period, case.injected) for period in planets))
        elif kind in sky_stars.PLANETLESS:
            counts["planetless with a claim"].append(any(row[0] in (PLANET, BINARY, SINGLE) for row in rows))
        elif kind == "binary":
            is_named = any(row[0] == BINARY and is_at(row[1], truth[0]["period"], (0.5, 1, 2)) for row in rows)
            counts["binaries called binaries"].append(not planets and (is_named or "no-eclipse" in case.entry["tags"]))
        elif all("period" in known for known in truth):
            reachable = [known["period"] for known in truth if known.get("reachable")]
            counts["known found"] += [any(is_at(period, known) for period in planets) for known in reachable]
            counts["hosts with an extra"].append(any(not any(is_at(p, k["period"]) for k in truth) for p in planets))
    return counts


def report(title, cases, detections):
    print(title)
    for name, outcomes in tally(cases, detections).items():
        if outcomes:
            print(f"  {name:26} {share(outcomes)}")


def halves(cases):
    for title, is_tuning in (("tuning half", True), ("other half", False)):
        if chosen := [case for case in cases if sky_stars.is_for_tuning(case) == is_tuning]:
            yield title, chosen


def score(stars, _):
    hosts = [case for case in stars if case.entry["kind"] in sky_stars.PLANETLESS and sky_stars.is_short(case)]
    cases = stars + [sky_stars.injected(case, number) for case in hosts for number in INJECTIONS]
    cases.sort(key=lambda case: -np.ptp(case.time))
    outcomes = in_parallel(outcome, cases, chunksize=1)
    ours = {case.name: rows for case, (rows, _) in zip(cases, outcomes, strict=True)}
    (RESULTS / "sky_tls_lk.json").write_text(json.dumps(ours))
    report("tls_lk", cases, ours)
    for title, chosen in halves(cases):
        report(f"tls_lk, {title}", chosen, ours)
    for method in ("tls", "nuance"):
        if (path := RESULTS / f"sky_{method}.json").exists():
            theirs = {name: [(PLANET, p) for p in periods] for name, periods in json.loads(path.read_text()).items()}
            report(f"{method}, on the light curves that it searched", cases, theirs)
            report("tls_lk on those", [case for case in cases if case.name in theirs], ours)
    seconds = [seconds for _, seconds in outcomes]
    print(f"{sum(seconds):.0f} core-seconds; the slowest, {cases[np.argmax(seconds)].name}, took {max(seconds):.0f}")


def without_signals(case):
    """Its light curve less the transits of any planets found, the right way up and upside down."""
    found = search(case) if case.entry["kind"] == "planets" else tls_lk.Search(case.light_curve())
    kept = np.ones(case.time.size, bool)
    for candidate in (candidate for candidate in found.candidates if candidate.verdict == PLANET):
        period, reach = candidate.period.value, candidate.duration.value
        kept &= np.abs((case.time - candidate.transit_time.jd + period / 2) % period - period / 2) > reach
    flares = np.asarray(found.flattened["flare"])[kept]
    case = case._replace(time=case.time[kept], flux=case.flux[kept], error=case.error[kept], columns=None)
    return case, sky_stars.inverted(case, flares)


def nulls(case, repeats):
    """The outcomes of scrambled copies, every second one upside down."""
    versions = without_signals(case)
    return [outcome(sky_stars.scrambled(versions[number % 2], number))[0] for number in range(repeats)]


def noise(stars, repeats):
    """Few planetless stars have four years of data, so the hosts that do join them, unless they eclipse."""
    cases = [
        case
        for case in stars
        if case.entry["kind"] in sky_stars.PLANETLESS
        or (
            sky_stars.has_four_years(case)
            and case.entry["kind"] == "planets"
            and case.entry["sample"] != "circumbinary"
        )
    ]
    cases.sort(key=lambda case: -np.ptp(case.time))
    outcomes = in_parallel(partial(nulls, repeats=repeats), cases, chunksize=1)
    by_name = dict(zip((case.name for case in cases), outcomes, strict=True))
    (RESULTS / "sky_noise.json").write_text(json.dumps(by_name))
    groups = [*halves(cases), ("all", cases), ("four years", [c for c in cases if sky_stars.has_four_years(c)])]
    groups += [(kind, [c for c in cases if c.entry["kind"] == kind]) for kind in (*sky_stars.PLANETLESS, "planets")]
    for title, chosen in groups:
        searches = [rows for case in chosen for rows in by_name[case.name]]
        print(title)
        print("  any period below 1 %     ", share(any(r[1] < np.inf and r[2] < 0.01 for r in s) for s in searches))
        print("  with over three events   ", share(any(r[3] > 3 and r[2] < 0.01 for r in s) for s in searches))
        print("  with two or three        ", share(any(1 < r[3] <= 3 and r[2] < 0.01 for r in s) for s in searches))
        for verdict in (PLANET, BINARY, SINGLE):
            print(f"  {verdict:25}", share(any(row[0] == verdict for row in rows) for rows in searches))


def depth_ratios(case, repeats):
    ratios = []
    for number in range(repeats):
        planted = sky_stars.injected(case, 100 + number, snr=(60, 120), is_physical=True)
        truth = np.max(1 - planted.flux / case.flux)
        for candidate in search(planted, max_candidates=2).candidates:
            if candidate.period is not None and is_at(candidate.period.value, planted.injected):
                (epoch, duration), half = planted.transit, planted.injected / 2
                late = (candidate.transit_time.jd - epoch + half) % planted.injected - half
                sigmas = (
                    (candidate.depth - truth) / candidate.depth_error,
                    (candidate.duration.value - duration) / candidate.duration_error.value,
                    late / candidate.transit_time_error.value,
                )
                ratios.append((candidate.depth / truth, *sigmas))
    return ratios


def depths(stars, repeats, kinds=("variable",)):
    cases = [case for case in stars if case.entry["kind"] in kinds and sky_stars.is_short(case)]
    ratio, *sigmas = np.array(
        [row for rows in in_parallel(partial(depth_ratios, repeats=repeats), cases) for row in rows]
    ).T
    print(f"{ratio.size} planets: fitted over true depth has median {np.median(ratio):.3f}", end=", ")
    print(f"quartiles {np.quantile(ratio, (0.25, 0.75)).round(3)}")
    for name, sigma in zip(("depth", "duration", "epoch"), sigmas, strict=True):
        print(f"  {name:8} within one sigma {share(np.abs(sigma) < 1)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("experiment", choices=["score", "noise", "depths"])
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--short", action="store_true", help="leave out light curves of over 100 days")
    parser.add_argument("--four-years", action="store_true", help="only those of the whole Kepler mission")
    parser.add_argument("--repeats", type=int, default=8)
    arguments = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)
    chosen = [
        case for case in sky_stars.load(arguments.folder) if sky_stars.is_for_tuning(case) or not arguments.tuning
    ]
    chosen = [case for case in chosen if sky_stars.is_short(case) or not arguments.short]
    chosen = [case for case in chosen if sky_stars.has_four_years(case) or not arguments.four_years]
    tls_lk.simulate(spots=0.01).search_transits(threads=1, progress=False)  # compile before the workers start
    {"score": score, "noise": noise, "depths": depths}[arguments.experiment](chosen, arguments.repeats)
