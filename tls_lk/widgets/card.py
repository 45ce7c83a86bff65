"""The verdict, the numbers and the checks of the candidate on show."""

from collections.abc import Iterator
from dataclasses import fields
from html import escape

from ..common.tables import Rows
from ..results.candidate import Candidate
from ..results.odds import contenders, limit_text
from ..results.shown import declarations
from ..results.wording import candidate_rows
from ..search.detection import Detection
from ..vetting.check import Check
from .actions import Actions
from .controller import Controller
from .scene import Scene
from .transport.bar import Bar, Control, button
from .transport.frame import box, html

_SHORT_NAMES = {"False-alarm probability": "False alarm", "Other periods": "Also fits", "Transit time": "Epoch"}
_MEASURED = {field.name for field in fields(Candidate)}
_DERIVED_ROWS = {shown.row for name, _, shown in declarations(Candidate) if name not in _MEASURED}
_PLANET_PAGE_ONLY = _DERIVED_ROWS - {"Radius"}
_MASKED_AWAY = "All of its events are masked, so there is nothing to measure. Undo the mask, or remove it."


class Card:
    """It leads with the verdict and its nearest rival."""

    def __init__(self, controller: Controller, actions: Actions) -> None:
        self._controller, self._actions = controller, actions
        self._head, self._bar, self._body = html("tls-lk-card"), Bar(), html("tls-lk-card")
        self.widget = box("tls-lk-cards", self._head, self._bar, self._body)

    def show(self, scene: Scene) -> None:
        has_fit = scene.detection is not None and not scene.is_masked_away
        self._head.value = _verdict(scene) if has_fit else _without_a_fit(scene)
        self._bar.show(self._controls(scene) if has_fit else (), scene.token)
        self._body.value = (
            _failed(scene.candidate) + _numbers(scene.candidate) + _passed(scene.candidate) if has_fit else ""
        )

    def _controls(self, scene: Scene) -> Iterator[Control]:
        on, actions, rows = (
            self._controller.addressed,
            self._actions,
            [each.row for each in contenders(scene.candidate)],
        )
        if scene.contest:
            row = scene.contest.row
            yield button("Adopt it", "Refit the candidate as this rival", on(actions.adopt, row), scene.is_idle)
            rows = rows[rows.index(row) + 1 :] + rows[: rows.index(row)]
        if rows:
            text, tip = "Next rival" if scene.contest else "Show rival", "Draw it over the same data"
            yield button(text, tip, on(actions.show_rival, rows[0]), scene.is_idle)
        if scene.is_believed:
            tip = "Sample the posterior in the background, for numbers to publish"
            yield button("Sample posterior", tip, on(actions.sample_posterior), scene.is_idle)


def _verdict(scene: Scene) -> str:
    assert scene.detection
    candidate, rivals = scene.candidate, contenders(scene.candidate)
    shown = next((each for each in rivals if not scene.contest or each.row == scene.contest.row), None)
    rival = "No rival comes within a million to one." if candidate.alternatives else ""
    if shown:
        rival = f"{'Nearest rival' if shown is rivals[0] else 'Rival'}: <b>{escape(shown.name)}</b>, {shown.odds}."
    return f"{_heading(scene, candidate._title())}<p>{rival}</p>{_remarks(scene, scene.detection)}"


def _heading(scene: Scene, title: str) -> str:
    return (
        f'<h4><span style="color: {scene.look.colour}">{scene.look.symbol}</span> #{scene.index} {escape(title)}</h4>'
    )


def _without_a_fit(scene: Scene) -> str:
    if scene.detection:
        return f"{_heading(scene, 'Masked')}<p>{_MASKED_AWAY}</p>"
    if scene.state.last_pass:
        reason = escape(scene.state.stop_reason or "")
        return f"<h4>What is left</h4><p>{reason}</p><p>Click a peak in the periodogram to fit and vet it anyway.</p>"
    advice = "Press Find next to search." if scene.is_idle else "The search is running."
    title = "What is left" if scene.state.detections else "No detections yet"
    return f"<h4>{title}</h4><p>{escape(scene.state.stop_reason or advice)}</p>"


def derived_rows(candidate: Candidate) -> Rows:
    return [(name, value) for name, value in candidate_rows(candidate) if name in _DERIVED_ROWS]


def _remarks(scene: Scene, detection: Detection) -> str:
    lines = [f"<p>Known as {escape(', '.join(detection.known_as))}.</p>"] * bool(detection.known_as)
    lines += ["<p>You adopted this verdict.</p>"] * bool(detection.adopted)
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


def _failed(candidate: Candidate) -> str:
    items = [
        _item("failed", "✗", check, f"{escape(check.message)} <i>{escape(f'{check.name}: {limit_text(check)}')}</i>")
        for check in candidate.checks
        if not check.passed
    ]
    return f"<h5>{len(items)} of {len(candidate.checks)} checks failed</h5><ul>{''.join(items)}</ul>" * bool(items)


def _passed(candidate: Candidate) -> str:
    items = [_item("passed", "✓", check, escape(check.message)) for check in candidate.checks if check.passed]
    title = f"{'All ' * (len(items) == len(candidate.checks))}{len(items)} checks passed"
    return f"<details><summary>{title}</summary><ul>{''.join(items)}</ul></details>" * bool(items)


def _item(kind: str, mark: str, check: Check, text: str) -> str:
    return f'<li class="tls-lk-{kind}" title="{escape(check.name)}: {kind}"><b>{mark}</b><span>{text}</span></li>'
