"""A posterior's medians and limits as people write them."""

import math

from ..common.tables import Rows
from ..data.clock import Clock
from .draws import Draws, Estimate
from .quantities import TIMES, UNITS, kind_of

_UNCONVERGED = "The sampler has NOT converged, so these numbers are not fit to publish."
# As papers give them.
SHOWN_IN = {"duration": (24.0, "h"), "depth": (1e6, "ppm"), "secondary_depth": (1e6, "ppm")}


def estimate_of(draws: Draws, clock: Clock, name: str) -> tuple[Estimate, str]:
    """With its unit. A time is a number in the light curve's format."""
    estimate, kind = draws.estimate(name), kind_of(name)
    if kind in TIMES:
        return estimate._replace(median=estimate.median + clock.axis[0]), clock.axis_name
    return estimate, UNITS[kind].to_string()


def notes_of(draws: Draws) -> list[str]:
    return [_UNCONVERGED] * (not draws.is_converged) + list(draws.notes)


def summary_rows(draws: Draws, clock: Clock) -> Rows:
    return [(name, estimate_text(draws, clock, name)) for name in draws.values]


def estimate_text(draws: Draws, clock: Clock, name: str) -> str:
    estimate, unit = as_shown(draws, clock, name)
    unit = {"earthRad": "R⊕", "g / cm3": "g/cm³", "AU": "au"}.get(unit, unit)
    return f"{number_text(estimate, '{} +{} −{}', '{} ± {}')} {unit}".strip()


def as_shown(draws: Draws, clock: Clock, name: str) -> tuple[Estimate, str]:
    estimate, unit = estimate_of(draws, clock, name)
    factor, unit = SHOWN_IN.get(kind_of(name), (1.0, unit))
    return Estimate(*(None if each is None else factor * each for each in estimate)), unit  # type: ignore[arg-type]


def number_text(estimate: Estimate, lopsided: str, even: str) -> str:
    """Rounded to two digits of the smaller error."""
    median, minus, plus, lower, upper = estimate
    if min(minus, plus) <= 1e-14 * abs(median):
        return f"{median:.12g}"
    digits = 1 - math.floor(math.log10(min(minus, plus)))

    def rounded(value: float, digits: int = digits) -> str:
        return f"{round(value, digits):z.{max(digits, 0)}f}"

    if (limit := lower or upper) is not None:
        return f"{'>' if lower else '<'} {rounded(limit, 1 - math.floor(math.log10(limit)))}"
    if rounded(minus) == rounded(plus):
        return even.format(rounded(median), rounded(plus))
    return lopsided.format(rounded(median), rounded(plus), rounded(minus))
