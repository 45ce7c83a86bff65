"""What the flags ask to be done with each search once it has its candidates."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import astropy.units as u
import numpy as np
from astropy.coordinates import EarthLocation
from astropy.table import Table, vstack
from astropy.time import Time

from ..api.search import Search
from ..common.tables import text_table
from ..data.clock import is_barycentric
from ..io.known_objects import read_known_objects
from ..io.reading.source import local_file
from ..vetting.check import BINARY, FALSE_ALARM, VARIABILITY
from .exits import SUCCESS, UsageError
from .terminal import Terminal

_MOST_SHOWN = 10  # coming transits of one candidate


class FollowUp:
    """Its arguments and its catalogues are checked when it is made, before any search."""

    def __init__(self, arguments: Namespace, stars: int, terminal: Terminal) -> None:
        if arguments.pixels and stars > 1:
            raise UsageError(f"--pixels is for one star, not {stars}. If the files are all of one, add --stitch.")
        if (arguments.site or arguments.predictions) and not arguments.predict:
            raise UsageError("--site and --predictions need --predict START END.")
        self._dates = arguments.predict and _checked_dates(arguments.predict)
        self._site = arguments.site and _checked_site(*arguments.site)
        self._pixels = arguments.pixels and local_file(arguments.pixels)
        self._catalogs = [read_known_objects(path) for path in arguments.catalog]
        self._wants_times, self._terminal = bool(arguments.times), terminal
        self._samples, self._latex = arguments.posterior or arguments.latex, list[str]()
        self._tables: dict[str, list[Table]] = defaultdict(list)
        self.exit_code = SUCCESS

    def examine(self, search: Search) -> None:
        """The steps that add to a search, and so come before it is shown or saved."""
        for catalog in self._catalogs:
            with self._trying("--catalog"):
                search.match(catalog)
        for index in _of_interest(search) if self._pixels else ():
            with self._trying(f"--pixels, candidate {index}"):
                search.check_pixels(index, self._pixels)
        for index in _of_interest(search) if self._samples else ():
            is_planet = search.candidates[index].verdict != BINARY or search.decisions[index] == "accepted"
            if is_planet and search.posteriors[index] is None:
                with self._trying(f"--posterior, candidate {index}"):
                    search.sample_posterior(index, progress=self._terminal.shows_progress)

    def measure(self, search: Search) -> list[str]:
        """Gather the star's rows for the tables of times, and give the lines to show of them."""
        lines = []
        for index in _of_interest(search):
            candidate = search.candidates[index]
            if self._samples and (posterior := search.posteriors[index]):
                lines += ["", *text_table(f"Candidate {index}: posterior", *posterior._parts()[1:]).split("\n")]
                self._latex.append(posterior.to_latex())
            if self._wants_times and candidate.period is not None:
                with self._trying(f"--times, candidate {index}"):
                    self._tables["times"].append(_plain(search.measure_times(index), search, index))
            if self._dates:
                with self._trying(f"--predict, candidate {index}"):
                    coming = candidate.predict(*self._dates, observer=self._site)
                    self._tables["predictions"].append(_plain(coming, search, index))
                    lines += ["", *_coming_text(coming, index).split("\n")]
        return lines

    def tables(self) -> dict[str, Table]:
        """By flag. Predictions are a schedule, so every star's are in order of time."""
        tables = {flag: vstack(parts, metadata_conflicts="silent") for flag, parts in self._tables.items() if parts}
        if "predictions" in tables:
            tables["predictions"].sort("time")
        return tables

    @property
    def latex(self) -> str:
        return "\n".join(dict.fromkeys(self._latex))

    @contextmanager
    def _trying(self, step: str) -> Iterator[None]:
        """A step that fails costs neither the search nor the other steps."""
        try:
            yield
        except Exception as error:
            self.exit_code = max(self.exit_code, self._terminal.tell(error, f"{step}: "))


def _of_interest(search: Search) -> list[int]:
    """A person's decision outranks the verdict."""
    return [
        index
        for index, (candidate, decision) in enumerate(zip(search.candidates, search.decisions, strict=True))
        if decision == "accepted" or (not decision and candidate.verdict not in (FALSE_ALARM, VARIABILITY))
    ]


def _plain(table: Table, search: Search, index: int) -> Table:
    """With the candidate named, and its times as numbers that can stand beside another star's."""
    clock, plain = search.snapshot.clock, Table()
    is_bjd = is_barycentric(clock, search.snapshot.observations.meta)
    plain["label"], plain["index"] = np.full(len(table), search.snapshot.label), np.full(len(table), index)
    for name, column in table.columns.items():
        if name == "utc":
            column = np.array(column.utc.isot, str)
        elif isinstance(column, Time):
            column = (column.tdb.jd if is_bjd else clock.axis[0] + clock.days(column)) * u.day
        plain[name] = column
        plain[name].format = None
    plain["time_format"] = np.full(len(table), "BJD_TDB" if is_bjd else clock.axis_format)
    return plain


def _coming_text(coming: Table, index: int) -> str:
    is_seen = "utc" in coming.colnames
    scale = coming["time"].scale.upper()
    number, date = ("BJD_TDB", "Barycentric date") if scale == "TDB" else (f"JD_{scale}", scale)
    headings = [number, "UTC" if is_seen else date, "Error", "Chance", *["Altitude"] * is_seen]
    rows = [
        (
            f"{row['time'].jd:.4f}",
            (row["utc"] if is_seen else row["time"]).iso[:16],
            f"{row['time_error'].to_value(u.min):,.1f} min",
            f"{row['probability']:.0%}",
            *([f"{row['altitude'].to_value(u.deg):.0f} deg"] if is_seen else []),
        )
        for row in coming[:_MOST_SHOWN]
    ]
    title = (
        f"Candidate {index}: {len(coming) or 'no'} {'visible ' * is_seen}transit{'s' * (len(coming) != 1)} in that time"
    )
    return text_table(title, rows, headings, ["--predictions FILE lists them all."] * (len(coming) > _MOST_SHOWN))


def _checked_dates(texts: list[str]) -> list[str]:
    try:
        start, end = map(Time, texts)
    except ValueError:
        raise UsageError(f"--predict takes two dates such as 2027-03-01, not {' and '.join(texts)}.") from None
    if end < start:
        raise UsageError("--predict takes the earlier date first.")
    return texts


def _checked_site(latitude: float, longitude: float) -> EarthLocation:
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise UsageError("--site takes a latitude and then a longitude, in degrees north and east.")
    return EarthLocation.from_geodetic(longitude, latitude)
