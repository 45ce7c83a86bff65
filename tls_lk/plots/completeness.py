"""The map of which planets a search recovers."""

import matplotlib.pyplot as plt
import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes

from .ticks import label_logarithmic

_MOST_LABELLED_CELLS = 64


def plot_completeness(cells: Table, injections: Table, title: str, ax: Axes | None = None) -> Axes:
    """The tables are those of `Completeness.to_map` and `Completeness.to_table`."""
    ax = ax or plt.subplots(figsize=(7, 5), layout="constrained")[1]
    periods, radii = (np.union1d(cells[f"{name}_low"], cells[f"{name}_high"]) for name in ("period", "radius"))
    share = cells["completeness"].filled(np.nan).value.reshape(periods.size - 1, radii.size - 1)
    mesh = ax.pcolormesh(periods, radii, 100 * share.T, cmap="cividis", vmin=0, vmax=100)
    ax.figure.colorbar(mesh, ax=ax, label="Recovered [%]")
    size = 16 if len(injections) <= 500 else 4
    for was_found, face, edge, label in (
        (True, "white", "black", "Recovered"),
        (False, "black", "white", "Not recovered"),
    ):
        rows = injections[injections["recovered"] == was_found]
        ax.scatter(rows["period"], rows["planet_radius"], size, face, edgecolors=edge, linewidths=0.5, label=label)
    for cell in cells if len(cells) <= _MOST_LABELLED_CELLS else ():
        middle = np.sqrt(cell["period_low"] * cell["period_high"]), np.sqrt(cell["radius_low"] * cell["radius_high"])
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        ax.text(*middle, f"{cell['recovered']}/{cell['injected']}", ha="center", va="center", size=8, bbox=backing)
    ax.set(xscale="log", yscale="log", xlim=periods[[0, -1]], ylim=radii[[0, -1]])
    ax.set(xlabel="Period [days]", ylabel="Planet radius [Earth radii]")
    label_logarithmic(ax.xaxis, periods[-1] / periods[0])
    label_logarithmic(ax.yaxis, radii[-1] / radii[0])
    ax.set_title(title, size=10, parse_math=False, usetex=False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    return ax
