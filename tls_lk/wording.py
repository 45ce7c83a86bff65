"""Results in words, for text, HTML, figures and the inspector alike."""

import math
from html import escape
from typing import TYPE_CHECKING

from astropy.time import Time

if TYPE_CHECKING:
    from .candidate import Candidate

Rows = list[tuple[str, str]]
_MOST_ALIASES_SHOWN = 6


def with_error(value: float, error: float, unit: str = "") -> str:
    """Rounded to two digits of the error."""
    places = min(max(1 - math.floor(math.log10(error)), 0), 8) if 0 < error < math.inf else 4
    return f"{value:.{places}f} ± {error:.{places}f} {unit}".strip()


def depth_text(depth: float, error: float | None = None) -> str:
    scale, unit = (100, "%") if abs(depth) >= 0.01 else (1e6, "ppm")
    if error is None:
        return f"{depth * scale:.{2 if unit == '%' else 0}f} {unit}"
    return with_error(depth * scale, error * scale, unit)


def time_text(time: Time, error: float) -> str:
    if time.format in ("jd", "mjd", "bkjd", "btjd"):
        is_plain = time.format == "jd" and time.value < 1e6
        return with_error(float(time.value), error, "d" if is_plain else time.format.upper())
    return f"{time.iso} ± {error * 1440:.1f} min"


def probability_text(probability: float) -> str:
    return "below 1e-10" if probability < 1e-10 else f"{probability:.2g}"


def period_text(candidate: "Candidate") -> str:
    return "one event" if candidate.period is None else f"{candidate.period.value:.5g} d"


def odd_even_text(candidate: "Candidate") -> str:
    """The vetting check's figure, which allows for scatter between events, or else the paper's."""
    checked = (check.value for check in candidate.checks if check.name == "odd and even depths")
    return f"{next(checked, candidate.odd_even_mismatch):.1f}σ apart"


def candidate_rows(candidate: "Candidate") -> Rows:
    if candidate.period is not None and candidate.period_error is not None:
        period = with_error(candidate.period.value, candidate.period_error.value, "d")
    else:
        period = "unknown"
        if candidate.minimum_period is not None:
            period += f", at least {candidate.minimum_period.value:.1f} d"
    rows = [
        ("Period", period),
        ("Transit time", time_text(candidate.transit_time, candidate.transit_time_error.value)),
        ("Duration", with_error(24 * candidate.duration.value, 24 * candidate.duration_error.value, "h")),
        ("Depth", depth_text(candidate.depth, candidate.depth_error)),
        ("Rp/Rs", with_error(candidate.rp_rs, candidate.rp_rs_error)),
        ("Transits", f"{candidate.distinct_transit_count} observed of {candidate.transit_count}"),
        ("S/N", f"{candidate.snr:.1f} white, {candidate.snr_pink:.1f} pink"),
    ]
    if candidate.sde:
        rows.append(("SDE", f"{candidate.sde:.1f}"))
    rows.append(("False-alarm probability", probability_text(candidate.false_alarm_probability)))
    if candidate.aliases.size:
        shown = ", ".join(f"{alias:.5g}" for alias in candidate.aliases.value[:_MOST_ALIASES_SHOWN])
        more = candidate.aliases.size - _MOST_ALIASES_SHOWN
        rows.append(("Fits equally well", f"{shown} d" + (f" and {more} more" if more > 0 else "")))
    return rows


def failed_check_rows(candidate: "Candidate") -> Rows:
    return [(f"Failed: {check.name}", check.message) for check in candidate.checks if not check.passed]


def text_table(title: str, rows: Rows) -> str:
    width = max((len(name) for name, _ in rows), default=0)
    return "\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in rows)])


def html_table(title: str, rows: Rows) -> str:
    cell = '<t{0} style="text-align:left">{1}</t{0}>'.format
    body = "".join(f"<tr>{cell('h', escape(name))}{cell('d', escape(value))}</tr>" for name, value in rows)
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{body}</table></div>'
