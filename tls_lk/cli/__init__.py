"""The ``tls-lk`` command."""

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any, NoReturn

from ..common.spelling import spelling_with
from ..survey.batch.cluster import import_distributed
from . import batch, demo, saved, search
from .arguments import make_parser
from .exits import BAD_USAGE, CLOSED_PIPE, INTERRUPTED, SUCCESS, UsageError
from .options import as_flag, convert_flags, declared_flags
from .terminal import Terminal
from .wildcards import expand_wildcards

__all__ = ["main"]

_COMMANDS = {"search": search.run, "batch": batch.run, "follow-up": saved.run, "demo": demo.run}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, by default on ``sys.argv``, and return its exit code."""
    terminal = Terminal()
    try:
        arguments = _parser(terminal).parse_args(argv)
        terminal.is_quiet = arguments.quiet
        if arguments.command == "batch":
            import_distributed()  # it sets up logging as it is imported, and would undo ours
        with terminal.plain_warnings(), spelling_with(as_flag):
            convert_flags(arguments)
            expand_wildcards(arguments)
            code = _COMMANDS[arguments.command](arguments, terminal)
    except SystemExit as stop:  # after --help and --version
        code = int(stop.code or SUCCESS)
    except KeyboardInterrupt:
        terminal.remark("interrupted")
        code = INTERRUPTED
    except UsageError as error:
        terminal.remark(f"error: {error}")
        code = BAD_USAGE
    except Exception as error:
        code = terminal.tell(error)
    return CLOSED_PIPE if code == SUCCESS and terminal.is_closed else code


def _parser(terminal: Terminal) -> ArgumentParser:
    class Parser(ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise UsageError(f"{message}. See '{self.prog} --help'.")

        def _print_message(self, message: str, file: Any = None) -> None:
            terminal.say(*message.splitlines())

    return make_parser(Parser, declared_flags())
