"""Is a signal already in a catalogue, on its own star or on one nearby?"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Booleans, Floats
from .identity import Identity, plain_name

BY_PERIOD_ALONE, NEIGHBOUR = "by period alone", "on a star"  # caveats

_SIGMAS = 4.0  # catalogues' errors are often too small
_SAME_PLACE = 4.0  # arcseconds: a pixel of Kepler's
_NEARBY = 150.0  # arcseconds: seven of TESS's pixels, from where a deep eclipse still leaks in
_ROUNDING = 1e-3  # of the period: catalogues round it, and planets that tug at each other change it by as much
_LOOSEST_TIME = 0.1  # of the period, beyond which a predicted time tells nothing
_MOST_CHANCE = 0.05  # of a coincidence, where no star can be compared
_CROWD = 0.2  # periods within this share of one show how crowded the catalogue is there
_RATIOS = tuple(map(Fraction, ("2", "1/2", "3", "1/3", "4", "1/4", "5", "1/5", "3/2", "2/3")))
_RATIOS_WITHOUT_TIME = _RATIOS[:2]
_UNSTATED_ERROR = 1e-4  # of a period that is listed without one: about what a sector or two of TESS give


class KnownObjects(NamedTuple):
    """A catalogue's columns. What it does not give is NaN or empty; times are BJD, and angles degrees."""

    name: NDArray[np.str_]
    disposition: NDArray[np.str_]
    host: NDArray[np.str_]
    numbers: dict[str, Floats]  # of the star, by input catalogue
    ra: Floats
    dec: Floats
    period: Floats
    period_error: Floats
    epoch: Floats
    epoch_error: Floats
    motion: NDArray[np.complex128]  # arcseconds a year, east + i north; 0 if not given


class Separations(NamedTuple):
    """From the star to that of each object."""

    arcsec: Floats  # 0 for the same one, infinite for some other, NaN if there is no telling
    is_other: Booleans  # by its number; any other may be this star, listed where it was in another year


class Signal(NamedTuple):
    """A candidate, in days. A single transit has no period, and a clock without a zero gives no epoch: both NaN."""

    period: float
    period_error: float
    epoch: float
    epoch_error: float
    duration: float
    span: float  # from its first observed transit to its last
    aliases: Floats
    minimum_period: float = np.nan  # of a single transit: at any shorter, it would have been seen again


class Match(NamedTuple):
    name: str
    disposition: str
    period: float  # the catalogue's
    period_ratio: float  # the signal's over the catalogue's
    time_offset: float  # days by which the signal is late; NaN if the times cannot be compared
    separation: float  # arcseconds between the stars; 0 for the same one, NaN if unknown
    caveats: tuple[str, ...]

    def __str__(self) -> str:
        remarks = f"{self.disposition or 'listed'}; {', '.join(self.caveats)}" if self.caveats else self.disposition
        return f"{self.name} ({remarks})" if remarks else self.name


class Outcome(NamedTuple):
    matches: list[Match]
    doubts: list[str]  # near misses, which the user should hear of


def separations(known: KnownObjects, star: Identity) -> Separations:
    distance = np.full(known.name.size, np.nan)
    if star.position is not None:
        distance = star.arcsec_to(known.ra, known.dec, known.motion)
    is_same = np.array([bool(star.name) and plain_name(host) == star.name for host in known.host], bool)
    is_other = np.zeros(known.name.size, bool)
    for catalogue in star.numbers.keys() & known.numbers.keys():
        is_same |= known.numbers[catalogue] == star.numbers[catalogue]
        is_other |= np.isfinite(known.numbers[catalogue])
    distance[is_other & np.isnan(distance)] = np.inf
    distance[is_same | (~is_other & (distance < _SAME_PLACE))] = 0.0
    return Separations(distance, is_other & ~is_same)


def match_signal(signal: Signal, known: KnownObjects, stars: Separations) -> Outcome:
    """Each name once, the plainest match first. An object at the signal's own period hides those at multiples of it."""
    rows = np.flatnonzero(~(stars.arcsec > _NEARBY))
    matches: list[Match] = []
    doubts: dict[str, list[str]] = {}
    for row, ratio, period, tolerance in _period_matches(signal, known, rows, stars):
        outcome = _compare_times(signal._replace(period=period), known, row, ratio, tolerance, stars)
        if isinstance(outcome, Match):
            is_alias = period != signal.period and np.isfinite(period)
            alias = (f"at the alias of {period:.5g} d",) if is_alias else ()
            ratio_to_own = signal.period / outcome.period if is_alias else outcome.period_ratio
            matches.append(outcome._replace(period_ratio=ratio_to_own, caveats=alias + outcome.caveats))
        elif outcome:
            doubts.setdefault(outcome, []).append(str(known.name[row]))
    if any(match.period_ratio == 1 for match in matches):
        matches = [match for match in matches if match.period_ratio == 1]
    best: dict[str, Match] = {}
    for match in sorted(matches, key=lambda match: len(match.caveats)):
        best.setdefault(match.name, match)
    sentences = [doubt.format(" or ".join(dict.fromkeys(names))) for doubt, names in doubts.items()]
    return Outcome(list(best.values()), [] if best else sentences)


def _period_matches(
    signal: Signal, known: KnownObjects, rows: NDArray[np.intp], stars: Separations
) -> Iterator[tuple[int, Fraction, float, float]]:
    """The row, the ratio of the periods, which of the signal's periods, and the relative tolerance."""
    theirs, separation = known.period[rows], stars.arcsec
    for row in rows[np.isnan(theirs * signal.period) & (separation[rows] == 0) & ~(theirs < signal.minimum_period)]:
        yield int(row), Fraction(1), signal.period, 0.0
    errors = _SIGMAS * np.hypot(signal.period_error / signal.period, np.nan_to_num(known.period_error[rows]) / theirs)
    drift = signal.duration / 4 / np.maximum(signal.span, signal.period)
    tolerance = np.minimum(np.maximum(errors, drift) + _ROUNDING * _may_be_same(stars)[rows], _CROWD / 10)
    trials = [(ratio, signal.period) for ratio in (Fraction(1), *_RATIOS)]
    for ratio, period in trials + [(Fraction(1), float(alias)) for alias in signal.aliases]:
        for at in np.flatnonzero(np.abs(period / (float(ratio) * theirs) - 1) < tolerance):
            yield int(rows[at]), ratio, period, float(tolerance[at])


def _may_be_same(stars: Separations) -> Booleans:
    return (stars.arcsec <= _NEARBY) & ~stars.is_other


def _compare_times(
    signal: Signal, known: KnownObjects, row: int, ratio: Fraction, period_tolerance: float, stars: Separations
) -> Match | str | None:
    """For an object of a fitting period: a match, a doubt with a gap for its name, or nothing."""
    name, period, separation = str(known.name[row]), float(known.period[row]), float(stars.arcsec[row])
    offset, tolerance, step = _time_offset(signal, known, row, ratio)
    caveats = [] if ratio == 1 else [f"at {ratio} of its period" if ratio < 1 else f"at {ratio} times its period"]
    if not tolerance < _LOOSEST_TIME * step + signal.duration:
        if np.isnan(period * signal.period):
            return (
                "may be {}, whose entry has no epoch to compare" if period > 0 and np.isnan(known.epoch[row]) else None
            )
        ratios = (1, *_RATIOS_WITHOUT_TIME) if separation == 0 else (1,)
        if not _may_be_same(stars)[row] or ratio not in ratios:
            return None
        offset = np.nan
        caveats.append(BY_PERIOD_ALONE)
    elif abs(offset) > tolerance:
        if ratio != 1 or separation != 0 or np.isnan(period * signal.period):
            return None
        if step / 2 - abs(offset) > tolerance:
            return f"has the period of {{}}, but comes {24 * offset:+.0f} h from the times that its entry predicts"
        caveats.append("its secondary eclipse")
    if np.isnan(separation):
        crowd = np.sum(np.abs(known.period / period - 1) < _CROWD) * (1 if ratio == 1 else len(_RATIOS))
        if crowd * period_tolerance / _CROWD * 2 * tolerance / step > _MOST_CHANCE:
            return "fits {}, but may do so by chance, since the star is not known: name it with star="
        caveats.append("star not compared")
    elif separation > 0:
        caveats.append(f"{NEIGHBOUR} {separation:.0f}″ away")
    period_ratio = float(ratio) if np.isfinite(period * signal.period) else np.nan
    return Match(name, str(known.disposition[row]), period, period_ratio, offset, separation, tuple(caveats))


def _time_offset(signal: Signal, known: KnownObjects, row: int, ratio: Fraction) -> tuple[float, float, float]:
    """By how much the signal is late, how much would be allowed, and the step at which both sets of events can meet."""
    interval = signal.epoch - known.epoch[row]
    unstated = _UNSTATED_ERROR * known.period[row] if np.isnan(signal.period) else np.inf
    their_error = known.period_error[row] if known.period_error[row] > 0 else unstated
    # The better known of the two periods bridges the years between the epochs.
    bridges = [
        (their_error / known.period[row], known.period[row] / ratio.denominator),
        (signal.period_error / signal.period, signal.period / ratio.numerator),
    ]
    relative_error, step = min((bridge for bridge in bridges if np.isfinite(bridge[1])), default=(0.0, np.inf))
    offset = interval - step * np.rint(interval / step) if np.isfinite(step) else interval
    drift = relative_error * abs(interval - offset) if interval != offset else 0.0
    error = np.linalg.norm([signal.epoch_error, np.nan_to_num(known.epoch_error[row]), drift])
    return float(offset), float(signal.duration / 2 + _SIGMAS * error), float(step)
