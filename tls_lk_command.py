"""Where ``tls-lk`` starts: outside the package, since importing that loads lightkurve, which takes seconds."""

import runpy
import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> int:
    if {"-h", "--help", "--version"} & set(sys.argv[1:]) and (package := find_spec("tls_lk")):
        runpy.run_path(str(Path(str(package.origin)).parent / "cli" / "arguments.py"), run_name="__main__")
    from tls_lk.cli import main as run

    return run()
