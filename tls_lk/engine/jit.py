"""How kernels are compiled."""

import contextlib
import functools
import gc
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without reference counts (_nrt), over which threads would
# fight. The fastmath flags allow sums to be reordered, which vectorises them, and keep NaN's meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}
# A call would copy every array of a bundle to the stack, which costs more than the shorter subkernels do.
_INLINED: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True}


@functools.cache
def engine_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def kernel(function: Function) -> Function:
    """A function that Python calls: compiled on first use, and cached where anything is writable."""
    # numba watches only a kernel's own file, but a kernel holds the code of all that it calls in the engine. It names
    # the cache after the function, so this also keeps it from reading another release's, whose types may be gone.
    function.__qualname__ += f"_{engine_digest()[:12]}"
    compiled = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """A function that only kernels call; it is cached as part of them."""
    return cast(Function, numba.njit(**_OPTIONS, **_INLINED)(function))


class _Listener(event.Listener):
    """numba holds a lock while it compiles, and compiles a subkernel in the midst of its caller."""

    def __init__(self) -> None:
        self.callbacks, self._collected = list[Callable[[], None]](), list[bool]()

    def on_start(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            # The compiler's garbage sets off collections of the whole heap, which take a sixth of its time.
            self._collected.append(gc.isenabled())
            gc.disable()
            for callback in tuple(self.callbacks):
                callback()

    def on_end(self, compilation: event.Event) -> None:
        if _is_ours(compilation) and self._collected.pop():
            gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    """Every other program's compiling is reported too, and a generated function has no module."""
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("tls_lk.")


_listener = _Listener()
event.register("numba:compile", _listener)


@contextlib.contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Meanwhile, call this whenever a kernel is not in the cache."""
    _listener.callbacks.append(callback)
    try:
        yield
    finally:
        _listener.callbacks.remove(callback)
