"""A search's candidates as an astropy table."""

from typing import Any

import astropy.units as u

from ..data.clock import is_barycentric
from ..data.observations import Observations
from ..results.candidate import Candidate
from ..results.shown import declarations, measured
from ..search.detection import Detection
from ..session.snapshot import Snapshot
from .result_table import Field, ResultTable, make_table

_OF_THE_SEARCH = (
    Field("label", str, "The star"),
    Field("index", int, "Position in search.candidates"),
    Field("verdict", str, "The outcome of vetting"),
    Field("decision", str, "accepted, rejected or empty"),
    Field("note", str, "The user's note"),
    Field("aliases", str, "Other periods that fit too, in days, separated by spaces"),
    Field("epoch_bjd_tdb", float, "Mid-transit; masked if the times are not barycentric", u.day, optional=True),
    Field("epoch", float, "Mid-transit in the light curve's own numbers", u.day),
    Field("epoch_format", str, "What epoch counts: BKJD, BTJD, MJD, JD or days"),
    Field("epoch_error", float, "One sigma", u.day),
    Field("failed_checks", str, "Their names, separated by commas"),
)
_OF_THE_FOLLOW_UP = (
    Field("known_as", str, "Its names in the catalogues matched, separated by semicolons"),
    Field("source_offset", float, "From the target to the dip's source on the pixels", u.arcsec, optional=True),
    Field("source_offset_error", float, "One sigma", u.arcsec, optional=True),
)
_OF_THE_STAR = (
    Field("variability", str, "The star's own: quiet, rotation, pulsation or irregular"),
    Field("variability_period", float, "Of the rotation or the strongest pulsation", u.day, optional=True),
    Field("variability_amplitude", float, "As a fraction of the flux"),
)
_OPEN = ("rp_rs", "rp_rs_error")  # always numbers on a candidate, but masked here where they were not measured
_OF_THE_CANDIDATE = tuple(
    Field(
        name,
        float if types[0] is u.Quantity else types[0],
        shown.column,
        shown.unit,
        type(None) in types or name in _OPEN,
    )
    for name, types, shown in declarations(Candidate)
    if shown.column
)
FIELDS = _OF_THE_SEARCH + _OF_THE_CANDIDATE + _OF_THE_FOLLOW_UP + _OF_THE_STAR


def candidate_table(snapshot: Snapshot) -> ResultTable:
    """One row for each candidate; the same columns if there is none."""
    observations, state = snapshot.observations, snapshot.state
    rows = []
    for index, detection in enumerate(state.detections):
        candidate = detection.candidate
        row = {field.name: measured(candidate, field.name) for field in _OF_THE_CANDIDATE}
        row.update(
            label=observations.photometry.label,
            index=index,
            verdict=candidate.verdict,
            decision=state.decisions.get(detection.key, ""),
            note=state.notes.get(detection.key, ""),
            aliases=" ".join(f"{alias:.8g}" for alias in candidate.aliases.value),
            failed_checks=", ".join(check.name for check in candidate.checks if not check.passed),
            **_epochs(candidate, observations),
            **_follow_up(detection),
            **star_columns(snapshot),
        )
        rows.append(row)
    return make_table(FIELDS, rows)


def star_columns(snapshot: Snapshot) -> dict[str, Any]:
    own = snapshot.variability
    return {"variability": own.kind, "variability_period": own.period, "variability_amplitude": own.amplitude}


def _follow_up(detection: Detection) -> dict[str, Any]:
    offset, error = detection.source_offset[:2] if detection.source_offset else (None, None)
    return {"known_as": "; ".join(detection.known_as), "source_offset": offset, "source_offset_error": error}


def _epochs(candidate: Candidate, observations: Observations) -> dict[str, Any]:
    clock, time = observations.photometry.clock, candidate.transit_time
    zero = clock.axis[0]
    return {
        "epoch_bjd_tdb": float(time.jd) if is_barycentric(clock, observations.meta) else None,
        "epoch": zero + float(clock.days(time)),
        "epoch_format": clock.axis_format,
        "epoch_error": candidate.transit_time_error,
    }
