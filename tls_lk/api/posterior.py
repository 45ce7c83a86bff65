"""A posterior as users hold it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import QTable

from ..common.tables import html_table, text_table
from ..data.clock import Clock
from ..data.regressors import AUTO
from ..io.posterior_tables import latex_table, samples_table, summary_table
from ..physics.star import Star
from ..posterior.draws import Draws
from ..posterior.wording import notes_of, summary_rows
from ..session.known_ephemeris import Curves, for_ephemeris
from ..session.posteriors import Request
from ..session.session import one_blas_thread


class Posterior:
    """Samples of the parameters of one or more planets, from `Search.sample_posterior` or `sample_posterior`.

    Names are those of `Candidate`. In a joint fit each planet's end in its number, as ``rp_rs_0``. With several bands
    or data sets, ``u1``, ``u2``, ``dilution`` and ``noise_scale`` end in the name of theirs.
    """

    def __init__(self, draws: Draws, clock: Clock, label: str) -> None:
        self._draws, self._clock, self._label = draws, clock, label

    @property
    def samples(self) -> QTable:
        """A table with a row for each sample. Times are an astropy ``Time`` in the light curve's format."""
        return samples_table(self._draws, self._clock)

    @property
    def converged(self) -> bool:
        """Whether the chain is long against its autocorrelation time, and its two halves agree."""
        return self._draws.is_converged

    @property
    def notes(self) -> list[str]:
        """What the fit assumed, in sentences."""
        return notes_of(self._draws)

    def summary(self) -> Any:
        """A table of ``name``, ``median``, ``minus``, ``plus``, ``unit`` and ``effective_samples``.

        The interval holds 68 % of the samples. Where the data give only a limit, ``lower_limit`` or ``upper_limit``
        has it, at 95 %; otherwise those are masked.
        """
        return summary_table(self._draws, self._clock)

    def to_latex(self) -> str:
        """The summary as a LaTeX table that needs no package."""
        return latex_table(self._draws, self._clock, self._label, self.notes)

    def plot_corner(self, names: Sequence[str] | None = None) -> Any:
        """A corner plot of these quantities; by default, of those that were fitted. It returns the figure."""
        from ..plots.posterior import plot_corner

        return plot_corner(self._draws, self._clock, names)

    def plot_fit(self) -> Any:
        """The best sample over each data set's folded points, with the residuals. It returns the figure."""
        from ..plots.posterior import plot_fit

        return plot_fit(self._draws, self._label)

    def to_arviz(self) -> Any:
        """An xarray data set with a chain for each walker, as ArviZ's functions take it. It needs ``arviz``."""
        import arviz

        table = self.samples
        columns = {name: np.asarray(table[name].value, float) for name in table.colnames}
        return arviz.convert_to_dataset(
            {name: each.reshape(-1, self._draws.walkers).T for name, each in columns.items()}
        )

    def __repr__(self) -> str:
        return text_table(*self._parts())

    def _repr_html_(self) -> str:
        return html_table(*self._parts())

    def _parts(self) -> tuple[str, Any, tuple[str, ...], list[str]]:
        fewest = min(self._draws.effective.values())
        title = f"Posterior{f' of {self._label}' * bool(self._label)}: {fewest:,.0f} effective samples"
        return title, summary_rows(self._draws, self._clock), (), self.notes


@one_blas_thread
def sample_posterior(
    lcs: Any,
    *,
    period: Any,
    transit_time: Any,
    duration: Any = None,
    star: Star | None = None,
    bands: Any = None,
    dilution: Any = None,
    regressors: Any = AUTO,
    exposure_time: Any = None,
    seed: int = 0,
    eccentric: Any = False,
    secondary: Any = False,
    ttvs: Any = False,
    priors: Mapping[str, Any] | None = None,
    published_times: Any = None,
    effective_samples: int = 2000,
    max_steps: int = 6000,
    progress: Any = True,
) -> Posterior:
    """Sample the posterior of known planets in one or more light curves of one star, with no search.

    The options from ``seed`` on are those of `Search.sample_posterior`.

    Parameters
    ----------
    lcs
        A light curve, raw or corrected, or a list of them. Times that are plain numbers are in the first one's format.
    period, transit_time
        Good enough to place every transit within its duration; lists for several planets. They are only where the fit
        starts. With a period of None, one transit is fitted, and its period follows from the star's density.
    duration
        A first guess, if the transit is much longer or shorter than the star's density suggests.
    star
        A `Star`. Its density is used as a prior.
    bands
        For each light curve ``"kepler"``, ``"tess"``, or a filter such as ``"B"``, ``"V"``, ``"r"`` or ``"zs"``. Light
        curves of one band share their limb darkening. By default a mission's header says.
    dilution, regressors, exposure_time
        As for `search_transits`: one value for all the light curves, or a list with an item for each.
    """
    request = Request(seed, eccentric, secondary, ttvs, priors, published_times, effective_samples, max_steps, progress)
    curves = Curves(lcs, bands, dilution, regressors, exposure_time)
    return Posterior(*for_ephemeris(curves, (period, transit_time, duration), star, request))
