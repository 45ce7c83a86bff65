"""What follows for the planet, and when it transits next."""

from collections.abc import Callable, Iterator

import astropy.units as u
from astropy.table import QTable, Row
from astropy.time import Time

from ...common.wording import percent_text
from ...data.clock import has_calendar
from ...physics.star import is_known
from ..card import derived_rows
from .drawing import Drawing
from .panel import Page, Place, View
from .text import TextPanel

PLANET = Page(8, "Planet")
_MOST_TRANSITS = 10
_SINGLE_TRANSIT_LOOKOUT = 60 * u.day
_OBSERVING_SEASON = 365 * u.day


class _PlanetPanel(TextPanel):
    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        is_doubted = view.detection is not None and not view.is_believed
        subject = (
            view.points,
            view.index,
            tuple(map(id, view.state.posteriors)),
            view.observer and view.observer.name,
            is_doubted,
        )
        yield subject, self._doubted if is_doubted else self._draw_or_blank

    def _doubted(self, view: View) -> Drawing:
        return self.blank(f"The verdict is “{view.candidate.verdict}”. If you take it for a planet, accept it.")


class NextTransitsPanel(_PlanetPanel):
    name, title, place = "next_transits", "Next transits", Place(PLANET, 0, 0)

    def draw(self, view: View) -> Drawing:
        candidate, snapshot, clock = view.candidate, view.snapshot, view.snapshot.clock
        start, is_dated = clock.time(snapshot.overview.time[-1]), has_calendar(clock, snapshot.observations.meta)
        if is_dated:
            start = max(start, Time(Time.now().jd, format="jd", scale=clock.scale))
        reach = _SINGLE_TRANSIT_LOOKOUT if candidate.period is None else _MOST_TRANSITS * candidate.period
        try:
            if view.observer:
                return self._visible(view, start, start + max(reach, _OBSERVING_SEASON))
            table = candidate.predict(start, start + reach)
        except (ValueError, ImportError) as error:
            return self.blank(str(error))
        rows = [
            (
                row["time"].strftime("%Y-%m-%d %H:%M") if is_dated else "",
                f"{clock.days(row['time']).item() + clock.axis[0]:.4f}",
                *_doubts(row),
            )
            for row in _likely(table)
        ]
        chance = "Chance" * any(row[-1] for row in rows)
        remark = "These are the middles, on the light curve's clock. Choose an observatory under Follow-up."
        if not is_dated:
            remark = "The zero of these times is unknown, so these transits follow the data. They are not from today."
        return self._written(rows, remark, (f"Date ({clock.scale.upper()})" * is_dated, clock.axis_name, "±", chance))

    def _visible(self, view: View, start: Time, end: Time) -> Drawing:
        assert view.observer
        rows = [
            (row["utc"].strftime("%Y-%m-%d %H:%M"), f"{row['altitude'].value:.0f}°", *_doubts(row))
            for row in _likely(view.candidate.predict(start, end, observer=view.observer.location))
        ]
        remark = f"{'These' if rows else 'No'} middles before {end.strftime('%Y-%m-%d')} lie above 30° at night"
        headings = ("Date (UTC)", "Altitude", "±", "Chance" * any(row[-1] for row in rows))
        return self._written(rows, f"{remark}, seen from {view.observer.name}.", headings)


class NumbersPanel(_PlanetPanel):
    name, title, place = "numbers", "The planet", Place(PLANET, 0, 1)

    def draw(self, view: View) -> Drawing:
        remark = "This takes a circular orbit, no other star's light, no albedo and even heat."
        if not is_known(view.snapshot.star):
            remark += " For the radius and the orbit, give the star under Search settings or Follow-up."
        return self._written(derived_rows(view.candidate), remark)


def _likely(table: QTable) -> QTable:
    return table[table["probability"] >= table["probability"].max(initial=0) / 10][:_MOST_TRANSITS]


def _doubts(row: Row) -> tuple[str, str]:
    return _span_text(row["time_error"]), "" if row["probability"] == 1 else percent_text(row["probability"])


def _span_text(span: u.Quantity) -> str:
    unit = u.min if span < 2 * u.hour else u.hour if span < 2 * u.day else u.day
    return f"{span.to_value(unit):.{int(span.to_value(unit) < 10)}f} {unit}"
