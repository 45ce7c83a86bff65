"""The manual's code runs with no warning of ours and prints what the pages show, and its reference is complete."""

import ast
import dataclasses
import inspect
import math
import pkgutil
import re
from importlib import import_module
from typing import NamedTuple

import pytest
from manual import EXAMPLE, PAGES, ROOT, WALKTHROUGH, archive, read, run

import tls_lk
import tls_lk.compat
from tls_lk import plugin
from tls_lk.periodogram.settings import OPTIONS
from tls_lk.vetting import checks

REFERENCE = read(ROOT / "docs" / "reference.md")
NUMBER = r"\d+(?:\.\d+)?(?:e-\d+)?"
MEASURED = re.compile(rf"(-?{NUMBER})(?: ± ({NUMBER})| \+({NUMBER}) −({NUMBER}))?")


class Value(NamedTuple):
    number: float
    error: float | None

    def agrees_with(self, other):
        """As closely as a reader would ask, so that another machine's rounding or another random draw passes."""
        if self.error and other.error:
            return abs(self.number - other.number) <= self.error / 2 and 0.75 < other.error / self.error < 1.33
        if self.error or other.error:
            return False
        if 0 < self.number < 1 and 0 < other.number < 1:  # mostly probabilities, whose odds count
            return abs(math.log(self.number / (1 - self.number) * (1 - other.number) / other.number)) < 0.7
        return math.isclose(self.number, other.number, rel_tol=0.02)


def words_and_values(line):
    line = re.sub(r"[\d,]+ effective samples|-{3,}", "", line)
    values = [
        Value(float(number), float(error) if error else (float(plus) + float(minus)) / 2 if plus else None)
        for number, error, plus, minus in MEASURED.findall(line)
    ]
    return MEASURED.sub("#", line).split(), values


def lines_agree(shown, printed):
    (words, values), (their_words, their_values) = words_and_values(shown), words_and_values(printed)
    return words == their_words and all(map(Value.agrees_with, values, their_values))


@pytest.mark.filterwarnings("error::tls_lk.TLSWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with archive(request.getfixturevalue("real_data") if page == WALKTHROUGH else None):
        for example, printed in run(page):
            if example["output"] is not None:
                shown, lines = example["output"].splitlines(), printed.splitlines()
                assert len(lines) == len(shown), printed
                wrong = [pair for pair in zip(shown, lines, strict=True) if not lines_agree(*pair)]
                assert not wrong, "If the change is right, run tests/manual.py and reread the page."


def test_no_example_or_output_escapes_the_test():
    assert {"README.md", "walkthrough.md", "searching.md"} <= {page.name for page in PAGES}
    for text in map(read, (ROOT / "README.md", *ROOT.glob("docs/*.md"))):
        assert text.count("```python") == len(EXAMPLE.findall(text))
    for text in map(read, PAGES):
        assert text.count("```text") == sum(bool(example["output"]) for example in EXAMPLE.finditer(text))


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("depth  7230 +120 −131 ppm, S/N 118.9, FAP 0.03", True),
        ("depth 7400 ± 125 ppm, S/N 118.2, FAP 0.025", False),
        ("depth 7214 ± 250 ppm, S/N 118.2, FAP 0.025", False),
        ("depth 7214 ppm, S/N 118.2, FAP 0.025", False),
        ("depth 7214 ± 125 ppm, S/N 110.0, FAP 0.025", False),
        ("depth 7214 ± 125 ppm, S/N 118.2, FAP 0.002", False),
        ("depth 7214 ± 125 ppt, S/N 118.2, FAP 0.025", False),
    ],
)
def test_output_may_differ_only_by_rounding(printed, agrees):
    assert lines_agree("depth 7214 ± 125 ppm, S/N 118.2, FAP 0.025", printed) == agrees


def named_in(*headings):
    """The words in code type under these headings of the reference."""
    sections = dict(part.split("\n", 1) for part in REFERENCE.split("\n## ")[1:])
    text = "".join(sections[heading] for heading in headings or sections)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]*)`", text))))


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return {each.name for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)} - {"self"}


def members(owner):
    """Those that we define, as against lightkurve, with their methods' parameters."""
    names = {name for base in owner.__mro__ if base.__module__.startswith("tls_lk") for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else set()
    names = {name for name in names if not name.startswith("_")}
    methods = [method for name in names if inspect.isroutine(method := getattr(owner, name, None)) and callable(method)]
    return names.union(*map(parameters, methods))


# The headings under which each public name is described, if that is not the name itself.
HEADINGS = {
    "Planet": ["Simulation"],
    "Search": ["Search", "Posterior"],
    "TLSWarning": ["Searching"],
    "inject_and_recover": ["Completeness"],
    "read": ["Reading files"],
    "read_batch": ["Batch"],
    "read_search": ["Search"],
    "sample_posterior": ["Posterior"],
    "search_batch": ["Batch"],
    "simulate": ["Simulation"],
    "simulate_pixels": ["Simulation"],
}


@pytest.mark.parametrize("name", tls_lk.__all__)
def test_the_reference_has_each_public_name_with_its_members_and_parameters(name):
    public = getattr(tls_lk, name)
    wanted = members(public) if inspect.isclass(public) else parameters(public)
    assert name in named_in()
    assert wanted - {"progress"} - named_in(*HEADINGS.get(name, [name])) == set()


def test_the_reference_has_each_search_option_and_the_compatible_names():
    methods = (plugin.search_transits, plugin.to_tls_periodogram, plugin.interact_tls, tls_lk.Search)
    wanted = {method.__name__ for method in methods}.union(OPTIONS, *map(parameters, methods))
    assert wanted - named_in("Searching", "Search options") == set()
    assert set(tls_lk.compat.__all__) - named_in("tls_lk.compat") == set()


def test_the_reference_gives_the_true_defaults():
    functions = [plugin.search_transits, plugin.to_tls_periodogram, tls_lk.Search]
    for public in (getattr(tls_lk, name) for name in tls_lk.__all__):
        if inspect.isclass(public):
            functions += [method for _, method in inspect.getmembers(public, inspect.isfunction)]
            functions += [method for _, method in inspect.getmembers(public, inspect.ismethod)]
        else:
            functions.append(public)
    true = [(name, own.default) for each in functions for name, own in inspect.signature(each).parameters.items()]
    true += [(name, option.default) for name, option in OPTIONS.items()]
    stated = re.findall(r'(\w+)=(\([^)]*\)|"[^"]*"|[\w.-]+)', REFERENCE)
    assert len(stated) > 50
    assert [(name, text) for name, text in stated if (name, ast.literal_eval(text)) not in true] == []


def test_each_check_has_its_sentence():
    names = {import_module(f"{checks.__name__}.{module.name}").NAME for module in pkgutil.iter_modules(checks.__path__)}
    described = re.findall(r"^- \*\*(.*?):\*\*", read(ROOT / "docs" / "vetting.md"), re.MULTILINE)
    assert set(described) == names | {"difference image"}
