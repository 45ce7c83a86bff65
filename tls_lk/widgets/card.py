"""The numbers and the checks of the candidate on show, as HTML."""

from dataclasses import fields
from html import escape

from ..common.tables import Rows
from ..results.candidate import Candidate
from ..results.shown import declarations
from ..results.wording import candidate_rows
from ..search.detection import Detection
from ..vetting.check import Check
from .scene import Scene

_SHORT_NAMES = {"False-alarm probability": "False alarm", "Other periods": "Also fits", "Transit time": "Epoch"}
_MEASURED = {field.name for field in fields(Candidate)}
_DERIVED_ROWS = {shown.row for name, _, shown in declarations(Candidate) if name not in _MEASURED}
_PLANET_PAGE_ONLY = _DERIVED_ROWS - {"Radius"}
_MASKED_AWAY = "All of its events are masked, so there is nothing to measure. Undo the mask, or remove it."


def card_html(scene: Scene) -> str:
    if scene.detection:
        symbol = f'<span style="color: {scene.look.colour}">{scene.look.symbol}</span>'
        candidate = scene.detection.candidate
        heading = f"<h4>{symbol} #{scene.index} {escape(candidate._title())}</h4>"
        if scene.is_masked_away:
            return f"<h4>{symbol} #{scene.index} Masked</h4><p>{_MASKED_AWAY}</p>"
        return heading + _remarks(scene, scene.detection) + _numbers(candidate) + _checks(candidate)
    if scene.state.last_pass:
        reason = escape(scene.state.stop_reason or "")
        return f"<h4>What is left</h4><p>{reason}</p><p>Click a peak in the spectrum to fit and vet it anyway.</p>"
    advice = "Press Find next to search." if scene.is_idle else "The search is running."
    title = "What is left" if scene.state.detections else "No detections yet"
    return f"<h4>{title}</h4><p>{escape(scene.state.stop_reason or advice)}</p>"


def derived_rows(candidate: Candidate) -> Rows:
    return [(name, value) for name, value in candidate_rows(candidate) if name in _DERIVED_ROWS]


def _remarks(scene: Scene, detection: Detection) -> str:
    lines = [f"<p>Known as {escape(', '.join(detection.known_as))}.</p>"] * bool(detection.known_as)
    if (twin := scene.snapshot.duplicated_by(detection)) is not None:
        lines.append(f'<p class="tls-lk-failed"><b>It duplicates #{twin}:</b> they share events or an orbit.</p>')
    return "".join(lines)


def _numbers(candidate: Candidate) -> str:
    rows = (
        f'<dt title="{escape(name)}">{escape(_SHORT_NAMES.get(name, name))}</dt><dd>{escape(value)}</dd>'
        for name, value in candidate_rows(candidate)
        if name not in _PLANET_PAGE_ONLY
    )
    return f"<dl>{''.join(rows)}</dl>"


def _checks(candidate: Candidate) -> str:
    checks = sorted(candidate.checks, key=lambda check: check.passed)
    failed = sum(not check.passed for check in checks)
    title = f"{failed} of {len(checks)} checks failed" if failed else f"All {len(checks)} checks passed"
    return f"<h5>{title}</h5><ul>{''.join(map(_check, checks))}</ul>"


def _check(check: Check) -> str:
    kind, mark = ("passed", "✓") if check.passed else ("failed", "✗")
    return (
        f'<li class="tls-lk-{kind}" title="{escape(check.name)}: {kind}">'
        f"<b>{mark}</b><span>{escape(check.message)}</span></li>"
    )
