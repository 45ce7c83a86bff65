import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import tls_lk

PACKAGE = Path(tls_lk.__file__).parent


def run(code, **environment):
    result = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


def test_the_public_names_are_the_promised_ones():
    assert set(tls_lk.__all__) == {
        *("Posterior", "Variability", "sample_posterior", "simulate_pixels"),
        *("Batch", "Candidate", "Check", "Completeness", "Planet", "Search", "Star", "TLSPeriodogram", "TLSWarning"),
        *("Template", "inject_and_recover", "read", "read_batch", "read_search", "search_batch", "simulate"),
    }


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = project["dependencies"] + extras["batch"] + extras["observing"] + extras["arviz"]
    declared = {re.match(r"[\w-]+", line)[0] for line in lines}
    nodes = [node for file in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(file.read_bytes()))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    modules, providers = {name.partition(".")[0] for name in names} - sys.stdlib_module_names, packages_distributions()
    assert [name for name in modules if not declared & {own.lower().replace("_", "-") for own in providers[name]}] == []


def test_import_is_quiet_and_light_and_a_search_stays_off_the_network():
    result = run(
        "import sys, warnings\n"
        "with warnings.catch_warnings(action='ignore'): import lightkurve\n"
        "before = set(sys.modules)\n"
        "import tls_lk\n"
        "added = {name.split('.')[0] for name in set(sys.modules) - before}\n"
        "assert not added & {'bokeh', 'ipywidgets', 'anywidget', 'dask', 'distributed'}, added\n"
        "assert not tls_lk.engine.sweep.sweep.signatures\n"
        "used = []\n"
        "sys.addaudithook(lambda event, _: event.startswith('socket.') and used.append(event))\n"
        "tls_lk.simulate(span=20).search_transits(progress=False).to_table()\n"
        "assert not used, used\n"
    )
    assert result.stderr == ""


def test_it_runs_where_nothing_can_be_cached():
    """Tests may run as root, who can write anywhere, so numba is left with no place to try."""
    result = run(
        "import numba.core.caching as caching\n"
        "caching.CacheImpl._locator_classes = []\n"
        "import tls_lk\n"
        "assert isinstance(tls_lk.engine.sweep.sweep._cache, caching.NullCache)\n"
        "print(round(tls_lk.simulate(span=30).to_tls_periodogram().candidate.period.value, 2))"
    )
    assert result.stdout.strip() == "8.7"


def test_a_kernel_is_compiled_again_when_a_function_that_it_calls_changes(tmp_path):
    engine = shutil.copytree(PACKAGE / "engine", tmp_path / "copied_engine", ignore=shutil.ignore_patterns("*cache*"))
    (engine / "outer.py").write_text(
        "from .inner import inner\nfrom .jit import kernel\n@kernel\ndef outer():\n    return inner()\n"
    )
    code = "from copied_engine.outer import outer; print(outer(), len(outer.stats.cache_hits))"

    def answer_with(number):
        (engine / "inner.py").write_text(f"from .jit import subkernel\n@subkernel\ndef inner():\n    return {number}\n")
        return run(code, PYTHONPATH=str(tmp_path), PYTHONDONTWRITEBYTECODE="1").stdout.split()

    assert [answer_with(1), answer_with(1), answer_with(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
