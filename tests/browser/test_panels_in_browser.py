import json

import pytest

SET_UP = """
import io, threading
import ipywidgets, numpy as np
from bokeh.layouts import column
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
from PIL import Image
from tls_lk.widgets.panels import BokehPanels
from tls_lk.widgets.picture import PictureBox
from tls_lk.widgets.theme import INK

taps, selections, zooms, picture_width = [], [], [], [300]

def picture():
    stream = io.BytesIO()
    Image.new("RGB", (picture_width[0], 100), "teal").save(stream, "png")
    return stream.getvalue()

def make():
    source = ColumnDataSource({"x": [2.0], "y": [0.5]}, name="points")
    shared = dict(height=170, y_range=(0, 1), x_axis_label="Days", y_axis_label="Flux")
    curve = figure(name="curve", x_range=(0, 10), tools="xbox_select", active_drag="xbox_select", **shared)
    spectrum = figure(name="spectrum", x_range=(1, 100), x_axis_type="log", tools="xbox_zoom,reset", **shared)
    curve.scatter("x", "y", source=source, size=16, color="red")
    spectrum.scatter("x", "y", source=source, size=16, color=INK)
    panels = BokehPanels(column(curve, spectrum))
    panels.on_tap("spectrum", lambda *values: taps.append(values))
    panels.on_select("curve", lambda *values: selections.append(values))
    panels.on_x_range("spectrum", lambda *values: zooms.append(values))
    children = [ipywidgets.Button(description="Next"), ipywidgets.HBox([panels])]
    return panels, PictureBox(children, panels=panels, picture=picture, description="Two panels")
"""
MOVE_POINT = """
changes = dict(
    data={"points": {"x": np.array([27.0], ">f4"), "y": [1.5]}},
    x_ranges={"curve": (20, 30)},
    y_ranges={"curve": (1, 2)},
    titles={"curve": "<b>K2-3</b> $$x$$"},
    x_labels={"curve": "BKJD"},
)
threading.Timer(0.1, panels.update, kwargs=changes).start()
"""
RED = (255, 0, 0)


def start(notebook, *more_cells):
    notebook.open("%run set_up.py", "panels, box = make(); box", *more_cells)
    (notebook.server.notebooks / "set_up.py").write_text(SET_UP)
    notebook.run(0, 1)
    return notebook.panels(1, "panels")


def library_transfers(notebook):
    return sum(size > 1e6 for size in notebook.received_sizes)


def test_updates_and_gestures_cross_the_comm_and_survive_a_reload(notebook):
    view = start(notebook, MOVE_POINT)
    assert view.colour_at("curve", 2, 0.5) == RED
    output_width = notebook.cell(1).locator(".jp-OutputArea-output").last.bounding_box()["width"]
    assert 0.95 * output_width < view.read("curve", "outer_width") <= output_width

    view.tap("spectrum", 10, 0.25)
    assert notebook.wait_for("taps") == [pytest.approx([10, 0.25], rel=0.05)]
    view.drag("curve", (6, 0.5), (1, 0.5))
    assert notebook.wait_for("selections") == [pytest.approx([1, 6], abs=0.05)]
    assert view.read("points", "selected.indices") == []
    view.drag("spectrum", (3, 0.5), (30, 0.5))
    assert notebook.wait_for("zooms") == [pytest.approx([3, 30], rel=0.02)]

    notebook.run(2)
    notebook.wait_for("panels.revision == 2")
    assert view.wait_until_drawn().colour_at("curve", 27, 1.5) == RED
    assert view.read("curve", "title.text").replace("\u200b", "") == "<b>K2-3</b> $$x$$"
    assert view.read("curve", "below.0.axis_label") == "BKJD"

    notebook.reload()
    view = notebook.panels(1, "panels")
    assert view.colour_at("curve", 27, 1.5) == RED
    assert view.read("spectrum", "x_range.start") == pytest.approx(3, rel=0.02)
    view.click_tool("spectrum", "reset")
    assert notebook.wait_for("zooms[1:]") == [[1, 100]]


def test_views_and_instances_share_one_private_bokehjs(notebook):
    own_plot = """
from bokeh.io import output_notebook, show
from bokeh.resources import INLINE
output_notebook(INLINE, hide_banner=True)
plot = figure(height=100); plot.scatter([1], [1]); show(plot)
"""
    first = start(notebook, "box", "other, other_box = make(); other_box", MOVE_POINT, own_plot)
    notebook.run(2, 3, 4)
    notebook.wait_for("panels.revision == 1")
    second = notebook.panels(2, "panels")
    assert second.colour_at("curve", 27, 1.5) == RED
    assert notebook.panels(3, "other").colour_at("curve", 2, 0.5) == RED
    second.drag("spectrum", (3, 0.5), (30, 0.5))
    notebook.wait_for("zooms")
    assert first.wait_until_drawn().read("spectrum", "x_range.end") == pytest.approx(30, rel=0.02)

    notebook.clear(1)
    notebook.run(1)
    assert notebook.panels(1, "panels").colour_at("curve", 2, 0.5) == RED
    assert library_transfers(notebook) == 1
    assert notebook.page.evaluate("typeof Bokeh") == "undefined"

    notebook.run(5)
    notebook.cell(5).locator(".bk-Figure").wait_for()
    notebook.run(1)
    assert notebook.panels(1, "panels").colour_at("curve", 2, 0.5) == RED
    assert notebook.page.evaluate("Bokeh.documents.length") == 1


def test_colours_follow_a_live_change_of_theme(notebook):
    view = start(notebook)
    for theme, paper, ink in [("dark", 17, 255), ("light", 255, 33)]:
        notebook.set_theme(theme)
        notebook.page.wait_for_function(
            "([element, colour]) => element.panels.find('curve').background_fill_color === colour",
            arg=[view.element.element_handle(), f"rgb({paper}, {paper}, {paper})"],
        )
        notebook.value("panels.update()")
        view.wait_until_drawn()
        assert view.colour_at("curve", 5, 0.5) == (paper,) * 3
        assert view.colour_at("spectrum", 2, 0.5) == pytest.approx((ink,) * 3, abs=2)
        assert view.colour_at("curve", 2, 0.5) == RED


@pytest.mark.parametrize("save_state", [False, True])
def test_the_latest_picture_stands_in_when_the_kernel_is_gone(notebook, save_state):
    notebook.server.write_settings("@jupyter-widgets/jupyterlab-manager/plugin", {"saveState": save_state})
    start(notebook, "picture_width[0] = 400; box.refresh_picture()")
    picture = notebook.cell(1).get_by_alt_text("Two panels")
    assert picture.count() == 1
    assert not picture.is_visible()
    notebook.run(2)
    saved = notebook.save()
    assert ("widgets" in saved["metadata"]) == save_state
    assert len(json.dumps(saved)) < 50_000

    # The widget manager logs this about every widget of an earlier kernel.
    notebook.allow("widget model not found")
    notebook.reopen_with_new_kernel()
    stand_in = "Waiting for the kernel" if save_state else "Error displaying widget"
    dead_widget = notebook.cell(1).get_by_text(stand_in)
    dead_widget.wait_for(state="attached")
    assert not dead_widget.is_visible()
    assert picture.bounding_box()["width"] == 400
