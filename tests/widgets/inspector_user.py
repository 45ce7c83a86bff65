"""Work an inspector through its widgets, as the browser would, but without one."""

import ipywidgets
import numpy as np
from bokeh.models import ColumnDataSource, Plot

from tls_lk.widgets.detection_list import DetectionList


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


class User:
    def __init__(self, inspector):
        self.inspector, self.search, self.panels = inspector, inspector.search, inspector._panels

    def find(self, kind, **traits):
        widgets = (widget for widget in descendants(self.inspector) if isinstance(widget, kind))
        [found] = [widget for widget in widgets if all(getattr(widget, name) == traits[name] for name in traits)]
        return found

    def button(self, text):
        return self.find(ipywidgets.Button, description=text)

    def press(self, *texts, wait=True):
        for text in texts:
            assert not self.button(text).disabled, f"{text} is disabled"
            self.button(text).click()
            if wait:
                self.wait()

    def wait(self):
        self.inspector._controller.wait(60)
        assert "could not be drawn" not in self.status
        return self

    def field(self, placeholder):
        return self.find(ipywidgets.Text, placeholder=placeholder)

    def type(self, placeholder, text):
        self.field(placeholder).value = text

    def choose(self, row):
        listing = self.find(DetectionList)
        listing._handle_custom_msg({"key": listing.rows[row]["key"]}, [])

    def gesture(self, kind, figure, *values):
        message = {"kind": kind, "figure": figure, "values": values, "y_values": (0, 1), "view": "test"}
        self.panels._handle_custom_msg(message | {"revision": self.panels.revision}, [])
        self.wait()

    def html(self, css_class):
        widgets = descendants(self.inspector)
        return next(widget.value for widget in widgets if f"tls-lk-{css_class}" in widget._dom_classes)

    def drawn(self, source, column):
        return np.asarray(self.panels.find(source, ColumnDataSource).data[column])

    def title(self, figure):
        return self.panels.find(figure, Plot).title.text

    @property
    def status(self):
        return self.html("status")

    @property
    def rows(self):
        return self.find(DetectionList).rows

    @property
    def chosen(self):
        return [row["isChosen"] for row in self.rows].index(True)

    @property
    def periods(self):
        return [round(candidate.period.value, 2) for candidate in self.search.candidates]
