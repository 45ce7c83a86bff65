"""The result of one search, as a lightkurve periodogram."""

import copy
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time
from lightkurve import LightCurve
from lightkurve.periodogram import Periodogram

from ..common.tables import Rows, html_table, text_table
from ..common.units import positive
from ..data.observations import Observations, useful_meta
from ..data.photometry import Photometry
from ..engine.arrays import Booleans, Ephemeris, Series
from ..engine.fit import Fitter
from ..fitting.events import observed_epochs
from ..fitting.folding import fold
from ..fitting.measurement import Measurement, measure, measure_fit
from ..periodogram.period_scan import PeriodScan
from ..periodogram.plan import chosen_periods
from ..periodogram.settings import Settings
from ..physics.star import Star
from ..results.candidate import Candidate
from ..results.describing import make_candidate
from ..results.scoring import peak_detectability
from ..results.wording import candidate_rows
from ..session.from_periodogram import from_periodogram
from ..session.snapshot import Snapshot
from .bls_statistics import statistics


class TLSPeriodogram(Periodogram):
    """A Transit Least Squares periodogram, made by ``lc.to_tls_periodogram()``.

    The per-period arrays and ``*_at_max_power`` hold the grid's values; `candidate` holds the refitted
    ones. Slicing gives the periodogram of part of the grid, with that part's best peak as its candidate.

    Attributes
    ----------
    power
        The signal detection efficiency (SDE) at each period.
    """

    time_unit = "day"
    _search_class: ClassVar[Any]  # `Search`, which is built on this class and fills this in

    def __init__(
        self, photometry: Photometry, series: Series, settings: Settings, scan: PeriodScan, meta: dict[str, Any]
    ) -> None:
        self._photometry, self._series, self._settings, self._scan = photometry, series, settings, scan
        self._rows: Any = slice(None)
        if settings.period is not None:
            self._rows = np.searchsorted(scan.grid.period, chosen_periods(settings))
        # lightkurve's constructor refuses a grid of one period, which is a fair thing to ask of us.
        self.frequency = 1 / self.period
        self.power = u.Quantity(scan.power.sde[self._rows])
        self.nyquist, self.default_view, self.meta = None, "period", dict(meta)
        self.label, self.targetid = photometry.label or None, meta.get("TARGETID")

    @property
    def period(self) -> u.Quantity:
        """The trial periods, in days."""
        return self._scan.grid.period[self._rows] * u.day

    @property
    def duration(self) -> u.Quantity:
        """The best duration at each period, in days."""
        return self._scan.cells.duration[self._rows] * u.day

    @property
    def depth(self) -> u.Quantity:
        """The best fractional depth at each period; 0 where nothing passed ``minimum_depth``."""
        return u.Quantity(self._settings.template._shape.sign * self._scan.cells.depth[self._rows])

    @property
    def transit_time(self) -> Time:
        """The first observed transit of the best fit at each period."""
        return self._transit_times(self._rows)

    @property
    def delta_chi2(self) -> u.Quantity:
        """The best fit's gain in χ² over a constant flux, at each period."""
        return u.Quantity(self._scan.cells.delta_chi2[self._rows])

    @property
    def snr(self) -> u.Quantity:
        """The best fit's signal to white noise at each period: the root of `delta_chi2`."""
        return np.sqrt(self.delta_chi2)

    @property
    def chi2(self) -> u.Quantity:
        """The lowest χ² at each period."""
        return u.Quantity(self._scan.power.chi2[self._rows])

    @property
    def signal_residue(self) -> u.Quantity:
        """The paper's SR: the lowest χ² of all over the χ² at each period."""
        return u.Quantity(self._scan.power.signal_residue[self._rows])

    @property
    def power_raw(self) -> u.Quantity:
        """The SDE before its running median is taken off."""
        return u.Quantity(self._scan.power.raw_sde[self._rows])

    @property
    def star(self) -> Star:
        """The star that the search assumed."""
        return self._settings.star

    @property
    def time(self) -> Time:
        """The times of the points searched."""
        return self._photometry.clock.time(self._series.time)

    @property
    def flux(self) -> u.Quantity:
        """The relative flux of the points searched."""
        return u.Quantity(self._mean_flux - self._series.residual)

    @property
    def period_at_max_power(self) -> u.Quantity:
        """The grid period of the highest peak."""
        return self._scan.grid.period[self._peak] * u.day

    @property
    def duration_at_max_power(self) -> u.Quantity:
        """The grid duration at the highest peak."""
        return self._scan.cells.duration[self._peak] * u.day

    @property
    def depth_at_max_power(self) -> u.Quantity:
        """The template's depth at the highest peak."""
        return u.Quantity(self._settings.template._shape.sign * self._scan.cells.depth[self._peak])

    @property
    def transit_time_at_max_power(self) -> Time:
        """The first observed transit at the highest peak."""
        return self._transit_times([self._peak])[0]

    @cached_property
    def candidate(self) -> Candidate | None:
        """The highest peak, refitted on the unbinned points; None if nothing passed ``minimum_depth``."""
        return self._candidate_of(self._measurement) if self._has_signal else None

    def get_transit_mask(self, period: Any = None, duration: Any = None, transit_time: Any = None) -> Booleans:
        """True for each row of the input light curve that is in transit.

        Without arguments this is the candidate's mask, wide enough to cover the exposures and the fit's
        errors. Each argument replaces the candidate's value; a plain ``transit_time`` is in the light
        curve's format.
        """
        if period is None and duration is None and transit_time is None and not self._has_signal:
            return np.zeros(self._photometry.all_time.size, bool)
        ephemeris = self._ephemeris(period, duration, transit_time)
        if duration is None:
            ephemeris = ephemeris._replace(duration=self._measurement.fit.safe_ephemeris.duration)
        return self._photometry.in_transit(ephemeris, whole_exposure=duration is None)

    def get_transit_model(self, period: Any = None, duration: Any = None, transit_time: Any = None) -> LightCurve:
        """The fitted model at every row of the input, in its flux unit. Arguments as for `get_transit_mask`."""
        fit, photometry = self._measurement_at(period, duration, transit_time).fit, self._photometry
        level = self._mean_flux - fit.baseline
        flux = photometry.scale.restored(level - photometry.dimming(fit))
        return LightCurve(time=photometry.all_times(), flux=flux, label="Transit Model Flux")

    def compute_stats(self, period: Any = None, duration: Any = None, transit_time: Any = None) -> dict[str, Any]:
        """Every field of `Candidate`, and the keys of lightkurve's BLS statistics. Arguments as for the mask.

        As there, ``depth``, ``depth_odd``, ``depth_even``, ``depth_half`` and ``depth_phased`` are pairs
        of a value and its error.
        """
        measurement = self._measurement_at(period, duration, transit_time)
        return statistics(measurement, self._candidate_of(measurement), epoch_is_given=transit_time is not None)

    def plot(self, *args: Any, **options: Any) -> Any:
        """Plot the SDE with the highest peak and its harmonics marked. Takes lightkurve's plot options."""
        from ..plots.periodogram import plot_periodogram

        return plot_periodogram(self, *args, **options)

    def plot_fold(self, ax: Any = None, **style: Any) -> Any:
        """Plot the light curve folded on the candidate, with binned points and the model; returns the axes.

        It takes ``title``, ``xlabel``, ``ylabel``, ``style``, ``bins``, and matplotlib's options for the points.
        """
        from ..plots.periodogram import plot_folded

        if (candidate := self.candidate) is None:
            raise ValueError("No dip passed minimum_depth, so there is nothing to fold on. Lower minimum_depth.")
        return plot_folded(fold(self._series, candidate._fit), candidate, self.label, ax, **style)

    def interact(self) -> Any:
        """Open the notebook inspector on this light curve, as it is, with these settings."""
        observations = Observations(self._photometry, {}, useful_meta(self.meta))
        start = self._measurement.template_fit.ephemeris if self.candidate else None
        snapshot = Snapshot(observations, from_periodogram(observations, self._settings, self._scan, start))
        return self._search_class.from_snapshot(snapshot).interact()

    def to_table(self) -> QTable:
        """The per-period arrays as a table."""
        names = (
            "frequency",
            "period",
            "power",
            "power_raw",
            "duration",
            "depth",
            "transit_time",
            "snr",
            "chi2",
        )
        return QTable({name: getattr(self, name) for name in names}, meta=dict(self.meta))

    def copy(self) -> "TLSPeriodogram":
        """A copy whose power can be changed on its own."""
        duplicate = copy.copy(self)
        duplicate.power, duplicate.frequency, duplicate.meta = (
            self.power.copy(),
            self.frequency.copy(),
            {**self.meta},
        )
        for name in ("candidate", "_measurement"):  # they follow the highest peak, which may now move
            duplicate.__dict__.pop(name, None)
        return duplicate

    def show_properties(self) -> None:
        """Print the grid, the star and the candidate."""
        print(self)

    def _refuse(self, *args: Any, **options: Any) -> NoReturn:
        raise NotImplementedError(
            "bin, smooth, flatten and to_seismology need a power spectrum on an even frequency grid. A TLS "
            "periodogram is neither, and its power is already detrended. Slice it, or use to_table()."
        )

    bin = smooth = flatten = to_seismology = _refuse

    def __getitem__(self, key: Any) -> "TLSPeriodogram":
        part = self.copy()
        part._rows = np.atleast_1d(np.arange(self._scan.grid.period.size)[self._rows][key])
        part.frequency, part.power = np.atleast_1d(self.frequency[key]), np.atleast_1d(self.power[key])
        if part._rows.size == 0:
            raise ValueError("This slice holds no period. Widen it.")
        return part

    def __repr__(self) -> str:
        return text_table(*self._summary())

    def _repr_html_(self) -> str:
        return html_table(*self._summary())

    def _summary(self) -> tuple[str, Rows]:
        period, candidate = self.period.value, self.candidate
        rows = [("Searched", f"{period.size:,} periods from {period.min():.4g} to {period.max():.4g} d")]
        rows.append(("Star", str(self.star)))
        if not self._scan.power.is_sound:
            rows.append(("Caution", "too few periods for the SDE to mean much; go by the S/N"))
        outcome = "nothing significant"
        if candidate:
            outcome = "a significant peak" if candidate.is_significant else "nothing significant; best peak below"
            rows += candidate_rows(candidate)
        return f"TLSPeriodogram{f' of {self.label}' if self.label else ''}: {outcome}", rows

    @property
    def _mean_flux(self) -> float:
        if self._series.time is not self._photometry.time:  # a pass of a search, detrended to 1
            return 1.0
        return float(self._photometry.flux[0] + self._series.residual[0])

    @property
    def _peak(self) -> int:
        return int(np.arange(self._scan.grid.period.size)[self._rows][np.nanargmax(self.power.value)])

    @property
    def _has_signal(self) -> bool:
        return bool(self._scan.cells.delta_chi2[self._peak] > 0 and self._measurement.fit.delta_chi2 > 0)

    @cached_property
    def _measurement(self) -> Measurement:
        return measure(self._series, self._settings.template, self._settings.star, self._scan.cell(self._peak))

    def _candidate_of(self, measurement: Measurement) -> Candidate:
        detectability = peak_detectability(measurement, self._scan, self._settings)
        clock, meta = self._photometry.clock, useful_meta(self.meta)
        return make_candidate(measurement, self._scan, self._settings, clock, detectability, meta=meta)

    def _transit_times(self, rows: Any) -> Time:
        period, cells = self._scan.grid.period[rows], self._scan.cells.part(rows)
        return self._photometry.clock.time(observed_epochs(self._series, period, cells))

    def _ephemeris(self, period: Any, duration: Any, transit_time: Any) -> Ephemeris:
        own, events = self._measurement.fit.ephemeris, self._measurement.events
        epoch = events.centre[events.first_seen]
        if transit_time is not None:
            epoch = self._photometry.clock.moment(transit_time, "transit_time")
        return Ephemeris(
            own.period if period is None else positive(period, u.day, "period"),
            float(epoch),
            own.duration if duration is None else positive(duration, u.day, "duration"),
        )

    def _measurement_at(self, period: Any, duration: Any, transit_time: Any) -> Measurement:
        if period is None and duration is None and transit_time is None:
            return self._measurement
        ephemeris = self._ephemeris(period, duration, transit_time)
        fit = Fitter(self._series).at(self._settings.template._shape, ephemeris)
        return measure_fit(self._series, fit, fit)
