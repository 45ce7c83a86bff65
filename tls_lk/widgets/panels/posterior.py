"""A candidate's posterior: its table, its corner plot, and the fit with its residuals."""

import base64
from collections.abc import Callable, Iterator
from typing import ClassVar

from ...posterior.draws import Draws
from ...posterior.wording import estimate_text, notes_of
from ..scene import Scene
from ..still import posterior_pictures
from .drawing import Drawing
from .panel import Page, Place, View
from .text import TextPanel

POSTERIOR = Page(9, "Posterior")


class _PosteriorPanel(TextPanel):
    @classmethod
    def is_offered(cls, scene: Scene) -> bool:
        return any(map(scene.snapshot.posterior, scene.snapshot.detections))

    def layers(self, view: View) -> Iterator[tuple[object, Callable[[View], Drawing]]]:
        yield (view.points, view.index, tuple(map(id, view.state.posteriors))), self._draw_or_blank

    def draw(self, view: View) -> Drawing:
        assert view.detection
        found = view.snapshot.posterior(view.detection)
        return self._drawn(view, *found) if found else self.blank("This candidate's has not been sampled.")

    def _drawn(self, view: View, draws: Draws, planet: int) -> Drawing:
        raise NotImplementedError


class TablePanel(_PosteriorPanel):
    name, title, place = "posterior_table", "Medians and 68 % intervals", Place(POSTERIOR, 0, columns=2)
    height = 310

    def _drawn(self, view: View, draws: Draws, planet: int) -> Drawing:
        names = sorted(draws.of_planet(planet).items(), key=lambda pair: list(draws.values).index(pair[1]))
        rows = [(kind, estimate_text(draws, view.snapshot.clock, name)) for kind, name in names]
        title = self.title + ": NOT converged" * (not draws.is_converged)
        return self._written(rows, " ".join(notes_of(draws)), title=title)


class _PicturePanel(_PosteriorPanel):
    picture: ClassVar[int]

    def _drawn(self, view: View, draws: Draws, planet: int) -> Drawing:
        png = base64.b64encode(posterior_pictures(draws, view.snapshot.clock, planet)[self.picture]).decode("ascii")
        return {"properties": {self.name: {"text": f'<img alt="{self.title}" src="data:image/png;base64,{png}">'}}}


class CornerPanel(_PicturePanel):
    name, title, place, picture = "corner", "Corner plot", Place(POSTERIOR, 2, columns=2), 0
    height = 430


class FitPanel(_PicturePanel):
    name, title, place, picture = "posterior_fit", "Fit and residuals", Place(POSTERIOR, 1, columns=2), 1
    height = 220
