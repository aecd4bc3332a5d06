"""Made-up bursts of what raises the EEG's power and is no seizure, for training copies."""

import dataclasses
import functools

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.formats.track import Track

_BLOCK_S = 36.0  # each holds one burst
_BURST_S = (8.0, 24.0)
_EDGE_S = 0.5
_EEG_HZ = (1.0, 40.0)


def with_artefacts(track: Track, seed: tuple[int, int]) -> Track:
    """Add bursts of moving or loose electrodes, of muscle, and of alpha as when the eyes close."""
    size = round(_BLOCK_S * track.rate)

    @functools.lru_cache(1)
    def block(start: int) -> Floats:
        rng = np.random.default_rng([*seed, start])
        data = np.array(track.rows(start, min(track.length, start + size)), np.float64)
        length = round(rng.uniform(*_BURST_S) * track.rate)
        # Some bursts are under way as the block begins, as when a recording starts too early.
        first = max(0, int(rng.integers(-length // 2, size - length)))
        stretch = data[first : first + length]
        if len(stretch) > 4 * _EDGE_S * track.rate:
            burst = _Burst(np.where(np.isfinite(stretch), stretch, 0.0), track.rate, rng)
            kinds = burst.movement, burst.movement, burst.loose, burst.muscle, burst.alpha
            added = kinds[rng.integers(len(kinds))]()
            from_edge = np.minimum(burst.times, burst.times[::-1])[:, np.newaxis]
            stretch += added * np.minimum(from_edge / _EDGE_S, 1) * (np.ptp(stretch, axis=0) > 0)
        return data

    def rows(begin: int, end: int) -> Floats:
        starts = range(begin - begin % size, end, size)
        return np.vstack([block(start)[max(0, begin - start) : end - start] for start in starts])

    return dataclasses.replace(track, rows=rows)


class _Burst:
    """Draws one burst for a stretch of samples × channels, in proportion to its EEG."""

    def __init__(self, stretch: Floats, rate_hz: float, rng: np.random.Generator) -> None:
        self._rng, self._shape = rng, stretch.shape
        self.times = np.arange(len(stretch)) / rate_hz
        self._hz = np.fft.rfftfreq(len(stretch), 1 / rate_hz)
        self._in_band = (self._hz >= _EEG_HZ[0]) & (self._hz <= _EEG_HZ[1])
        # A slope would wrap round as a step, and what all channels share is the reference's.
        self._eeg = stretch - np.linspace(stretch[0], stretch[-1], len(stretch))
        own = self._eeg - np.median(self._eeg, axis=1, keepdims=True)
        self._eeg_sd = 1.5 * np.median(np.abs(self._filtered(own, self._in_band)))

    def movement(self) -> Floats:
        """Return slow swings and pops, which come and go."""
        rng, n = self._rng, self._shape[1]
        noise = self._modulated(self._between(1, 16), rng.uniform(0.5, 2), n)
        noise *= self._envelope(0.5, 0.7, n)
        slow, fast = (1j * self._hz / self._between(*hz) for hz in ((0.3, 2), (2, 30)))
        return self._placed(self._filtered(noise, 1 / ((1 + slow) * (1 + fast))), 3, 80)

    def loose(self) -> Floats:
        """Return steady noise on one electrode. A seizure has a field, and so shows on several."""
        noise = np.zeros(self._shape)
        noise[:, self._rng.integers(self._shape[1])] = self._modulated(1, 0.3, 1)[:, 0]
        noise = self._filtered(noise, 1 / (1 + 1j * self._hz / self._between(1, 15)))
        sd = self._filtered(noise, self._in_band).std(axis=0).max()
        return np.asarray(noise * self._between(3, 30) * self._eeg_sd / sd)

    def muscle(self) -> Floats:
        noise = self._modulated(self._between(0.3, 4), self._rng.uniform(0.2, 1), 1)
        ratio = (self._hz / self._between(15, 40)) ** self._rng.integers(1, 3)
        return self._placed(self._filtered(noise, ratio / np.hypot(1, ratio)), 1, 6)

    def alpha(self) -> Floats:
        """Return the stretch's own alpha, amplified."""
        gains = 1 / np.hypot(1, (self._hz - self._rng.uniform(8.5, 11.5)) / 0.7)
        return self._between(1.5, 5) * self._filtered(self._eeg, gains)

    def _placed(self, noise: Floats, least: float, most: float) -> Floats:
        """Put the noise on some of the electrodes, at a multiple of the EEG's size."""
        rng, n = self._rng, self._shape[1]
        shares = (rng.random(n) < rng.uniform(0.15, 1.2)) * 0.3 ** rng.random(n)
        sd = self._filtered(noise, self._in_band).std()
        return np.asarray(noise * shares * self._between(least, most) * self._eeg_sd / sd)

    def _modulated(self, hz: float, depth: float, n_envelopes: int) -> Floats:
        return self._rng.standard_normal(self._shape) * self._envelope(hz, depth, n_envelopes)

    def _envelope(self, hz: float, depth: float, n_columns: int) -> Floats:
        """Return log-normal sizes, drawn afresh this many times a second."""
        before, share = np.divmod(self.times * hz, 1)
        knots, at = self._rng.standard_normal((int(before[-1]) + 2, n_columns)), before.astype(int)
        logs = knots[at] + share[:, np.newaxis] * (knots[at + 1] - knots[at])
        return np.asarray(np.exp(depth * logs))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _filtered(self, signal: Floats, gains: np.typing.ArrayLike) -> Floats:
        spectrum = np.fft.rfft(signal, axis=0) * np.asarray(gains)[:, np.newaxis]
        return np.fft.irfft(spectrum, len(signal), axis=0)
