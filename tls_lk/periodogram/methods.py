"""The ways to search a grid of periods."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..engine import exact, fast
from ..engine.arrays import Cells, Grid, LogOdds, Series
from ..engine.noise import NoiseCurve
from ..engine.shapes import Shape
from ..engine.tasks import Progress, Task, run_tasks


class Method(NamedTuple):
    tasks: Callable[..., Iterator[Task]]  # takes the arguments of `fast.tasks`
    estimate_cost: Callable[[Series, Grid], tuple[float, float]]  # additions and bytes
    advice: str = ""  # for a search that is too large

    def search(
        self,
        series: Series,
        grid: Grid,
        shape: Shape,
        least_depth: float,
        threads: int = 1,
        progress: Progress | None = None,
        log_odds: LogOdds | None = None,
        noise: NoiseCurve | None = None,
    ) -> Cells:
        """The best cell at each period, judged against any `noise`."""
        best = Cells.empty(grid.period.size)
        run_tasks(self.tasks(series, grid, shape, least_depth, best, log_odds, noise), threads, progress)
        return best


METHODS = {
    "fast": Method(fast.tasks, fast.estimate_cost),
    "exact": Method(exact.tasks, exact.estimate_cost, "use method='fast', "),
}
search_fast = METHODS["fast"].search
