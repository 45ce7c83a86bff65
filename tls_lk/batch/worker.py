"""What runs on a worker: one star in, the bytes of its saved search out. It writes nothing that lasts."""

import pickle
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ..files.reading import read
from ..search.session import Search
from ..simulation import simulate
from ..warning import TLSWarning
from .recipe import Recipe
from .summary import summarise


class Job(NamedTuple):
    recipe: Recipe
    source: Any  # a path or a LightCurve
    is_readable: bool  # where the batch was started


class Outcome(NamedTuple):
    failure: str | None = None
    saved_search: bytes = b""
    summary: dict[str, Any] | None = None
    warnings: tuple[str, ...] = ()


def warm_up(release: str, method: str) -> None:
    """Compile the kernels into numba's cache, where the other workers find them."""
    _check_version(release)
    with _PROCESS.borrowed():
        periods: dict[str, Any] = {"minimum_period": 3.0, "maximum_period": 3.05} if method == "exact" else {}
        Search(simulate(span=20), threads=1, method=method, **periods).run(1, progress=False)


def search_star(pickled_job: bytes) -> Outcome:
    """The job comes as bytes so that the scheduler neither inspects nor rebuilds a light curve."""
    try:
        with _PROCESS.borrowed() as said:
            job = pickle.loads(pickled_job)
            _check_version(job.recipe.version)
            search = Search(_light_curve(job), threads=1, **job.recipe.search_options)
            search.run(job.recipe.max_candidates, progress=False)
            with tempfile.TemporaryDirectory(prefix="tls_lk-") as scratch:
                search.write(file := Path(scratch, "search.fits"))
                return Outcome(None, file.read_bytes(), summarise(search), tuple(dict.fromkeys(said)))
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
    return read(job.source, **job.recipe.read_options)


@cache
def _check_version(release: str) -> None:
    if (own := version("tls_lk")) != release:
        raise ValueError(f"A worker has tls_lk {own}, but the batch was started with {release}. Install the same.")


class _Process:
    """BLAS's threads and the warning filters belong to a whole process, in which a user's worker may run several
    stars at once. So the first star to start sets them, and the last to finish puts them back."""

    def __init__(self) -> None:
        self._lock, self._settings = threading.Lock(), ExitStack()
        self._said: dict[int, list[str]] = {}

    @contextmanager
    def borrowed(self) -> Iterator[list[str]]:
        """Hold BLAS to one thread, and collect this thread's warnings."""
        with self._lock:
            if not self._said:
                self._settings.enter_context(_thread_pools().limit(limits=1))
                self._settings.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", TLSWarning)
                warnings.showwarning = self._hear
            said = self._said[threading.get_ident()] = []
        try:
            yield said
        finally:
            with self._lock:
                del self._said[threading.get_ident()]
                if not self._said:
                    self._settings.close()

    def _hear(
        self, message: Any, category: Any, filename: str, lineno: int, file: Any = None, line: Any = None
    ) -> None:
        self._said.get(threading.get_ident(), []).append(" ".join(str(message).split()))


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_PROCESS = _Process()
