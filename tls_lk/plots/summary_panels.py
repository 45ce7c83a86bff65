"""The pictures on a candidate's summary page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from ..data.clock import Clock
from ..engine.arrays import Booleans, Floats
from ..engine.fit import Fit
from ..fitting.events import Events
from ..fitting.folding import Fold, Orbit
from ..periodogram.period_scan import PeriodScan
from ..results.candidate import Candidate
from ..results.wording import odd_even_text
from ..session.timing import EventTimes
from ..session.views import CloseUp, Overview
from .periodogram import draw_fold
from .style import BLUE, GREY, HARMONICS, ORANGE, PURPLE, SKY, VERMILION
from .thinning import min_max_indices
from .ticks import label_logarithmic
from .time_axis import TimeAxis

_MOST_POINTS = 8000
_TYPE_SIZE = 7.5
_MINUTES = 1440  # in a day


def draw_trend(ax: Axes, view: Overview, clock: Clock, axis: TimeAxis, window: float | None) -> None:
    time = view.time + clock.axis[0]
    _scatter(ax, axis, time, view.flux, ~(view.flares | view.glitches | view.masked), GREY)
    _scatter(ax, axis, time, view.flux, view.masked, SKY, "Masked")
    if window is not None:
        rows = min_max_indices(axis.place(time), view.trend, max_points=_MOST_POINTS)
        gaps = np.flatnonzero(np.diff(time[rows]) > max(0.5, 20 * np.median(np.diff(time[rows])))) + 1
        line = (np.insert(values[rows], gaps, np.nan) for values in (time, view.trend))
        ax.plot(*line, color=BLUE, lw=0.7, label=f"Trend ({window:.2g} d window)")
    ax.set_ylim(ax.get_ylim())  # a flare must not squeeze the rest
    _scatter(ax, axis, time, view.flux, (view.flares | view.glitches) & ~view.masked, ORANGE, "Flares and glitches")
    ax.set(ylabel="Flux")
    axis.apply(ax, 9)
    ax.tick_params(labelbottom=False)
    _heading(ax, "Light curve")


def draw_flattened(ax: Axes, view: Overview, clock: Clock, axis: TimeAxis, events: Events, fit: Fit) -> None:
    (zero, label), kept, in_transit = (
        clock.axis,
        ~(view.flares | view.glitches | view.masked),
        fit.ephemeris.covers(view.time),
    )
    for chosen, colour in ((~in_transit, GREY), (in_transit, VERMILION)):
        _scatter(ax, axis, view.time + zero, view.flux / view.trend, kept & chosen, colour)
    (low, high), is_shown = ax.get_ylim(), axis.shows(events.centre + zero)
    for chosen, face in ((events.observed, VERMILION), (~events.observed, "none")):
        centres = events.centre[chosen & is_shown] + zero
        style: dict[str, Any] = {"color": VERMILION, "mfc": face, "ms": 4 if is_shown.sum() < 100 else 1.5}
        ax.plot(
            centres,
            np.full(centres.size, 0.08),
            "^",
            scaley=False,
            mew=0.6,
            transform=ax.get_xaxis_transform(),
            **style,
        )
    ax.set(xlabel=f"{label}; triangles mark the transits, hollow if unobserved", ylabel="Detrended")
    ax.set_ylim(low - 0.18 * (high - low), high)
    axis.apply(ax, 9)


def draw_periodogram(ax: Axes, scan: PeriodScan, candidate: Candidate) -> None:
    period, sde = scan.grid.period, scan.power.sde
    rows = min_max_indices(period, sde, max_points=_MOST_POINTS // 2, log_x=True)
    ax.plot(period[rows], sde[rows], "-" if period.size > 30 else ".", color="0.2", lw=0.5)
    ax.set(xscale="log", xlabel="Period [days]", ylabel="SDE", xlim=(period[0] / 1.03, period[-1] * 1.03))
    label_logarithmic(ax.xaxis, period[-1] / period[0])
    if candidate.period is not None:
        marks: tuple[tuple[Floats, str, dict[str, Any]], ...] = (
            (np.array([candidate.period.value]), "This signal", {"color": BLUE, "lw": 4, "alpha": 0.35}),
            (np.array(HARMONICS) * candidate.period.value, "Harmonics", {"color": BLUE, "lw": 0.8, "ls": ":"}),
            (candidate.aliases.value, "Other periods", {"color": ORANGE, "lw": 1, "ls": "--"}),
        )
        for places, label, style in marks:
            if (places := places[(places > period[0] / 1.03) & (places < period[-1] * 1.03)]).size:
                ax.vlines(places, 0, 1, transform=ax.get_xaxis_transform(), label=label, zorder=1, **style)
    _heading(ax, "Periodogram")


def draw_transit(ax: Axes, folded: Fold) -> None:
    draw_fold(ax, folded)
    _thin_points(ax, folded)
    ax.set_ylim(_flux_range(folded))
    ax.set_title("Transit and model", loc="left")


def draw_residuals(ax: Axes, folded: Fold) -> None:
    model = np.interp(folded.hours, folded.model_hours, folded.model_flux)
    binned = folded._replace(flux=folded.flux - model).binned()
    ax.errorbar(binned.hours, 1e6 * binned.flux, 1e6 * binned.error, fmt="o", color=BLUE, ms=2.5, lw=0.7)
    ax.axhline(0, color=VERMILION, lw=1)
    ax.set(xlabel="Hours from mid-transit", ylabel="ppm", xlim=(-folded.reach, folded.reach))
    ax.set_title("Residuals from the model", loc="left")


def draw_odd_even(ax: Axes, close_up: CloseUp, candidate: Candidate) -> None:
    folded, events = close_up.fold, close_up.events
    ax.tick_params(labelleft=False)
    if candidate.period is None:
        _say_instead(ax, "Odd and even", "One event has no odd and even.")
        return
    is_odd = (folded.number - events.number[events.first_seen]) % 2 == 1
    for name, chosen, colour, marker in (("Odd", is_odd, PURPLE, "s"), ("Even", ~is_odd, BLUE, "o")):
        label = name if chosen.any() else f"{name}: unobserved"
        ax.errorbar(*folded.binned(chosen, 25), fmt=marker, color=colour, ms=2.5, lw=0.7, label=label)
    ax.plot(folded.model_hours, folded.model_flux, color=VERMILION, lw=1, zorder=1)
    ax.set(xlabel="Hours from mid-transit", xlim=(-folded.reach, folded.reach))
    apart = f": {odd_even_text(candidate)}" if np.unique(events.number[events.observed] % 2).size == 2 else ""
    ax.set_title(f"Odd and even{apart}", loc="left")
    ax.legend(
        loc="lower center", ncols=2, fontsize=6.5, frameon=False, borderaxespad=0, handletextpad=0, columnspacing=0.3
    )


def draw_secondary(ax: Axes, close_up: CloseUp, fit: Fit | None) -> None:
    folded, phase = close_up.secondary, close_up.secondary_phase
    if folded is None or fit is None or not folded.hours.size:
        _say_instead(ax, "Best secondary", "None could be measured.")
        return
    binned = folded.binned(bins=25)
    ax.errorbar(binned.hours, 1e6 * (binned.flux - 1), 1e6 * binned.error, fmt="o", color=BLUE, ms=2.5, lw=0.7)
    ax.plot(folded.model_hours, 1e6 * (folded.model_flux - 1), color=VERMILION, lw=1)
    ax.set(xlabel="Hours from its middle", ylabel="ppm", xlim=(-folded.reach, folded.reach))
    is_periodic = np.isfinite(fit.ephemeris.period)
    ax.set_title(f"Best secondary, at phase {phase:.2f}" if is_periodic else "Deepest other dip", loc="left")


def draw_orbit(ax: Axes, orbit: Orbit | None) -> None:
    if orbit is None or not orbit.phase.size:
        _say_instead(ax, "Whole orbit", "One event has no orbit to fold on.")
        return
    ppm = 1e6 * (orbit.flux - 1)
    ax.plot(orbit.phase, ppm, ".-", color=BLUE, ms=2.5, mew=0, lw=0.3)
    ax.set(xlabel="Phase", ylabel="ppm", xlim=(-0.25, 0.75), xticks=(-0.25, 0, 0.25, 0.5, 0.75))
    outside = ppm[~orbit.in_transit]
    is_cut = bool(outside.size > 10 and np.ptp(ppm) > 4 * np.ptp(outside) > 0)
    if is_cut:  # a deep transit would hide a phase curve or a secondary eclipse
        ax.set_ylim(outside.min() - 0.6 * np.ptp(outside), outside.max() + 0.6 * np.ptp(outside))
    ax.set_title("Whole orbit, binned" + "; the transit is cut off" * is_cut, loc="left")


def draw_singles(axes: Sequence[Axes], close_up: CloseUp, clock: Clock) -> None:
    """One observed event in each of the axes, spread evenly over the data."""
    folded, events = close_up.fold, close_up.events
    seen = np.flatnonzero(events.observed & (events.weight >= 0.25 * events.weight.max()))
    rows = seen[np.unique(np.linspace(0, seen.size - 1, min(len(axes), seen.size)).round().astype(int))]
    for ax, row in zip(axes, rows, strict=False):
        own = folded.number == events.number[row]
        binned = folded.binned(own, 25)
        ax.plot(binned.hours, binned.flux, ".", color=BLUE, ms=3, mew=0)
        ax.plot(folded.model_hours, folded.model_flux, color=VERMILION, lw=0.8, zorder=1)
        ax.set(xlabel=f"{events.centre[row] + clock.axis[0]:.2f}", xlim=(-folded.reach, folded.reach), xticks=())
        ax.tick_params(labelleft=ax is axes[0])
    for ax in axes[max(rows.size, 1) :]:
        ax.remove()
    axes[0].set_title(f"Single transits: {rows.size} of {events.observed.sum()}", loc="left")
    axes[0].set_ylabel("Flux")


def draw_events(ax: Axes, events: Events, candidate: Candidate, clock: Clock, axis: TimeAxis) -> None:
    (zero, label), sign = clock.axis, candidate._fit.shape.sign
    scale, unit = (100, "%") if abs(candidate.depth) >= 0.01 else (1e6, "ppm")
    seen = events.observed & (events.weight > 0.05 * events.weight.max())  # a sliver of an event has no depth
    depth, error = scale * sign * events.depth[seen], scale * events.weight[seen] ** -0.5
    size = 3 if depth.size < 100 else 1
    ax.errorbar(events.centre[seen] + zero, depth, error, fmt="o", color=BLUE, ms=size, lw=size / 4)
    ax.axhline(scale * candidate.depth, color=VERMILION, lw=1)
    ax.axhline(0, color=GREY, lw=0.6)
    ax.set(xlabel=label, ylabel=unit, ymargin=0.12)
    ax.autoscale(axis="y")
    axis.apply(ax, 5)
    ax.set_title("Each event's depth, with white-noise errors", loc="left")


def draw_times(ax: Axes, times: EventTimes, clock: Clock, axis: TimeAxis) -> None:
    (zero, label), title = clock.axis, "O − C: each event's time, less a strict period's"
    if not np.isfinite(times.time).any():
        _say_instead(ax, title, "The single events are too weak to time.")
        return
    size = 3 if times.time.size < 100 else 1
    late, error = _MINUTES * times.o_minus_c, _MINUTES * times.error
    ax.errorbar(times.strict + zero, late, error, fmt="o", color=BLUE, ms=size, lw=size / 4)
    ax.plot(times.strict + zero, _MINUTES * (times.fitted - times.strict), color=VERMILION, lw=1)
    ax.set(xlabel=label, ylabel="Minutes")
    axis.apply(ax, 5)
    ax.set_title(title, loc="left")


def finish(ax: Axes) -> None:
    """Style each part itself: a style context is global, and would leak between threads."""
    ax.tick_params(labelsize=_TYPE_SIZE - 0.5, length=2.5, pad=2)
    ax.set_title(ax.get_title("left"), loc="left", size=_TYPE_SIZE + 0.5, weight="bold", pad=3)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(_TYPE_SIZE)
        axis.labelpad = 2
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            ax.ticklabel_format(
                axis="x" if axis is ax.xaxis else "y", style="plain", useOffset=False, useMathText=False
            )
    if ax.has_data():
        ax.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10], min_n_ticks=2))


def _scatter(
    ax: Axes, axis: TimeAxis, time: Floats, flux: Floats, chosen: Booleans, colour: str, label: str | None = None
) -> None:
    if chosen.any():
        time, flux = time[chosen], flux[chosen]
        # An even sample shows how the points are spread, and the extremes keep every dip and peak.
        sample = np.arange(0, time.size, chosen.size // (3 * _MOST_POINTS) + 1)
        rows = np.union1d(sample, min_max_indices(axis.place(time), flux, max_points=_MOST_POINTS // 4))
        ax.plot(time[rows], flux[rows], ".", color=colour, ms=2, mew=0, rasterized=True, label=label)


def _thin_points(ax: Axes, folded: Fold) -> None:
    """Bring `draw_fold`'s marks to the size of a small panel."""
    points, *others = ax.lines
    step = folded.hours.size // _MOST_POINTS + 1
    points.set(data=(folded.hours[::step], folded.flux[::step]), markeredgewidth=0)
    for line in others:
        line.set(markersize=2.5, linewidth=1)


def _flux_range(folded: Fold) -> tuple[float, float]:
    """The model and the binned points, with room for the odd and even bins' wider scatter and their legend."""
    binned = folded.binned(bins=25)
    values = np.concatenate([binned.flux, folded.model_flux])
    room = 3 * float(np.median(binned.error)) if binned.error.size else 0.0
    low, high = values.min() - room, values.max() + room
    if folded.flux.size:  # the single points too, unless they would flatten the transit
        scatter = np.percentile(folded.flux, (2, 98))
        low, high = (
            max(min(low, scatter[0]), 1.5 * low - 0.5 * high),
            min(max(high, scatter[1]), 1.5 * high - 0.5 * low),
        )
    height = max(high - low, 1e-7)
    return low - 0.2 * height, high + 0.1 * height


def _heading(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left")
    if ax.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "borderpad": 0.2}
        spacing: dict[str, Any] = {"columnspacing": 0.9, "handlelength": 1.3, "handletextpad": 0.4}
        ax.legend(ncols=4, fontsize=_TYPE_SIZE - 1, frameon=False, markerscale=2.5, **place, **spacing)


def _say_instead(ax: Axes, title: str, text: str) -> None:
    ax.set_title(title, loc="left")
    ax.text(0.5, 0.5, text, ha="center", va="center", size=_TYPE_SIZE, color="0.35", transform=ax.transAxes)
    ax.tick_params(left=False, bottom=False, labelleft=False, labelbottom=False)
