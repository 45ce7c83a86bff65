"""One page on a candidate: its pictures, its numbers and the reasons for its verdict."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.tables import Rows
from ..results.candidate import Candidate
from ..results.odds import contenders, limit_text
from ..results.wording import period_text, rows_with_posterior
from ..session.snapshot import Snapshot
from ..vetting.check import BINARY, PLANET
from . import summary_panels as panels
from .style import GREEN, VERMILION
from .time_axis import TimeAxis

CAVEAT = "These checks can refute a planet, but cannot validate one."

# The page is laid out in inches from its top left corner, and fits both A4 and US Letter.
_WIDTH, _HEIGHT = 8.27, 11.0
_MARGIN, _LEFT, _RIGHT = 0.3, 0.85, 8.0
_NUMBERS_TOP, _NUMBERS_BOTTOM, _REASONS_TOP = 5.2, 8.6, 8.85
_FEWEST_TIMED = 3  # a period fits any two
_MOST_SINGLES, _SINGLE_STEP, _SINGLE_WIDTH = 5, 0.7, 0.65
_MOST_RIVALS, _SMALLEST_TYPE, _LONGEST_NOTE = 3, 4.0, 4000
_MAGNITUDES = {"TESSMAG": "TESS", "KEPMAG": "Kepler"}
_TEXT_SIZE = 7.5
_CHARACTER_WIDTH = 0.55 / 72  # inches for each point of type size
_LINE_HEIGHT = 1.4 / 72


class _NotebookPage(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """The inline backend shows every open figure after a cell; one shown as the cell's value must not repeat."""
        import matplotlib.pyplot as plt

        if "inline" in mpl.get_backend():
            plt.close(self)
        return {}


def summary_figure(snapshot: Snapshot, index: int = -1) -> Figure:
    """Made without pyplot or any global style, so that threads and workers can call it."""
    return _draw_page(Figure((_WIDTH, _HEIGHT), facecolor="white"), snapshot, index)


def plot_summary(snapshot: Snapshot, index: int = -1) -> Figure:
    """The same page as a pyplot figure, for a notebook or ``plt.show()``."""
    import matplotlib.pyplot as plt

    snapshot.detection(index)  # a wrong index must leave no empty figure open
    figure = plt.figure(figsize=(_WIDTH, _HEIGHT), facecolor="white", FigureClass=_NotebookPage)
    return _draw_page(figure, snapshot, index)


def _draw_page(figure: Figure, snapshot: Snapshot, index: int) -> Figure:
    state, data = snapshot.state, snapshot.observations.photometry
    detection = snapshot.detection(index)
    candidate, overview, close_up = detection.candidate, snapshot.overview, snapshot.close_up(detection)
    figure.set_layout_engine("none")

    def axes(top: float, height: float, left: float = _LEFT, right: float = _RIGHT, **options: Any) -> Axes:
        box = (left / _WIDTH, 1 - (top + height) / _HEIGHT, (right - left) / _WIDTH, height / _HEIGHT)
        return figure.add_axes(box, **options)

    clock, time_axis = data.clock, TimeAxis(overview.time + data.clock.axis[0])
    panels.draw_trend(axes(0.95, 0.55), overview, clock, time_axis, snapshot.window)
    panels.draw_flattened(axes(1.55, 0.55), overview, clock, time_axis, close_up.events, candidate._fit)
    panels.draw_periodogram(axes(2.62, 0.62, right=4.3), detection.source.scan, candidate)
    panels.draw_orbit(axes(2.62, 0.62, 4.95), snapshot.orbit(detection))
    whole = axes(3.78, 0.98, right=3.0)
    panels.draw_transit(whole, close_up.fold)
    panels.draw_odd_even(axes(3.78, 0.98, 3.1, 5.25, sharey=whole), close_up, candidate)
    panels.draw_secondary(axes(3.78, 0.98, 5.85), close_up, detection.secondary)
    singles = [axes(5.3, 0.6, right=_LEFT + _SINGLE_WIDTH)]
    for left in _LEFT + _SINGLE_STEP * np.arange(1, _MOST_SINGLES):
        singles.append(axes(5.3, 0.6, left, left + _SINGLE_WIDTH, sharey=singles[0]))
    panels.draw_singles(singles, close_up, clock)
    has_times = candidate.verdict in (PLANET, BINARY) and candidate.distinct_transit_count >= _FEWEST_TIMED
    depths = axes(6.3, 0.45 if has_times else 1.15, right=4.3)
    panels.draw_events(depths, close_up.events, candidate, clock, time_axis)
    if has_times:
        depths.set_xlabel("")
        depths.tick_params(labelbottom=False)
        panels.draw_times(axes(6.97, 0.48, right=4.3), snapshot.times(detection), clock, time_axis)
    panels.draw_residuals(axes(7.98, 0.52, right=4.3), close_up.fold)
    for ax in figure.axes:
        panels.finish(ax)

    name = f"{_one_line(data.label, 36)}, " if data.label.strip() else ""
    title = f"{name}signal {state.detections.index(detection)}: {candidate.verdict}"
    title += "" if candidate.period is None else f", {period_text(candidate)}"
    _write(figure, _MARGIN, 0.2, title if name else title.capitalize(), size=11, weight="bold")
    _write(
        figure,
        _MARGIN,
        0.43,
        _one_line(f"Star: {snapshot.star}. Variability: {snapshot.variability}", 145),
    )
    decision = snapshot.decision_on(detection)
    facts = [*_identity(snapshot.observations.meta), *[f"Decision: {decision}"] * bool(decision)]
    _write(figure, _MARGIN, 0.58, " ".join(f"{fact}." for fact in facts))
    known = [("Known as", _one_line("; ".join(detection.known_as), 70))] * bool(detection.known_as)
    _write_numbers(figure, known + rows_with_posterior(candidate, snapshot.posterior(detection), clock))
    _write_reasons(figure, candidate, snapshot.note_on(detection))
    return figure


def _identity(meta: Mapping[str, Any]) -> Iterator[str]:
    if "RA_OBJ" in meta:
        yield f"RA {meta['RA_OBJ']:.5f}°, Dec {meta['DEC_OBJ']:+.5f}°"
    for key, band in _MAGNITUDES.items():
        if isinstance(meta.get(key), int | float):
            yield f"{band} magnitude {meta[key]:.2f}"


def _write_numbers(figure: Figure, rows: Rows) -> None:
    lines = [(name * (at == 0), line) for name, value in rows for at, line in enumerate(textwrap.wrap(value, 38))]
    step = min((_NUMBERS_BOTTOM - _NUMBERS_TOP) / len(lines), _LINE_HEIGHT * _TEXT_SIZE)
    size = min(_TEXT_SIZE, 1.2 * step / _LINE_HEIGHT)
    for at, (name, line) in enumerate(lines):
        _write(figure, 4.5, _NUMBERS_TOP + at * step, name, size, color="0.35")
        _write(figure, 5.8, _NUMBERS_TOP + at * step, line, size)


def _write_reasons(figure: Figure, candidate: Candidate, note: str) -> None:
    """The type shrinks until every sentence fits."""
    rivals = "; ".join(f"{each.name}, {each.odds}" for each in contenders(candidate)[:_MOST_RIVALS])
    passed = ", ".join(check.name for check in candidate.checks if check.passed)
    rows = [("Rivals", rivals, "black")]
    rows += [
        ("FAIL", f"{check.name} ({limit_text(check)}): {check.message}", VERMILION)
        for check in candidate.checks
        if not check.passed
    ]
    rows += [("Passed", passed, GREEN), ("Note", _one_line(note, _LONGEST_NOTE), "black")]
    _write(figure, _MARGIN, _REASONS_TOP, "Why", size=9, weight="bold")
    _write(figure, _LEFT, _REASONS_TOP + 0.02, CAVEAT, style="italic")
    top, size = _REASONS_TOP + 0.22, _TEXT_SIZE
    while True:
        width = int((_RIGHT - _LEFT) / (_CHARACTER_WIDTH * size))
        paragraphs = [textwrap.wrap(text, width) for _, text, _ in rows]
        if size < _SMALLEST_TYPE or top + sum(map(len, paragraphs)) * _LINE_HEIGHT * size < _HEIGHT - 0.15:
            break
        size -= 0.25
    for (heading, _, colour), lines in zip(rows, paragraphs, strict=True):
        if lines:
            _write(figure, _MARGIN, top, heading, size=size, color=colour, weight="bold")
        for line in lines:
            _write(figure, _LEFT, top, line, size=size)
            top += _LINE_HEIGHT * size


def _write(figure: Figure, left: float, top: float, text: str, size: float = _TEXT_SIZE, **style: Any) -> None:
    place = left / _WIDTH, 1 - (top + size / 72) / _HEIGHT
    figure.text(*place, text, size=size, parse_math=False, usetex=False, **{"color": "black", **style})


def _one_line(text: str, most: int) -> str:
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return line if len(line) <= most else line[: most - 1] + "…"
