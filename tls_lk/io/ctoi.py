"""Accepted candidates as ExoFOP's bulk upload of planet parameters."""

import os
import re
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import MaskedColumn, Table

from ..common.spelling import spelled
from ..common.units import whole_number
from ..common.warning import warn
from ..followup.identity import identify
from ..followup.known_objects import exofop_name
from ..results.shown import measured
from ..search.detection import Detection
from ..session.matching import has_dates
from ..session.snapshot import Snapshot
from ..vetting.check import PLANET
from .replacing import write_file

# Each parameter's heading, that of its error, the candidate's field, and ExoFOP's unit. The mixed endings are ExoFOP's.
_PARAMETERS: tuple[tuple[str, str, str | None, Any], ...] = (
    ("period", "period_unc", "period", u.day),
    ("epoch", "epoch_unc", "transit_time", u.day),
    ("depth", "depth_unc", "depth", u.Unit(1e-6)),
    ("duration", "duration_unc", "duration", u.hour),
    ("inc", "inc_unc", None, None),
    ("imp", "imp_unc", "impact", u.one),
    ("r_planet", "r_planet_err", "rp_rs", u.one),
    ("ar_star", "ar_star_err", "a_rs", u.one),
    ("radius", "radius_unc", "planet_radius", u.R_earth),
    ("mass", "mass_unc", None, None),
    ("temp", "temp_unc", "equilibrium_temperature", u.K),
    ("insol", "insol_unc", "insolation", u.one),
    ("dens", "dens_unc", "stellar_density", u.g / u.cm**3),
    ("sma", "sma_unc", "semi_major_axis", u.au),
    ("ecc", "ecc_unc", None, None),
    ("arg_peri", "arg_peri_err", None, None),
    ("time_peri", "time_peri_unc", None, None),
    ("vsa", "vsa_unc", None, None),
)
_BEFORE = ("target", "flag", "disp", "discovery", "candname")
_AFTER = ("tag", "group", "prop_period", "paper", "notes")
_NUMBER_FORMATS = {"period": ".8f", "epoch": ".6f"}
_LONGEST_NOTE = 120
_SOURCES = {"kepler": "Kepler", "k2": "K2"}  # ExoFOP takes a blank for TESS


def ctoi_table(snapshot: Snapshot, *, tic: Any = None, tag: str = "", paper: str = "", first_number: int = 1) -> Table:
    accepted = [detection for detection in snapshot.detections if snapshot.decision_on(detection) == "accepted"]
    if not accepted:
        raise ValueError("No candidate has been accepted. Call search.accept(index) for each that you want to submit.")
    if not has_dates(snapshot):
        raise ValueError(
            "ExoFOP needs epochs in BJD, but this light curve's zero of time is unknown. Read it with one."
        )
    if not isinstance(tag, str | int) or not isinstance(paper, str):
        raise TypeError("tag and paper must be text.")
    tic = identify(snapshot.observations).numbers.get("TIC") if tic is None else whole_number(tic, "tic")
    number, missions = whole_number(first_number, "first_number"), snapshot.observations.missions
    rows = []
    for detection in accepted:
        name = exofop_name(detection.known_as)
        rows.append(
            _parameters(detection)
            | {
                "target": name or (f"TIC{tic}.{number:02d}" if tic else ""),
                "flag": "newparams" if name else "newctoi",
                "disp": "PC",
                "discovery": _SOURCES.get(missions[0], "") if len(missions) == 1 and not name else "",
                "tag": _one_cell(str(tag)),
                "prop_period": 0,
                "paper": paper.strip().replace("|", "%7C").replace("\n", "").replace("\r", ""),
                "notes": _notes(snapshot, detection),
            }
        )
        number += not name
    numeric = [heading for parameter in _PARAMETERS for heading in parameter[:2]]
    table = Table({heading: [row.get(heading, "") for row in rows] for heading in _BEFORE})
    for heading in numeric:
        values = np.ma.masked_invalid([row.get(heading, np.nan) for row in rows])
        table[heading] = MaskedColumn(values, format=_NUMBER_FORMATS.get(heading, ".6g"))
    table.update({heading: [row.get(heading, "") for row in rows] for heading in _AFTER})
    return table


def write_ctoi(
    table: Table, path: str | os.PathLike[str], *, overwrite: bool | None = None, owner: object = None
) -> None:
    """ExoFOP's files know no quoting, so no cell holds a bar."""

    def cell(value: Any, form: str | None) -> str:
        if value is np.ma.masked:
            return ""
        return np.format_float_positional(float(format(value, form)), trim="-") if form else str(value)

    lines = [table.colnames, *([cell(row[name], table[name].format) for name in table.colnames] for row in table)]
    content = "".join("|".join(line) + "\n" for line in lines).encode()
    write_file(path, content, "upload", overwrite=overwrite, owner=owner)
    is_new = table["flag"] == "newctoi"
    gaps = {"tic": table["target"] == "", "tag": table["tag"] == "", "paper": is_new & (table["paper"] == "")}
    if missing := [spelled(option) for option, rows in gaps.items() if rows.any()]:
        warn(f"{path} is only a draft: ExoFOP will also ask for {', '.join(missing)}.")


def _parameters(detection: Detection) -> dict[str, Any]:
    row = {}
    for heading, error_heading, field, unit in _PARAMETERS:
        if field is None or (value := measured(detection.candidate, field)) is None:
            continue
        row[heading] = value.tdb.jd if field == "transit_time" else u.Quantity(value).to_value(unit)
        error = getattr(detection.candidate, f"{field}_error", None)
        if error is not None and np.isfinite(row[heading]):
            row[error_heading] = u.Quantity(error).to_value(unit)
    return row


def _notes(snapshot: Snapshot, detection: Detection) -> str:
    """The user's note, then whatever a reader of the numbers should know and there is room for."""
    candidate, offset = detection.candidate, detection.source_offset
    note = _one_cell(snapshot.note_on(detection))
    if len(note) > _LONGEST_NOTE:
        raise ValueError(
            f"The note on candidate {snapshot.detections.index(detection)} has {len(note)} characters, and ExoFOP "
            f"takes {_LONGEST_NOTE}. Shorten it with search.annotate."
        )
    remarks = [
        candidate.verdict != PLANET and f"vetted as {candidate.verdict}",
        candidate.aliases.size and "period uncertain",
        offset and ("dip off target" if offset.is_off_target else "dip on target"),
        candidate.timing_amplitude is not None and "transit times vary",
        f"{candidate.distinct_transit_count} transit{'s' * (candidate.distinct_transit_count != 1)}",
        f"S/N {candidate.snr_pink:.1f}",
        "found with tls_lk",
    ]
    for remark in filter(None, remarks):
        if len(longer := f"{note}; {remark}" if note else str(remark)) <= _LONGEST_NOTE:
            note = longer
    return note


def _one_cell(text: str) -> str:
    return re.sub(r"\s+", " ", text.replace("|", "/")).strip()
