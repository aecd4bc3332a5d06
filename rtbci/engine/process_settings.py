"""Settings for a process that does nothing but run the engine. A library must not make them."""

import contextlib
import gc
import sys
from collections.abc import Iterator

_SWITCH_S = 2e-4


@contextlib.contextmanager
def tuned_process() -> Iterator[None]:
    switch_s = sys.getswitchinterval()
    # A full collection would stop everything for a tenth of a second, to look at Numba's objects.
    gc.freeze()
    # By default, a chunk that has arrived may wait 5 ms for another thread to give way.
    sys.setswitchinterval(_SWITCH_S)
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(switch_s)
