"""The manual's examples. Run this file to renew the output and the plots that they show."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import lightkurve as lk
import matplotlib.pyplot as plt
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
WALKTHROUGH = ROOT / "docs" / "walkthrough.md"
# A block of code; then, if the page shows them, what it prints and what it draws.
EXAMPLE = re.compile(
    r"^```python\n(?P<code>(?s:.*?))^```\n"
    r"(?:\n```text\n(?P<output>(?s:.*?))^```\n)?"
    r"(?:\n!\[.*\]\((?P<image>.*)\))?",
    re.MULTILINE,
)


def read(page):
    return page.read_text(encoding="utf-8")


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if EXAMPLE.search(read(page))]


def run(page):
    """Run a page from top to bottom, and give each example with what it printed."""
    names = {"__name__": "example"}
    for example in EXAMPLE.finditer(read(page)):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example["code"], page.name, "exec"), names)
        yield example, printed.getvalue()
        plt.close("all")


def archive(folder):
    """Answer the walk-through's query with a copy of the file that MAST serves."""

    def search_lightcurve(target, *, author, sector):
        assert (target, author, sector) == ("WASP-126", "SPOC", 1)
        return SimpleNamespace(download=lambda: lk.read(folder / "wasp-126_tess_s01.fits"))

    return mock.patch.object(lk, "search_lightcurve", search_lightcurve)


def renew(page):
    text, pieces, done = read(page), [], 0
    for example, printed in run(page):
        if example["output"] is not None:
            pieces += [text[done : example.start("output")], re.sub(r" +\n", "\n", printed)]
            done = example.end("output")
        if example["image"] and plt.get_fignums():  # the inspector's picture needs a browser
            png = io.BytesIO()
            plt.gcf().savefig(png, dpi=100, bbox_inches="tight")
            small = Image.open(png).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            small.save(page.parent / example["image"], optimize=True)
    page.write_text("".join(pieces) + text[done:], encoding="utf-8")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), archive(ROOT.parent / "shared" / "data"):
        for page in PAGES:
            if "```text" in read(page):
                renew(page)
