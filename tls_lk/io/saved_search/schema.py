"""The record of a saved search, as docs/saved-searches.md describes it.

Users' files hold these names, so they do not follow the source's. A new field needs a default, for the files that lack
it. Plain times are days since the photometry's clock, and plain periods and durations are in days.
"""

from typing import Any, Literal

import astropy.units as u
import numpy as np
from astropy.time import Time
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt, field_validator

Place = NonNegativeInt  # in one of the lists of `Search`
Hypothesis = Literal[
    "planet",
    "planet with TTVs",
    "two planets",
    "binary with one eclipse",
    "binary with two eclipses",
    "single transit",
    "unrelated dips",
    "bad cadence",
    "sudden drop or step",
    "ramp beside a gap",
    "noise",
    "periodic glitch",
    "stellar variability",
    "part of a known signal",
]
SHAPE_LENGTH = 513


class Part(BaseModel):
    model_config = ConfigDict(arbitrary_types_allowed=True, extra="forbid", defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any) -> Any:
        return value.item() if isinstance(value, np.generic) else value


class BarycentricCorrection(Part):
    """The input's times were in this scale and taken at this place, for a star at these degrees."""

    place: str
    scale: str
    ra: float
    dec: float


class Clock(Part):
    jd1: float
    jd2: float
    format: str
    scale: str
    correction: BarycentricCorrection | None = None


class FluxScale(Part):
    level: float
    slope: float  # relative flux per unit of input or, for magnitudes, its logarithm
    is_magnitude: bool
    unit: u.UnitBase | u.FunctionUnitBase | None
    dilution: float = 0.0  # the share of the input that is other stars', and no part of the relative flux


class Photometry(Part):
    """`time` and `exposure` follow the input's rows; `flux` and `error` are those of `rows`, in time order."""

    clock: Clock
    label: str
    scale: FluxScale
    time: np.ndarray
    exposure: np.ndarray
    rows: np.ndarray
    flux: np.ndarray
    error: np.ndarray


class Regressor(Part):
    name: str
    kind: Literal["pointing", "centroid", "background", "airmass", "seeing", "pixels", "given"]
    values: tuple[np.ndarray, ...]  # columns that follow the photometry's `rows`


class Observations(Part):
    photometry: Photometry
    columns: dict[str, np.ndarray]
    meta: dict[str, Any]
    regressors: tuple[Regressor, ...] = ()


class Star(Part):
    radius: float
    mass: float
    teff: float | None = None
    logg: float | None = None
    radius_error: float | None = None
    mass_error: float | None = None
    limb_darkening: tuple[float, float] | None = None
    source: str = "user"


class Shape(Part):
    """At even steps from first to fourth contact, scaled to an extreme of ±1."""

    dimming: np.ndarray
    area: np.ndarray  # its integral from the start


class LimbDarkening(Part):
    law: str
    coefficients: tuple[float, ...]


class Template(Part):
    name: str
    shape: Shape
    limb_darkening: LimbDarkening | None = None


class Settings(Part):
    star: Star
    template: Template
    minimum_period: float | None = None
    maximum_period: float | None = None
    period: np.ndarray | None = None
    minimum_duration: float | None = None
    maximum_duration: float | None = None
    minimum_depth: float = 1e-5
    minimum_transits: int | None = None
    oversample_factor: float = 3.0
    method: str = "fast"
    allow_large: bool = False
    timing_variations: bool = False


class TTVs(Part):
    """O−C at these times of the linear ephemeris, and linear between them."""

    times: tuple[float, ...]
    o_minus_c: tuple[float, ...]


class Ephemeris(Part):
    period: float  # infinite for a single event or a range of time
    epoch: float
    duration: float
    ttvs: TTVs | None = None


class Errors(Part):
    """One sigma, for white noise."""

    depth: float
    epoch: float
    period: float
    duration: float
    rp_rs: float = 0.0
    impact: float = 0.0
    correlation: float = 0.0  # between epoch and period


class Fit(Part):
    ephemeris: Ephemeris
    shape: Shape
    depth: float
    baseline: float
    delta_chi2: float
    errors: Errors
    rp_rs: float | None = None
    impact: float | None = None
    chords: tuple[tuple[float, ...], ...] = ()  # for each fixed impact: it, rp_rs, duration, its error and Δχ²


class Dip(Part):
    """A fitted transit or eclipse that is subtracted."""

    ephemeris: Ephemeris
    shape: Shape
    depth: float
    window: Ephemeris  # within which the model may be wrong


class Detrending(Part):
    window: float | None = None  # of a spline
    is_fitted: bool = False  # by an autoregression
    coherent_periods: tuple[float, ...] = ()


class Cleaning(Part):
    detrending: Detrending
    masked: tuple[Ephemeris, ...] = ()
    subtracted: tuple[Place, ...] = ()  # in `dips`
    set_aside: tuple[Ephemeris, ...] = ()
    clip_flares: bool = True
    clip_dropouts: bool = True
    clip_dips: bool = False
    orbital_periods: tuple[float, ...] = ()  # of known signals whose light varies between eclipses


class Periodogram(Part):
    """At each trial period: the range of durations that was tried, and the best fit."""

    period: np.ndarray
    minimum_duration: np.ndarray
    maximum_duration: np.ndarray
    delta_chi2: np.ndarray
    depth: np.ndarray
    duration: np.ndarray
    epoch: np.ndarray
    flat_chi2: float
    oversampling: float


class Scan(Part):
    settings: Place
    cleaning: Cleaning
    periodogram: Periodogram


class Check(Part):
    name: str
    value: float
    threshold: float
    passed: bool
    message: str


class Vetting(Part):
    verdict: str | None
    checks: tuple[Check, ...]


class Alternative(Part):
    hypothesis: Hypothesis
    period: float
    probability: float


class AllowedPeriods(Part):
    period: np.ndarray
    epoch: np.ndarray
    weight: np.ndarray  # the likelihood, summed over the periods that the row stands for
    spread: np.ndarray  # their standard deviation


class Candidate(Part):
    """Down to `checks`, the attributes of `tls_lk.Candidate`."""

    period: u.Quantity | None
    period_error: u.Quantity | None
    period_uncertainty: u.Quantity | None
    minimum_period: u.Quantity | None
    aliases: u.Quantity
    transit_time: Time
    transit_time_error: u.Quantity
    duration: u.Quantity
    duration_error: u.Quantity
    depth: float
    depth_error: float
    rp_rs: float
    rp_rs_error: float
    impact: float | None
    impact_error: float | None = None
    limb_darkening: tuple[float, ...] | None = None
    secondary_depth: float | None = None
    secondary_depth_error: float | None = None
    transit_times: Time
    snr: float
    snr_pink: float
    sde: float
    sde_raw: float
    chi2: float
    reduced_chi2: float
    delta_chi2: float
    score: float
    false_alarm_probability: float
    odd_even_mismatch: float
    per_transit_count: np.ndarray
    per_transit_depth: np.ndarray
    snr_per_transit: np.ndarray
    snr_pink_per_transit: np.ndarray
    timing_amplitude: u.Quantity | None = None
    verdict: str | None = None
    checks: tuple[Check, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    fit: Fit
    red_noise_factor: float  # β, which widens the fit's errors
    allowed_periods: AllowedPeriods


class DifferenceImage(Part):
    """Down to `is_saturated`, the attributes that users see."""

    direct: np.ndarray
    difference: np.ndarray
    difference_error: np.ndarray
    first_column: int
    first_row: int
    target_column: float
    target_row: float
    source_column: float
    source_row: float
    column_error: float
    row_error: float
    correlation: float
    offset_sigma: float
    snr: float
    transit_count: int
    arcsec_per_pixel: float
    is_saturated: bool
    file_checksum: int | None = None
    file_dates: tuple[float, float] = (-np.inf, np.inf)
    sky_axes: tuple[tuple[float, ...], ...] = ()


class PixelCheck(Part):
    difference_image: Place
    transit_times: np.ndarray  # the observed ones
    duration: float


class SourceOffset(Part):
    arcsec: float
    error: float
    sigma: float
    file_count: int


class Detection(Part):
    key: int  # of its decision and its note
    candidate: Candidate
    scan: Place
    subtracted: tuple[Place, ...] = ()  # in `dips`
    masked: tuple[Ephemeris, ...] = ()
    coherent_periods: tuple[float, ...] = ()
    secondary: Fit | None = None  # the best dip at another phase, significant or not
    is_by_hand: bool = False
    fixed: Literal["period", "transit_time", "both"] | None = None
    adopted: Hypothesis | None = None
    difference_image: Place | None = None
    source_offset: SourceOffset | None = None
    vetting_without_pixels: Vetting | None = None
    known_as: tuple[str, ...] = ()


class Samples(Part):
    """Of one quantity, through the walkers step by step."""

    name: str
    values: np.ndarray
    effective_samples: float


class FoldedFit(Part):
    title: str
    offset: np.ndarray
    flux: np.ndarray
    error: np.ndarray
    model: np.ndarray


class Posterior(Part):
    samples: tuple[Samples, ...]
    walkers: PositiveInt
    is_converged: bool
    suffixes: tuple[str, ...]  # of each planet's names
    notes: tuple[str, ...]
    folds: tuple[FoldedFit, ...]
    basis: tuple[str, ...]  # for each planet, a digest of its fit, the masks, the detrending and the star


class State(Part):
    settings: Place
    detrending: Detrending
    detections: tuple[Detection, ...] = ()
    masked: tuple[Ephemeris, ...] = ()  # by the user
    set_aside: tuple[Ephemeris, ...] = ()  # peaks that proved to be no signal
    clip_dips: bool = False
    decisions: dict[int, str] = {}
    notes: dict[int, str] = {}
    stop_reason: str | None = None
    last_scan: Place | None = None  # the one that found nothing more
    steps: tuple[str, ...] = ()
    catalogued: tuple[str, ...] = ()  # the star's objects in the catalogues that were matched
    pixel_checks: tuple[PixelCheck, ...] = ()
    posteriors: tuple[Posterior, ...] = ()


class Search(Part):
    """What several parts share is in the lists, and they give its place there."""

    observations: Observations
    state: State
    settings: tuple[Settings, ...]
    scans: tuple[Scan, ...] = ()
    dips: tuple[Dip, ...] = ()
    difference_images: tuple[DifferenceImage, ...] = ()
