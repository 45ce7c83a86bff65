"""The command's grammar and help."""

from argparse import ArgumentParser
from typing import Any, NoReturn

from .exits import UsageError
from .options import (
    BATCH_FLAGS,
    READER_FLAGS,
    SEARCH_FLAGS,
    STAR_FLAGS,
    THREADS_FLAG,
    TIC_FLAG,
    WORKERS_FLAG,
    add_flags,
)
from .overview import bare_parsers
from .terminal import Terminal


def make_parser(terminal: Terminal) -> ArgumentParser:
    class Parser(ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise UsageError(f"{message}. See '{self.prog} --help'.")

        def _print_message(self, message: str, file: Any = None) -> None:
            terminal.say(*message.splitlines())

    parser, commands = bare_parsers(Parser)
    for command in commands.values():
        command.add_argument("-q", "--quiet", action="store_true", help="show no progress")

    search = commands["search"]
    search.add_argument("files", nargs="+", metavar="FILE", help="a mission file or a table; each is its own star")
    search.add_argument("--stitch", action="store_true", help="join the files, which are all of one star")
    add_flags(search, THREADS_FLAG)
    _add_outputs(search)
    _add_follow_up(search)
    _add_shared(search)

    batch = commands["batch"]
    batch.add_argument("files", nargs="+", metavar="SOURCE", help="a file, or a folder with its subfolders")
    batch.add_argument("-o", "--output", required=True, metavar="FOLDER", help="for the results; a rerun resumes")
    where = batch.add_mutually_exclusive_group()
    add_flags(where, WORKERS_FLAG)
    where.add_argument("--scheduler", metavar="ADDRESS", help="use your own Dask cluster, at tcp://HOST:PORT")
    add_flags(batch, BATCH_FLAGS)
    _add_catalog(batch)
    _add_shared(batch)

    saved = commands["follow-up"]
    saved.add_argument("files", nargs="+", metavar="SAVED", help="a saved search, or a batch's folder")
    _add_outputs(saved)
    _add_follow_up(saved)
    exofop = saved.add_argument_group("ExoFOP")
    exofop.add_argument("--ctoi", metavar="FILE", help="the accepted candidates, as a bulk upload")
    exofop.add_argument("--tag", help="your data tag")
    exofop.add_argument("--paper", metavar="URL", help="the paper that announces them")
    add_flags(exofop, TIC_FLAG)

    _add_outputs(commands["demo"])
    return parser


def _add_outputs(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("outputs")
    group.add_argument("--save", metavar="PATH", help="the saved search: a FITS file, or a folder for several stars")
    group.add_argument("--table", metavar="FILE", help="every star's candidates, as .csv, .ecsv or .fits")
    group.add_argument("--figures", metavar="FOLDER", help="a one-page PNG summary of each candidate")
    group.add_argument("--overwrite", action="store_true", help="replace earlier outputs; never an input")


def _add_catalog(group: Any) -> None:
    help = "name known objects from a TOI, KOI or confirmed-planet table; can be repeated"
    group.add_argument("--catalog", action="append", default=[], metavar="FILE", help=help)


def _add_follow_up(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("follow-up")
    _add_catalog(group)
    group.add_argument("--pixels", metavar="FILE", help="check in a target pixel file which star each dip is on")
    group.add_argument("--times", metavar="FILE", help="a table of each transit's measured time")
    group.add_argument("--predict", nargs=2, metavar=("START", "END"), help="show the transits between two dates")
    group.add_argument(
        "--site", nargs=2, type=float, metavar=("LAT", "LON"), help="only those seen from here; degrees north and east"
    )
    group.add_argument("--predictions", metavar="FILE", help="a table of them, in order of time")


def _add_shared(parser: ArgumentParser) -> None:
    for title, description, flags in (
        ("search", "A TIME is in days, or has a unit: 3h, 30min, 120s.", SEARCH_FLAGS),
        ("star", "Any of these replaces the star in the file's header.", STAR_FLAGS),
        ("reading", "Most files need none; an ambiguous file's message names the flag.", READER_FLAGS),
    ):
        add_flags(parser.add_argument_group(title, description), flags)
