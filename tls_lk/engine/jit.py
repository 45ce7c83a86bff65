"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
_NO_PYTHON: dict[str, Any] = {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """A function that Python calls: compiled on first use, and cached where anything is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def subkernel(function: Function) -> Function:
    """A function that only kernels call; it is cached as part of them."""
    return cast(Function, numba.njit(**_OPTIONS, **_NO_PYTHON)(function))
