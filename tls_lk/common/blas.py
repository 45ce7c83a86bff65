"""Hold BLAS to one thread while a search runs.

Our products are too small to gain from more, and BLAS's idle threads spin: they cost half a core each, and far more
where the engine or another search needs that core.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock, _held = threading.Lock(), ExitStack()
_users: list[int] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit belongs to the whole process, so the first search to start sets it and the last to end lifts it."""
    with _lock:
        if not _users:
            _held.enter_context(_process_limit())
        _users.append(threading.get_ident())
    try:
        with _thread_pools().limit(limits=1):  # some builds of BLAS keep a limit for each thread
            yield
    finally:
        with _lock:
            _users.remove(threading.get_ident())
            if not _users:
                _held.close()


@contextmanager
def _process_limit() -> Iterator[None]:
    """threadpoolctl lets only the thread that set a limit lift it, so a thread of its own does both."""
    with ThreadPoolExecutor(1) as keeper:
        held = ExitStack()
        keeper.submit(lambda: held.enter_context(_thread_pools().limit(limits=1))).result()
        try:
            yield
        finally:
            keeper.submit(held.close).result()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
