"""Markers on their way to becoming windows."""

import fnmatch
import functools
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.flashes import FLASH, FLASH_CLASSES, SELECT, first_word
from rtbci.core.recording import Event
from rtbci.models.decoding.window import Flash

LOST = -1  # in place of a sample's number

_NEAREST_S = 0.1  # a marker with no sample this near fell into a gap


class FlashQueue:
    """Finds each flash's sample: by the stamps, or without any by counting from the first.

    Attributes:
        placed: The flashes that the signal has reached, in order, each with its sample's number.
    """

    def __init__(self, patterns: Sequence[str], rate_hz: float, n_kept: int) -> None:
        self._rate_hz, self._n_kept = rate_hz, n_kept
        self._matches = functools.lru_cache(1024)(
            lambda label: any(fnmatch.fnmatchcase(label, each) for each in patterns)
        )
        self._waiting: deque[Flash] = deque()
        self.placed: deque[tuple[int, Flash]] = deque()
        self._n_selections = self._count = 0
        self._stamps: Floats = np.empty(0)  # the latest, and never falling

    def add(self, markers: Iterable[Event]) -> None:
        """Once a selection has begun, only the markers that say so are flashes."""
        for marker in sorted(markers, key=lambda each: each.onset):
            word = first_word(marker.label)
            if word == SELECT:
                self._n_selections += 1
            elif self._matches(marker.label) and (
                not self._n_selections or word in (FLASH, *FLASH_CLASSES)
            ):
                self._waiting.append(Flash(marker, self._n_selections))

    def place(self, n_new: int, stamps: Floats | None) -> None:
        """Take note of a chunk that is about to be taken in."""
        self._count += n_new
        if stamps is not None and n_new:
            kept = self._stamps[-self._n_kept :]
            if len(kept) and stamps[0] < kept[0]:  # the sender's clock has been reset
                kept = kept[:0]
            self._stamps = np.fmax.accumulate(np.concatenate([kept, stamps]))
        waiting = self._waiting
        while waiting and (sample := self._sample_at(waiting[0].marker.onset)) is not None:
            self.placed.append((sample, waiting.popleft()))

    def give_up(self) -> list[Flash]:
        """Return those that are left, since no more signal will come."""
        left = [*(flash for _, flash in self.placed), *self._waiting]
        self.placed.clear()
        self._waiting.clear()
        return left

    def time_after(self, count: int) -> float | None:
        """Return that of a decision whose window ends with so many samples, if it is known."""
        if not len(self._stamps):
            return count / self._rate_hz
        place = count - 1 - self._count + len(self._stamps)
        return self._stamps.item(place) if place >= 0 else None

    def _sample_at(self, onset: float) -> int | None:
        stamps = self._stamps
        if not len(stamps):
            sample = round(min(max(onset * self._rate_hz, LOST), 2**62))
            return sample if sample < self._count and self._count else None
        if not onset <= stamps[-1]:
            return None
        place = int(stamps.searchsorted(onset))
        if place and onset - stamps[place - 1] <= stamps[place] - onset:
            place -= 1
        is_near = abs(stamps[place] - onset) <= _NEAREST_S
        return self._count - len(stamps) + place if is_near else LOST
