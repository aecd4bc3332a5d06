"""How kernels are compiled: cached on disk, without the GIL, and dividing by zero to inf or NaN.

A kernel calls only kernels of its own file, because Numba's cache doesn't notice changes in others.
Kernels check no bounds, so their callers check every shape that comes from outside.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile a function with strict floating-point rules."""
    return cast("_Function", numba.njit(**_OPTIONS)(function))


def summing_kernel(function: _Function) -> _Function:
    """Compile a function whose sums may be reordered, so that they vectorise.

    NaN and inf keep their meaning. The order depends only on a loop's length, so use this for loops
    over a window or a filter's taps, never over a chunk.
    """
    return cast("_Function", numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)(function))
