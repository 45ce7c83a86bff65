"""The periodogram and the fold."""

from contextlib import AbstractContextManager
from typing import Any

import astropy.units as u
import matplotlib.pyplot as plt
from lightkurve import MPLSTYLE
from lightkurve.periodogram import Periodogram
from matplotlib.axes import Axes

from ..common.units import whole_number
from ..common.wording import depth_text
from ..fitting.folding import Fold
from ..results.candidate import Candidate
from ..results.wording import period_text
from .style import BLUE, GREY, HARMONICS, VERMILION, plain_text

_BINS = 41


def plot_periodogram(
    periodogram: Periodogram,
    scale: str = "linear",
    ax: Axes | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    title: str = "",
    style: str | None = None,
    view: str | None = None,
    unit: Any = None,
    **line_options: Any,
) -> Axes:
    line_options.setdefault("label", plain_text(periodogram.label or ""))
    with _styled(style):
        ax = ax or plt.subplots()[1]
        is_period = (view or periodogram.default_view) == "period"
        period, peak = periodogram.period, periodogram.period_at_max_power
        for multiple in (1, *HARMONICS):
            if period.min() <= multiple * peak <= period.max():
                place = multiple * peak if is_period else 1 / (multiple * peak)
                place = place.to_value(unit or (u.day if is_period else 1 / u.day))
                if multiple == 1:
                    ax.axvline(place, color=BLUE, alpha=0.35, lw=4, label=f"{peak.value:.5g} d and its harmonics")
                else:
                    ax.axvline(place, color=BLUE, alpha=0.6, lw=1, ls=":")
        Periodogram.plot(periodogram, "linear", ax, xlabel, ylabel or "SDE", title, style, view, unit, **line_options)
        if scale == "log":  # of the period alone, since the SDE goes below zero
            ax.set_xscale("log")
    return ax


def plot_folded(
    folded: Fold,
    candidate: Candidate,
    name: str | None,
    ax: Axes | None,
    *,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    style: str | None = None,
    bins: int = _BINS,
    **point_options: Any,
) -> Axes:
    bins, star = whole_number(bins, "bins"), f"{name}: " if name else ""
    own_title = plain_text(f"{star}{period_text(candidate)}, {depth_text(candidate.depth)}")
    with _styled(style):
        ax = ax or plt.subplots()[1]
        draw_fold(ax, folded, bins, **point_options)
        ax.set_title(own_title if title is None else title)
        ax.set(**{key: text for key, text in (("xlabel", xlabel), ("ylabel", ylabel)) if text is not None})
        ax.legend(loc="lower right")
    return ax


def _styled(style: str | None) -> AbstractContextManager[None]:
    # A notebook's backend that first loads inside a style is undone with it, and then shows no figure.
    if not plt.get_fignums():
        plt.close(plt.figure())
    return plt.style.context(MPLSTYLE if style in (None, "lightkurve") else style)


def draw_fold(ax: Axes, folded: Fold, bins: int = _BINS, **point_options: Any) -> None:
    binned = folded.binned(bins=bins)
    (points,) = ax.plot(folded.hours, folded.flux, ".", color=GREY, ms=2.5, alpha=0.5, rasterized=True, zorder=1)
    points.set(**point_options)
    ax.errorbar(*binned, fmt="o", color=BLUE, ms=4, lw=1, label="Binned", zorder=2)
    ax.plot(folded.model_hours, folded.model_flux, color=VERMILION, lw=2, label="Model", zorder=3)
    ax.set(xlabel="Hours from mid-transit", ylabel="Relative flux", xlim=(-folded.reach, folded.reach))
    ax.ticklabel_format(axis="y", useOffset=False)
