"""A box of widgets that takes its clicks and keys in order, and leaves a static picture without a live kernel.

A PNG in the widget's own mime bundle is not enough: JupyterLab and Notebook prefer the widget even when its
model is gone, and show an error. So the picture is an output of its own, just before the widget's. A style in
the picture hides the widget until the kernel has answered, and a style in the live widget hides the picture.
"""

import base64
import sys
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
from IPython import get_ipython
from IPython.display import display, update_display

_HIDE_DEAD_WIDGET = (
    ".jp-OutputArea-child:has(.tls-lk-picture) + .jp-OutputArea-child:not(:has(.tls-lk-live)) {display: none}"
)
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# Keeps MathJax from reading a user's dollar signs as TeX.
_NO_MATH = ("tex2jax_ignore", "mathjax_ignore")


class _Pulse(anywidget.AnyWidget):
    _esm = (Path(__file__).parent / "frame.js").read_text(encoding="utf-8")
    _css = (Path(__file__).parent.parent / "inspector.css").read_text(encoding="utf-8")

    def __init__(self) -> None:
        super().__init__()
        self.picture_class = f"tls-lk-picture-{self.model_id}"
        self.on_msg(lambda *_: self.send({"picture_class": self.picture_class}))


class Frame(ipywidgets.VBox):
    """Its `repr` stands for it in a reopened, exported or published notebook, unless `_picture` gives a PNG."""

    def __init__(self, children: Sequence[ipywidgets.Widget], css_class: str) -> None:
        self._pulse, self._is_in_notebook = _Pulse(), False
        super().__init__([self._pulse, *children], _dom_classes=["tls-lk-frame", css_class, *_NO_MATH])

    def close(self) -> None:
        """Release the widgets."""
        # ipywidgets also calls this on a half-made widget, and while Python is shutting down.
        if getattr(self, "comm", None) is not None and not sys.is_finalizing():
            self._finish()
            super().close()
            _close_all(self)

    def _finish(self) -> None:
        """Do what must be done before closing."""

    def _picture(self) -> bytes | None:
        return None

    def _refresh_picture(self) -> None:
        """Redraw the picture wherever this box is displayed, so that a saved notebook shows today's state."""
        if self._is_in_notebook:
            update_display(self._picture_bundle(), raw=True, display_id=self._pulse.picture_class)

    def _ipython_display_(self) -> None:
        # A terminal cannot replace an output, and would print each new one.
        self._is_in_notebook = hasattr(get_ipython(), "kernel")
        display(self._picture_bundle(), raw=True, display_id=self._pulse.picture_class)
        # Where widgets are not shown the picture has said it all, so the fall-back text is empty.
        # ipywidgets 7 has no bundle to ask for, and anywidget's also tells Colab to load custom widgets.
        bundle, metadata = self._pulse._repr_mimebundle_() or ({}, {})
        view = bundle[_WIDGET_VIEW] | {"model_id": self.model_id}
        display({_WIDGET_VIEW: view, "text/plain": ""}, metadata=metadata, raw=True)

    def _picture_bundle(self) -> dict[str, str]:
        bundle = {"text/plain": repr(self)}
        text = escape(bundle["text/plain"])
        content = f"<pre>{text}</pre>"
        if picture := self._picture():
            # The bare PNG is for LaTeX and other readers that take no HTML.
            bundle["image/png"] = png = base64.b64encode(picture).decode("ascii")
            content = f'<img src="data:image/png;base64,{png}" alt="{text}" style="max-width: 100%; height: auto">'
        # Only HTML can carry the class by which the live widget finds the picture.
        bundle["text/html"] = (
            f'<div class="tls-lk-picture {self._pulse.picture_class}"><style>{_HIDE_DEAD_WIDGET}</style>{content}'
            "<div><small>A static picture. The interactive view needs this cell to be run in a live "
            "notebook.</small></div></div>"
        )
        return bundle


def html(*css_classes: str) -> ipywidgets.HTML:
    return ipywidgets.HTML(_dom_classes=[*css_classes, *_NO_MATH])


def tabs(pages: Mapping[str, ipywidgets.Widget]) -> ipywidgets.Tab:
    tab = ipywidgets.Tab(list(pages.values()))
    for place, title in enumerate(pages):
        tab.set_title(place, title)
    return tab


def box(css_class: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children, _dom_classes=[css_class])


def _close_all(widget: Any) -> None:
    """Closing a box alone leaves its contents in the kernel for ever."""
    for part in (*getattr(widget, "children", ()), getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, ipywidgets.Widget):
            _close_all(part)
            part.close()
