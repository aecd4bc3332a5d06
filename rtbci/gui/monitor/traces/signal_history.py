"""The last minutes of a live signal, with its gaps, in bounded memory."""

import bisect
import math
from collections import deque

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.engine.remote.rings import Ring
from rtbci.gui.traces.channels import Stretch

_MIB = 2**20
_WANTED = (1800.0, 64 * _MIB)  # seconds, unless they take more than so many bytes
_LEAST = (310.0, 640 * _MIB)
_CLIP_BYTES = 64 * _MIB
_CLIP_BEFORE_S, _CLIP_AFTER_S = 40.0, 60.0
_MOST_GAPS = 100_000


class SignalHistory:
    """Copies a ring's samples, which the ring keeps only for a short while.

    A sample's place is its number in the ring. Its time counts from the first sample, with gaps.
    It keeps the recent signal, what was recent when `hold` was called, and the clips.

    Attributes:
        end: The place after the newest sample.
    """

    def __init__(self, ring: Ring, n_channels: int, rate_hz: float) -> None:
        self._ring, self._rate_hz, self.end = ring, rate_hz, 0
        self._shape = length, _ = max(16, min(round(rate_hz), _MIB // n_channels)), n_channels
        block_bytes, block_s = 4 * length * n_channels, length / rate_hz
        self._n_recent = max(
            min(math.ceil(seconds / block_s), n_bytes // block_bytes) + 1
            for seconds, n_bytes in (_WANTED, _LEAST)
        )
        clip_s = _CLIP_BEFORE_S + _CLIP_AFTER_S
        self._n_clipped = max(
            _CLIP_BYTES // block_bytes, min(round(clip_s / block_s), self._n_recent)
        )
        self._blocks: dict[int, Samples] = {}
        self._held, self._clips = range(0), deque[range]()
        self._gap_places, self._offsets_s = [0], [0.0]  # the time lost before each place

    @property
    def n_bytes(self) -> int:
        return sum(block.nbytes for block in self._blocks.values())

    @property
    def end_s(self) -> float:
        """The time of the sample that is to come."""
        return self.time_of(self.end)

    def update(self) -> bool:
        """Take in what is new, and tell whether there was any."""
        rows, end = self._ring.read(self.end)
        length, place, before = self._shape[0], end - len(rows), self.end
        while place < end:
            index, first = divmod(place, length)
            if index not in self._blocks:
                self._blocks[index] = np.full(self._shape, np.nan, np.float32)
            count = min(end - place, length - first)
            self._blocks[index][first : first + count] = rows[:count]
            rows, place = rows[count:], place + count
        self.end = end
        for index in range(before // length - self._n_recent, end // length - self._n_recent):
            self._drop_if_unwanted(index)
        return end > before

    def add_gap(self, place: int, length_s: float) -> None:
        """Note that this much time passed before a place. Gaps must come in order."""
        self._gap_places.append(max(place, self._gap_places[-1]))
        self._offsets_s.append(self._offsets_s[-1] + max(length_s, 1 / self._rate_hz))
        if len(self._gap_places) > _MOST_GAPS:
            del self._gap_places[1 : _MOST_GAPS // 2], self._offsets_s[1 : _MOST_GAPS // 2]

    def hold(self) -> None:
        """Keep the recent signal until `release`, however much more comes."""
        self.release()
        last = self.end // self._shape[0]
        self._held = range(last - self._n_recent, last + 2)

    def release(self) -> None:
        held, self._held = self._held, range(0)
        for index in held:
            self._drop_if_unwanted(index)

    def keep_clip(self, place: int) -> None:
        """Keep the signal around a place. When there is no more room, the oldest clip goes."""
        first, last = (
            int(place + seconds * self._rate_hz) // self._shape[0]
            for seconds in (-_CLIP_BEFORE_S, _CLIP_AFTER_S)
        )
        self._clips.append(range(first, last + 1)[: self._n_clipped])
        while len({index for clip in self._clips for index in clip}) > self._n_clipped:
            for index in self._clips.popleft():
                self._drop_if_unwanted(index)

    def kept_around(self, place: int) -> tuple[float, float] | None:
        """Return the times from and to which signal is kept, or None if the place's own is gone."""
        first = last = min(place, self.end - 1) // self._shape[0]
        if first not in self._blocks:
            return None
        while first - 1 in self._blocks:
            first -= 1
        while last + 1 in self._blocks:
            last += 1
        end = min((last + 1) * self._shape[0], self.end)
        return self.time_of(first * self._shape[0]), self.time_of(end - 1) + 1 / self._rate_hz

    def time_of(self, place: int) -> float:
        stretch = max(bisect.bisect_right(self._gap_places, place) - 1, 0)
        return place / self._rate_hz + self._offsets_s[stretch]

    def place_at(self, time_s: float) -> int:
        """Return the place of the first sample that isn't before a time."""
        return bisect.bisect_left(range(self.end), time_s - 1e-9, key=self.time_of)

    def stretches(self, first: int, end: int, origin_s: float) -> list[Stretch]:
        """Return what is kept between two places, with times that count from ``origin_s``."""
        length, found = self._shape[0], []
        place, end = max(first, 0), min(end, self.end)
        while place < end:
            following = bisect.bisect_right(self._gap_places, place)
            stop, start = min([end, *self._gap_places[following : following + 1]]), place
            pieces = []
            while place < stop and (block := self._blocks.get(place // length)) is not None:
                pieces.append(block[place % length :][: stop - place])
                place += len(pieces[-1])
            if pieces:
                found.append(Stretch(self.time_of(start) - origin_s, np.concatenate(pieces)))
            else:
                place = (place // length + 1) * length
        return found

    def _drop_if_unwanted(self, index: int) -> None:
        is_recent = index >= self.end // self._shape[0] - self._n_recent
        if not (is_recent or index in self._held or any(index in clip for clip in self._clips)):
            self._blocks.pop(index, None)
