"""What runs on a worker: a few stars in, and their drafts out."""

import pickle
import time
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...common.spelling import spelled, spelling_with
from ...engine.tasks import Progress
from ...io.reading.dispatch import read_source
from ...io.saved_search import search_bytes
from ...physics.star import Star
from ...session.session import Session
from ...simulation import simulate
from .cluster import import_distributed
from .drafts import Outcome, write_draft
from .process import PROCESS
from .recipe import Recipe
from .records import Entry
from .summary import summarise
from .time_limit import Overrun, within


class Job(NamedTuple):
    recipe: Recipe
    entry: Entry
    source: Any  # a path or a LightCurve
    is_readable: bool  # where the batch was started
    star: Star | None = None  # set by hand in an earlier search


class Task(NamedTuple):
    pickled_jobs: list[bytes]  # each apart, so that one that cannot be sent fails alone
    drafts: str  # the folder, as the calling process sees it
    seconds: float  # after which no further star is begun


class Report(NamedTuple):
    """Of the first stars of a task, at least one."""

    stars: list[str | Outcome]  # a draft's name, or what the calling process must write in the worker's place
    seconds: float
    stuck_worker: str | None  # its address, if an overrun goes on there until the process is ended


@cache
def warm_up(release: str, method: str) -> None:
    """Compile the kernels into numba's cache, where the other workers find them, or load them from there."""
    _check_version(release)
    with PROCESS.borrowed():
        periods: dict[str, Any] = {"minimum_period": 3.0, "maximum_period": 3.05} if method == "exact" else {}
        Session(simulate(span=20, spots=2e-3, flares=2), threads=1, method=method, **periods).run(1, progress=False)


def search_stars(pickled_task: bytes) -> Report:
    """The task comes as bytes so that the scheduler neither inspects nor rebuilds a light curve."""
    task, start = pickle.loads(pickled_task), time.monotonic()
    stars, stuck_worker = [], None
    for pickled_job in task.pickled_jobs:
        star, is_stuck = _drafted(pickled_job, Path(task.drafts))
        stars.append(star)
        # Only a nanny can end a worker's process and start another.
        if is_stuck and (worker := import_distributed().get_worker()).nanny:
            stuck_worker = worker.address
        if is_stuck or time.monotonic() - start > task.seconds:
            break
    return Report(stars, time.monotonic() - start, stuck_worker)


def _drafted(pickled_job: bytes, drafts: Path) -> tuple[str | Outcome, bool]:
    """One of a `Report`'s stars, and whether its search still runs."""
    try:
        job = pickle.loads(pickled_job)
        outcome, is_stuck = _search_in_time(job)
    except Exception as error:
        return Outcome(reason_for(error)), False
    with suppress(OSError):
        return write_draft(drafts, job.entry, outcome).name, is_stuck
    return outcome, is_stuck


def _search_in_time(job: Job) -> tuple[Outcome, bool]:
    recipe = job.recipe
    if recipe.time_limit:
        warm_up(recipe.version, recipe.method)  # which is not the first star's fault
    try:
        return within(recipe.time_limit, partial(_search, job)), False
    except Overrun as overrun:
        with spelling_with(recipe.spelling):
            return Outcome(
                f"It was stopped at the time limit of {recipe.time_limit:g} s. Raise {spelled('time_limit')}, "
                "narrow the periods, or look for stray times in the light curve."
            ), overrun.is_stuck


def _search(job: Job, progress: Progress | bool = False) -> Outcome:
    try:
        with PROCESS.borrowed() as said, spelling_with(job.recipe.spelling):
            _check_version(job.recipe.version)
            by_hand: dict[str, Any] = {"star": job.star} if job.star else {}
            search = Session(_light_curve(job), threads=1, **job.recipe.search_options | by_hand)
            if by_hand:
                search.configure(**by_hand)  # the step by which the next run knows it
            snapshot = search.run(job.recipe.max_candidates, progress=progress).snapshot
            content = search_bytes(snapshot) if job.recipe.keeps_all or snapshot.detections or by_hand else b""
            return Outcome(None, content, summarise(snapshot), tuple(dict.fromkeys(said)), bool(by_hand))
    except Exception as error:
        return Outcome(reason_for(error))


def reason_for(error: BaseException) -> str:
    text = " ".join(str(error).split())
    if isinstance(error, MemoryError):
        return "There was not enough memory. Narrow the periods, or bin the light curve."
    return text if text and isinstance(error, ValueError | OSError) else f"{type(error).__name__}: {text}"


def _light_curve(job: Job) -> Any:
    if not isinstance(job.source, str):
        return job.source
    if job.is_readable and not Path(job.source).exists():
        raise OSError(
            f"The worker cannot see {job.source}. Workers need the files at the same paths; without a shared "
            "file system, read the files yourself and give the light curves."
        )
    return read_source(job.source, **job.recipe.read_options)


@cache
def _check_version(release: str) -> None:
    if (own := version("tls_lk")) != release:
        raise ValueError(f"A worker has tls_lk {own}, but the batch was started with {release}. Install the same.")
