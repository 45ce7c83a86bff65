"""The methods that `import tls_lk` adds to every lightkurve light curve."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from lightkurve import LightCurve, LightCurveCollection
from lightkurve.targetpixelfile import TargetPixelFile

from .api.flatten_damage import flattening_damage
from .api.periodogram import TLSPeriodogram
from .api.search import Search
from .common.progress import reporting
from .common.warning import warn
from .data.photometry import Photometry
from .periodogram.period_scan import scan_periods
from .periodogram.settings import OPTIONS, Settings, make_settings, thread_count
from .physics.star import Star
from .physics.template import Template
from .session.session import MAX_CANDIDATES, one_blas_thread


@one_blas_thread
def to_tls_periodogram(
    lc: LightCurve,
    *,
    minimum_period: Any = None,
    maximum_period: Any = None,
    period: Any = None,
    minimum_duration: Any = None,
    maximum_duration: Any = None,
    minimum_depth: Any = 1e-5,
    minimum_transits: int | None = None,
    oversample_factor: float | None = None,
    star: Star | None = None,
    template: str | Template = "planet",
    mask: Any = None,
    exposure_time: Any = None,
    method: str = "fast",
    threads: int | None = None,
    progress: bool | Callable[[float], None] = True,
    allow_large: bool = False,
    **bls_options: Any,
) -> TLSPeriodogram:
    """Search a flat light curve for transits, once. Also ``lc.to_periodogram("tls")``.

    It never detrends, never changes the light curve and never uses the network. A plain number is in
    days; a Quantity may be in any unit.

    Parameters
    ----------
    minimum_period, maximum_period
        By default from the star's Roche limit to half the time span.
    period
        Your own trial periods, in place of Ofir's grid.
    minimum_duration, maximum_duration
        Limits for every period. By default they follow the star's density at each period, up to 0.12 of
        the period; ``maximum_duration`` can raise that to a third. Very short limits refine the period grid.
    minimum_depth
        The shallowest fit allowed, as a fraction of the star's light; 10 ppm by default.
    minimum_transits
        The default ``maximum_period`` is the time span over this; 2 by default. Transits in gaps count.
    oversample_factor
        Grid periods for each that the data can tell apart; 3 by default.
    star
        A `Star`. By default, the one in the light curve's header, with wide margins.
    template
        ``"planet"``, ``"grazing"``, ``"box"`` or a `Template`.
    mask
        One boolean for each row. True leaves the point out.
    exposure_time
        One value, or one for each row. By default it is the local cadence.
    method
        ``"fast"``, or ``"exact"`` for the plain search on unbinned points, thousands of times slower.
    threads
        By default, the cores that the process may use, within a container's quota. It changes no result.
        numpy's and scipy's BLAS keep to one thread meanwhile.
    progress
        True shows a bar if the search is long. A function is called with the share done, and may raise
        to stop the search.
    allow_large
        Run even if the estimate exceeds 2 × 10¹³ operations or 4 GB.
    **bls_options
        For scripts written for lightkurve's BLS. ``duration`` sets the two duration limits to its least and
        greatest value. ``frequency_factor`` sets ``oversample_factor`` to 30 over it, and at least 1.
        ``time_unit="day"``, ``objective`` and ``oversample`` are accepted and change nothing.
    """
    given = locals()
    options = {own.name: given[own.name] for own in fields(Settings) if own.name in given}
    for name in bls_options:
        if name in OPTIONS and not OPTIONS[name].in_periodogram:
            raise TypeError(f"There is no option {name!r} here. It is one of search_transits.")
    photometry = Photometry.from_lightcurve(lc, mask, exposure_time)
    settings, series = make_settings(lc, options | bls_options), photometry.series()
    with reporting(progress) as report:
        scan = scan_periods(series, settings, thread_count(threads), report)
    periodogram = TLSPeriodogram(photometry, series, settings, scan, lc.meta)
    if not scan.power.is_sound:
        warn(
            "The SDE compares a peak with the other periods, and this range holds too few for it to mean much. "
            "Go by candidate.snr and candidate.false_alarm_probability, or widen the range of periods."
        )
    if periodogram._has_signal and (damage := flattening_damage(lc, photometry, periodogram._measurement)):
        warn(damage)
    return periodogram


def search_transits(
    lc: LightCurve | LightCurveCollection | TargetPixelFile,
    *,
    max_candidates: int = MAX_CANDIDATES,
    progress: bool | Callable[[float], None] = True,
    **options: Any,
) -> Search:
    """Find every signal in a light curve, raw or corrected: model the star and the instrument, search, repeat.

    A `~lightkurve.LightCurveCollection` is taken to be of one star, and is joined first, each curve relative to its
    own median. A ``mask`` is then for the rows of ``search.flattened``. From a target pixel file or a TESScut cutout
    it makes the light curve itself, uses the pixels as regressors, and checks each candidate's difference image.

    Parameters
    ----------
    max_candidates
        Stop after this many detections, false alarms included.
    progress
        As for `to_tls_periodogram`; a function sees each pass go from 0 to 1.
    **options
        Those of `to_tls_periodogram`, and these. ``detrend`` is True to fit the star's own signal from the
        light curve, a window in days to remove a smooth trend instead, or False to leave the flux alone.
        ``known_planets`` lists planets to mask first, each a `Candidate` or ``(period, transit_time, duration)``.
        ``timing_variations=True`` also looks for planets that a strict period hides.
        ``regressors`` is ``"auto"`` for the light curve's own pointing, background, airmass and seeing; False for none;
        or names of columns, arrays, a lightkurve ``DesignMatrix`` or cotrending vectors. A list may mix these.
        ``dilution`` is the share of the flux that is other stars'; by default ``1 - CROWDSAP`` for SAP flux.
        ``aperture_mask`` is for pixels, as in lightkurve; by default the mission's, or else one that is chosen.
    """
    return Search(lc, **options).run(max_candidates, progress=progress)


def interact_tls(
    lc: LightCurve | LightCurveCollection | TargetPixelFile,
    *,
    max_candidates: int | None = None,
    progress: Any = True,
    **options: Any,
) -> Any:
    """Open the notebook inspector on a new `Search`. Its ``.search`` holds what you decide.

    It takes the options of `search_transits`. With ``max_candidates`` it finds up to that many before it opens.
    """
    search = Search(lc, **options)
    if max_candidates is not None:
        search.run(max_candidates, progress=progress)
    return search.interact()


def register() -> None:
    LightCurve.to_tls_periodogram = to_tls_periodogram
    for owner in (LightCurve, LightCurveCollection, TargetPixelFile):
        owner.search_transits, owner.interact_tls = search_transits, interact_tls
    original = getattr(LightCurve.to_periodogram, "_without_tls", LightCurve.to_periodogram)

    @functools.wraps(original)
    def to_periodogram(self: LightCurve, method: Any = "lombscargle", **options: Any) -> Any:
        if isinstance(method, str) and method.replace(" ", "").lower() in ("tls", "transitleastsquares"):
            return to_tls_periodogram(self, **options)
        return original(self, method, **options)

    to_periodogram._without_tls = original  # type: ignore[attr-defined]
    LightCurve.to_periodogram = to_periodogram
