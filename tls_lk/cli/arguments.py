"""The command's grammar and help.

`tls_lk_command` runs this file alone for a quick help, so it imports nothing of ours. The flags that follow from the
declared options then come from their copy in flags.json.
"""

import json
from argparse import ArgumentError, ArgumentParser, RawDescriptionHelpFormatter
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

Flags = dict[str, dict[str, Any]]  # what `add_argument` takes, by flag

FLAGS_COPY = Path(__file__).with_name("flags.json")
_COMMANDS = {
    "search": ("FILE... [flags]", "search light-curve files and print the candidates"),
    "batch": ("SOURCE... --output FOLDER [flags]", "search many stars in parallel and rank them"),
    "follow-up": ("SAVED... [flags]", "name, check, predict and hand on the candidates of saved searches"),
    "demo": ("[flags]", "search a simulated star, and compare with what was put in"),
}
_EXIT_CODES = """exit codes:
  0    every star was searched, whether or not anything was found
  1    a file could not be read, searched or written
  2    wrong flags or output paths; nothing was searched
  3    a fault in tls-lk itself
  130  interrupted
  141  the output was closed early"""


def make_parser(kind: type[ArgumentParser], flags: dict[str, Flags]) -> ArgumentParser:
    parser, commands = _bare_parsers(kind)
    for command in commands.values():
        command.add_argument("-q", "--quiet", action="store_true", help="show no progress")

    search = commands["search"]
    search.add_argument("files", nargs="+", metavar="FILE", help="a mission file or a table; each is its own star")
    search.add_argument("--stitch", action="store_true", help="join the files, which are all of one star")
    _add_flags(search, flags["threads"])
    _add_outputs(search)
    _add_follow_up(search)
    _add_shared(search, flags)

    batch = commands["batch"]
    batch.add_argument("files", nargs="+", metavar="SOURCE", help="a file, or a folder with its subfolders")
    batch.add_argument("-o", "--output", required=True, metavar="FOLDER", help="for the results; a rerun resumes")
    where = batch.add_mutually_exclusive_group()
    _add_flags(where, flags["workers"])
    where.add_argument("--scheduler", metavar="ADDRESS", help="use your own Dask cluster, at tcp://HOST:PORT")
    _add_flags(batch, flags["batch"])
    _add_catalog(batch)
    _add_shared(batch, flags)

    saved = commands["follow-up"]
    saved.add_argument("files", nargs="+", metavar="SAVED", help="a saved search, or a batch's folder")
    _add_outputs(saved)
    _add_follow_up(saved)
    exofop = saved.add_argument_group("ExoFOP")
    exofop.add_argument("--ctoi", metavar="FILE", help="the accepted candidates, as a bulk upload")
    exofop.add_argument("--tag", help="your data tag")
    exofop.add_argument("--paper", metavar="URL", help="the paper that announces them")
    _add_flags(exofop, flags["tic"])

    _add_outputs(commands["demo"])
    return parser


def _bare_parsers(kind: type[ArgumentParser]) -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    """The program's parser and each command's, still without their flags."""
    # Abbreviations would break as flags are added.
    style: dict[str, Any] = {
        "formatter_class": RawDescriptionHelpFormatter,
        "epilog": _EXIT_CODES,
        "allow_abbrev": False,
    }
    parser = kind(prog="tls-lk", description="Find and vet transiting planets with Transit Least Squares.", **style)
    vars(parser)["color"] = False  # Python 3.14 colours help with the control characters that we never print
    parser.add_argument("--version", action="version", version=f"tls-lk {version('tls_lk')}")
    commands = parser.add_subparsers(dest="command", required=True, title="commands", metavar="COMMAND")
    return parser, {
        name: commands.add_parser(
            name, usage=f"%(prog)s {usage}", help=summary, description=f"{summary.capitalize()}.", **style
        )
        for name, (usage, summary) in _COMMANDS.items()
    }


def _add_flags(group: Any, flags: Flags) -> None:
    for flag, details in flags.items():
        group.add_argument(flag, **details)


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
    group.add_argument("--posterior", action="store_true", help="sample each planet's posterior, and show it")
    group.add_argument("--latex", metavar="FILE", help="the posteriors, as LaTeX tables; it implies --posterior")
    group.add_argument("--times", metavar="FILE", help="a table of each transit's measured time")
    group.add_argument("--predict", nargs=2, metavar=("START", "END"), help="show the transits between two dates")
    group.add_argument(
        "--site", nargs=2, type=float, metavar=("LAT", "LON"), help="only those seen from here; degrees north and east"
    )
    group.add_argument("--predictions", metavar="FILE", help="a table of them, in order of time")


def _add_shared(parser: ArgumentParser, flags: dict[str, Flags]) -> None:
    for title, description in (
        ("search", "A TIME is in days, or has a unit: 3h, 30min, 120s."),
        ("star", "Each replaces that one value of the header's star; a radius also sets aside its mass."),
        ("reading", "Most files need none; an ambiguous file's message names the flag."),
    ):
        _add_flags(parser.add_argument_group(title, description), flags[title])


def _give_help() -> None:
    """It ends the program, unless the words are wrong or ask for no help after all."""

    class Parser(ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise ArgumentError(None, message)

    with suppress(ArgumentError):
        make_parser(Parser, json.loads(FLAGS_COPY.read_bytes())).parse_args()


if __name__ == "__main__":
    _give_help()
