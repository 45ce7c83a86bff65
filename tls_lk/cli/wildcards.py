"""Expand ``*`` and ``?`` in the names of input files, which Windows's shells leave to each program."""

import glob
import os
from argparse import Namespace


def expand_wildcards(arguments: Namespace) -> None:
    for flag in {"files", "catalog"} & vars(arguments).keys():
        setattr(arguments, flag, [file for name in getattr(arguments, flag) for file in _matches(name)])


def _matches(name: str) -> list[str]:
    """A name that exists, or matches nothing, stays as it is."""
    if os.path.lexists(name):
        return [name]
    pattern = os.path.expanduser(name).replace("[", "[[]")  # noqa: PTH111 (never raises)
    return sorted(glob.glob(pattern)) or [name]  # noqa: PTH207 (the pattern may be absolute)
