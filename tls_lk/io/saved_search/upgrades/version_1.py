"""From the record of release 1.0.0 to that of format 2."""

from typing import Any

import astropy.units as u
import numpy as np

from ....data.observations import upgraded_columns
from ....fitting.single_events import periods_beyond
from .. import schema
from ..container import Tables
from ..record import Record, time_from, unit_named
from ..restoring import flux_scale

_IN_DAYS = (
    *("period", "period_error", "period_uncertainty", "minimum_period", "aliases"),
    *("transit_time_error", "duration", "duration_error"),
)


def from_version_1(record: Record, tables: Tables) -> Record:
    """Version 1 was flatter, and named its extensions where version 2 has the arrays."""
    clock = record["clock"]

    def columns(extension: str, **names: str) -> Record:
        return {name: tables[extension][column] for name, column in names.items()}

    def shape(extension: str) -> Record:
        dimming = tables[extension]["DIMMING"]
        return {"dimming": dimming, "area": np.r_[0.0, np.cumsum(dimming[1:] + dimming[:-1]) / (2 * dimming.size - 2)]}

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
            **{name: None if old[name] is None else old[name] * u.day for name in _IN_DAYS},
            "transit_time": time_from(**clock | old["transit_time"]),
            "transit_times": time_from(**clock | {"jd1": transits["JD1"], "jd2": transits["JD2"]}),
            "per_transit_count": transits["COUNT"],
            "per_transit_depth": transits["DEPTH"],
            "snr_per_transit": transits["SNR"],
            "snr_pink_per_transit": transits["SNR_PINK"],
            "_red_factor": old["depth_error"] / old["_fit"]["errors"]["depth"],
            "_allowed": dict(zip(("period", "epoch", "weight", "spread"), _allowed(old, strongest), strict=True)),
        }

    def detection(old: Record) -> Record:
        old["source"] = engine_run(old.pop("pass"))
        old["candidate"] |= _secondary(old)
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
    return {"observations": _observations(record, tables["DATA"]), "state": state}


def _allowed(candidate: Record, epoch: float) -> tuple[np.ndarray, ...]:
    """It kept which periods fit, but not how well. `epoch` is that of the strongest event, which they all share."""
    if candidate["period"] is None:
        return periods_beyond(candidate["minimum_period"], epoch)
    period = np.array([candidate["period"], *candidate["aliases"]])
    epochs = np.r_[candidate["_fit"]["ephemeris"]["epoch"], np.full(period.size - 1, epoch)]
    return period, epochs, period, np.zeros(period.size)  # a longer period's peak is wider in proportion


def _secondary(detection: Record) -> Record:
    """It kept the deepest dip at any phase, which is the secondary eclipse only if it was worth masking."""
    dip, candidate = detection["secondary"], detection["candidate"]
    if not dip or all(mask["epoch"] != dip["ephemeris"]["epoch"] for mask in detection["hidden"]):
        return {}
    error = dip["errors"]["depth"] * candidate["depth_error"] / candidate["fit"]["errors"]["depth"]
    return {"secondary_depth": dip["depth"], "secondary_depth_error": error}


def _observations(record: Record, data: dict[str, np.ndarray]) -> Record:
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
    columns = upgraded_columns(columns, flux_scale(schema.FluxScale(**photometry["scale"])))
    return {"photometry": photometry, "columns": columns, "meta": _mapping(record["meta"])}


def _mapping(pairs: list[Record]) -> dict[Any, Any]:
    return {pair["key"]: pair["value"] for pair in pairs}
