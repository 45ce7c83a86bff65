"""Accepted candidates as ExoFOP's bulk upload of planet parameters."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import MaskedColumn, Table

from ..common.spelling import spelled
from ..common.units import whole_number
from ..common.warning import warn
from ..data.clock import is_barycentric
from ..followup.identity import identify
from ..followup.standing import Known, exofop_name, taken_numbers
from ..posterior.quantities import UNITS
from ..results.shown import measured
from ..search.detection import Detection
from ..session.matching import has_dates
from ..session.snapshot import Snapshot
from ..vetting.check import BINARY, PLANET
from .replacing import write_file

# Each parameter's heading, that of its error, the candidate's field, and ExoFOP's unit. The mixed endings are ExoFOP's.
_PARAMETERS: tuple[tuple[str, str, str | None, Any], ...] = (
    ("period", "period_unc", "period", u.day),
    ("epoch", "epoch_unc", "transit_time", u.day),
    ("depth", "depth_unc", "depth", u.Unit(1e-6)),
    ("duration", "duration_unc", "duration", u.hour),
    ("inc", "inc_unc", "inclination", u.deg),
    ("imp", "imp_unc", "impact", u.one),
    ("r_planet", "r_planet_err", "rp_rs", u.one),
    ("ar_star", "ar_star_err", "a_rs", u.one),
    ("radius", "radius_unc", "planet_radius", u.R_earth),
    ("mass", "mass_unc", None, None),
    ("temp", "temp_unc", "equilibrium_temperature", u.K),
    ("insol", "insol_unc", "insolation", u.one),
    ("dens", "dens_unc", "stellar_density", u.g / u.cm**3),
    ("sma", "sma_unc", "semi_major_axis", u.au),
    ("ecc", "ecc_unc", "eccentricity", u.one),
    ("arg_peri", "arg_peri_err", "omega", u.deg),
    ("time_peri", "time_peri_unc", None, None),
    ("vsa", "vsa_unc", None, None),
)
_NEED_A_PERIOD = ("period", "inclination", "a_rs", "semi_major_axis", "insolation", "equilibrium_temperature")
_BEFORE = ("target", "flag", "disp", "discovery", "candname")
_AFTER = ("tag", "group", "prop_period", "paper", "notes")
_NUMBER_FORMATS = {"period": ".8f", "epoch": ".6f"}
_LONGEST_NOTE = 120
_SAME_PERIOD = 0.005  # no two planets of one star are this close
_SOURCES = {"kepler": "Kepler", "k2": "K2", "ground": "Ground"}  # ExoFOP takes a blank for TESS


def ctoi_table(
    snapshot: Snapshot,
    *,
    tic: Any = None,
    tag: str = "",
    paper: str = "",
    first_number: int = 1,
    earlier: Sequence[Table] = (),
) -> Table:
    """`earlier` are the tables of other searches that go into the same file, and may be of the same star."""
    accepted = [detection for detection in snapshot.detections if snapshot.decision_on(detection) == "accepted"]
    if not accepted:
        raise ValueError("No candidate has been accepted. Call search.accept(index) for each that you want to submit.")
    if not has_dates(snapshot):
        raise ValueError(
            "ExoFOP needs epochs in BJD, but this light curve's zero of time is unknown. Read it with one."
        )
    if not is_barycentric(snapshot.clock, snapshot.observations.meta):
        raise ValueError(
            "ExoFOP needs epochs in BJD, but these times are not barycentric, and cannot be made so without the "
            "star's position. Set RA_OBJ and DEC_OBJ in its meta, in degrees, and search again."
        )
    if not isinstance(tag, str | int) or not isinstance(paper, str):
        raise TypeError("tag and paper must be text.")
    tic = identify(snapshot.observations).numbers.get("TIC") if tic is None else whole_number(tic, "tic")
    others, missions = [row for table in earlier for row in table], snapshot.observations.missions
    free, rows = _free_names(snapshot, tic, whole_number(first_number, "first_number"), others), []
    for detection, name in zip(accepted, _listed_names(snapshot, accepted), strict=True):
        known = [each for each in Known.all_in(detection.known_as) if each.is_on_this_star]
        row, planet = (
            _sampled(snapshot, detection) or _parameters(detection),
            next((each.name for each in known if each.is_confirmed), None),
        )
        index, is_new = snapshot.detections.index(detection), not (name or planet)
        if twin := _row_of_same_signal(row, name, tic, others):
            warn(f"Candidate {index} is in the upload already, as {twin} from another search, so it is left out.")
            continue
        if planet and not name:
            warn(
                f"Candidate {index} is the known planet {planet}, so it is not new, and its row has no target. "
                "Match ExoFOP's table of TOIs or CTOIs to get its name there, or leave it out."
            )
        is_false = detection.candidate.verdict == BINARY or any(each.is_refuted for each in known)
        rows.append(
            row
            | {
                "target": next(free) if is_new else name or "",
                "flag": "newctoi" if is_new else "newparams",
                "disp": "CP" if planet else "FP" if is_false else "PC",
                "discovery": "/".join(_SOURCES.get(mission, "") for mission in missions) if is_new else "",
                "tag": _one_cell(str(tag)),
                "prop_period": 0,
                "paper": paper.strip().replace("|", "%7C").replace("\n", "").replace("\r", ""),
                "notes": _notes(snapshot, detection),
            }
        )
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
    gaps = {
        "tic": is_new & (table["target"] == ""),
        "tag": table["tag"] == "",
        "paper": is_new & (table["paper"] == ""),
    }
    if missing := [spelled(option) for option, rows in gaps.items() if rows.any()]:
        warn(f"{path} is only a draft: ExoFOP will also ask for {', '.join(missing)}.")


def _listed_names(snapshot: Snapshot, accepted: list[Detection]) -> list[str | None]:
    names = [exofop_name(detection.known_as) for detection in accepted]
    for name in filter(None, names):
        sharing = [snapshot.detections.index(each) for each, own in zip(accepted, names, strict=True) if own == name]
        if len(sharing) > 1:
            raise ValueError(f"Candidates {sharing[0]} and {sharing[1]} are both {name}. Accept only one of them.")
    return names


def _free_names(snapshot: Snapshot, tic: int | None, first: int, others: list[Any]) -> Iterator[str]:
    matched = [name for detection in snapshot.detections for name in detection.known_as]
    taken = taken_numbers([*matched, *snapshot.state.listed, *(row["target"] for row in others)], tic)
    return (f"TIC{tic}.{number:02d}" if tic else "" for number in count(first) if number not in taken)


def _row_of_same_signal(row: dict[str, Any], name: str | None, tic: int | None, others: list[Any]) -> str | None:
    """Its target."""
    for other in others:
        if other["period"] is np.ma.masked or "period" not in row:
            is_alike = abs(other["epoch"] - row["epoch"]) < row["duration"] / 24
        else:
            is_alike = abs(other["period"] / row["period"] - 1) < _SAME_PERIOD
        if other["target"] == name or (is_alike and other["target"].startswith(f"TIC{tic}.")):
            return str(other["target"])
    return None


def _sampled(snapshot: Snapshot, detection: Detection) -> dict[str, Any] | None:
    """From a posterior. ExoFOP takes one error and no limits, and a single transit's period is no measurement."""
    if not (found := snapshot.posterior(detection)) or not found[0].is_converged:
        return None
    draws, names, row = found[0], found[0].of_planet(found[1]), {}
    for heading, error_heading, field, unit in _PARAMETERS:
        if field in names and (detection.candidate.period is not None or field not in _NEED_A_PERIOD):
            median, minus, plus, *limits = draws.estimate(names[field])
            factor = 1.0 if field == "transit_time" else UNITS[field].to(unit)
            if limits == [None, None]:
                row[heading] = snapshot.clock.time(median).tdb.jd if field == "transit_time" else factor * median
                row[error_heading] = factor * (minus + plus) / 2
    return row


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
        *(
            f"matches {known.name}"
            for known in Known.all_in(detection.known_as)
            if not exofop_name([known.name]) or not known.is_on_this_star
        ),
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
