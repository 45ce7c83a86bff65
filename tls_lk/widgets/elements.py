"""Small ipywidgets in the inspector's style."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets

# Keeps MathJax from reading a user's dollar signs as TeX.
NO_MATH = ("tex2jax_ignore", "mathjax_ignore")


def button(text: str, tooltip: str, on_click: Callable[..., None], **options: Any) -> ipywidgets.Button:
    widget = ipywidgets.Button(description=text, tooltip=tooltip, **options)
    widget.on_click(on_click)
    return widget


def text_field(placeholder: str, css_class: str, on_enter: Callable[[], None] | None = None) -> ipywidgets.Text:
    widget = ipywidgets.Text(placeholder=placeholder, _dom_classes=[css_class])
    if on_enter:
        # The alternative, a change of value, would also fire when the field only loses the focus.
        widget.on_msg(lambda _, content, __: content.get("event") == "submit" and on_enter())
    return widget


def html(css_class: str, text: str = "") -> ipywidgets.HTML:
    return ipywidgets.HTML(escape(text), _dom_classes=[css_class, *NO_MATH])


def row(*children: ipywidgets.Widget, css_class: str = "tls-lk-row") -> ipywidgets.Box:
    return ipywidgets.Box(children, _dom_classes=[css_class])


def typed_days(text: str, what: str) -> float:
    try:
        return float(text.strip().removesuffix("d"))
    except ValueError:
        raise ValueError(f"{what} must be a number of days, such as 3.52, not “{text}”.") from None


def close_all(widget: ipywidgets.Widget) -> None:
    """Close everything inside a widget. Closing a box alone leaves its contents in the kernel for ever."""
    for part in (*getattr(widget, "children", ()), getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, ipywidgets.Widget):
            close_all(part)
            part.close()
