"""Turning needle EMG into samples for a loudspeaker."""

import math

import numpy as np
from numpy.typing import NDArray

from rtbci.core.arrays import Floats

FULL_UV = 1000.0  # larger potentials are limited softly

_BASELINE_S = 0.02
_LEAD_S, _MOST_DELAY_S = 0.12, 0.35


class AudioConverter:
    """Removes the offset and resamples. The result doesn't depend on how the signal is chunked.

    The gain is fixed, because examiners judge a potential's size by its loudness.
    """

    def __init__(self, signal_hz: float, audio_hz: float) -> None:
        self._step = signal_hz / audio_hz
        self._width = max(2, round(_BASELINE_S * signal_hz))
        self._recent: Floats | None = None
        self._last = 0.0
        self._n_taken = self._n_given = 0

    def convert(self, samples_uv: Floats) -> NDArray[np.int16]:
        """Take the next samples of one channel. One that isn't finite is silent."""
        if not len(samples_uv):
            return np.empty(0, np.int16)
        centred = np.r_[self._last, self._without_offset(np.asarray(samples_uv, float))]
        known = np.arange(self._n_taken - 1, self._n_taken + len(samples_uv))
        self._last, self._n_taken = centred[-1], self._n_taken + len(samples_uv)
        first, self._n_given = self._n_given, math.floor(known[-1] / self._step) + 1
        audio = np.interp(self._step * np.arange(first, self._n_given), known, centred)
        return np.round(32767 * np.tanh(audio / FULL_UV)).astype(np.int16)

    def _without_offset(self, samples: Floats) -> Floats:
        before = np.full(self._width, np.nan) if self._recent is None else self._recent
        joined = np.r_[before, samples]
        self._recent, is_finite = joined[-self._width :], np.isfinite(joined)
        sums, counts = np.cumsum(np.where(is_finite, joined, 0)), np.cumsum(is_finite)
        width = self._width
        means = (sums[width:] - sums[:-width]) / np.maximum(counts[width:] - counts[:-width], 1)
        return np.where(is_finite[width:], samples - means, 0.0)


class Pacer:
    """Keeps the sound close behind the signal, with as few breaks as it can."""

    def __init__(self, audio_hz: float) -> None:
        self._n_lead, self._n_most = round(_LEAD_S * audio_hz), round(_MOST_DELAY_S * audio_hz)
        self._is_catching_up = False

    def take(self, audio: NDArray[np.int16], n_waiting: int, n_free: int) -> NDArray[np.int16]:
        """Return what to add to an output that has so many samples waiting, and room for more."""
        # One long skip is heard once. Trimming every chunk would crackle like spikes.
        self._is_catching_up = n_waiting > (self._n_lead if self._is_catching_up else self._n_most)
        if self._is_catching_up:
            return audio[:0]
        # Silence before a start bridges the waits between later chunks.
        lead = np.zeros(0 if n_waiting else self._n_lead, np.int16)
        return np.concatenate([lead, audio])[:n_free]
