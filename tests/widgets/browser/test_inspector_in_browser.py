import json

import pytest
from notebook_driver import BROWSER, PANEL

NAME = "<img src=x onerror=alert(1)> $x$"
NOTE = "<b>deep</b> $5 or $6"
STAR = f"""
import tls_lk
from tls_lk import Planet
planets = [Planet(3.1, 0.04, transit_time=1), Planet(7.3, 0.03, transit_time=2), Planet(11.9, 0.025, transit_time=3)]
lc = tls_lk.simulate(planets, span=50, spots=0.001, label={NAME!r})
"""
PERIODS = "[round(candidate.period.value, 1) for candidate in w.search.candidates]"
BATCH = """
import tempfile
from distributed import Client
stars = [lc, tls_lk.simulate(Planet(3.1, 0.02), span=16)]
with Client(processes=False, n_workers=1, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0") as client:
    batch = tls_lk.search_batch(stars, tempfile.mkdtemp(dir="."), client=client)
b = batch.interact(); b
"""
OWN_PLOT = """
from bokeh.io import output_notebook, show
from bokeh.plotting import figure
from bokeh.resources import INLINE
output_notebook(INLINE, hide_banner=True)
plot = figure(height=100); plot.scatter([1], [1]); show(plot)
"""
SEARCH_UNTIL_CANCELLED = """
from tls_lk.search.passes import Scanner
def endless(*arguments, one_pass=Scanner.whole_pass):
    while True:
        one_pass(*arguments)
Scanner.whole_pass = endless
w.search.configure(oversample_factor=1500, allow_large=True)
"""
# As on a busy machine: a paint is asked for just after another, and again once it is overdue.
STALL_BETWEEN_PAINTS = """async element => {
    const repaint = () => element.panels.find("fold").x_range.change.emit();
    await new Promise(resolve => setTimeout(resolve, 200));
    repaint();
    await new Promise(requestAnimationFrame);
    repaint();
    for (const start = Date.now(); Date.now() < start + 50; );
    repaint();
}"""
BLUE, VERMILION, GREEN = (0, 114, 178), (213, 94, 0), (0, 158, 115)


def open_notebook(notebook, *cells):
    notebook.page.set_viewport_size({"width": 1280, "height": 1100})
    notebook.open("%run -i star.py", *cells)
    (notebook.server.notebooks / "star.py").write_text(STAR)
    notebook.run(0, 1)
    return notebook.inspector(1, "w")


def colour_of_deepest_bin(inspector):
    panels = inspector.panels.wait_until_drawn()
    flux, hours = min(zip(panels.read("fold_bins", "data.y"), panels.read("fold_bins", "data.x"), strict=True))
    return pytest.approx(panels.colour_at("fold", hours, flux), abs=8)


@pytest.mark.parametrize("jupyter", ["lab"], indirect=True)
def test_a_person_works_through_a_system(notebook):
    inspector = open_notebook(notebook, "w = lc.interact_tls(); w", SEARCH_UNTIL_CANCELLED)
    inspector.wait_for_status("Found #0: planet candidate")
    assert colour_of_deepest_bin(inspector) == BLUE
    assert inspector.element.evaluate("element => element.scrollWidth <= element.clientWidth")
    inspector.panels.element.evaluate(STALL_BETWEEN_PAINTS)
    for index, colour in ((1, VERMILION), (2, GREEN)):
        inspector.press("Find next")
        inspector.wait_for_status(f"Found #{index}")
        assert colour_of_deepest_bin(inspector) == colour
    assert notebook.value(PERIODS) == [3.1, 7.3, 11.9]

    inspector.panels.tap("periodogram", 5.95, 5)
    inspector.wait_for_status("Refitted #2")
    assert notebook.value("w.search.candidates[2].period.value") == pytest.approx(5.95, abs=0.01)
    inspector.press("Undo")
    inspector.wait_for_status("Took back search.refit(2")
    inspector.press("Reject")
    inspector.element.locator(".tls-lk-rejected").wait_for()
    inspector.press("Undo")
    inspector.wait_for_status("Took back search.reject(2)")

    inspector.panels.drag("curve", (2020, 0), (2023, 0))
    inspector.wait_for_status("Masked the times")
    inspector.press("Zoom")
    inspector.element.page.wait_for_function(
        "element => element.panels.find('curve').title.text.endsWith('zoom')",
        arg=inspector.panels.element.element_handle(),
    )
    inspector.panels.drag("curve", (2010, 0), (2030, 0))
    inspector.button("Zoom out").and_(notebook.page.locator(":enabled")).wait_for()

    notebook.run(2)
    inspector.press("Find next")
    notebook.wait_for("w._controller.scene.activity")
    inspector.rows.nth(0).click()
    inspector.press("Accept")
    inspector.element.get_by_placeholder("Note on this candidate").press_sequentially(NOTE)
    notebook.wait_for(f"w.search.notes[0] == {NOTE!r}")
    assert colour_of_deepest_bin(inspector) == BLUE
    inspector.panels.drag("events", (7, -500), (0, -500))
    notebook.wait_for("bool(min(w._panels._named['event_points'][0].data['x']) > 1)")
    assert inspector.button("Undo").is_disabled()
    inspector.press("Cancel")
    inspector.wait_for_status("Cancelled")

    notebook.reload()
    inspector = notebook.inspector(1, "w")
    assert colour_of_deepest_bin(inspector) == BLUE
    assert inspector.panels.read("curve", "x_range.start") == pytest.approx(2010, abs=0.2)
    assert inspector.element.locator(".tls-lk-heading b").inner_text() == NAME
    inspector.press("Next")
    inspector.press("Reject")
    inspector.field("period").fill("soon")
    notebook.page.keyboard.press("Enter")
    inspector.wait_for_status("must be a number of days")
    inspector.element.get_by_text("Python", exact=True).click()
    assert NOTE in inspector.element.locator("pre").inner_text()

    assert notebook.value(PERIODS) == [3.1, 7.3, 11.9]
    assert notebook.value("[w.search.decisions, w.search.notes]") == [["accepted", "rejected", None], [NOTE, "", ""]]
    [mask] = notebook.value("w.search.snapshot.state.masked")
    assert mask[1:3] == pytest.approx([21.5, 3], abs=0.2)


def test_it_survives_what_happens_to_notebooks(notebook):
    saves_widgets = notebook.server.front_end == "notebook"
    notebook.server.write_settings("@jupyter-widgets/jupyterlab-manager/plugin", {"saveState": saves_widgets})
    cells = ("w = search.interact(); w", "other = search.interact(); other", OWN_PLOT)
    open_notebook(notebook, "search = lc.search_transits(progress=False); " + cells[0], *cells[1:])
    notebook.run(2)
    second = notebook.inspector(2, "other")
    second.press("Next")
    second.press("Accept")
    notebook.wait_for("search.decisions[1]")
    assert colour_of_deepest_bin(second) == VERMILION
    first = notebook.inspector(1, "w")
    first.element.locator(".tls-lk-accepted").wait_for()
    assert colour_of_deepest_bin(first) == BLUE
    if BROWSER == "chromium":  # Firefox does not report a socket's frames
        assert sum(size > 1e6 for size in notebook.received_sizes) == 1, "BokehJS is sent once"
    assert notebook.page.evaluate("typeof Bokeh") == "undefined"

    notebook.clear(2)
    notebook.run(3)
    notebook.cell(3).locator(".bk-Figure").wait_for()
    notebook.clear(3)
    notebook.clear(1)
    notebook.run(1)
    inspector = notebook.inspector(1, "w")
    assert colour_of_deepest_bin(inspector) == BLUE
    assert notebook.page.evaluate("Bokeh.documents.length") <= 1

    notebook.set_theme("dark")
    notebook.page.wait_for_function(
        "element => element.panels.find('fold').background_fill_color === 'rgb(17, 17, 17)'",
        arg=inspector.panels.element.element_handle(),
    )
    inspector.rows.last.click()
    inspector.element.get_by_role("heading", name="What is left").wait_for()
    assert inspector.panels.wait_until_drawn().colour_at("fold", 0, -500) == (17, 17, 17)

    inspector.rows.first.click()
    inspector.press("Reject")
    picture = notebook.cell(1).locator(".tls-lk-picture img[alt*=rejected]")
    picture.wait_for(state="attached")
    assert not picture.is_visible()
    saved = notebook.save()
    assert ("widgets" in saved["metadata"]) == saves_widgets
    assert len(json.dumps(saved)) < 1_000_000

    notebook.reopen_with_new_kernel()
    dead_widget = notebook.cell(1).get_by_text("Waiting for the kernel" if saves_widgets else "Error displaying widget")
    dead_widget.wait_for(state="attached")
    assert not dead_widget.is_visible()
    assert picture.bounding_box()["width"] > 500


@pytest.mark.parametrize("jupyter", ["notebook"], indirect=True)
def test_quick_fingers_lose_nothing_in_a_batch(notebook):
    notebook.page.set_viewport_size({"width": 1280, "height": 1300})
    notebook.open("%run -i star.py", BATCH)
    (notebook.server.notebooks / "star.py").write_text(STAR)
    notebook.run(0, 1)
    inspector, keyboard = notebook.inspector(1, "b._inspector"), notebook.page.keyboard
    inspector.rows.first.click()
    keyboard.type("anrddx")
    notebook.wait_for("b.search.decisions == ['accepted', 'rejected', None]")
    assert notebook.page.locator(".jp-Notebook .jp-Cell").count() == 2, "the notebook got none of the keys"

    inspector.field("note").click()
    keyboard.type("a rare one")
    inspector.press("Previous")
    inspector.press("Remove")
    inspector.wait_for_status("Removed")
    inspector.button("Remove").dispatch_event("click", {"detail": 2})  # a double click, after the page has moved on
    assert notebook.value("b.search.decisions, b.search.notes") == [["rejected", None], ["a rare one", ""]]

    for page in ("Timing", "Star", "Orbit"):
        inspector.press(page)
    notebook.wait_for("b._inspector._panels._named['page Orbit'][0].visible")
    assert inspector.panels.wait_until_drawn().colour_at("periods", 7.3, 100) == pytest.approx(BLUE, abs=8)
    inspector.press("Planet")
    inspector.element.get_by_text("Next transits").wait_for()
    inspector.field("minimum_period").fill("2")
    inspector.element.get_by_text("not in force yet").wait_for()
    keyboard.press("Enter")
    inspector.wait_for_status("now in force")
    assert not inspector.element.get_by_text("not in force yet").is_visible()

    (table := notebook.server.notebooks / "mine.csv").write_text("my own work")
    inspector.element.get_by_text("Save", exact=True).click()
    inspector.field("table_file").fill(table.name)
    inspector.button("Export table").dblclick(delay=100)
    inspector.button("Replace").wait_for()
    assert table.read_text() == "my own work"

    inspector.rows.last.click()
    keyboard.type("n")
    notebook.wait_for("len(b.search.candidates) == 1")
    notebook.inspector(1, "b._inspector")
    keyboard.type("a")
    notebook.wait_for("sorted(batch.to_table()['decision']) == ['', 'accepted', 'rejected']")

    notebook.reopen_with_new_kernel()
    dead_widget = notebook.cell(1).get_by_text("Error displaying widget")
    dead_widget.wait_for(state="attached")
    assert not dead_widget.is_visible()
    assert notebook.cell(1).get_by_text("Batch of 2 stars").is_visible()


CONTRAST = """element => {
    const pixel = new OffscreenCanvas(1, 1).getContext("2d");
    const luminance = (fillStyle) => {
        Object.assign(pixel, { fillStyle }).fillRect(0, 0, 1, 1);
        const [r, g, b] = [...pixel.getImageData(0, 0, 1, 1).data].map((value) => (value / 255) ** 2.2);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const row = luminance(getComputedStyle(element).backgroundColor);
    const ratios = [...element.children].map((cell) => luminance(getComputedStyle(cell).color) / row);
    return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
}"""


@pytest.mark.parametrize("jupyter", ["lab"], indirect=True)
def test_a_slow_hand_in_a_batch(notebook):
    notebook.page.set_viewport_size({"width": 1280, "height": 1300})
    notebook.open("%run -i star.py", BATCH, "batch.get_search(batch.to_table()[0]).accept(1)")
    (notebook.server.notebooks / "star.py").write_text(STAR)
    notebook.run(0, 1)
    page, inspector = notebook.page, notebook.inspector(1, "b._inspector")

    page.mouse.move(*inspector.panels.position("curve", 2020, 0))
    page.mouse.down()
    page.wait_for_timeout(600)
    page.mouse.move(*inspector.panels.position("curve", 2023, 0), steps=5)
    page.mouse.up()
    inspector.wait_for_status("Masked the times")

    inspector.field("fixed").focus()
    inspector.field("fixed").select_option("period")
    page.wait_for_timeout(300)
    page.keyboard.press("r")
    notebook.wait_for("b.search.decisions[0] == 'rejected'")
    (stars := notebook.cell(1).locator("[name=star]")).focus()
    stars.select_option("1")
    notebook.wait_for("len(b.search.candidates) == 1")
    inspector = notebook.inspector(1, "b._inspector")
    page.keyboard.press("a")
    notebook.wait_for("b.search.decisions == ['accepted']")
    assert page.locator(".jp-Notebook .jp-CodeCell").count() == page.locator(".jp-Notebook .jp-Cell").count() == 3

    assert "2 to decide" in stars.inner_text()
    notebook.run(2)
    stars.filter(has_text="1 to decide").wait_for()
    assert notebook.value("(batch.folder / 'candidates.csv').read_text().count('accepted')") == 2

    for theme in ("dark", "light"):
        notebook.set_theme(theme)
        page.mouse.move(0, 0)
        assert inspector.rows.first.evaluate(CONTRAST) > 4.5, theme

    page.evaluate(f"() => {PANEL}.sessionContext.restartKernel()")
    frame = notebook.cell(1).locator(".tls-lk-batch[data-is-dead]")
    assert "The kernel is gone" in frame.evaluate("element => getComputedStyle(element, '::before').content")
    assert not frame.get_by_text("All changes are saved").is_visible()
    assert inspector.field("note").evaluate("input => (input.focus(), document.activeElement !== input)")


@pytest.mark.parametrize("jupyter", ["lab"], indirect=True)
def test_a_reload_during_a_search_is_quiet_and_the_pages_show_why(notebook):
    cell = "w = lc.search_transits(max_candidates=1, progress=False).interact(); w"
    inspector = open_notebook(notebook, cell, SEARCH_UNTIL_CANCELLED)
    inspector.press("Show rival")
    inspector.wait_for_status("is drawn in orange")
    assert min(inspector.panels.read("rival_fold_rival", "data.y")) < -1000
    inspector.press("Adopt it")
    inspector.wait_for_status("Refitted #0: eclipsing binary")
    inspector.press("Sample posterior")
    inspector.wait_for_status("Sampled the posterior")
    assert inspector.element.get_by_alt_text("Corner plot").bounding_box()["width"] > 200

    notebook.run(2)
    inspector.press("Find next")
    is_moving = "element => element.value > 0"
    notebook.page.wait_for_function(is_moving, arg=inspector.element.locator("progress").element_handle())
    notebook.reload()
    inspector = notebook.inspector(1, "w")
    inspector.press("Cancel")
    inspector.wait_for_status("Cancelled")
