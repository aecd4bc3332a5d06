"""How kernels are compiled: cached on disk, without the GIL, and dividing by zero to inf or NaN.

A kernel may call those of its own file and of `rtbci.dsp`; the cache notices changes in no others.
Kernels check no bounds, so their callers check every shape that comes from outside.
"""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

logger = logging.getLogger(__name__)

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_REORDER = {"reassoc", "contract"}
_SHARED_STAMP = max(
    path.stat().st_mtime for path in (Path(__file__).parents[1] / "dsp").glob("*.py")
)


def kernel(function: _Function) -> _Function:
    """Compile a function of plain loops and slices, with strict floating-point rules.

    It then counts no references to its arrays, which would cost more than a short kernel's work.
    """
    return _compiled(function, _nrt=False)


def summing_kernel(function: _Function) -> _Function:
    """The same for a function whose sums may be reordered, so that they vectorise.

    NaN and inf keep their meaning. The order depends only on a loop's length, so use this for loops
    over a window or a filter's taps, never over a chunk.
    """
    return _compiled(function, _nrt=False, fastmath=_REORDER)


def allocating_kernel(function: _Function) -> _Function:
    """Compile a function that makes arrays or calls NumPy's reductions, with strict rules."""
    return _compiled(function, _nrt=True)


def allocating_summing_kernel(function: _Function) -> _Function:
    return _compiled(function, _nrt=True, fastmath=_REORDER)


def _compiled(function: _Function, **options: Any) -> _Function:
    compiled: Any = numba.njit(**options, **_OPTIONS)(function)
    # The cache lies beside the code, or else in the user's cache folder. With neither, do without.
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
    # Let a change in `rtbci.dsp` outdate the cache. Numba has no public way to say so.
    with contextlib.suppress(AttributeError):
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _SHARED_STAMP)
    return cast("_Function", compiled)


class _Notice(event.Listener):
    """Explains the first start's wait."""

    is_given = False

    def on_start(self, started: Any) -> None:
        if not self.is_given and started.data["dispatcher"].__module__.startswith("rtbci."):
            self.is_given = True
            logger.info("Compiling for this computer, which takes up to half a minute, once.")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())  # type: ignore[no-untyped-call]
