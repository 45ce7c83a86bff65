"""A batch as users hold it."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from astropy.table import Table

from ..common.tables import html_table, text_table
from ..io.known_objects import read_known_objects
from ..survey.batch.naming import name_candidates
from ..survey.batch.recipe import TIME_LIMIT, make_recipe
from ..survey.batch.results import Results
from ..survey.batch.run import run_batch
from ..survey.batch.star_file import StarFile
from .search import Search


class Batch:
    """The results of `search_batch`. They live in its folder and are read from there when you ask.

    Get one from `search_batch` or `read_batch`. ``len(batch)`` is the number of stars.
    """

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def folder(self) -> Path:
        """Where the results are."""
        return self._results.folder.path

    def to_table(self) -> Table:
        """Every candidate of every star: planet candidates first, and by score within each verdict.

        It has the columns of `Search.to_table`, and ``status``, ``reason``, ``warnings``, ``source``,
        ``saved_search`` and ``superseded``. A star without candidates has one row, at the end, whose ``status`` is
        ``"nothing found"``, ``"failed"`` or ``"pending"``.
        """
        return self._results.table()

    def get_search(self, star: Any) -> Search:
        """One star's search, read from its file. A ValueError says why, if it has none.

        A decision or a note saves it there at once, as it then stands. Other steps alone wait for `Search.write`.

        Parameters
        ----------
        star
            A row of `to_table`, a label, or the path or name of the light curve's file.
        """
        entry, folder = self._results.entry(star), self._results.folder
        star = entry.source or entry.label
        if not (record := folder.result(entry)):
            reason = folder.failure(entry) or "It has not been searched yet; run the batch again."
            raise ValueError(f"There is no search of {star}. {reason}")
        if not record.has_search:
            raise ValueError(
                f"Nothing was found in {star}, and the batch kept only the searches with a candidate. Search its "
                "light curve with search_transits(), or run the batch again with keep='all'."
            )
        return StarFile(folder, entry.name, Search.from_snapshot).search

    def match(self, catalog: Any) -> Table:
        """Name every star's known objects, as `Search.match` does, in its saved search and in the column ``known_as``.

        It returns the rows of `to_table` that have a name. A signal that is found again keeps its names.
        """
        name_candidates(self._results, read_known_objects(catalog))
        table = self.to_table()
        return table[table["known_as"] != ""]

    def interact(self) -> Any:
        """Open star after star in the notebook inspector, best first. Every change is saved at once."""
        from ..widgets.batch_browser import BatchBrowser

        return BatchBrowser(self._results, Search.from_snapshot)

    def __len__(self) -> int:
        return len(self._results.entries)

    def __repr__(self) -> str:
        return text_table(*self._results.overview())

    def _repr_html_(self) -> str:
        return html_table(*self._results.overview())


def search_batch(
    sources: Any,
    output: str | os.PathLike[str],
    *,
    client: Any = None,
    workers: int | None = None,
    progress: bool | Callable[[float], None] = True,
    read_options: Mapping[str, Any] | None = None,
    time_limit: Any = TIME_LIMIT.default,
    keep: Literal["all", "candidates"] = "all",
    **search_options: Any,
) -> Batch:
    """Search many stars on Dask, saving each as it finishes. It needs the extra ``batch``.

    A star that fails is recorded with its reason, and the rest go on. Run it again to resume: a finished star is
    skipped unless the options, its data or the package's version changed. Otherwise it keeps a star that was set by
    hand, and the decisions, notes and names of the signals that are found again. A second batch in the same folder
    is refused while the first runs. A rerun with ``keep="all"`` searches the stars that kept no saved search.

    Parameters
    ----------
    sources
        A folder, which is searched with its subfolders; a list of paths or light curves; or a
        `~lightkurve.LightCurveCollection`. Each file or light curve is one star.
    output
        The folder for the results. It is made if need be, and the ranked table is its ``candidates.csv``.
    client
        Your own Dask client, cluster or scheduler address. By default a cluster of processes is started on this
        machine, which no other user can use, and ended afterwards.
    workers
        How many processes that cluster has; by default one for each core.
    progress
        True shows a bar. A function is called with the share of the stars done, and may raise to stop the batch.
    read_options
        Options of `read`, for every file.
    time_limit
        The longest that one star may take, in seconds or as a Quantity: two hours by default, and None for no
        limit. A star that overruns is recorded as failed.
    keep
        Which stars get a saved search. With ``"candidates"``, a star on which nothing was found keeps only its row of
        the table, which spares a survey most of its disk.
    **search_options
        Options of ``lc.search_transits``, for every star, except ``threads``.

    Returns
    -------
    Batch
        The results, which `read_batch` also opens later.
    """
    recipe = make_recipe(read_options, search_options, time_limit, keep)
    return Batch(run_batch(sources, output, recipe, client, workers, progress))


def read_batch(folder: str | os.PathLike[str]) -> Batch:
    """Open the results that `search_batch` wrote to this folder, even while it runs. It needs no Dask."""
    return Batch(Results.read(folder))
