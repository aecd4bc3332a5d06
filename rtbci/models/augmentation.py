"""Training copies of recordings: with sensor noise, or with the larger slow waves of children."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.settings import Positive, Settings
from rtbci.dsp.units import in_microvolts
from rtbci.formats.track import Track
from rtbci.models.artefacts import with_artefacts

_BLOCK, _MARGIN = 2**16, 2**11  # samples
_NOISE_BLOCK = 2**12


class SlowWaves(Settings, frozen=True, kw_only=True):
    """One in ``every`` training windows of ``label`` is used again, from an altered copy.

    A copy has everything below a corner frequency amplified. The gain and the corner are drawn from
    their ranges for each copy of each recording. With ``artefacts`` it also gets bursts of
    electrode movement, muscle and alpha. Copies are never scored.
    """

    label: str
    gain: tuple[Positive, Positive] = (2.0, 6.0)
    below_hz: tuple[Positive, Positive] = (5.0, 16.0)
    artefacts: bool = False
    copies: Annotated[int, msgspec.Meta(ge=1, le=100)] = 4
    every: Annotated[int, msgspec.Meta(ge=1, le=100)] = 2

    def altered(self, track: Track, seed: tuple[int, int]) -> Track:
        first, second = np.random.default_rng(seed).random(2)
        gain = self.gain[0] * (self.gain[1] / self.gain[0]) ** first
        corner_hz = self.below_hz[0] + second * (self.below_hz[1] - self.below_hz[0])

        offset = _finite(track.rows(0, min(track.length, _BLOCK))).mean(axis=0)

        @functools.lru_cache(1)
        def block(start: int) -> Floats:
            """The margins take the transform's wrapping round."""
            begin = max(0, start - _MARGIN)
            data = track.rows(begin, min(track.length, start + _BLOCK + _MARGIN))
            signal = _finite(data) - offset
            hz = np.fft.rfftfreq(len(signal), 1 / track.rate)[:, np.newaxis]
            extra = (gain - 1) / np.sqrt(1 + (hz / corner_hz) ** 8)
            slow = np.fft.irfft(np.fft.rfft(signal, axis=0) * extra, len(signal), axis=0)
            return np.asarray(data + slow)[start - begin :][:_BLOCK]

        copy = dataclasses.replace(track, rows=functools.partial(_cut, block, _BLOCK))
        return with_artefacts(copy, seed) if self.artefacts else copy


def with_noise(track: Track, uv: float, seed: int) -> Track:
    """Add white Gaussian noise of this SD to each channel, however the rows are then read."""
    sd = uv / np.array(in_microvolts(track.units)[0])

    @functools.lru_cache(1)
    def block(start: int) -> Floats:
        shape = min(_NOISE_BLOCK, track.length - start), len(sd)
        return np.asarray(sd * np.random.default_rng([seed, start]).standard_normal(shape))

    def rows(begin: int, end: int) -> Floats:
        return np.asarray(track.rows(begin, end) + _cut(block, _NOISE_BLOCK, begin, end))

    return dataclasses.replace(track, rows=rows)


def _cut(block: Callable[[int], Floats], size: int, begin: int, end: int) -> Floats:
    """Join rows from the blocks of this size that hold them."""
    starts = range(begin - begin % size, end, size)
    return np.vstack([block(start)[max(0, begin - start) : end - start] for start in starts])


def _finite(data: Floats) -> Floats:
    return np.where(np.isfinite(data), data, 0.0)
