"""The search as users hold it."""

import os
from collections.abc import Mapping
from typing import Any

from lightkurve import LightCurve

from ..io.atomic import as_path, stamp
from ..io.ctoi import ctoi_table, write_ctoi
from ..io.known_objects import match_table, read_known_objects
from ..io.replacing import note_as_seen
from ..io.result_table import ResultTable
from ..io.saved_search import SAVED_SEARCH, read_snapshot, write_search
from ..io.table import candidate_table
from ..io.triceratops import triceratops_input
from ..session.matching import find_matches, with_names
from ..session.posteriors import Request
from ..session.session import Session
from ..session.snapshot import Snapshot
from ..session.views import searched_series
from .periodogram import TLSPeriodogram
from .posterior import Posterior


class Search(Session):
    """An iterative transit search of one light curve.

    ``lc.search_transits()`` makes one and runs it; ``Search(lc)`` takes the same options, but for those of
    `run`, and waits for you to take the steps.

    A step that is about one candidate takes its position in `candidates`, by
    default the last. Every step can be undone, and one that fails or is interrupted changes nothing,
    except that `run` keeps the signals that it has found.
    """

    @property
    def periodograms(self) -> list[TLSPeriodogram]:
        """The periodogram in which each candidate was found, then that of what is left if nothing more was.

        After a glitch, only the periods that stood out are scanned again, unless a planet or a binary is then found.
        """
        observations, state = self._observations, self._state
        passes = [detection.source for detection in state.detections] + [state.last_pass] * bool(state.last_pass)
        return [
            TLSPeriodogram(
                observations.photometry,
                searched_series(observations, source),
                source.settings,
                source.scan,
                observations.meta,
            )
            for source in passes
            if source
        ]

    def get_transit_model(self, index: int = -1) -> LightCurve:
        """One candidate's fitted model at every row of the input, as a relative flux like that of `flattened`."""
        data, fit = self._observations.photometry, self.snapshot.detection(index).candidate._fit
        meta = {"LABEL": "Transit Model Flux", "NORMALIZED": True}
        return LightCurve(time=data.all_times(), flux=1 - data.dimming(fit), meta=meta)

    def sample_posterior(
        self,
        index: Any = -1,
        *,
        seed: int = 0,
        eccentric: Any = False,
        secondary: Any = None,
        ttvs: Any = None,
        priors: Mapping[str, Any] | None = None,
        published_times: Any = None,
        effective_samples: int = 2000,
        max_steps: int = 6000,
        progress: Any = None,
    ) -> Posterior:
        """Sample the posterior of a candidate, under the search's own model of the star and the instrument.

        It stays with the search until the candidate, the masks, the detrending or the star change. Meanwhile it
        serves `Candidate.predict`, the summary page and `to_ctoi`.

        Parameters
        ----------
        index
            Which candidate; or a list of them for a joint fit, in which they share the star.
        seed
            The same seed gives the same samples.
        eccentric
            Free the eccentricity. This and the next two may be lists, with an item for each planet.
        secondary
            Fit a secondary eclipse; by default, if the search found one.
        ttvs
            Give each of up to 24 transits a time of its own; by default, if the search found TTVs.
        priors
            By name, in place of the default: a number to hold it fixed, ``(mean, sigma)``, or a distribution of
            `scipy.stats`. A plain number is in the unit that `Posterior.summary` gives.
        published_times
            Other observers' times of transit, as a list of ``(time, error)``; in a joint fit, a list for each planet.
        effective_samples, max_steps
            It runs until every parameter has so many, and gives up with a warning after so many steps.
        progress
            As for `to_tls_periodogram`.
        """
        given = locals()
        draws = self._sample(index, {name: given[name] for name in Request._fields})
        return Posterior(draws, self.snapshot.clock, self.snapshot.label)

    @property
    def posteriors(self) -> list[Posterior | None]:
        """For each candidate, the latest posterior that holds it and is still valid, or None."""
        snapshot = self.snapshot
        found = map(snapshot.posterior, snapshot.detections)
        return [each and Posterior(each[0], snapshot.clock, snapshot.label) for each in found]

    def to_triceratops(self, index: int = -1) -> dict[str, Any]:
        """A candidate's folded and binned light curve, as the keywords of TRICERATOPS's ``calc_probs``."""
        snapshot = self.snapshot
        return triceratops_input(snapshot, snapshot.detection(index))

    def to_table(self) -> Any:
        """The candidates as an astropy table with units, one row each."""
        return candidate_table(self.snapshot)

    def write(self, path: str | os.PathLike[str], *, overwrite: bool | None = None) -> None:
        """Save the data, settings, periodograms, decisions and notes in one FITS file for `read_search`.

        By default it replaces only this search's own file, or a search of the same light curve in which no work would
        be lost. ``overwrite=True`` replaces any saved search, and False none. Any other file is never replaced.
        """
        if not (overwrite in (None, True) and self._keeper and self._keeper.takes(path)):
            write_search(self.snapshot, path, overwrite=overwrite, owner=self)

    def plot_fold(self, index: int = -1, ax: Any = None, **options: Any) -> Any:
        """Plot the detrended light curve folded on a candidate, with binned points and the model; returns the axes.

        Parameters
        ----------
        index, ax
            Which candidate, and the axes to draw on.
        **options
            ``title``, ``xlabel``, ``ylabel``, a matplotlib ``style`` and the number of ``bins``. Any other, such as
            ``color`` or ``markersize``, is matplotlib's and applies to the single points.
        """
        from ..plots.periodogram import plot_folded

        snapshot = self.snapshot
        detection = snapshot.detection(index)
        return plot_folded(snapshot.close_up(detection).fold, detection.candidate, snapshot.label, ax, **options)

    def plot_pixels(self, index: int = -1) -> Any:
        """A matplotlib figure of the difference image that `check_pixels` made for a candidate."""
        from ..plots.difference_image import plot_difference_image

        image = self.snapshot.detection(index).difference_image
        if image is None:
            raise ValueError(
                "This candidate's pixels have not been checked. Call search.check_pixels(index, tpf) first."
            )
        return plot_difference_image(image, self.snapshot.label)

    def plot_summary(self, index: int = -1) -> Any:
        """A one-page matplotlib figure of a candidate and its checks."""
        from ..plots.summary import plot_summary

        return plot_summary(self.snapshot, index)

    def match(self, catalog: Any, *, star: Any = None) -> Any:
        """Name the candidates that a catalogue lists, by period and epoch, also at an alias or on a nearby star.

        The names stay with the search, beside those from other catalogues.

        Parameters
        ----------
        catalog
            ExoFOP's TOI or CTOI table, or the TOI, KOI, K2 or Planetary Systems table of the NASA Exoplanet
            Archive: the downloaded file's path (CSV, IPAC, ECSV or VOTable, up to 500 MB), an astropy table or a
            pandas data frame. Its positions may be for any year from 2000 to 2016.
        star
            For a light curve whose header does not say: ``"TIC 25155310"``, ``"WASP-126"`` or a ``SkyCoord``.

        Returns
        -------
        astropy.table.Table
            A row for each match: ``candidate``, and the catalogue's ``name``, ``disposition`` and ``period``; the
            candidate's ``period_ratio`` and ``time_offset`` against those; the stars' ``separation``; ``caveats``.
        """
        known = read_known_objects(catalog)
        matches = find_matches(self.snapshot, known, star)
        source = repr(os.fspath(catalog)) if isinstance(catalog, str | os.PathLike) else "catalog"
        named = "" if star is None else f", star={repr(star) if isinstance(star, str) else 'star'}"
        step, observations = f"search.match({source}{named})", self._observations
        self._history.record(step, lambda now: with_names(Snapshot(observations, now), known, matches, star))
        return ResultTable(match_table(list(matches.values())), copy=False)

    def to_ctoi(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        tag: str = "",
        paper: str = "",
        tic: int | None = None,
        first_number: int = 1,
        overwrite: bool | None = None,
    ) -> Any:
        """The accepted candidates as the rows of ExoFOP's bulk upload of planet parameters, in an astropy table.

        One that `match` has found to be a TOI or CTOI is given as new parameters of that. Nothing is uploaded.

        Parameters
        ----------
        path
            Also write the file, which ExoFOP wants named ``params_planet_YYYYMMDD_001.txt``.
        tag, paper
            Your data tag at ExoFOP, and the URL of the paper that presents the candidates.
        tic
            The star's TIC number, if the light curve does not have it.
        first_number
            The star's first free candidate number at ExoFOP: 2 gives ``TIC….02``. Those that `match` has seen
            to be taken are passed over.
        overwrite
            By default only an upload that this search wrote is replaced. True replaces any file, and False none.
        """
        table = ctoi_table(self.snapshot, tic=tic, tag=tag, paper=paper, first_number=first_number)
        if path is not None:
            write_ctoi(table, path, overwrite=overwrite, owner=self)
        return ResultTable(table, copy=False)

    def interact(self) -> Any:
        """Open the notebook inspector. What you decide there is recorded in this search."""
        from ..widgets.inspector import Inspector

        return Inspector(self)


TLSPeriodogram._search_class = Search


def read_search(path: str | os.PathLike[str]) -> Search:
    """Open a search that `Search.write` saved, ready to go on where it stopped.

    Steps taken before it was saved cannot be undone. Nothing in the file is ever run.

    Parameters
    ----------
    path
        The FITS file, which may be gzipped.

    Raises
    ------
    ValueError
        If the file is not a saved search, is damaged, or comes from a newer version of tls_lk.
    OSError
        If it cannot be opened.
    """
    before = stamp(as_path(path))
    search = Search.from_snapshot(read_snapshot(path))
    note_as_seen(search, as_path(path), SAVED_SEARCH, before)
    return search
