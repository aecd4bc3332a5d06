"""Training copies of a class with larger slow waves, as children and sleepers have them."""

import dataclasses
from typing import Annotated

import msgspec
import numpy as np

from rtbci.recording import Recording
from rtbci.settings import Positive, Settings


class SlowWaves(Settings, frozen=True, kw_only=True):
    """One in ``every`` training windows of ``label`` is used again, from an altered copy.

    A copy has everything below a corner frequency amplified. The gain and the corner are drawn from
    their ranges for each copy of each recording. Copies are never scored.
    """

    label: str
    gain: tuple[Positive, Positive] = (2.0, 6.0)
    below_hz: tuple[Positive, Positive] = (5.0, 16.0)
    copies: Annotated[int, msgspec.Meta(ge=1, le=100)] = 4
    every: Annotated[int, msgspec.Meta(ge=1, le=100)] = 2

    def altered(self, recording: Recording, seed: tuple[int, int]) -> Recording:
        if not len(recording.data):
            return recording
        first, second = np.random.default_rng(seed).random(2)
        gain = self.gain[0] * (self.gain[1] / self.gain[0]) ** first
        corner_hz = self.below_hz[0] + second * (self.below_hz[1] - self.below_hz[0])
        signal = np.where(np.isfinite(recording.data), recording.data, 0.0)
        hz = np.fft.rfftfreq(len(signal), 1 / recording.rate)[:, np.newaxis]
        extra = (gain - 1) / np.sqrt(1 + (hz / corner_hz) ** 8) * (hz > 0)
        slow = np.fft.irfft(np.fft.rfft(signal, axis=0) * extra, len(signal), axis=0)
        return dataclasses.replace(recording, data=recording.data + slow)
