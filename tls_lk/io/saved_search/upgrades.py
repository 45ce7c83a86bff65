"""Bring the record of an older file up to date, one format version at a time.

A field that a file lacks takes its default, so only what was renamed, moved or removed is dealt with here.
"""

from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np

from ...data.clock import Clock
from ...data.flux import FluxScale
from ...data.observations import upgraded_columns
from ...engine.shapes import Shape
from ...fitting.aliases import AllowedPeriods
from ...fitting.single_events import periods_beyond
from ...physics.star import is_temperature
from ...results.describing import measured_errors
from .container import Tables
from .record import time_from, unit_named

Record = dict[str, Any]

_DAYS_IN_VERSION_1 = (
    *("period", "period_error", "period_uncertainty", "minimum_period", "aliases"),
    *("transit_time_error", "duration", "duration_error"),
)


def upgraded(record: Record, tables: Tables, version: int) -> Record:
    for upgrade in _UPGRADES[version - 1 :]:
        record = upgrade(record, tables)
    return record


def _from_version_1(record: Record, tables: Tables) -> Record:
    """Version 1 was flatter, and named its extensions where version 2 has the arrays."""
    clock = record["clock"]

    def columns(extension: str, **names: str) -> Record:
        return {name: tables[extension][column] for name, column in names.items()}

    def shape(extension: str) -> Record:
        return Shape.from_dimming(tables[extension]["DIMMING"])._asdict()

    def settings(old: Record) -> Record:
        template = old["template"]
        parts = {"_shape": shape(template["shape"]), "_limb_darkening": template["limb_darkening"]}
        period = old["period"] and tables[old["period"]]["PERIOD"]
        return old | {"template": {"name": template["name"], **parts}, "period": period}

    def engine_run(old: Record) -> Record:
        scan = {
            "grid": columns(old["grid"], period="PERIOD", shortest="SHORTEST", longest="LONGEST"),
            "cells": columns(old["spectrum"], gain="DELTA_CHI2", depth="DEPTH", duration="DURATION", epoch="EPOCH"),
            "flat_chi2": old["flat_chi2"],
            "oversampling": old["oversampling"],
        }
        cleaning = old["cleaning"]
        cleaning["detrending"] = {"window": cleaning.pop("window"), "rhythms": cleaning.pop("waves")}
        return {"settings": settings(old["settings"]), "cleaning": cleaning, "scan": scan}

    def fit(old: Record) -> Record:
        return old | {"shape": shape(old["shape"])}

    def candidate(old: Record) -> Record:
        transits = tables[old.pop("transits")]
        strongest = ((transits["JD1"] - clock["jd1"]) + (transits["JD2"] - clock["jd2"]))[transits["SNR"].argmax()]
        old["_fit"] = fit(old.pop("fit"))
        return old | {
            **{name: None if old[name] is None else old[name] * u.day for name in _DAYS_IN_VERSION_1},
            "transit_time": time_from(**clock | old["transit_time"]),
            "transit_times": time_from(**clock | {"jd1": transits["JD1"], "jd2": transits["JD2"]}),
            "per_transit_count": transits["COUNT"],
            "per_transit_depth": transits["DEPTH"],
            "snr_per_transit": transits["SNR"],
            "snr_pink_per_transit": transits["SNR_PINK"],
            "_red_factor": old["depth_error"] / old["_fit"]["errors"]["depth"],
            "_allowed": _allowed_in_version_1(old, strongest)._asdict(),
            "_star": record["settings"]["star"],
            "_clock": clock,
            "_meta": _mapping(record["meta"]),
        }

    def detection(old: Record) -> Record:
        old["source"] = engine_run(old.pop("pass"))
        old["candidate"] |= _secondary_in_version_1(old)
        old["rhythms"] = old.pop("waves")
        return old | {"candidate": candidate(old["candidate"]), "secondary": old["secondary"] and fit(old["secondary"])}

    state = {
        "settings": settings(record["settings"]),
        "detrending": {"window": record["window"]},
        "detections": [detection(old) for old in record["detections"]],
        "last_pass": record["last_pass"] and engine_run(record["last_pass"]),
        **{name: _mapping(record[name]) for name in ("decisions", "notes")},
        **{name: record[name] for name in ("masked", "stop_reason", "steps")},
    }
    return {"observations": _observations_of_version_1(record, tables["DATA"]), "state": state}


def _from_version_2(record: Record, tables: Tables) -> Record:
    """A detection kept its one difference image itself, and an error that was capped looked like any other."""
    state = record["state"]
    state["pixel_checks"] = [
        _pixel_check_in_version_2(old) for old in state["detections"] if old.get("difference_image")
    ]
    for candidate in (detection["candidate"] for detection in state["detections"]):
        numbers = (candidate.get(name) for name in ("rp_rs", "rp_rs_error", "impact", "impact_error"))
        candidate["rp_rs_error"], candidate["impact_error"] = measured_errors(*numbers)
    runs = [old["source"] for old in state["detections"]] + [state.get("last_pass")]
    stars = [owner["settings"]["star"] for owner in (state, *runs) if owner]
    for star in stars + [old["candidate"]["_star"] for old in state["detections"]]:
        if star.get("teff") and not is_temperature(star["teff"]):  # any number was taken
            star["teff"] = None
    return record


def _pixel_check_in_version_2(detection: Record) -> Record:
    candidate = detection["candidate"]
    events = Clock(**candidate["_clock"]).days(candidate["transit_times"])[candidate["per_transit_count"] > 0]
    return {"image": detection["difference_image"], "events": events, "duration": candidate["duration"].value}


def _allowed_in_version_1(candidate: Record, epoch: float) -> AllowedPeriods:
    """It kept which periods fit, but not how well. `epoch` is that of the strongest event, which they all share."""
    if candidate["period"] is None:
        return periods_beyond(candidate["minimum_period"], epoch)
    period = np.array([candidate["period"], *candidate["aliases"]])
    epochs = np.r_[candidate["_fit"]["ephemeris"]["epoch"], np.full(period.size - 1, epoch)]
    return AllowedPeriods.of_aliases(period, epochs, np.ones(period.size))


def _secondary_in_version_1(detection: Record) -> Record:
    """It kept the deepest dip at any phase, which is the secondary eclipse only if it was worth masking."""
    dip, candidate = detection["secondary"], detection["candidate"]
    if not dip or all(mask["epoch"] != dip["ephemeris"]["epoch"] for mask in detection["hidden"]):
        return {}
    error = dip["errors"]["depth"] * candidate["depth_error"] / candidate["fit"]["errors"]["depth"]
    return {"secondary_depth": dip["depth"], "secondary_depth_error": error}


def _observations_of_version_1(record: Record, data: dict[str, np.ndarray]) -> Record:
    """DATA had the input's rows, with each one's place in time order as RANK, or -1 if it was not used."""
    rows, scale = np.argsort(data["RANK"])[np.count_nonzero(data["RANK"] < 0) :], record["flux_scale"]
    photometry = {
        "clock": record["clock"],
        "label": record["label"],
        "scale": scale | {"unit": None if scale["unit"] is None else unit_named(scale["unit"])},
        "all_time": data["TIME"],
        "all_exposure": data["EXPOSURE"],
        "rows": rows,
        "flux": data["FLUX"][rows],
        "error": data["ERROR"][rows],
    }
    columns = {name: data[name.upper()][rows] for name in record["columns"]}
    columns = upgraded_columns(columns, FluxScale(**photometry["scale"]))
    return {"photometry": photometry, "columns": columns, "meta": _mapping(record["meta"])}


def _mapping(pairs: list[Record]) -> dict[Any, Any]:
    return {pair["key"]: pair["value"] for pair in pairs}


_UPGRADES: tuple[Callable[[Record, Tables], Record], ...] = (_from_version_1, _from_version_2)
