"""What follows for the planet, and when it transits next."""

from collections.abc import Iterable
from html import escape
from typing import Any

import astropy.units as u
from astropy.time import Time
from bokeh.models.widgets.markups import Div

from ...common.wording import percent_text
from ...data.clock import has_calendar
from ...physics.star import is_known
from ...session.snapshot import Snapshot
from ..card import derived_rows
from .drawing import Drawing
from .panel import LOWER_HEIGHT, UPPER_HEIGHT, Page, Panel, Place, View

PLANET = Page(6, "Planet")
_MOST_TRANSITS = 10
_SINGLE_TRANSIT_LOOKOUT = 60 * u.day
_STYLE = """
:host { font: 12px/1.5 var(--jp-ui-font-family, sans-serif); overflow: auto; }
table { border-collapse: collapse; margin: 4px 0; }
td, th { padding: 0 12px 0 0; text-align: left; vertical-align: top; }
th, p { font-weight: normal; opacity: 0.7; }
"""


class _TextPanel(Panel):
    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        size: dict[str, Any] = {"height": UPPER_HEIGHT + LOWER_HEIGHT - 10, "sizing_mode": "stretch_width"}
        self.figure = Div(name=self.name, disable_math=True, stylesheets=[_STYLE], **size)

    def blank(self, reason: str = "") -> Drawing:
        return self._written([], reason)

    def _written(self, rows: Iterable[Iterable[str]], remark: str, headings: Iterable[str] = ()) -> Drawing:
        head = "".join(f"<th>{escape(text)}</th>" for text in headings)
        body = "".join(f"<tr>{''.join(f'<td>{escape(text)}</td>' for text in row)}</tr>" for row in rows)
        text = f"<b>{self.title}</b><table><tr>{head}</tr>{body}</table><p>{escape(remark)}</p>"
        return {"properties": {self.name: {"text": text}}}


class NextTransitsPanel(_TextPanel):
    name, title, place = "next_transits", "Next transits", Place(PLANET, 0, 0)

    def draw(self, view: View) -> Drawing:
        candidate, snapshot, clock = view.candidate, view.snapshot, view.snapshot.clock
        start, is_dated = clock.time(snapshot.overview.time[-1]), has_calendar(clock, snapshot.observations.meta)
        if is_dated:
            start = max(start, Time(Time.now().jd, format="jd", scale=clock.scale))
        reach = _SINGLE_TRANSIT_LOOKOUT if candidate.period is None else _MOST_TRANSITS * candidate.period
        try:
            table = candidate.predict(start, start + reach)
        except ValueError as error:
            return self.blank(str(error))
        is_likely = table["probability"] >= table["probability"].max(initial=0) / 10
        rows = [
            (
                row["time"].strftime("%Y-%m-%d %H:%M") if is_dated else "",
                f"{clock.days(row['time']).item() + clock.axis[0]:.4f}",
                _span_text(row["time_error"]),
                "" if row["probability"] == 1 else percent_text(row["probability"]),
            )
            for row in table[is_likely][:_MOST_TRANSITS]
        ]
        chance = "Chance" * any(row[-1] for row in rows)
        remark = "Middles, on the light curve's clock. predict(start, end, observer=) gives UTC and what can be seen."
        return self._written(rows, remark, (f"Date ({clock.scale.upper()})" * is_dated, clock.axis_name, "±", chance))


class NumbersPanel(_TextPanel):
    name, title, place = "numbers", "The planet", Place(PLANET, 0, 1)

    def draw(self, view: View) -> Drawing:
        remark = "This takes a circular orbit, no other star's light, no albedo and even heat."
        if not is_known(view.snapshot.star):
            remark += " For the radius and the orbit, give the star under Search settings and refit."
        return self._written(derived_rows(view.candidate), remark)


def _span_text(span: u.Quantity) -> str:
    unit = u.min if span < 2 * u.hour else u.hour if span < 2 * u.day else u.day
    return f"{span.to_value(unit):.{int(span.to_value(unit) < 10)}f} {unit}"
