"""The newest samples of a signal, kept for cutting windows."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel


class SlidingWindow:
    """A ring that serves windows of ``length`` samples, ending up to ``slack`` samples ago."""

    def __init__(self, n_channels: int, length: int, slack: int = 0) -> None:
        self._ring = np.zeros((n_channels, length + slack))
        self._window = np.empty((n_channels, length))
        self._count = 0

    def push(self, samples: Floats) -> None:
        """Append samples × channels."""
        _append(samples, self._count, self._ring)
        self._count += len(samples)

    def ending_at(self, end: int) -> Floats:
        """Return channels × samples up to sample number ``end``. The next call reuses the array."""
        _unroll(self._ring, end, self._window)
        return self._window


@kernel
def _append(samples: Floats, count: int, ring: Floats) -> None:
    n_channels, size = ring.shape
    slot = count % size
    for i in range(len(samples)):
        for c in range(n_channels):
            ring[c, slot] = samples[i, c]
        slot = slot + 1 if slot + 1 < size else 0


@kernel
def _unroll(ring: Floats, end: int, window: Floats) -> None:
    size, length = ring.shape[1], window.shape[1]
    start = (end - length) % size
    n_older = min(length, size - start)
    for c in range(len(ring)):
        older, first = ring[c, start:], window[c]
        for i in range(n_older):
            first[i] = older[i]
        newer, second = ring[c], window[c, n_older:]
        for i in range(length - n_older):
            second[i] = newer[i]
