"""Building blocks of simulated signals. All are periodic in their length, so they loop."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.recording import Event, Recording
from rtbci.dsp.scalp import place


def blurred(sources: Floats, channels: Sequence[str], reach: float) -> Floats:
    """Mix each source into its neighbours, as the skull does. ``reach`` is in 10 % steps."""
    places = np.array([place(name.lower()) for name in channels], dtype=np.float64)
    mixing = np.exp(-np.linalg.norm(places[:, np.newaxis] - places, axis=2) / reach)
    return np.asarray(sources @ (mixing / np.linalg.norm(mixing, axis=0)))


class Synthesiser:
    """Makes noise for a schedule of labelled states."""

    def __init__(self, schedule: Sequence[tuple[str, float]], rate_hz: float, seed: int) -> None:
        onsets = itertools.accumulate((seconds for _, seconds in schedule), initial=0.0)
        self.events = [
            Event(onset, seconds, label)
            for onset, (label, seconds) in zip(onsets, schedule, strict=False)
        ]
        self.times = np.arange(round(sum(seconds for _, seconds in schedule) * rate_hz)) / rate_hz
        self._hz = np.fft.rfftfreq(len(self.times), 1 / rate_hz).astype(np.float64)
        self._rate_hz = rate_hz
        self._rng = np.random.default_rng(seed)

    def noise(self, amplitude: Callable[[Floats], Floats], n_channels: int) -> Floats:
        """Return independent channels of unit variance, with this amplitude spectrum."""
        white = self._rng.standard_normal((len(self.times), n_channels))
        shaped = self._filtered(white, amplitude(self._hz))
        return np.asarray(shaped / shaped.std(axis=0))

    def background(self, n_channels: int) -> Floats:
        """Return the falling spectrum that lies under all EEG."""
        return self.noise(
            lambda hz: hz / (hz**2 + 1.5) ** 0.85 / np.sqrt(1 + (hz / 42) ** 16), n_channels
        )

    def rhythm(self, centre_hz: float, width_hz: float, n_channels: int) -> Floats:
        """Return a rhythm that waxes and wanes, partly in step across channels."""
        sources = self.noise(
            lambda hz: np.exp(-(((hz - centre_hz) / width_hz) ** 2) / 2), n_channels + 1
        )
        return 0.8 * sources[:, :1] + 0.6 * sources[:, 1:]

    def sharp_waves(self, hz: float, sharpness: float = 3.0, wander: float = 1.0) -> Floats:
        """Return a column of pointed waves with unit variance, and ``wander`` radians of jitter."""
        cycles = round(hz * len(self.times) / self._rate_hz)  # whole ones, so that it loops
        phase = 2 * np.pi * cycles * np.arange(len(self.times))[:, np.newaxis] / len(self.times)
        waves = np.exp(sharpness * (np.cos(phase + wander * self.rhythm(0.15, 0.1, 1)) - 1))
        return np.asarray((waves - waves.mean()) / waves.std())

    def recording(self, data: Floats, channels: Sequence[str]) -> Recording:
        return Recording(
            data, channels, self._rate_hz, self.events, name="simulated person", simulated=True
        )

    def during(self, *labels: str, edge_hz: float = 1.5) -> Floats:
        """Return a column that is 1 in these states and 0 in the others, with soft edges."""
        inside = np.zeros((len(self.times), 1))
        for event in self.events:
            if event.label in labels:
                inside[
                    (self.times >= event.onset) & (self.times < event.onset + event.duration)
                ] = 1
        return self._filtered(inside, np.exp(-((self._hz / edge_hz) ** 2)))

    def _filtered(self, signal: Floats, gains: Floats) -> Floats:
        spectrum = np.fft.rfft(signal, axis=0) * gains[:, np.newaxis]
        return np.fft.irfft(spectrum, len(self.times), axis=0)
