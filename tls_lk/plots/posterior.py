"""The corner plot of a posterior, and its fit with the residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.clock import Clock
from ..posterior.draws import Draws, FoldedFit
from ..posterior.quantities import KINDS, TIMES, kind_of
from .style import BLUE, GREY, VERMILION, plain_text

_FITTED = (
    "period",
    "transit_time",
    "rp_rs",
    "impact",
    "duration",
    "secondary_depth",
    "eccentricity",
    "omega",
    "u1",
    "u2",
)
_MOST_BY_DEFAULT = 12
_BINS, _PER_ROW = 40, 3
_PRECISE = 1e-3  # of the value: the digits that tell samples apart would not fit on an axis


def plot_corner(draws: Draws, clock: Clock, names: Sequence[str] | None, figure: Any = None) -> Any:
    import corner

    varied = [name for name, values in draws.values.items() if np.ptp(values) > 0]
    if names is None:
        names = [name for name in varied if kind_of(name) in _FITTED]
        names = names if len(names) <= _MOST_BY_DEFAULT else [name for name in names if kind_of(name) in _FITTED[2:5]]
    if unknown := [name for name in names if name not in varied]:
        raise ValueError(f"The posterior has no quantity {unknown[0]!r} that varies. It has {', '.join(varied)}.")
    columns, labels = zip(*(_axis(draws, clock, name) for name in names), strict=True)
    return corner.corner(
        np.column_stack(columns),
        labels=labels,
        range=[0.998] * len(names),
        quantiles=(0.16, 0.5, 0.84),
        levels=(0.393, 0.865),  # one and two sigma
        color=BLUE,
        plot_datapoints=False,
        fill_contours=True,
        smooth=0.8,
        max_n_ticks=3,
        fig=figure,
    )


def _axis(draws: Draws, clock: Clock, name: str) -> tuple[np.ndarray, str]:
    values, kind = draws.values[name], KINDS[kind_of(name)]
    label = f"${kind.symbol}${plain_text(name.removeprefix(kind_of(name)).replace('_', ' '))}"
    if kind_of(name) in TIMES or (kind_of(name) == "period" and values.std() < _PRECISE * values.mean()):
        zero = clock.axis[0] * (kind_of(name) in TIMES)
        middle = round(float(np.median(values)) + zero, 5)
        return 1440 * (values + zero - middle), f"{label} − {middle:.5f} d [min]"
    return values, label + f" [{kind.unit_symbol}]".replace(r"\,", " ") * bool(kind.unit_symbol)


def plot_fit(draws: Draws, label: str, figure: Any = None) -> Any:
    import matplotlib.pyplot as plt

    columns, rows = min(len(draws.folds), _PER_ROW), -(-len(draws.folds) // _PER_ROW)
    figure = figure or plt.figure(figsize=(1.5 + 4.2 * columns, 4.2 * rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    for place, fold in enumerate(draws.folds):
        row, column = divmod(place, _PER_ROW)
        above = figure.add_subplot(grid[2 * row, column])
        draw_fit(above, figure.add_subplot(grid[2 * row + 1, column], sharex=above), fold)
    figure.suptitle(plain_text(label))
    return figure


def draw_fit(above: Any, below: Any, fold: FoldedFit) -> None:
    hours, weight = 24 * fold.offset, fold.error**-2
    group = np.unique(np.digitize(hours, np.linspace(hours[0], hours[-1], _BINS)), return_inverse=True)[1]
    total, is_crowded = np.bincount(group, weight), hours.size > 4 * _BINS
    for ax, values, scale in ((above, fold.flux, 1.0), (below, fold.flux - fold.model, 1e6)):
        ax.plot(
            hours, scale * values, ".", color=GREY if is_crowded else BLUE, ms=2 if is_crowded else 4, rasterized=True
        )
        if is_crowded:
            middle, mean = (np.bincount(group, weight * each) / total for each in (hours, values))
            ax.errorbar(middle, scale * mean, scale * total**-0.5, fmt="o", color=BLUE, ms=3.5, lw=1)
    above.plot(hours, fold.model, color=VERMILION, zorder=5)
    below.axhline(0, color=VERMILION, lw=1, zorder=5)
    above.set(ylabel="Relative flux", title=plain_text(fold.title.capitalize()))
    above.tick_params(labelbottom=False)
    above.ticklabel_format(axis="y", useOffset=False)
    below.set(xlabel="Time from the middle [h]", ylabel="Residual [ppm]")
