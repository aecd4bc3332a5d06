"""Signals of no body or the wrong organ, by their verdicts, and one that passes for EEG."""

import numpy as np
from scipy.signal import lfilter


def times_at(rate, seconds):
    return np.arange(round(rate * seconds))[:, np.newaxis] / rate


def _hiss(times, n_channels, seed=0):
    return np.random.default_rng(seed).standard_normal((len(times), n_channels))


def _on_channels(wave, n_channels):
    return wave * np.linspace(1, 0.4, n_channels) + 2 * _hiss(wave, n_channels)


def _ecg(times):
    since = (times + 0.03 * np.sin(times)) % 0.83 - 0.3
    return 600 * np.exp(-((since / 0.018) ** 2)) + 150 * np.exp(-(((since - 0.25) / 0.06) ** 2))


def brain_like(times, n_channels):
    """A falling spectrum, half of it shared by the channels."""
    decay = np.exp(-20 * times[1, 0])
    sources = lfilter([1], [1, -decay], _hiss(times, n_channels + 1, 1), axis=0)
    return 15 * (sources[:, :1] + sources[:, 1:]) / sources.std()


NONSENSE = {
    "noise": lambda times, n: 20 * _hiss(times, n),
    "shared noise": lambda times, n: _on_channels(20 * _hiss(times, 1, 2), n),
    "mains noise": lambda times, n: _on_channels(300 * np.sin(2 * np.pi * 49.9 * times), n),
    "test signal": lambda times, n: _on_channels(100 * np.sin(2 * np.pi * 7.3 * times), n),
    "square test signal": lambda times, n: _on_channels(100 * np.sign(np.sin(13 * times)), n),
    "heartbeat": lambda times, n: _on_channels(_ecg(times), n),
}
