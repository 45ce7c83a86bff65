"""One detected signal, as users see it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time
from astropy.units import Quantity

from ..common.tables import Rows, html_table, text_table
from ..data.clock import Clock
from ..data.dilution import depth_doubt
from ..engine.arrays import Floats, Integers
from ..engine.fit import Fit
from ..fitting.aliases import AllowedPeriods
from ..fitting.planet import open_chords
from ..followup import orbit
from ..followup.periods import period_probabilities
from ..followup.prediction import forecast
from ..followup.visibility import visible_transits
from ..inference.comparison import Alternative
from ..periodogram.false_alarm import SIGNIFICANT_BELOW
from ..physics.star import Star, is_known, radius_error
from ..vetting.check import Check
from . import outlook, rows
from .alternatives import alternatives_table
from .shown import Shown, card_rows

_ERROR, _ERROR_IN_DAYS = Shown("One sigma"), Shown("One sigma", u.day)
_MAY_GRAZE = 0.16  # a probability: one sigma
_DENSITY = u.g / u.cm**3
# What other programs call these numbers.
_OUR_NAMES = {
    **dict.fromkeys(("t0", "epoch", "epoch_time"), "transit_time"),
    **dict.fromkeys(("radius", "rp"), "planet_radius"),
    "fap": "false_alarm_probability",
    "power": "sde",
    "b": "impact",
    "teq": "equilibrium_temperature",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Candidate:
    """A signal, refitted on the unbinned points. It cannot be changed.

    Every ``*_error`` is a fitted one-sigma error, widened where the noise is red. A value that was held fixed has the
    error that the data give it. An infinite error marks a value that the model needs but the data leave open, which
    cards, tables and uploads do not show.

    Attributes
    ----------
    period, period_error
        In days; None for a single transit.
    period_uncertainty
        The paper's measure: half the width of the SDE peak, in days. It is far wider than the error.
    minimum_period
        For a single transit, the shortest period that the data allow, in days; otherwise None.
    aliases
        Other periods that fit the data too, in days. `period_probabilities` weighs them.
    transit_time, transit_time_error
        The middle of the first well-observed transit, in the light curve's time format; the error is in days.
    duration, duration_error
        First to fourth contact, in days.
    depth, depth_error
        The fractional drop at mid-transit (at the extreme, for a shape of your own); negative for a brightening.
    rp_rs, rp_rs_error
        The planet's radius over the star's.
    impact, impact_error
        The impact parameter of the fitted model, which weak signals barely constrain. None unless the
        template is an orbit.
    limb_darkening
        The coefficients at which the fit held it: ``(u1, u2)``, unless the template has another law. None if the
        template is no orbit. `Search.sample_posterior` frees them.
    secondary_depth, secondary_depth_error
        The fractional drop in a significant secondary eclipse, or else half an orbit after the transit, where noise
        can make it negative. None for a single transit, or if the data do not cover it.
    sde, sde_raw
        Signal detection efficiency at this period, with and without the running median taken off; 0 where
        the period is outside the grid.
    chi2, reduced_chi2, delta_chi2
        χ² of the fit, the same per degree of freedom, and its gain over a constant flux.
    snr, snr_pink
        Signal to noise against white noise, and against the noise measured at this duration.
    score
        The ranking statistic of `Search`: the log odds of a transit against noise, up to a constant.
    false_alarm_probability
        The chance that noise like this star's gives as high a score anywhere in this search. That of
        `search_transits` allows for the light curve's own glitches, but none allows for binaries.
    odd_even_mismatch
        The difference between the depths of odd and even transits, in sigma.
    transit_times
        Every transit from the first point to the last, observed or not.
    per_transit_count, per_transit_depth, snr_per_transit, snr_pink_per_transit
        For each of those: the points in it, its depth and its signal to noise; 0 if unobserved.
    timing_amplitude
        By how much the transits come early and late: the semi-amplitude, in days. None if a strict period fits.
    verdict
        After vetting: ``"planet candidate"``, ``"eclipsing binary"``, ``"single transit"``,
        ``"stellar variability"`` or ``"false alarm"``. None on a periodogram's candidate.
    checks
        The `Check` results behind the verdict.
    """

    period: Annotated[Quantity | None, Shown("Masked for a single transit", u.day, "Period", text=rows.period)]
    period_error: Annotated[Quantity | None, _ERROR_IN_DAYS]
    period_uncertainty: Quantity | None
    minimum_period: Annotated[Quantity | None, Shown("The shortest period allowed for a single transit", u.day)]
    aliases: Annotated[Quantity, Shown(row="Other periods", text=rows.aliases)]
    transit_time: Annotated[Time, Shown(row="Transit time", text=rows.time)]
    transit_time_error: Quantity
    duration: Annotated[Quantity, Shown("First to fourth contact", u.day, "Duration", text=rows.duration)]
    duration_error: Annotated[Quantity, _ERROR_IN_DAYS]
    depth: Annotated[float, Shown("Fractional drop at mid-transit", row="Depth", text=rows.depth)]
    depth_error: Annotated[float, _ERROR]
    rp_rs: Annotated[float, Shown("The planet's radius over the star's", row="Rp/Rs", text=rows.radius_ratio)]
    rp_rs_error: Annotated[float, _ERROR]
    impact: Annotated[float | None, Shown("The impact parameter, in stellar radii", row="Impact")]
    impact_error: Annotated[float | None, _ERROR] = None
    limb_darkening: Annotated[tuple[float, ...] | None, Shown(row="Limb darkening", text=rows.limb_darkening)] = None
    secondary_depth: Annotated[
        float | None, Shown("Fractional drop in the secondary eclipse", row="Secondary", text=rows.secondary)
    ] = None
    secondary_depth_error: Annotated[float | None, _ERROR] = None
    transit_times: Annotated[Time, Shown(row="Transits", text=rows.transits)]
    snr: Annotated[float, Shown("Signal to white noise alone, which overstates it")]
    snr_pink: Annotated[float, Shown("The S/N: signal to the noise at this duration", row="S/N", text=rows.snr)]
    sde: Annotated[float, Shown("Signal detection efficiency", row="SDE", text=rows.sde)]
    sde_raw: float
    chi2: float
    reduced_chi2: float
    delta_chi2: float
    score: Annotated[float, Shown("The search's ranking statistic")]
    false_alarm_probability: Annotated[
        float, Shown("The chance of as high a score from noise", row="False-alarm probability", text=rows.false_alarm)
    ]
    odd_even_mismatch: float
    per_transit_count: Integers
    per_transit_depth: Floats
    snr_per_transit: Floats
    snr_pink_per_transit: Floats
    timing_amplitude: Annotated[
        Quantity | None, Shown("Semi-amplitude of the timing variations, if any", u.day, "Timing", text=rows.timing)
    ] = None
    verdict: str | None = None
    checks: tuple[Check, ...] = ()
    _alternatives: tuple[Alternative, ...] = ()
    _fit: Fit
    _red_noise_beta: float  # by which red noise widens the fit's errors
    _allowed: AllowedPeriods
    _star: Star
    _neighbours: tuple[float, ...] = ()  # the periods of the star's other planets, where this one's is uncertain
    _sharpened: Fit | None = None  # with the ephemeris of a posterior, which the search keeps
    _clock: Clock
    _meta: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, Time):
                value.writeable = False
            elif hasattr(value, "setflags"):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # pickles and deep copies of arrays are writeable

    @property
    def transit_count(self) -> Annotated[int, Shown("Transits from the first point to the last")]:
        """Transits from the first point to the last, observed or not."""
        return int(self.per_transit_count.size)

    @property
    def distinct_transit_count(self) -> Annotated[int, Shown("Transits that hold data")]:
        """Transits that hold data."""
        return int((self.per_transit_count > 0).sum())

    @property
    def empty_transit_count(self) -> int:
        """Transits that fell in gaps."""
        return self.transit_count - self.distinct_transit_count

    @property
    def is_significant(self) -> bool:
        """Whether the false-alarm probability is below 1 %."""
        return self.false_alarm_probability < SIGNIFICANT_BELOW

    @property
    def is_grazing(self) -> Annotated[bool, Shown("The planet may lie partly off the disc, so its size is uncertain")]:
        """Whether the planet may well lie partly off the star's disc. Its size then has no normal error."""
        return self._grazing_chance > _MAY_GRAZE

    @property
    def planet_radius(
        self,
    ) -> Annotated[Quantity | None, Shown("Masked if the star is unknown", u.R_earth, "Radius", text=rows.radius)]:
        """In Earth radii; None if the star is unknown."""
        return (self.rp_rs * self._star.radius * u.R_sun).to(u.R_earth) if is_known(self._star) else None

    @property
    def planet_radius_error(
        self,
    ) -> Annotated[Quantity | None, Shown("One sigma, with the star's radius_error", u.R_earth)]:
        """It includes the star's ``radius_error``, or else 5 % of its radius, and the doubt about any dilution."""
        rp_rs_error = np.hypot(self.rp_rs_error, self.rp_rs * depth_doubt(self._meta) / 2)
        error = np.hypot(rp_rs_error * self._star.radius, self.rp_rs * radius_error(self._star))
        return (error * u.R_sun).to(u.R_earth) if is_known(self._star) else None

    @property
    def a_rs(
        self,
    ) -> Annotated[float | None, Shown("The orbit's radius over the star's, from the transit", row="a/Rs")]:
        """The orbit's radius in stellar radii, from the transit's shape. None without a period or an impact."""
        return orbit.transit_distance(self._fit)

    @property
    def a_rs_error(self) -> Annotated[float | None, _ERROR]:
        """It spans every impact parameter that the data allow."""
        return None if self.a_rs is None or self._distance_spread is None else self.a_rs * self._distance_spread

    @property
    def stellar_density(
        self,
    ) -> Annotated[
        Quantity | None, Shown("From the transit, for a circular orbit", _DENSITY, "Star's density", text=rows.density)
    ]:
        """The star's density that `a_rs` implies for a circular orbit, in g/cm³."""
        return None if self.a_rs is None else orbit.density_for(self.a_rs, self._fit.ephemeris.period)

    @property
    def stellar_density_error(self) -> Annotated[Quantity | None, Shown("One sigma", _DENSITY)]:
        """Three times the relative error of `a_rs`."""
        spread = self._distance_spread
        return None if self.stellar_density is None or spread is None else 3 * spread * self.stellar_density

    @property
    def semi_major_axis(
        self,
    ) -> Annotated[Quantity | None, Shown("From the star's mass", u.au, "Orbit", text=rows.orbit)]:
        """In au, from the star's mass. None without a period or a star."""
        return orbit.semi_major_axis(self._fit.ephemeris.period, self._star) if self._has_orbit else None

    @property
    def insolation(self) -> Annotated[float | None, Shown("In units of the Earth's")]:
        """The starlight at the planet, in units of the Earth's. It needs the star's ``teff`` too."""
        return float(orbit.insolation(self._fit.ephemeris.period, self._star)) if self._has_climate else None

    @property
    def equilibrium_temperature(self) -> Annotated[Quantity | None, Shown("For no albedo and even heat", u.K)]:
        """In kelvin, for a planet that reflects nothing and spreads its heat evenly. It needs the star's ``teff``."""
        return orbit.equilibrium_temperature(self._fit.ephemeris.period, self._star) if self._has_climate else None

    @property
    def period_probability(self) -> Annotated[float | None, Shown("That period is the true one, and no alias")]:
        """The probability that `period` is the true one and not an alias. None for a single transit."""
        return None if self.period is None else float(self._probabilities[0])

    @property
    def period_probabilities(self) -> QTable:
        """A table of each allowed ``period`` and its ``probability``, the likeliest first; one row if it is certain.

        For a single transit the rows are ranges 2 % wide, in rising order.
        """
        return outlook.period_table(self._allowed, self._probabilities, self.period is None)

    @property
    def alternatives(self) -> QTable:
        """What the signal could be: a table of each ``hypothesis``, its ``period`` and its ``probability``.

        The likeliest comes first, and those below one in a million are left out. The probabilities weigh the light
        curve alone, under rough priors, so they validate nothing. It is empty for a periodogram's candidate.
        """
        return alternatives_table(self._alternatives)

    def predict(
        self, start: Any, end: Any, *, observer: Any = None, coordinates: Any = None, constraints: Any = None
    ) -> QTable:
        """The transits whose middle lies between two times, for every likely period.

        Once the search has a posterior for this candidate, a certain and strict period is predicted from that.

        Parameters
        ----------
        start, end
            Astropy times, dates such as ``"2027-03-01"``, or numbers in the light curve's time format.
        observer
            An ``astroplan.Observer`` or an ``EarthLocation``. Only transits whose middle can be seen from there are
            kept, and the columns ``utc``, ``altitude`` and ``visible_fraction`` are added.
        coordinates
            The star's ``SkyCoord``, if the light curve has no RA_OBJ and DEC_OBJ.
        constraints
            A list of astroplan's. By default the star is above 30° and the Sun is 12° below the horizon.

        Returns
        -------
        astropy.table.QTable
            ``time``, its one-sigma ``time_error``, ``ingress`` and ``egress``, on the light curve's clock; the
            ``probability`` that this transit happens; and the likeliest ``period`` that predicts it.
        """
        if observer is None and (coordinates is not None or constraints is not None):
            raise ValueError("coordinates and constraints only matter to an observer. Pass observer= too.")
        days = outlook.time_range(self._clock, self._meta, start, end, observer is not None)
        ttv_amplitude, allowed = 0.0, self._allowed
        if self.timing_amplitude is not None and self.period_error is not None:
            # The curve through the times takes some of the period's certainty, which the strict fit does not know.
            extra = max(self.period_error.value**2 - (self._red_noise_beta * self._fit.errors.period) ** 2, 0.0) ** 0.5
            ttv_amplitude, allowed = (
                self.timing_amplitude.value,
                allowed._replace(spread=np.hypot(allowed.spread, extra)),
            )
        fit, red_noise_beta = self._fit, self._red_noise_beta
        if self._sharpened and allowed.period.size == 1:
            fit, red_noise_beta = self._sharpened, 1.0
            allowed = allowed._replace(period=np.array([fit.ephemeris.period]), epoch=np.array([fit.ephemeris.epoch]))
        coming = forecast(fit, red_noise_beta, ttv_amplitude, allowed, self._probabilities, *days)
        position = None if observer is None else outlook.position_of(self._meta, coordinates)
        observed = self._clock.days(self.transit_times)[self.per_transit_count > 0]
        coming, clock = outlook.allowing_for_light_time(coming, self._clock, self._meta, observed, position)
        table = outlook.transit_table(coming, self.duration.value, clock)
        if position is None:
            return table
        return visible_transits(table, self.duration, observer, position, constraints)

    @cached_property
    def _probabilities(self) -> Floats:
        return period_probabilities(self._allowed, self._fit, self._red_noise_beta, self._star, self._neighbours)

    @cached_property
    def _grazing_chance(self) -> float:
        if not self._fit.chords:
            return float(self.impact is not None and self.impact + self.rp_rs > 1)
        chords, share = open_chords(self._fit, self._red_noise_beta)
        return float(share @ (chords.impact + chords.rp_rs > 1))

    @cached_property
    def _distance_spread(self) -> float | None:
        return (
            orbit.transit_distance_spread(self._fit, self._red_noise_beta) if np.isfinite(self.rp_rs_error) else np.inf
        )

    @property
    def _strongest_time(self) -> Time:
        return self.transit_times[self.snr_per_transit.argmax()]

    @property
    def _has_orbit(self) -> bool:
        return self.period is not None and is_known(self._star)

    @property
    def _has_climate(self) -> bool:
        return self._has_orbit and self._star.teff is not None

    if not TYPE_CHECKING:  # or else a type checker would accept any attribute

        def __getattr__(self, name: str) -> Any:
            meant = _OUR_NAMES.get(name.lower(), name.lower())
            is_ours = meant != name and (meant in self.__dataclass_fields__ or hasattr(Candidate, meant))
            raise AttributeError(f"A Candidate has no attribute {name!r}." + f" Use {meant}." * is_ours)

    def _rows(self) -> Rows:
        if not self.distinct_transit_count:  # the fit has nothing to go by
            return [("Transit time", rows.time(self)), ("Transits", "all are masked")]
        return card_rows(self)

    def _title(self) -> str:
        if self.verdict:
            return self.verdict.capitalize()
        return "Best peak (not vetted)" if self.is_significant else "Nothing significant; the best peak is"

    def __repr__(self) -> str:
        return text_table(self._title(), self._rows() + rows.failed_checks(self.checks))

    def _repr_html_(self) -> Any:
        return html_table(self._title(), self._rows() + rows.failed_checks(self.checks))
