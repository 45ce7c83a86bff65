"""Turn BokehJS, and changes to bokeh models, into what travels over a widget's comm."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serialized, Serializer
from bokeh.document import Document
from bokeh.model import Model
from bokeh.settings import settings
from numpy.typing import ArrayLike

from ...plots.thinning import bare_array

_BUNDLES = ("bokeh", "bokeh-widgets")
_TEX_OPENER = re.compile(r"(\$(?=\$)|\\(?=[\[(]))")


class Change(NamedTuple):
    """A new value for one property of a bokeh model."""

    model: Model
    attribute: str
    value: Any


def read_library() -> str:
    """The parts of the installed BokehJS that draw plots and text, as one script."""
    return "\n;".join((settings.bokehjs_path() / "js" / f"{name}.min.js").read_text("utf-8") for name in _BUNDLES)


def plain_text(text: str) -> str:
    """Keep bokeh from reading a title or a label as TeX, by a zero-width space in each opening delimiter."""
    return _TEX_OPENER.sub("\\1\u200b", text)


def plain_columns(source_name: str, columns: Mapping[str, ArrayLike]) -> dict[str, Any]:
    """Copy the columns, so that a view that opens later gets them as they were sent."""
    arrays = {name: bare_array(column).copy() for name, column in columns.items()}
    shapes = {name: array.shape for name, array in arrays.items()}
    lengths = {shape[:1] for shape in shapes.values()}
    if len(lengths) > 1 or () in lengths:
        raise ValueError(f"The columns of {source_name!r} must be equally long arrays, not shapes {shapes}.")
    # An empty array has lost its type, and BokehJS refuses floats in a column of colours.
    return {name: array if array.size else [] for name, array in arrays.items()}


def apply_changes(document: Document, changes: list[Change]) -> tuple[dict[str, Any], list[Any]]:
    """Make all the changes or, if one is invalid, none. Return the patch for the browser, and its buffers.

    Unlike bokeh's own events, the patch also holds values that did not change in Python, since the browser's
    copy may have.
    """
    for model, attribute, value in changes:
        if attribute not in model.properties():
            raise ValueError(f"{type(model).__name__} {model.name!r} has no property {attribute!r}.")
        model.lookup(attribute).property.prepare_value(model, attribute, value)
    for model, attribute, value in changes:
        setattr(model, attribute, value)

    events = [
        {
            "kind": "ModelChanged",
            "model": model,
            "attr": attribute,
            "new": model.lookup(attribute).get_value(model),
        }
        for model, attribute, _ in changes
    ]
    serializer = Serializer(references=document.models.synced_references)
    encoded = [{key: serializer.encode(value) for key, value in event.items()} for event in events]
    document.models.flush_synced()
    buffers = serializer.buffers
    patch = {
        "patch": serialize_json(Serialized({"events": encoded}, buffers), pretty=False),
        "buffer_ids": [buffer.id for buffer in buffers],
    }
    return patch, [buffer.to_bytes() for buffer in buffers]
