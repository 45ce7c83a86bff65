"""Make docs/images/inspector.png from a simulated star, in real JupyterLab and Chromium."""

import io
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "widgets" / "browser"))

from jupyter_server_process import running_server  # noqa: E402
from notebook_driver import NotebookDriver, running_browser  # noqa: E402

TARGET = ROOT / "docs" / "images" / "inspector.png"
CELL = """
import tls_lk
from tls_lk import Planet
planets = [Planet(4.62, 0.028), Planet(10.9, 0.036), Planet(23.4, 0.031, impact=0.6)]
lc = tls_lk.simulate(planets, spots=0.0012, rotation_period=17, noise=1.2e-4, gaps=1, seed=3)
w = lc.search_transits(progress=False).interact(); w
"""


@contextmanager
def jupyterlab():
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server("lab", Path(folder)) as server,
        running_browser() as browser,
    ):
        notebook = NotebookDriver(browser, server)
        notebook.page.set_viewport_size({"width": 1400, "height": 1500})
        yield notebook
        if notebook.problems:
            raise RuntimeError("\n".join(notebook.problems))


def main():
    with jupyterlab() as notebook:
        notebook.open(CELL)
        notebook.run(0)
        inspector = notebook.inspector(0, "w")
        for button in ("Accept", "Next", "Accept"):
            inspector.press(button)
        inspector.element.get_by_placeholder("Note on this candidate").fill("Flat-bottomed; follow up")
        notebook.wait_for("w.search.notes[1]")
        notebook.page.evaluate("document.activeElement.blur()")
        notebook.page.mouse.move(0, 0)
        inspector.panels.wait_until_drawn()
        box = inspector.element.bounding_box()
        png = notebook.page.screenshot(clip=box)
    shot = Image.open(io.BytesIO(png)).convert("RGB")
    framed = Image.new("RGB", (shot.width + 20, shot.height + 20), "white")
    framed.paste(shot, (10, 10))
    framed.save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
