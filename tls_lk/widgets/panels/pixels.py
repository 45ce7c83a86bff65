"""Where on the pixels the dip comes from, beside the star's own image."""

from typing import Any

import numpy as np
from bokeh.models import LinearColorMapper
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...followup.difference_image import DifferenceImage
from ...plots.style import GREEN, ORANGE
from ...session.snapshot import Snapshot
from ..scene import Scene
from .drawing import Drawing, framed, make_figure, merged
from .panel import LOWER_HEIGHT, UPPER_HEIGHT, Page, Panel, Place, View

PIXELS = Page(7, "Pixels")
_SHADES = 65


class _PixelPanel(Panel):
    def __init__(self, snapshot: Snapshot, colours: str) -> None:
        super().__init__(snapshot)
        self.figure = plot = make_figure(self.name, UPPER_HEIGHT + LOWER_HEIGHT, "Column", "Row")
        plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
        palette = [to_hex(colour) for colour in colormaps[colours](np.linspace(0, 1, _SHADES))]
        shade = {"field": "value", "transform": LinearColorMapper(palette=palette, low=0, high=1)}
        pixels = self.source(f"{self.name}_pixels", "x", "y", "value")
        plot.rect("x", "y", 1, 1, source=pixels, fill_color=shade, line_color=shade)
        plot.line("x", "y", source=self.source(f"{self.name}_ellipse", "x", "y"), color=GREEN, line_width=2)
        target, source = (self.source(f"{self.name}_{part}", "x", "y") for part in ("target", "source"))
        plot.scatter("x", "y", source=target, marker="star", size=16, fill_color=ORANGE, line_color="black")
        plot.scatter("x", "y", source=source, marker="plus", size=12, fill_color=GREEN, line_color="black")

    @classmethod
    def is_offered(cls, scene: Scene) -> bool:
        return any(detection.difference_image for detection in scene.snapshot.detections)

    def draw(self, view: View) -> Drawing:
        assert view.detection
        if (image := view.detection.difference_image) is None:
            return self.blank("give a pixel file under Follow-up")
        values, title = self._shades(image)
        row, column = np.nonzero(np.isfinite(values))
        x, y = column + image.first_column, row + image.first_row
        parts: dict[str, Any] = {
            "pixels": {"x": x, "y": y, "value": values[row, column]},
            "target": {"x": [image.target_column], "y": [image.target_row]},
        }
        if image.is_located:
            parts["source"] = {"x": [image.source_column], "y": [image.source_row]}
            parts["ellipse"] = dict(zip("xy", image.ellipse, strict=True))
        data = self.emptied() | {f"{self.name}_{part}": columns for part, columns in parts.items()}
        across, up = ((axis.min() - 0.5, axis.max() + 0.5) for axis in (x, y))
        return merged([{"data": data}, framed(self.name, title, across, up)])

    def _shades(self, image: DifferenceImage) -> tuple[np.ndarray, str]:
        """From 0 to 1 for each pixel, and the title."""
        raise NotImplementedError


class DifferencePanel(_PixelPanel):
    name, title, place = "difference", "Difference image", Place(PIXELS, 0, 0)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, "RdBu_r")

    def _shades(self, image: DifferenceImage) -> tuple[np.ndarray, str]:
        place = f"✚ is {image.offset:.2f} px ({image.offset_sigma:.1f}σ) from ★" if image.is_located else "not located"
        return 0.5 + image.difference / (
            2 * np.nanmax(np.abs(image.difference)) or 1
        ), f"Light lost in transit: {place}"


class DirectPanel(_PixelPanel):
    name, title, place = "direct", "Outside transit", Place(PIXELS, 0, 1)

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot, "gray")

    def _shades(self, image: DifferenceImage) -> tuple[np.ndarray, str]:
        light = image.direct - np.nanmin(image.direct)
        return np.sqrt(light / (np.nanmax(light) or 1)), f"{self.title} · ★ is the target"
