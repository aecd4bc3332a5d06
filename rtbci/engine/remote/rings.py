"""Shared-memory rings with one writer, which never waits, and one reader, which may fall behind.

The memory is anonymous, so nothing is left over however the processes end. The writer counts what
it is about to write and what it has written; by those the reader knows what it can trust.
"""

import ctypes
import multiprocessing
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_BEGUN, _DONE = 0, 1


class SharedBlock:
    """Memory for a ring. Pass it to a child process as that starts."""

    def __init__(self, n_bytes: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.counts: Any = context.RawArray(ctypes.c_int64, 2)
        self.memory: Any = context.RawArray(ctypes.c_uint8, n_bytes)


class Ring:
    """Rows of equal width in a block. Both sides must give the same width and type."""

    def __init__(self, block: SharedBlock, width: int, dtype: DTypeLike) -> None:
        self._counts = block.counts
        values = np.frombuffer(block.memory, dtype)
        self.capacity = len(values) // width
        self._rows = values[: self.capacity * width].reshape(self.capacity, width)

    @property
    def count(self) -> int:
        """The number of rows ever written."""
        return int(self._counts[_DONE])

    def write(self, rows: NDArray[Any]) -> None:
        end = self._counts[_BEGUN] = self.count + len(rows)
        rows = rows[-self.capacity :]
        slot = (end - len(rows)) % self.capacity
        n_first = min(len(rows), self.capacity - slot)
        self._rows[slot : slot + n_first] = rows[:n_first]
        self._rows[: len(rows) - n_first] = rows[n_first:]
        self._counts[_DONE] = end

    def read(self, start: int, end: int | None = None) -> tuple[NDArray[Any], int]:
        """Copy the rows from number ``start`` on, less any that are gone. Return their end too."""
        count = self.count
        end = count if end is None else min(end, count)
        start = min(max(start, count - self.capacity, 0), end)
        slot = start % self.capacity
        first = self._rows[slot : slot + end - start]
        rows = np.concatenate([first, self._rows[: end - start - len(first)]])
        overwritten = self._counts[_BEGUN] - self.capacity - start
        return rows[max(overwritten, 0) :], end
