"""Every Python block in the README and the manual runs, top to bottom on each page, with no warning of ours."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- not run.*-->\s*)?^```python\n((?s:.*?))^```", re.MULTILINE)


def blocks(page):
    return [code for excuse, code in BLOCK.findall(page.read_text(encoding="utf-8")) if not excuse]


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if blocks(page)]


def test_the_main_pages_have_examples():
    assert {"README.md", "index.md", "searching.md"} <= {page.name for page in PAGES}


@pytest.mark.filterwarnings("error::tls_lk.TLSWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for code in blocks(page):
        exec(compile(code, page.name, "exec"), names)
    plt.close("all")
