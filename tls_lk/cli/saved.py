"""``tls-lk follow-up``: go on from saved searches, with the decisions that are in them."""

from argparse import Namespace
from pathlib import Path

from astropy.table import Table, vstack

from ..api.search import Search, read_search
from ..io.ctoi import ctoi_table
from ..survey.batch.results import Results
from ..survey.batch.sources import stem_of
from ..survey.batch.summary import FOUND
from .exits import UsageError
from .outputs import Outputs
from .search import distinct_files, go_through
from .terminal import Terminal


def run(arguments: Namespace, terminal: Terminal) -> int:
    files = distinct_files(file for source in arguments.files for file in _saved_searches(source))
    if not files:
        raise ValueError("No star of that batch has a candidate, so there is nothing to follow up.")
    if arguments.tic and len(files) > 1:
        raise UsageError(f"--tic is for one star, not {len(files)}.")
    if not arguments.ctoi and (arguments.tic or arguments.tag or arguments.paper):
        raise UsageError("--tic, --tag and --paper need --ctoi FILE.")
    outputs = Outputs(arguments, [stem_of(file).removesuffix(".search") for file in files], files)
    uploads: list[Table] = []

    def open_star(star: list[str]) -> Search:
        terminal.turn_to(star[0])
        return read_search(star[0])

    def gather_accepted(search: Search) -> None:
        if arguments.ctoi and "accepted" in search.decisions:
            given = {"tic": arguments.tic, "tag": arguments.tag or "", "paper": arguments.paper or ""}
            if len(table := ctoi_table(search.snapshot, **given, earlier=uploads)):
                uploads.append(table)

    code = go_through([[file] for file in files], open_star, outputs, arguments, terminal, gather_accepted)
    if uploads:
        terminal.announce(outputs.write_ctoi(vstack(uploads)))
    elif arguments.ctoi and not code:
        raise ValueError("--ctoi: no candidate has been accepted. Accept them in the inspector, save, and try again.")
    return code


def _saved_searches(source: str) -> list[str]:
    """A batch's folder gives its stars that have candidates, best first."""
    if not Path(source).expanduser().is_dir():
        return [source]
    results = Results.read(source)
    return [str(Path(source, row["saved_search"])) for row in results.rows() if row["status"] == FOUND]
