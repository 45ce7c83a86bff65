"""A panel of text or of a picture."""

from collections.abc import Iterable
from html import escape
from typing import Any

from bokeh.models.widgets.markups import Div

from ...session.snapshot import Snapshot
from .drawing import Drawing
from .panel import LOWER_HEIGHT, UPPER_HEIGHT, Panel

_STYLE = """
:host { font: 12px/1.5 var(--jp-ui-font-family, sans-serif); overflow: auto; }
table { border-collapse: collapse; margin: 4px 0; }
td, th { padding: 0 12px 0 0; text-align: left; vertical-align: top; }
.bk-clearfix { width: 100%; height: 100%; }
img { display: block; width: 100%; height: 100%; object-fit: contain; }
th, p { font-weight: normal; opacity: 0.7; }
"""


class TextPanel(Panel):
    height = UPPER_HEIGHT + LOWER_HEIGHT - 10

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot)
        size: dict[str, Any] = {"height": self.height, "sizing_mode": "stretch_width"}
        self.figure = Div(name=self.name, disable_math=True, stylesheets=[_STYLE], **size)

    def blank(self, reason: str = "") -> Drawing:
        return self._written([], reason)

    def _written(
        self, rows: Iterable[Iterable[str]], remark: str, headings: Iterable[str] = (), title: str = ""
    ) -> Drawing:
        head = "".join(f"<th>{escape(text)}</th>" for text in headings)
        body = "".join(f"<tr>{''.join(f'<td>{escape(text)}</td>' for text in row)}</tr>" for row in rows)
        text = f"<b>{escape(title or self.title)}</b><table><tr>{head}</tr>{body}</table><p>{escape(remark)}</p>"
        return {"properties": {self.name: {"text": text}}}
