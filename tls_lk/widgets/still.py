"""The picture that stands for the inspector where there is no live kernel."""

import io

from matplotlib.figure import Figure

from ..plots.style import GREY, VERMILION, plain_text
from ..plots.summary import summary_figure
from ..plots.thinning import min_max_indices
from ..session.snapshot import Snapshot

_DOTS_PER_INCH = 80


def still_picture(snapshot: Snapshot, index: int | None) -> bytes:
    """A PNG of one candidate's summary page (by default the first's), or else of the light curve."""
    count = len(snapshot.detections)
    figure = summary_figure(snapshot, min(index or 0, count - 1)) if count else _light_curve(snapshot)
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
