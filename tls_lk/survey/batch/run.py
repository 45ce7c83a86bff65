"""One run of a batch: settle which stars are left, search them, and save each as it finishes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ...common.progress import check_progress, counting_stars
from ...common.units import whole_number
from ...common.warning import warn
from ...periodogram.settings import thread_count
from .carrying import Carried, star_set_by_hand
from .cluster import check_client, connected, import_distributed, local_cluster
from .dispatch import Dispatcher
from .drafts import write_draft
from .fingerprint import digest
from .folder import Folder
from .recipe import Recipe
from .records import Entry
from .results import Results
from .sources import Source, content_digests, list_sources, predecessors, under_earlier_names
from .worker import Job

Publish = Callable[[Iterable[tuple[Entry, Path]]], None]  # moves stars' drafts into place


def run_batch(
    sources: Any, output: str | os.PathLike[str], recipe: Recipe, client: Any, workers: Any, progress: Any
) -> Results:
    """The arguments are those of `search_batch`."""
    import_distributed()
    if client is not None:
        check_client(client)
        if workers is not None:
            raise ValueError("workers= sizes a local cluster, so it cannot go with client=. Give one of them.")
    workers = thread_count(None) if workers is None else whole_number(workers, "workers")
    check_progress(progress)
    folder = Folder(output)
    stars = list_sources(sources, folder.path)
    with ExitStack() as stack:
        listed = stack.enter_context(folder.claimed())
        edited = stack.enter_context(_warning_of_edited_stars(folder))
        stars = under_earlier_names(stars, folder.names())
        earlier = predecessors(stars, folder)

        def publish(drafts: Iterable[tuple[Entry, Path]]) -> None:
            with folder.writing():
                edited.extend(folder.publish(entry, draft, earlier[entry.name]) for entry, draft in drafts)

        entries, jobs = _plan(stars, recipe, folder, progress, publish)
        jobs = [_with_own_star(job, folder, earlier[job.entry.name]) for job in jobs]
        results = Results(folder, entries)
        if jobs:
            # Before the list of stars is replaced, so that a wrong address leaves the folder as it was.
            client = stack.enter_context(
                local_cluster(min(workers, len(jobs))) if client is None else connected(client)
            )
        folder.write_entries(entries)
        _warn_of_dropped_work(folder, listed, set(earlier.values()))
        try:
            if jobs:
                results.write_table()  # so that a killed run leaves no table of other stars or settings
                with counting_stars(progress, "Searching", len(entries), len(entries) - len(jobs)) as count:
                    _search(client, recipe, jobs, folder, count, publish)
        except BaseException:
            with suppress(OSError):  # such as the full disk that stopped the batch
                results.write_table()
            raise
        results.write_table()
    return results


def _plan(
    stars: list[Source], recipe: Recipe, folder: Folder, progress: Any, publish: Publish
) -> tuple[list[Entry], list[Job]]:
    """Every star's entry, and a job for each that is not done."""
    jobs = []
    with (
        counting_stars(progress is True, "Checking", len(stars)) as count,
        closing(content_digests(stars, recipe.read_options["max_bytes"])) as contents,
    ):
        for star, content in zip(stars, contents, strict=True):
            entry = Entry(star.name, star.label, star.path, digest([recipe.fingerprint, content]))
            jobs.append(Job(recipe, entry, star.path or star.curve, content is not None))
            count()
    entries = [job.entry for job in jobs]
    publish(folder.recover(entries))

    def is_done(entry: Entry) -> bool:
        record = folder.result(entry)
        return record is not None and (record.has_search or not recipe.keeps_all)

    return entries, [job for job in jobs if not is_done(job.entry)]


def _with_own_star(job: Job, folder: Folder, earlier: str) -> Job:
    return job._replace(star=star_set_by_hand(folder.search_path(earlier))) if folder.is_edited(earlier) else job


def _search(
    client: Any,
    recipe: Recipe,
    jobs: list[Job],
    folder: Folder,
    count: Callable[[], None],
    publish: Publish,
) -> None:
    with folder.drafts() as drafts, Dispatcher(client, drafts, recipe.time_limit) as dispatcher:
        dispatcher.compile_once(recipe)
        for stars in dispatcher.finished(jobs):
            written = [
                (entry, drafts / star if isinstance(star, str) else write_draft(drafts, entry, star))
                for entry, star in stars
            ]
            publish(written)
            for _ in stars:
                count()


@contextmanager
def _warning_of_edited_stars(folder: Folder) -> Iterator[list[Carried | None]]:
    """A list for what `Folder.publish` returns."""
    published: list[Carried | None] = []
    try:
        yield published
    finally:
        if edited := [carried for carried in published if carried]:
            kept, left_behind = map(sum, zip(*edited, strict=True))
            warn(
                f"{len(edited)} of the stars searched again had changes of yours. Of their decisions and notes, {kept} "
                f"carried over and {left_behind} had no matching signal; refits and masks do not carry over. The "
                f"earlier files are kept in {folder.superseded}, and the table's column 'superseded' names them."
            )


def _warn_of_dropped_work(folder: Folder, listed: list[Entry], names: set[str]) -> None:
    files = [folder.search_path(old.name) for old in listed if old.name not in names and folder.is_edited(old.name)]
    if files:
        shown = ", ".join(file.name for file in files[:5]) + ", ..." * (len(files) > 5)
        warn(
            f"{len(files)} of the stars no longer in the table had decisions, notes or other changes of yours. "
            f"Their files stay in {files[0].parent}: {shown}"
        )
