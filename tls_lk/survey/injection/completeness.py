"""The result of injection and recovery."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.stats import binom_conf_interval
from astropy.table import Table

from ...common.tables import Rows, html_table, text_table
from ...common.units import as_array, whole_number
from ...io.result_table import Field, make_table
from ...physics.star import Star, is_known
from ...results.candidate import Candidate
from ...results.wording import period_text
from .efficiency import fit_efficiency
from .matching import OUTCOMES, RECOVERED
from .population import Population, Range

_CONFIDENCE = 0.95
_INJECTIONS_IN_CELL = 10
_SNR_EDGES = (0, 4, 6, 7, 8, 9, 10, 12, 15, 20, 40, np.inf)  # closest where searches begin to succeed

_INJECTION_FIELDS = (
    Field("index", int, "The order of drawing, or the place among your own"),
    Field("period", float, "As injected", u.day),
    Field("planet_radius", float, "As injected", u.R_earth),
    Field("epoch", float, "The first mid-transit, in the light curve's own numbers", u.day),
    Field("impact", float, "As injected"),
    Field("duration", float, "First to fourth contact", u.day),
    Field("depth", float, "Fractional drop at mid-transit"),
    Field("transits", int, "Transits that hold unmasked data"),
    Field("snr", float, "The injected signal against white noise"),
    Field("recovered", bool, "Whether the outcome is 'recovered'"),
    Field("outcome", str, ", ".join(OUTCOMES)),
    Field("verdict", str, "Of the candidate on the injected transits, if any"),
    Field("found_period", float, "That candidate's", u.day, optional=True),
    Field("found_depth", float, "That candidate's", optional=True),
    Field("found_snr_pink", float, "That candidate's", optional=True),
    Field("failed_checks", str, "That candidate's"),
    Field("expected_snr", float, "The injected signal against the star's own noise and variability"),
    Field("transit_probability", float, "R*/a: the chance that such an orbit has an impact parameter below 1"),
)
_SHARE_FIELDS = (
    Field("injected", int, "Planets in the cell"),
    Field("recovered", int, "Those recovered"),
    Field("completeness", float, "Their share; masked if the cell is empty", optional=True),
    Field("completeness_low", float, "The lower end of its 95 % Wilson interval", optional=True),
    Field("completeness_high", float, "The upper end of its 95 % Wilson interval", optional=True),
)
_EFFICIENCY_FIELDS = (
    Field("snr_low", float, "The cell's edge in expected S/N"),
    Field("snr_high", float, "The cell's edge in expected S/N"),
    *_SHARE_FIELDS,
)
_MAP_FIELDS = (
    Field("period_low", float, "The cell's edge", u.day),
    Field("period_high", float, "The cell's edge", u.day),
    Field("radius_low", float, "The cell's edge", u.R_earth),
    Field("radius_high", float, "The cell's edge", u.R_earth),
    *_SHARE_FIELDS,
    Field("transit_probability", float, "The mean over the cell's planets", optional=True),
    Field("detection_probability", float, "The chance that a planet both transits and is recovered", optional=True),
)


@dataclass(frozen=True, eq=False, repr=False)
class Completeness:
    """What `inject_and_recover` measured. It cannot be changed.

    Attributes
    ----------
    star
        The star that the planets orbited; the Sun's size if its ``source`` is ``"default"``.
    masked_signals
        The star's own candidates, which were masked before any injection.
    """

    star: Star
    masked_signals: tuple[Candidate, ...]
    _population: Population
    _label: str
    _rows: Sequence[Mapping[str, Any]]

    def to_table(self) -> Table:
        """One row for each injected planet, with what became of it."""
        return self._table(_INJECTION_FIELDS, [{"index": index, **row} for index, row in enumerate(self._rows)])

    def to_map(self, *, period_bins: Any = None, radius_bins: Any = None) -> Table:
        """Completeness by period and radius: one row for each cell, with counts and a 95 % binomial interval.

        ``completeness`` is for planets that transit. ``detection_probability`` includes the chance that they do.

        Parameters
        ----------
        period_bins, radius_bins
            A number of logarithmic bins, or their edges in days and Earth radii. By default there are about
            ten injections in a cell.
        """
        ranges = self._population.periods, self._population.radii
        spread_axes = max(sum(low < high for low, high in ranges), 1)
        usual = int(np.clip((len(self._rows) / _INJECTIONS_IN_CELL) ** (1 / spread_axes), 1, 10))
        periods = _edges(usual if period_bins is None else period_bins, ranges[0], u.day, "period_bins")
        radii = _edges(usual if radius_bins is None else radius_bins, ranges[1], u.R_earth, "radius_bins")
        # Rounding must not push a planet over the end of its range.
        period, radius = np.clip(self._column("period"), *ranges[0]), np.clip(self._column("planet_radius"), *ranges[1])
        is_recovered, chance = self._column("recovered"), self._column("transit_probability")
        injected, recovered, *chances = (
            np.histogram2d(period, radius, (periods, radii), weights=weights)[0]
            for weights in (None, is_recovered, chance, chance * is_recovered)
        )
        cells = []
        for (i, j), count in np.ndenumerate(injected):
            means = (total[i, j] / count if count else None for total in chances)
            cells.append((*periods[i : i + 2], *radii[j : j + 2], *_share(count, recovered[i, j]), *means))
        return self._cells(_MAP_FIELDS, cells)

    def to_efficiency(self, *, snr_bins: Any = None) -> Table:
        """The share recovered against expected S/N, among the planets with a transit in the data: a row for each bin.

        With ten or more planets both recovered and lost, ``meta`` holds a smooth fit to them:
        ``plateau * scipy.stats.gamma.cdf(snr, gamma_shape, scale=gamma_scale)``.

        Parameters
        ----------
        snr_bins
            A number of logarithmic bins, or their edges. By default they are narrowest from S/N 6 to 10.
        """
        snr, is_recovered = self._observed()
        if not snr.size:
            raise ValueError("No injected planet has a transit in the data. Inject more, or at shorter periods.")
        edges = _edges(
            _SNR_EDGES if snr_bins is None else snr_bins, (snr.min(), snr.max()), u.one, "snr_bins", is_open=True
        )
        injected, recovered = (np.histogram(among, edges)[0] for among in (snr, snr[is_recovered]))
        cells = [(*edges[i : i + 2], *_share(count, recovered[i])) for i, count in enumerate(injected)]
        table, curve = self._cells(_EFFICIENCY_FIELDS, cells), fit_efficiency(snr, is_recovered)
        table.meta.update(curve._asdict() if curve else {})
        return table

    def plot(
        self, *, period_bins: Any = None, radius_bins: Any = None, transit_probability: bool = False, ax: Any = None
    ) -> Any:
        """Draw `to_map` with every injected planet on it, and return the matplotlib axes.

        The colours show ``completeness`` or, with ``transit_probability``, ``detection_probability``.
        """
        from ...plots.completeness import plot_completeness

        cells = self.to_map(period_bins=period_bins, radius_bins=radius_bins)
        return plot_completeness(cells, self.to_table(), self._caption, transit_probability, ax)

    def plot_efficiency(self, *, snr_bins: Any = None, ax: Any = None) -> Any:
        """Draw `to_efficiency` with its intervals and its smooth fit, and return the matplotlib axes."""
        from ...plots.completeness import plot_efficiency

        cells, (snr, is_recovered) = self.to_efficiency(snr_bins=snr_bins), self._observed()
        curve = fit_efficiency(snr, is_recovered)
        return plot_efficiency(cells, snr, is_recovered, curve.at if curve else None, self._caption, ax)

    def __repr__(self) -> str:
        return text_table(self._title, self._summary())

    def _repr_html_(self) -> str:
        return html_table(self._title, self._summary())

    @property
    def _title(self) -> str:
        return f"Completeness for {self._label}" if self._label else "Completeness"

    @property
    def _caption(self) -> str:
        return f"{self._title}\nStar: {self._star_text}"

    @property
    def _star_text(self) -> str:
        return str(self.star) if is_known(self.star) else "unknown, so taken to be the Sun"

    def _summary(self) -> Rows:
        counts, total = Counter(row["outcome"] for row in self._rows), len(self._rows)
        share, low, high = _share(total, counts[RECOVERED])[2:]
        periods, radii = ("{:g} to {:g}".format(*ends) for ends in (self._population.periods, self._population.radii))
        masked = ", ".join(f"{period_text(signal)} ({signal.verdict})" for signal in self.masked_signals)
        return [
            ("Injected", f"{total} planets of {radii} Earth radii, at {periods} d"),
            ("Recovered", f"{counts[RECOVERED]}, or {share:.0%} (95% interval: {low:.0%} to {high:.0%})"),
            *((outcome.capitalize(), str(counts[outcome])) for outcome in OUTCOMES[1:] if counts[outcome]),
            ("Star", self._star_text),
            ("Masked first", masked or "nothing"),
        ]

    def _column(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self._rows])

    def _observed(self) -> tuple[np.ndarray, np.ndarray]:
        """The expected S/N of each planet with a transit in the data, and whether it was recovered."""
        has_transit = self._column("transits") > 0
        return self._column("expected_snr")[has_transit], self._column("recovered")[has_transit]

    def _cells(self, fields: Sequence[Field], cells: Sequence[tuple[Any, ...]]) -> Table:
        names = [field.name for field in fields]
        return self._table(fields, [dict(zip(names, cell, strict=True)) for cell in cells])

    def _table(self, fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]) -> Table:
        table = make_table(fields, rows)
        table.meta.update(label=self._label, star=self._star_text, seed=self._population.seed)
        return table


def _share(injected: Any, recovered: Any) -> tuple[Any, ...]:
    """The values of `_SHARE_FIELDS`."""
    injected, recovered = int(injected), int(recovered)
    if not injected:
        return 0, 0, None, None, None
    low, high = binom_conf_interval(recovered, injected, _CONFIDENCE, "wilson").round(12)  # 0 and 1 exactly
    return injected, recovered, recovered / injected, float(low), float(high)


def _edges(bins: Any, ends: Range, unit: u.UnitBase, name: str, is_open: bool = False) -> np.ndarray:
    """If `is_open`, they may start at zero and end at infinity."""
    if not np.iterable(bins):
        count, (low, high) = whole_number(bins, name), ends
        return np.geomspace(low, high, count + 1) if low < high else np.array([0.99, 1.01]) * low
    edges = as_array(bins, unit, name)
    is_rising = edges.ndim == 1 and edges.size > 1 and (np.diff(edges) > 0).all()
    if not is_rising or not (edges[0] >= 0 if is_open else 0 < edges[0] < edges[-1] < np.inf):
        raise ValueError(f"{name} must be a number of bins, or two or more rising edges above zero, not {bins!r}.")
    return edges
