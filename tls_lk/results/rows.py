"""The rows of a candidate's card that say more than a number and its error. `Candidate` names them."""

from typing import Any

import numpy as np

from ..common.tables import Rows
from ..common.wording import depth_text, percent_text, probability_text, three_digits, time_text, with_error
from ..fitting.planet import open_chords
from ..followup.orbit import SOLAR_DENSITY
from ..physics.star import is_known, is_radius_error_assumed, radius_error
from ..vetting.check import Check
from .shown import is_measured

_MOST_ALIASES_SHOWN = 3


def period(candidate: Any) -> str:
    if candidate.period is None:
        table = candidate.period_probabilities
        low, middle, high = np.interp((0.05, 0.5, 0.95), np.cumsum(table["probability"]), table["period"].value)
        shortest = candidate.minimum_period.value
        return f"unknown, at least {shortest:.1f} d; about {middle:.0f} d (90 %: {low:.0f} to {high:.0f})"
    text = with_error(candidate.period.value, candidate.period_error.value, "d")
    return f"{text}, uncertain: {percent_text(candidate.period_probability)} likely" if candidate.aliases.size else text


def time(candidate: Any) -> str:
    return time_text(candidate.transit_time, candidate.transit_time_error.value)


def duration(candidate: Any) -> str:
    return with_error(24 * candidate.duration.value, 24 * candidate.duration_error.value, "h")


def depth(candidate: Any) -> str:
    return depth_text(candidate.depth, candidate.depth_error)


def transits(candidate: Any) -> str:
    return f"{candidate.distinct_transit_count} observed of {candidate.transit_count}"


def snr(candidate: Any) -> str:
    return f"{candidate.snr_pink:.1f}"


def sde(candidate: Any) -> str | None:
    return f"{candidate.sde:.1f}" if candidate.sde else None


def false_alarm(candidate: Any) -> str:
    return probability_text(candidate.false_alarm_probability)


def aliases(candidate: Any) -> str | None:
    if not candidate.aliases.size:
        return None
    table = candidate.period_probabilities
    others = table[table["period"] != candidate.period]
    shown = [f"{period.value:.5g} d ({percent_text(share)})" for period, share in others[:_MOST_ALIASES_SHOWN]]
    more = len(others) - len(shown)
    return ", ".join(shown) + f" and {more} more" * bool(more)


def secondary(candidate: Any) -> str | None:
    depth = candidate.secondary_depth
    return None if depth is None else depth_text(depth, candidate.secondary_depth_error)


def radius_ratio(candidate: Any) -> str:
    if candidate.is_grazing:
        return f"grazing; at least {_least_size(candidate):.3g}"
    return with_error(candidate.rp_rs, candidate.rp_rs_error) if is_measured(candidate, "rp_rs") else "not measured"


def _least_size(candidate: Any) -> float:
    """Of Rp/Rs, at 95 %."""
    chords, share = open_chords(candidate._fit, candidate._red_noise_beta)
    order = np.argsort(chords.rp_rs)
    return min(float(np.interp(0.05, np.cumsum(share[order]), chords.rp_rs[order])), candidate.rp_rs)


def limb_darkening(candidate: Any) -> str | None:
    coefficients = candidate.limb_darkening
    return coefficients and f"held at {', '.join(f'{each:.2f}' for each in coefficients)}"


def radius(candidate: Any) -> str | None:
    star = candidate._star
    if candidate.planet_radius is None:
        return None
    if candidate.is_grazing:
        return f"grazing; at least {candidate.planet_radius.value * _least_size(candidate) / candidate.rp_rs:.3g} R⊕"
    if not is_measured(candidate, "planet_radius"):
        return "not measured"
    text = with_error(candidate.planet_radius.value, candidate.planet_radius_error.value, "R⊕")
    return text + f" (star's ± {100 * radius_error(star) / star.radius:.0f} % assumed)" * is_radius_error_assumed(star)


def density(candidate: Any) -> str | None:
    value, error, star = candidate.stellar_density, candidate.stellar_density_error, candidate._star
    if value is None:
        return None
    text = f"{value.value:.3g} g/cm³" if error is None else with_error(value.value, error.value, "g/cm³")
    text = text if is_measured(candidate, "stellar_density") else "not measured"
    return text + f" (given: {star.density * SOLAR_DENSITY.value:.3g})" * is_known(star)


def orbit(candidate: Any) -> str | None:
    if candidate.semi_major_axis is None:
        return None
    text = f"{candidate.semi_major_axis.value:.3g} au"
    if candidate.insolation is None:
        return text
    return f"{text}, {three_digits(candidate.insolation)} S⊕, {candidate.equilibrium_temperature.value:.0f} K"


def timing(candidate: Any) -> str | None:
    amplitude = candidate.timing_amplitude
    return None if amplitude is None else f"early and late by {amplitude.to_value('min'):.1f} min"


def failed_checks(checks: tuple[Check, ...]) -> Rows:
    return [(f"Failed: {check.name}", check.message) for check in checks if not check.passed]
