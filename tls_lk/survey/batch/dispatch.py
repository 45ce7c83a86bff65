"""Keep a cluster fed with a few stars at a time, and tell which star ends a worker."""

import math
import pickle
import queue
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from ...common.warning import warn
from .cluster import NO_WORKERS, SECONDS_FOR_A_WORKER, import_distributed
from .drafts import Outcome
from .recipe import Recipe
from .records import Entry
from .worker import Job, Task, reason_for, search_stars, warm_up

Finished = list[tuple[Entry, str | Outcome]]  # as in `Report`

_TASKS_PER_THREAD = 2  # one running and one waiting, so that no worker idles
# From the whole cluster. A task costs Dask a few milliseconds in each of three processes, so this keeps it to a tenth.
_TASKS_PER_SECOND = 20
_MOST_STARS_IN_A_TASK = 100
_TASKS_TIMED = 50  # the latest, which set the size of the next
_SECONDS_BETWEEN_COUNTS = 2.0
_SECONDS_WITHOUT_WORKERS = 30.0
_KILLED = (
    "The worker process ended while it searched this star, and again when the star ran alone. "
    "It may have run out of memory, or the file may crash a reader."
)
_LOST = "The connection to the Dask cluster was lost. Finished stars are saved; run the batch again for the rest."


class Dispatcher:
    def __init__(self, client: Any, drafts: Path, time_limit: float | None) -> None:
        self._patience = max(SECONDS_FOR_A_WORKER, time_limit or math.inf)
        self._client, self._drafts, self._killed = client, drafts, import_distributed().KilledWorker
        self._timings: deque[tuple[int, float]] = deque(maxlen=_TASKS_TIMED)  # stars and seconds
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._running: dict[Any, Any] = {}
        self._threads, self._counted = 0, -_SECONDS_BETWEEN_COUNTS
        self._staffed, self._has_warned = time.monotonic(), False

    def __enter__(self) -> "Dispatcher":
        return self

    def __exit__(self, *_: object) -> None:
        # Of a user's cluster, only our own tasks are touched.
        for future in self._running:
            future.release()

    def compile_once(self, recipe: Recipe) -> None:
        self._submit(None, warm_up, recipe.version, recipe.method)
        _, result = self._next_finished()
        if isinstance(result, Exception) and not isinstance(result, self._killed):
            raise OSError(
                f"The cluster cannot run a search ({reason_for(result)}). The scheduler and every worker "
                f"need tls_lk {recipe.version} installed."
            ) from result

    def finished(self, jobs: Iterable[Job]) -> Iterator[Finished]:
        """The stars of each task, as it ends."""
        lost = yield from self._run(jobs, _MOST_STARS_IN_A_TASK)
        # A dying worker takes all its stars with it, so only one that runs alone can be blamed. That idles the rest
        # of the cluster, so larger tasks are first tried again star by star.
        suspects = [task for task in lost if len(task) == 1]
        suspects += yield from self._run([job for task in lost if len(task) > 1 for job in task], 1)
        for (job,) in (yield from self._run([job for (job,) in suspects], 1, alone=True)):
            yield [(job.entry, Outcome(_KILLED))]

    def _run(self, jobs: Iterable[Job], most: int, alone: bool = False) -> Generator[Finished, None, list[list[Job]]]:
        """With at most `most` stars to a task. It returns the tasks that were lost with their workers."""
        waiting, lost = deque(jobs), []
        while waiting or self._running:
            while waiting and len(self._running) < (1 if alone else self._capacity()):
                if unsent := self._send([waiting.popleft() for _ in range(min(self._task_size(len(waiting)), most))]):
                    yield unsent
            if self._running:
                sent, report = self._next_finished()
                if isinstance(report, self._killed):
                    lost.append(sent)
                elif isinstance(report, Exception):
                    yield [(job.entry, Outcome(reason_for(report))) for job in sent]
                else:
                    self._timings.append((len(report.stars), report.seconds))
                    waiting.extendleft(reversed(sent[len(report.stars) :]))
                    yield [(job.entry, star) for job, star in zip(sent, report.stars, strict=False)]
                    if report.stuck_worker:
                        self._client.restart_workers([report.stuck_worker], raise_for_error=False)
        return lost

    @property
    def _task_seconds(self) -> float:
        return self._threads / _TASKS_PER_SECOND

    def _task_size(self, waiting: int) -> int:
        """One star, unless they are quick or the workers many. Near the end, few enough for all to have a share."""
        stars, seconds = (sum(timing[part] for timing in self._timings) for part in (0, 1))
        return max(min(int(self._task_seconds * stars / seconds) if seconds else 1, waiting // self._capacity()), 1)

    def _send(self, jobs: list[Job]) -> Finished:
        """As one task. It returns the stars that cannot be sent."""
        import cloudpickle

        sent, pickled = [], []
        unsent: Finished = []
        for job in jobs:
            try:
                pickled.append(cloudpickle.dumps(job))
            except Exception as error:
                reason = f"It cannot be sent to a worker; check its meta. {reason_for(error)}"
                unsent.append((job.entry, Outcome(reason)))
            else:
                sent.append(job)
        if sent:
            # If its stars prove much slower than the last, the worker hands the rest back for others to share.
            self._submit(sent, search_stars, pickle.dumps(Task(pickled, str(self._drafts), 2 * self._task_seconds)))
        return unsent

    def _submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self._check_connection()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a long light curve, which is sent once
            future = self._client.submit(function, *arguments, key=f"tls_lk-{uuid.uuid4().hex}")
        self._running[future] = tag
        future.add_done_callback(self._finished.put)

    def _next_finished(self) -> tuple[Any, Any]:
        """A task's tag, and what it returned or raised."""
        while True:
            try:
                future = self._finished.get(timeout=0.5)
                break
            except queue.Empty:
                self._capacity()
        try:
            result = future.result()
        except CancelledError as error:
            raise ConnectionError(_LOST) from error
        except Exception as error:
            self._check_connection()
            result = error
        tag = self._running.pop(future)
        future.release()
        return tag, result

    def _capacity(self) -> int:
        """How many tasks to keep in flight. A cluster may grow, shrink or start empty."""
        self._check_connection()
        if (now := time.monotonic()) - self._counted >= _SECONDS_BETWEEN_COUNTS:
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except OSError as error:
                raise ConnectionError(_LOST) from error
            if self._threads:
                self._staffed = now
            elif now - self._staffed > self._patience:
                raise TimeoutError(f"{NO_WORKERS} Finished stars are saved.")
            elif now - self._staffed > _SECONDS_WITHOUT_WORKERS and not self._has_warned:
                self._has_warned = True
                warn("The Dask cluster has no workers. The batch waits for one to join.")
        return _TASKS_PER_THREAD * max(self._threads, 1)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(_LOST)
