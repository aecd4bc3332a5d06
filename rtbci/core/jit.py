"""How kernels are compiled: cached on disk, without the GIL, and dividing by zero to inf or NaN.

A kernel may call those of its own file and of `rtbci.dsp`; the cache notices changes in no others.
Kernels check no bounds, so their callers check every shape that comes from outside.
"""

import contextlib
import gc
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from numba.core import event

from rtbci.core.jit_callees import dispatcher_of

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
    compiled: Any = dispatcher_of(function, options | _OPTIONS)
    # The cache lies beside the code, or else in the user's cache folder. With neither, do without.
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
    # Let a change in `rtbci.dsp` outdate the cache. Numba has no public way to say so.
    with contextlib.suppress(AttributeError):
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _SHARED_STAMP)
        _keep_keys(index)
    return cast("_Function", compiled)


def _keep_keys(index: Any) -> None:
    """Two processes that compile one kernel for different types can choose the same cache file.

    Its code would then crash the other's caller. So each file holds its key, which is checked.
    """
    save, load = index.save, index.load

    def checked_load(key: object) -> object:
        found = load(key)
        return found[1] if found and len(found) == 2 and found[0] == key else None

    index.save, index.load = lambda key, data: save(key, (key, data)), checked_load


@contextlib.contextmanager
def on_compiling(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, call this whenever any thread begins to compile one of our kernels."""
    _NOTICE.actions.append(action)
    try:
        yield
    finally:
        _NOTICE.actions.remove(action)


class _Notice(event.Listener):
    """Explains the first start's wait."""

    def __init__(self) -> None:
        self.actions: list[Callable[[], None]] = []
        self._is_given = False

    def on_start(self, started: Any) -> None:
        if not started.data["dispatcher"].__module__.startswith("rtbci."):
            return
        if not self._is_given:
            self._is_given = True
            logger.info("Compiling for this computer, which takes some seconds, once.")
        for action in list(self.actions):
            action()

    def on_end(self, _: Any) -> None:
        pass


class _CollectorPause(event.Listener):
    """Numba makes so many objects that looking for garbage takes an eighth of its time.

    This sets the threshold, and leaves `gc.disable` to the window, which relies on it.
    """

    def __init__(self) -> None:
        self._thresholds: list[int] = []  # Numba's lock lets only one thread in

    def on_start(self, _: Any) -> None:
        self._thresholds.append(gc.get_threshold()[0])
        gc.set_threshold(0)

    def on_end(self, _: Any) -> None:
        gc.set_threshold(self._thresholds.pop())


_NOTICE = _Notice()
for _listener in (_NOTICE, _CollectorPause()):
    event.register("numba:compile", _listener)  # type: ignore[no-untyped-call]
