"""Spreading work over all cores, with progress.

Threads suffice, since our kernels and the solvers release the GIL. They also need no ``__main__``
guard in the user's script, and copy no data.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

logger = logging.getLogger(__name__)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_THREAD_NAME = "rtbci-worker"
_REPORT_EVERY_S = 2.0


def in_parallel(
    work: Callable[[_Item], _Result], items: Sequence[_Item], progress: str = ""
) -> list[_Result]:
    """Return ``work(item)`` for each item, in order. Work within work runs on its own thread."""
    if threading.current_thread().name.startswith(_THREAD_NAME):
        return [work(item) for item in items]
    results: list[_Result] = []
    reported = time.monotonic()
    pool = ThreadPoolExecutor(os.cpu_count(), _THREAD_NAME)
    # Our matrices are small, so BLAS's own threads would only get in the way.
    with threadpool_limits(1):
        try:
            for result in pool.map(work, items):
                results.append(result)
                if progress and time.monotonic() - reported > _REPORT_EVERY_S:
                    reported = time.monotonic()
                    logger.info("%s: %d of %d", progress, len(results), len(items))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    return results
