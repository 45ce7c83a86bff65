"""Pictures made with matplotlib: the one that stands for the inspector without a live kernel, and a posterior's."""

import io

from matplotlib.figure import Figure

from ..common.caching import cached_per_owner
from ..data.clock import Clock
from ..plots.posterior import plot_corner, plot_fit
from ..plots.style import GREY, VERMILION, plain_text
from ..plots.summary import summary_figure
from ..plots.thinning import min_max_indices
from ..posterior.draws import Draws
from ..session.snapshot import Snapshot

_DOTS_PER_INCH = 80
_IN_THE_CORNER = ("rp_rs", "impact", "duration", "u1")


def still_picture(snapshot: Snapshot, index: int | None) -> bytes:
    """A PNG of one candidate's summary page (by default the first's), or else of the light curve."""
    count = len(snapshot.detections)
    figure = summary_figure(snapshot, min(index or 0, count - 1)) if count else _light_curve(snapshot)
    return _png(figure)


@cached_per_owner(4)
def posterior_pictures(draws: Draws, clock: Clock, planet: int) -> tuple[bytes, bytes]:
    """One planet's corner plot, and the fit with its residuals."""
    own = draws.of_planet(planet)
    names = [own[kind] for kind in _IN_THE_CORNER if kind in own and draws.values[own[kind]].std() > 0]
    corner = plot_corner(draws, clock, names, Figure((6, 6)))
    corner.subplots_adjust(0.17, 0.17, 0.99, 0.99)
    return _png(corner), _png(plot_fit(draws, "", Figure((9, 3.2), layout="constrained")))


def _png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH, facecolor="white")
    return stream.getvalue()


def _light_curve(snapshot: Snapshot) -> Figure:
    data, view = snapshot.observations.photometry, snapshot.overview
    zero, label = data.clock.axis
    rows = min_max_indices(view.time, view.flux, max_points=6000, fill=True)
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(view.time[rows] + zero, view.flux[rows], ".", color=GREY, ms=2)
    axes.plot(view.time[rows] + zero, view.trend[rows], ".", color=VERMILION, ms=1)
    title = " · ".join(filter(None, [data.label, snapshot.state.stop_reason or "No detections yet"]))
    axes.set(xlabel=label, ylabel="Relative flux", title=plain_text(title))
    axes.ticklabel_format(useOffset=False, style="plain")
    return figure
