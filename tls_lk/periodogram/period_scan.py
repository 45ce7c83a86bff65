"""One pass of the engine over a light curve: the best cell at every period, and the power made of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.arrays import Cells, Ephemeris, Grid, Series
from ..engine.power import Power, make_power
from ..engine.tasks import Progress
from .methods import METHODS
from .plan import make_grid, oversampling_of
from .settings import Settings


@dataclass(frozen=True, eq=False)
class PeriodScan:
    grid: Grid
    cells: Cells
    flat_chi2: float
    oversampling: float

    @cached_property
    def power(self) -> Power:
        return make_power(self.cells.delta_chi2, self.flat_chi2, self.oversampling)

    def cell(self, row: int) -> Ephemeris:
        cells = self.cells
        return Ephemeris(float(self.grid.period[row]), float(cells.epoch[row]), float(cells.duration[row]))

    def peak_near(self, period: float, reach: int = 2) -> int | None:
        """The row of the highest SDE within a few steps of a period, or None beyond the grid."""
        periods = self.grid.period
        if not periods[0] * 0.999 <= period <= periods[-1] * 1.001:
            return None
        first = max(int(np.searchsorted(periods, period)) - reach, 0)
        return first + int(self.power.sde[first : first + 2 * reach].argmax())


def scan_periods(series: Series, settings: Settings, threads: int, progress: Progress | None) -> PeriodScan:
    grid, shape = make_grid(series, settings), settings.template._shape
    cells = METHODS[settings.method].search(series, grid, shape, settings.minimum_depth, threads, progress)
    return PeriodScan(grid, cells, series.chi2, oversampling_of(grid, series, settings))
