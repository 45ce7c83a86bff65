"""``tls-lk search``."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

from ..api.search import Search
from ..common.tables import text_table
from ..data.regressors import names_in
from ..data.stitching import stitch
from ..io.reading import read
from ..io.reading.dispatch import read_source
from ..results.wording import candidate_rows, failed_check_rows
from ..survey.batch.recipe import Recipe
from ..survey.batch.sources import stem_of
from ..survey.batch.summary import FAILED, Row, rows_of, stars_table, summarise
from ..survey.batch.worker import reason_for
from .exits import SUCCESS
from .followup import FollowUp
from .options import recipe_from
from .outputs import Outputs
from .terminal import Terminal, printable


def run(arguments: Namespace, terminal: Terminal) -> int:
    recipe, files = recipe_from(arguments), distinct_files(arguments.files)
    stars = [files] if arguments.stitch else [[file] for file in files]

    def search_star(star: list[str]) -> Search:
        lc = _source(star, recipe, terminal)
        search = Search(lc, threads=arguments.threads, progress=terminal.shows_progress, **recipe.search_options)
        try:
            return search.run(recipe.max_candidates)
        except KeyboardInterrupt:
            if search.candidates:  # shown, but not written, since a later step would take them for the whole result
                terminal.say(*report(search, ", ".join(star)))
            raise

    outputs = Outputs(arguments, [stem_of(star[0]) for star in stars], files)
    return go_through(stars, search_star, outputs, arguments, terminal)


def distinct_files(files: Iterable[str]) -> list[str]:
    """A file that is named twice is read once."""
    by_place: dict[str, str] = {}
    for file in files:
        by_place.setdefault(os.path.realpath(file), file)
    return list(by_place.values())


def go_through(
    stars: list[list[str]],
    search_of: Callable[[list[str]], Search],
    outputs: Outputs,
    arguments: Namespace,
    terminal: Terminal,
    afterwards: Callable[[Search], None] = lambda _: None,
) -> int:
    """Show and write the search of each star's files, and give the exit code. A star that fails stops no other."""
    follow_up, code, rows = FollowUp(arguments, len(stars), terminal), SUCCESS, []
    for position, star in enumerate(stars):
        if terminal.is_closed and not outputs:
            break
        source, search = ", ".join(star), None
        try:
            search = search_of(star)
            follow_up.examine(search)
            rows += star_rows(search, source, terminal)
            terminal.say(*[""] * (position > 0), *report(search, source), *follow_up.measure(search))
            terminal.announce(outputs.write_star(position, search))
            afterwards(search)
        except Exception as error:
            code = max(code, terminal.tell(error))
            if search is None:
                label = stem_of(star[0])
                rows.append({"label": label, "status": FAILED, "reason": reason_for(error), "source": source})
    terminal.turn_to("")
    # With no result at all, an earlier table is worth more than a list of errors.
    if any(row["status"] != FAILED for row in rows):
        tables = {"table": stars_table(rows)} | follow_up.tables()
        for flag in outputs.tables:
            if flag in tables:
                terminal.announce(outputs.write_table(flag, tables[flag]))
            else:
                terminal.remark(f"warning: --{flag}: no candidate has any, so nothing is written")
    terminal.announce(outputs.write_latex(follow_up.latex))
    return max(code, follow_up.exit_code)


def report(search: Search, source: str = "") -> list[str]:
    """The list of detections, then the details of each that is not a false alarm."""
    label = search.snapshot.label
    # A line break in a header must not pass for one of ours.
    lines = repr(search).replace(label, printable(label), 1).split("\n")
    lines[1:1] = [f"  From: {source}"] * bool(source)
    for index, candidate in enumerate(search.candidates):
        if candidate.verdict != "false alarm":
            details = candidate_rows(candidate) + failed_check_rows(candidate)
            lines += ["", *text_table(f"Candidate {index}: {candidate.verdict}", details).split("\n")]
    return lines


def star_rows(search: Search, source: str, terminal: Terminal) -> list[Row]:
    return rows_of(summarise(search.snapshot), source=source, warnings=" ".join(terminal.warnings))


def _source(files: list[str], recipe: Recipe, terminal: Terminal) -> Any:
    curves = {}
    for file in files:
        terminal.turn_to(file)
        curves[file] = (read if files[1:] else read_source)(file, **recipe.read_options)
    if len(files) > 1:
        terminal.subject = ""
    options = recipe.search_options
    return stitch(curves, names_in(options["regressors"]), undilutes=options["dilution"] is None)
