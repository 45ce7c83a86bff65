"""Caches: one that lasts as long as the object that it describes, and one for functions of arrays."""

import weakref
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_per_owner(size: int) -> Callable[[Function], Function]:
    """Keep the last `size` results for each first argument. A result must not refer to that argument."""

    def decorate(function: Function) -> Function:
        caches: weakref.WeakKeyDictionary[Any, Callable[..., Any]] = weakref.WeakKeyDictionary()

        @wraps(function)
        def cached(owner: Any, *arguments: Any) -> Any:
            if owner not in caches:
                alive = weakref.ref(owner)
                caches[owner] = lru_cache(size)(lambda *rest: function(alive(), *rest))
            return caches[owner](*arguments)

        return cast(Function, cached)

    return decorate


def cached_by_content(size: int, function: Function) -> Function:
    """Keep the last `size` results of a function of one-dimensional arrays. It gets copies of them."""

    @lru_cache(size)
    def of_bytes(*arrays: tuple[bytes, np.dtype]) -> Any:
        return function(*(np.frombuffer(*array).copy() for array in arrays))

    return cast(Function, lambda *arrays: of_bytes(*((array.tobytes(), array.dtype) for array in arrays)))
