"""``transitleastsquares(t, y, dy).power()``."""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from ..common.progress import reporting
from ..common.warning import warn
from ..data.cadence import local_exposure
from ..engine.arrays import Cells, Ephemeris, Grid, Series, make_series
from ..engine.fit import Fit, Fitter
from ..engine.noise import point_scatter
from ..engine.power import make_power
from ..engine.shapes import Shape
from ..periodogram.methods import search_fast
from ..periodogram.settings import thread_count
from .arrays import cleaned_array
from .grids import period_grid
from .options import Options
from .spectra import FAP, half_width, hybrid_power
from .statistics import NOTHING_FITTED, curves, radius_ratio, transit_statistics

_FITTED_PARAMETERS = 4


class transitleastsquaresresults(dict[str, Any]):
    """A dictionary whose items are also its attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"The results have no field {name!r}.")
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class transitleastsquares:
    """A light curve to search, as the transitleastsquares package takes it.

    Parameters
    ----------
    t
        Times in days, or with a unit. Dates are taken as Julian Dates.
    y
        Detrended flux, 1 outside the transits.
    dy
        Its errors. Only their ratios count: they are scaled to a mean of 1, and so χ² is on that scale too.
    verbose
        Whether to print what is searched.
    """

    def __init__(self, t: Any, y: Any, dy: Any = None, verbose: bool = True) -> None:
        self.t, self.y, *errors = cleaned_array(t, y, dy)
        if self.t.size <= _FITTED_PARAMETERS or np.ptp(self.t) == 0:
            raise ValueError(
                f"Only {np.unique(self.t).size} different times have a finite y and dy above zero, which is too "
                "few. The flux must be 1 outside the transits, not 0."
            )
        if abs(self.y.mean() - 1) > 0.01:
            warn(f"The mean of y is {self.y.mean():.6g}, but depths are measured from 1. Divide y by its median.")
        self.dy = errors[0] / errors[0].mean() if errors else np.full(self.y.size, self.y.std())
        self.verbose = verbose

    def power(self, **kwargs: Any) -> transitleastsquaresresults:
        """Search, with any of the peer's options, and give all of its result fields."""
        options = Options.from_keywords({"verbose": self.verbose} | kwargs)
        vars(self).update({name: value for name, value in vars(options).items() if name != "verbose"})
        template, order = options.template, np.argsort(self.t, kind="stable")
        time, flux, error = self.t[order], self.y[order], self.dy[order]
        period = period_grid(
            options.R_star,
            options.M_star,
            time[-1] - time[0],
            options.period_min,
            options.period_max,
            options.oversampling_factor,
            options.n_transits_min,
        )[::-1].copy()
        if options.verbose:
            print(f"Searching {time.size:,} points at {period.size:,} periods, {period[0]:.3f} to {period[-1]:.3f} d")

        # The engine's tolerances are for true errors, so it gets those, and its χ² is scaled back.
        error_or_one = error if np.ptp(flux) > 0 else np.ones(time.size)
        scale = point_scatter(flux, error_or_one) or 1.0
        days = time - time[0]
        series = make_series(days, flux, (scale * error_or_one) ** -2.0, local_exposure(days))
        grid, shape = options.star_limits.grid(period), template._shape
        with reporting(bool(options.show_progress_bar)) as report:
            cells = search_fast(
                series, grid, shape, options.transit_depth_min, thread_count(options.use_threads), report
            )
        results = _spectra(series, grid, cells, scale, options)
        if not (cells.delta_chi2 > 0).any():
            warn("No dip is as deep as transit_depth_min, so nothing was fitted. Lower it.")
            return transitleastsquaresresults(results | NOTHING_FITTED | {"FAP": np.nan})

        fit = _fit_at(
            series, grid, cells, int(np.where(cells.delta_chi2 > 0, results["power"], -np.inf).argmax()), shape
        )
        ephemeris = fit.ephemeris._replace(epoch=float(time[0] + fit.ephemeris.epoch % fit.ephemeris.period))
        return transitleastsquaresresults(
            results,
            period=np.float64(ephemeris.period),
            T0=np.float64(ephemeris.epoch),
            duration=np.float64(ephemeris.duration),
            depth=np.float64(1 - fit.depth),
            rp_rs=radius_ratio(fit.depth, template),
            **transit_statistics(time, flux, ephemeris),
            **curves(time, flux, error, ephemeris, template, fit.depth),
        )


def _spectra(series: Series, grid: Grid, cells: Cells, scale: float, options: Options) -> dict[str, Any]:
    spectrum = make_power(cells.delta_chi2, max(series.chi2, 1e-300), options.oversampling_factor)
    power, chi2 = spectrum.sde, spectrum.chi2 * scale**2
    if options.SDE_detrend == "hybrid" and spectrum.raw_sde.any():
        power = hybrid_power(grid.period, spectrum.raw_sde, options.oversampling_factor)
    reduced = chi2 / (series.time.size - _FITTED_PARAMETERS)
    return {
        "SDE": power.max(),
        "SDE_raw": spectrum.raw_sde.max(),
        "FAP": FAP(power.max()),
        "chi2_min": chi2.min(),
        "chi2red_min": reduced.min(),
        "period_uncertainty": half_width(grid.period, power),
        "periods": grid.period,
        "power": power,
        "power_raw": spectrum.raw_sde,
        "SR": spectrum.signal_residue,
        "chi2": chi2,
        "chi2red": reduced,
    }


def _fit_at(series: Series, grid: Grid, cells: Cells, row: int, shape: Shape) -> Fit:
    """The best epoch and duration at a period of the grid, as the data show them: the peer knows no exposure time."""
    fitter, exposure = Fitter(series._replace(exposure=np.zeros(series.time.size))), series.typical_exposure
    period, seen = float(grid.period[row]), float(np.hypot(cells.duration[row], exposure))

    def ephemeris(change: Any) -> Ephemeris:
        return Ephemeris(period, cells.epoch[row] + seen * change[0], seen * change[1])

    shortest, longest = min(grid.shortest[row] / seen, 0.9), max(grid.longest[row] / seen, 1.0)
    best = minimize(
        lambda change: -fitter.delta_chi2(shape, ephemeris(change)),
        [0, 1],
        method="Nelder-Mead",
        bounds=[(-0.5, 0.5), (max(shortest, 0.5), min(longest, 2.0))],
        options={"initial_simplex": [[0, 1], [0.1, 1], [0, 0.9]], "xatol": 1e-3, "fatol": 1e-2},
    )
    return fitter.at(shape, ephemeris(best.x))
