"""Run pieces of work on threads, with progress and prompt interruption."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

# Told the share of the work done, in the calling thread. It may raise to stop the search.
Progress = Callable[[float], None]
Task = tuple[Callable[[], None], float]  # the work, and its share of the whole
_AHEAD = 16  # tasks for each thread: enough to keep it busy while the next light curve is made


def run_tasks(tasks: Iterable[Task], threads: int, progress: Progress | None = None) -> None:
    """Each task takes a small fraction of a second, so Ctrl-C waits for no more than that."""
    done = 0.0

    def finish(wait: Callable[[], None], share: float) -> None:
        nonlocal done
        wait()
        done += share
        if progress:
            progress(min(done, 1.0))

    if threads == 1:
        for work, share in tasks:
            finish(work, share)
        return
    pool = ThreadPoolExecutor(threads, "tls_lk")
    try:
        # Tasks are made only so far ahead, since each band holds its own binned light curve.
        queue: deque[tuple[Future[None], float]] = deque()
        for work, share in tasks:
            queue.append((pool.submit(work), share))
            if len(queue) > _AHEAD * threads:
                future, share = queue.popleft()
                finish(future.result, share)
        for future, share in queue:
            finish(future.result, share)
    finally:
        pool.shutdown(cancel_futures=True)
