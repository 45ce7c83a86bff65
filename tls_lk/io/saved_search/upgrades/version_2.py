"""From the record of release 1.1.0, which had that release's private names and shared nothing, to that of format 3."""

from ....physics.star import is_temperature
from ....results.describing import measured_errors
from ..container import Tables
from ..record import Record


def from_version_2(record: Record, tables: Tables) -> Record:
    """The record is changed in place, so a field that is not known stays, and is refused by its name."""
    photometry, state = record["observations"]["photometry"], record["state"]
    _rename(photometry, all_time="time", all_exposure="exposure")
    record.update(settings=[], scans=[], difference_images=[])
    state["settings"] = _place(record["settings"], _settings(state["settings"]))
    state.update(clip_dips=False, pixel_checks=[])
    _detrending(state["detrending"])
    _ephemerides(*state["masked"], *state.get("set_aside", ()))
    for detection in state["detections"]:
        state["clip_dips"] |= detection.pop("is_one_of_a_crowd", False)
        detection["scan"] = _scan(detection.pop("source"), record)
        _detection(detection)
        if image := detection.get("difference_image"):
            detection["difference_image"] = _place(record["difference_images"], image)
            state["pixel_checks"].append(_pixel_check(detection, photometry["clock"]))
    if last := state.pop("last_pass", None):
        state["last_scan"] = _scan(last, record)
    return record


def _settings(settings: Record) -> Record:
    _rename(settings["template"], _shape="shape", _limb_darkening="limb_darkening")
    star = settings["star"]
    if star.get("teff") and not is_temperature(star["teff"]):  # any number was taken
        star["teff"] = None
    return settings


def _scan(run: Record, record: Record) -> int:
    run["settings"] = _place(record["settings"], _settings(run["settings"]))
    cleaning, periodogram = run["cleaning"], run.pop("scan")
    _rename(cleaning, hidden="masked", clip_drops="clip_dropouts", limit_dips="clip_dips", orbits="orbital_periods")
    _detrending(cleaning["detrending"])
    _ephemerides(*cleaning["masked"])
    periodogram |= periodogram.pop("grid") | periodogram.pop("cells")
    _rename(periodogram, shortest="minimum_duration", longest="maximum_duration", gain="delta_chi2")
    return _place(record["scans"], run | {"periodogram": periodogram})


def _detection(detection: Record) -> None:
    """Its signal stays masked, as it was when the later ones were found."""
    _rename(detection, hidden="masked", rhythms="coherent_periods", by_light_alone="vetting_without_pixels")
    _ephemerides(*detection["masked"])
    candidate = detection["candidate"]
    _rename(candidate, _fit="fit", _red_factor="red_noise_factor", _allowed="allowed_periods")
    for name in ("_star", "_neighbours", "_clock", "_meta"):  # copies of what the search has
        candidate.pop(name, None)
    # An error that was capped looked like any other.
    numbers = (candidate.get(name) for name in ("rp_rs", "rp_rs_error", "impact", "impact_error"))
    candidate["rp_rs_error"], candidate["impact_error"] = measured_errors(*numbers)
    for fit in filter(None, (candidate["fit"], detection.get("secondary"))):
        _rename(fit, gain="delta_chi2")
        _ephemerides(fit["ephemeris"])


def _pixel_check(detection: Record, clock: Record) -> Record:
    """A detection kept its one difference image itself."""
    candidate = detection["candidate"]
    observed = candidate["transit_times"][candidate["per_transit_count"] > 0]
    return {
        "difference_image": detection["difference_image"],
        "transit_times": (observed.jd1 - clock["jd1"]) + (observed.jd2 - clock["jd2"]),
        "duration": candidate["duration"].value,
    }


def _detrending(detrending: Record) -> None:
    _rename(detrending, is_learnt="is_fitted", rhythms="coherent_periods")


def _ephemerides(*ephemerides: Record) -> None:
    for ephemeris in ephemerides:
        _rename(ephemeris, wander="ttvs")
        _rename(ephemeris.get("ttvs") or {}, shifts="o_minus_c")


def _rename(part: Record, /, **new_names: str) -> None:
    part.update({new: part.pop(old) for old, new in new_names.items() if old in part})


def _place(items: list[Record], item: Record) -> int:
    items.append(item)
    return len(items) - 1
