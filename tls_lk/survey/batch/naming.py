"""Name the candidates of a whole batch from a catalogue."""

import warnings

from ...common.warning import TLSWarning, warn
from ...followup.known_objects import KnownObjects
from ...session.matching import matched
from ...session.snapshot import Snapshot
from .results import Results
from .summary import FOUND

_MOST_TOLD = 5


def name_candidates(results: Results, known: KnownObjects) -> None:
    remarks = []

    def named(snapshot: Snapshot) -> Snapshot | None:
        with warnings.catch_warnings(record=True, action="always", category=TLSWarning) as said:
            try:
                outcome = matched(snapshot, known)
            except ValueError:
                remarks.append(f"{snapshot.label}: Neither its name nor its times can be compared with the catalogue.")
                return None
        remarks.extend(f"{snapshot.label}: {warning.message}" for warning in said or ())
        pairs = zip(snapshot.detections, outcome.detections, strict=True)
        is_renamed = any(old.known_as != new.known_as for old, new in pairs)
        return outcome if is_renamed or outcome.state.listed != snapshot.state.listed else None

    for entry in dict.fromkeys(row["entry"] for row in results.rows() if row["status"] == FOUND):
        results.folder.amend(entry, named)
    Results.read(results.folder.path).write_table()  # the folder's stars, which a rerun may have changed
    if remarks:
        warn(" ".join(remarks[:_MOST_TOLD]) + f" And {len(remarks) - _MOST_TOLD} more." * (len(remarks) > _MOST_TOLD))
