"""Steady signal on any channels, for timing. White noise would fail the checks, and skip work."""

from collections.abc import Sequence

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.recording import Recording


def steady_eeg(channels: Sequence[str], rate_hz: float, seconds: float) -> Recording:
    synth, n = Synthesiser([("rest", seconds)], rate_hz, 0), len(channels)
    sources = synth.background(n + 1)
    data = 8 * (sources[:, :1] + sources[:, 1:]) + 5 * synth.rhythm(10, 1, n)
    return synth.recording(data + 0.5 * synth.noise(np.ones_like, n), channels)


def steady_emg(channels: Sequence[str], rate_hz: float, seconds: float) -> Recording:
    synth, peak_hz = Synthesiser([("rest", seconds)], rate_hz, 0), min(80.0, rate_hz / 3)
    data = synth.rhythm(peak_hz, peak_hz / 2, len(channels))
    return synth.recording(20 * data, channels)
