"""Spreading work over cores or a Dask cluster, through joblib.

Fitting runs on threads, since the solvers release the GIL and threads copy no data. Long files go
to processes, since the loop over their windows holds it.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits

from rtbci.core.errors import RtbciError

logger = logging.getLogger(__name__)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_REPORT_EVERY_S = 2.0
_CONNECT_S = 10

_thread = threading.local()


@dataclass(frozen=True)
class Workers:
    """``client`` is Dask's. Only `map_in_processes` sends work to it."""

    jobs: int = -1
    client: Any = None

    def map(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], progress: str = ""
    ) -> Iterator[_Result]:
        """Yield ``work(item)`` for each item, in order. Work within work stays on its thread."""
        if getattr(_thread, "is_worker", False):
            yield from map(work, items)
            return
        # Our matrices are small, so BLAS's own threads would only get in the way.
        with threadpool_limits(1):
            threads = joblib.Parallel(self.jobs, "threading", "generator", batch_size=1)
            results = threads(joblib.delayed(_as_worker)(work, item) for item in items)
            yield from _reported(results, len(items), progress)

    def map_in_processes(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], progress: str = ""
    ) -> Iterator[_Result]:
        """The same in other processes, but in any order, so that no result waits in memory."""
        if getattr(_thread, "is_worker", False) and not self.client:  # joblib would refuse
            yield from map(work, items)
            return
        backend: dict[str, Any] = {"backend": "loky", "n_jobs": self.jobs}
        if self.client:
            backend = {"backend": "dask", "n_jobs": -1, "client": self.client}
        with joblib.parallel_config(**backend):
            processes = joblib.Parallel(return_as="generator_unordered", batch_size=1)
        results = processes(map(joblib.delayed(work), items))
        yield from _reported(results, len(items), progress)


@contextlib.contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Yield all cores or ``jobs`` of them, and the Dask cluster at ``scheduler``."""
    if not scheduler:
        yield Workers(jobs or -1)
        return
    try:
        import distributed
    except ImportError:
        raise RtbciError(
            "--scheduler needs Dask, which you install with: pip install distributed"
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise RtbciError(
            f"No Dask scheduler answers at {scheduler} ({error}). Give it as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            logger.warning("The cluster has no worker yet, so this waits for one.")
            client.wait_for_workers(1)
        yield Workers(jobs or -1, client)


def _as_worker(work: Callable[[_Item], _Result], item: _Item) -> _Result:
    _thread.is_worker = True
    try:
        return work(item)
    finally:
        _thread.is_worker = False


def _reported(results: Any, total: int, progress: str) -> Iterator[Any]:
    reported = time.monotonic()
    try:
        for count, result in enumerate(results, 1):
            if progress and time.monotonic() - reported > _REPORT_EVERY_S:
                reported = time.monotonic()
                logger.info("%s: %d of %d", progress, count, total)
            yield result
    except BaseException:
        # An error thrown in cancels the rest. Merely closed, joblib would warn of the unused work.
        with contextlib.suppress(StopIteration, InterruptedError):
            results.throw(InterruptedError())
        raise
