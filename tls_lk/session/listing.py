"""A search's candidates as a table in text or HTML."""

from ..common.tables import Cells, html_table, text_table
from ..common.wording import depth_text, percent_text
from ..results.rows import timing as timing_text
from ..results.wording import period_text
from .snapshot import Snapshot

_HEADINGS = ("#", "Verdict", "Period", "Depth", "Duration", "S/N", "Decision", "Failed checks")


def _parts(snapshot: Snapshot) -> tuple[str, Cells, tuple[str, ...], list[str]]:
    rows = [
        (
            str(index),
            candidate.verdict or "",
            period_text(candidate),
            depth_text(candidate.depth),
            f"{24 * candidate.duration.value:.2f} h",
            f"{candidate.snr_pink:.1f}",
            snapshot.decision_on(detection) or "",
            ", ".join(check.name for check in candidate.checks if not check.passed),
        )
        for index, detection in enumerate(snapshot.detections)
        for candidate in [detection.candidate]
    ]
    label = snapshot.label
    title = f"Search{f' of {label}' if label else ''}: {len(rows) or 'no'} detection{'s' * (len(rows) != 1)}"
    remarks = [f"Star: {snapshot.star}", snapshot.state.stop_reason or "The search can go on."]
    if rows or snapshot.state.stop_reason:  # before the first step, the star has not been fitted
        remarks.insert(1, f"Variability: {snapshot.variability}")
        if taken := ", ".join(f"{name} {depth_text(rms)}" for name, rms in snapshot.instrument.items()):
            remarks.insert(2, f"Instrument, as the rms taken out: {taken}")
    if dilution := snapshot.observations.photometry.scale.dilution:
        remarks.insert(1, f"Dilution: {percent_text(dilution)} of the light is other stars', and depths allow for it.")
    for index, detection in enumerate(snapshot.detections):
        if timing := timing_text(detection.candidate):
            remarks.append(f"The transits of #{index} come {timing}. See measure_times({index}).")
        if detection.known_as:
            remarks.append(f"#{index} is known as {'; '.join(detection.known_as)}.")
        if (candidate := detection.candidate).aliases.size and candidate.period_probability is not None:
            remarks.append(
                f"The period of #{index} is uncertain: {candidate.aliases.size + 1} periods fit, and this one is "
                f"{percent_text(candidate.period_probability)} likely. See its period_probabilities."
            )
    if rows:
        remarks.append("The checks can refute a planet, but cannot validate one.")
    return title, rows, _HEADINGS, remarks


def as_text(snapshot: Snapshot) -> str:
    return text_table(*_parts(snapshot))


def as_html(snapshot: Snapshot) -> str:
    return html_table(*_parts(snapshot))
