"""Work an inspector or a batch browser by the messages that a browser would send, but without one."""

import numpy as np
from bokeh.models import ColumnDataSource, Plot

from tls_lk.widgets.detection_list import DetectionList
from tls_lk.widgets.transport.bar import Bar


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


class User:
    def __init__(self, widget):
        self.widget, self._typed = widget, {}

    @property
    def inspector(self):
        return getattr(self.widget, "_inspector", self.widget)

    @property
    def search(self):
        return self.widget.search

    @property
    def panels(self):
        return self.inspector._panels

    def controls(self):
        bars = [bar for bar in descendants(self.widget) if isinstance(bar, Bar)]
        return [(bar, looks) for bar in bars for looks in bar.content["controls"]]

    def _find(self, text):
        [match] = [(bar, looks) for bar, looks in self.controls() if text in (looks["name"], looks.get("text"))]
        return match

    def has(self, text):
        return any(looks.get("text") == text for _, looks in self.controls())

    def can(self, text):
        return self._find(text)[1]["enabled"]

    def value(self, field):
        """What was typed stays until the kernel has another value or version for the field."""
        looks = self._find(field)[1]
        typed_over, text = self._typed.get(looks["name"], (None, None))
        if typed_over == (looks["value"], looks.get("version")):
            return text
        self._typed.pop(looks["name"], None)
        return looks["value"]

    def click(self, text, **typed):
        """Return a function that delivers this click, as it was made now, to the kernel."""
        bar, looks = self._find(text)
        assert looks["enabled"], f"{text} is disabled"
        values = {other["name"]: self.value(other["name"]) for other in bar.content["controls"] if "value" in other}
        message = {"name": looks["name"], "subject": bar.content["subject"], "values": values | typed}
        return lambda: bar._handle_custom_msg(message, [])

    def press(self, *texts, wait=True):
        for text in texts:
            self.click(text)()
            if wait:
                self.wait()

    def type(self, field, text):
        looks = self._find(field)[1]
        if looks["isLive"]:
            self.click(field, **{looks["name"]: text})()
        else:
            self._typed[looks["name"]] = (looks["value"], looks.get("version")), text

    def enter(self, field):
        self.press(self._find(field)[1]["enter"])

    def focus(self, field):
        self._find(field)[0]._handle_custom_msg({}, [])

    def wait(self):
        self.inspector._controller.wait(60)
        for name in list(self._typed):
            self.value(name)
        assert "could not be drawn" not in self.status, self.status
        return self

    def choose(self, row):
        self._listing._handle_custom_msg({"key": self.rows[row]["key"]}, [])

    def gesture(self, kind, figure, *values, revision=None):
        message = {"kind": kind, "figure": figure, "values": values, "y_values": (0, 1), "view": "test"}
        self.panels._handle_custom_msg(message | {"revision": revision or self.panels.revision}, [])
        self.wait()

    def htmls(self, css_class, within=None):
        widgets = descendants(within or self.inspector)
        return [widget.value for widget in widgets if f"tls-lk-{css_class}" in widget._dom_classes]

    def html(self, css_class, within=None):
        values = self.htmls(css_class, within)
        return "".join(values) if css_class == "card" else values[0]

    def drawn(self, source, column):
        return np.asarray(self.panels.find(source, ColumnDataSource).data[column])

    def title(self, figure):
        return self.panels.find(figure, Plot).title.text

    @property
    def status(self):
        return self.html("status")

    @property
    def _listing(self):
        return next(widget for widget in descendants(self.widget) if isinstance(widget, DetectionList))

    @property
    def rows(self):
        return self._listing.rows

    @property
    def chosen(self):
        return [row["isChosen"] for row in self.rows].index(True)

    @property
    def periods(self):
        return [round(candidate.period.value, 2) for candidate in self.search.candidates]
