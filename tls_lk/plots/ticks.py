"""Plain numbers on logarithmic axes."""

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter


def label_logarithmic(axis: Axis, ratio: float) -> None:
    """`ratio` is that of the axis's ends. No mathematics is used, since matplotlib's parser is not safe in threads."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if ratio > 10 else MaxNLocator(7, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
