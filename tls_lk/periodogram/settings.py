"""The options of a search, checked and brought to plain numbers."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from joblib import cpu_count

from ..common.options import COUNT, FRACTION, NAMES, POSITIVE, SWITCH, TIME, TIMES, WINDOW, Kind, Option, choice
from ..common.spelling import spelled
from ..common.units import whole_number
from ..data.mission import band_of
from ..engine.arrays import Floats
from ..physics.limb_darkening import quadratic_limb_darkening
from ..physics.star import Corrections, Star, is_known
from ..physics.template import DEFAULT_LIMB_DARKENING, TEMPLATE_NAMES, Template, named_template
from .methods import METHODS

_PEER_NAMES = {
    "period_min": "minimum_period",
    "period_max": "maximum_period",
    "n_transits_min": "minimum_transits",
    "transit_depth_min": "minimum_depth",
    "oversampling_factor": "oversample_factor",
    "use_threads": "threads",
    "show_progress_bar": "progress",
    "transit_template": "template",
    "R_star": "star=tls_lk.Star(radius=...)",
    "M_star": "star=tls_lk.Star(mass=...)",
}


def _option(kind: Kind, label: str, help: str, default: Any = None, **where: bool) -> Any:
    return field(default=default, metadata={"option": Option(kind, label, help, default, **where)})


@dataclass(frozen=True, eq=False)
class Settings:
    """What decides a search's result. None leaves a limit to the star and the data.

    Each option's check, flag, place in the form and saved field follow from its line here.
    """

    star: Star
    template: Template
    minimum_period: float | None = _option(TIME, "Shortest period", "by default the star's Roche limit")
    maximum_period: float | None = _option(TIME, "Longest period", "by default half the time span")
    period: Floats | None = _option(TIMES, "Periods", "in place of the grid", in_form=False)  # noqa: RUF009
    minimum_duration: float | None = _option(
        TIME, "Shortest duration", "by default from the star's density, at each period"
    )
    maximum_duration: float | None = _option(
        TIME, "Longest duration", "by default from the star's density, and at most 0.12 of the period"
    )
    minimum_depth: float = _option(FRACTION, "Least depth", "of the star's light; 1e-5 is 10 ppm", 1e-5)
    minimum_transits: int | None = _option(COUNT, "Fewest transits", "the fewest in the time span; by default 2")
    oversample_factor: float = _option(POSITIVE, "Oversampling", "of the period grid", 3.0)
    method: str = _option(
        choice(METHODS),
        "Method",
        "exact searches unbinned points, thousands of times slower",
        "fast",
        in_form=False,
    )
    allow_large: bool = _option(SWITCH, "Allow a large search", "run a search that is refused as too large", False)
    timing_variations: bool = _option(
        SWITCH, "Timing variations", "also look for planets that a strict period hides", False, in_periodogram=False
    )

    def __post_init__(self) -> None:
        for name, option in _DECLARED.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, option.kind.check(value, name))
        for kind in ("period", "duration"):
            low, high = getattr(self, f"minimum_{kind}"), getattr(self, f"maximum_{kind}")
            if low and high and (low > high or (low == high and kind == "period")):
                raise ValueError(
                    f"{spelled(f'minimum_{kind}')} ({low:g} d) must be below {spelled(f'maximum_{kind}')} ({high:g} d)."
                )


_DECLARED: dict[str, Option] = {own.name: own.metadata["option"] for own in fields(Settings) if own.metadata}
# With those that a search takes beside its settings, or turns into them.
OPTIONS = _DECLARED | {
    "template": Option(choice(TEMPLATE_NAMES), "Template", "the shape searched for", "planet"),
    "detrend": Option(
        WINDOW,
        "Detrending",
        "auto fits the star's own signal; a time is a spline's window",
        True,
        in_periodogram=False,
    ),
    "regressors": Option(
        NAMES,
        "Regressors",
        "auto fits the file's pointing, background, airmass and seeing",
        "auto",
        in_form=False,
        in_periodogram=False,
    ),
    "dilution": Option(
        FRACTION,
        "Dilution",
        "the share of the light that is other stars'; by default from the header",
        in_form=False,
        in_periodogram=False,
    ),
    "exposure_time": Option(TIME, "Exposure", "by default the local cadence", in_form=False),
    "max_candidates": Option(
        COUNT, "Most detections", "stop after this many, false alarms included", 20, in_form=False, in_periodogram=False
    ),
}
# The fields of `Star` that a person can type.
STAR_OPTIONS = {
    "radius": Option(POSITIVE, "Star's radius", "in solar radii"),
    "mass": Option(POSITIVE, "Star's mass", "in solar masses"),
    "teff": Option(POSITIVE, "Star's temperature", "the effective temperature, in kelvin"),
}


def make_settings(lc: Any, options: Mapping[str, Any]) -> Settings:
    """Settings from a user's keyword options, where None means the default."""
    given = {name: value for name, value in options.items() if value is not None}
    given = _from_bls_names(given)
    reject_unknown(given, [own.name for own in fields(Settings)])
    star = _chosen_star(lc, given.pop("star", Corrections()), _reach(given))
    return Settings(star, make_template(given.pop("template", "planet"), star, band_of(lc.meta)), **given)


def _chosen_star(lc: Any, star: Any, reach: float | None) -> Star:
    """A star that says nothing of its size only corrects the header's. `Star()` itself sets that aside."""
    if not isinstance(star, Corrections):
        if is_known(_checked_star(star)) or star == Star():
            return star
        star = Corrections(teff=star.teff, limb_darkening=star.limb_darkening)
    return star.applied_to(lc, reach)


def _reach(given: Mapping[str, Any]) -> float | None:
    """The longest period for which the star must leave room; None for the default. Your own periods need no room."""
    if "period" in given or "minimum_period" in given:
        return math.inf
    return TIME.check(given["maximum_period"], "maximum_period") if "maximum_period" in given else None


def changed_settings(settings: Settings, options: Mapping[str, Any], band: Literal["kepler", "tess"]) -> Settings:
    """Here None sets an option back to its default."""
    defaults = {own.name: own.default for own in fields(Settings)} | {"star": Star(), "template": "planet"}
    given = _from_bls_names(dict(options))
    reject_unknown(given, list(defaults))
    given = {name: defaults[name] if value is None else value for name, value in given.items()}
    star, old = _checked_star(given.pop("star", settings.star)), settings.template
    # A named template follows the star's limb darkening.
    is_named = old.name in TEMPLATE_NAMES and star is not settings.star
    template = make_template(given.pop("template", old.name if is_named else old), star, band)
    return replace(settings, star=star, template=template, **given)


def _checked_star(star: Any) -> Star:
    if not isinstance(star, Star):
        raise TypeError(f"star must be a tls_lk.Star, such as Star(radius=0.8, mass=0.85), not {star!r}.")
    return star


def make_template(template: Any, star: Star, band: Literal["kepler", "tess"]) -> Template:
    if isinstance(template, Template):
        return template
    if not isinstance(template, str):
        raise TypeError(
            "template must be 'planet', 'grazing', 'box' or a tls_lk.Template; "
            "for a shape of your own use Template.from_array or Template.from_function."
        )
    limb_darkening = star.limb_darkening or DEFAULT_LIMB_DARKENING
    if star.teff and not star.limb_darkening:
        limb_darkening = quadratic_limb_darkening(star.teff, star.logg, band)
    return named_template(template.strip().lower(), limb_darkening)


def thread_count(threads: Any) -> int:
    if threads is not None:
        return whole_number(threads, "threads")
    return int(cpu_count())  # which heeds a container's quota, and the cores that the process is tied to


def reject_unknown(options: Mapping[str, Any], known: list[str]) -> None:
    for name in options:
        if name not in known:
            close = difflib.get_close_matches(name, [*known, *OPTIONS, "mask", "threads", "progress"], 1)
            meant = _PEER_NAMES.get(name) or (close[0] if close and close[0] != name else None)
            raise TypeError(f"There is no option {name!r} here." + (f" Did you mean {meant}?" if meant else ""))


def _from_bls_names(options: dict[str, Any]) -> dict[str, Any]:
    """Translate the options of lightkurve's BLS periodogram."""
    if "duration" in options:
        if "minimum_duration" in options or "maximum_duration" in options:
            raise ValueError("Give duration, or minimum_duration and maximum_duration, not both.")
        durations = TIMES.check(options.pop("duration"), "duration")
        options.update(minimum_duration=durations.min(), maximum_duration=durations.max())
    if "frequency_factor" in options:
        # lightkurve's default of 10 stands for ours. Below an oversampling of 1, planets slip through.
        factor = POSITIVE.check(options.pop("frequency_factor"), "frequency_factor")
        options.setdefault("oversample_factor", max(Settings.oversample_factor * 10 / factor, 1.0))
    if str(options.pop("time_unit", "day")) not in ("day", "d"):
        raise ValueError("time_unit can only be 'day'. Give periods and durations in other units as Quantities.")
    # Both of BLS's objectives rank cells as Δχ² does, and epochs are always polished.
    options.pop("objective", None)
    options.pop("oversample", None)
    return options
