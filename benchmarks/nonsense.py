"""Made-up signals of no body, or of the wrong organ, each with randomly drawn traits.

Each function takes a random generator, a column of times and a channel count, and returns µV.
"""

import numpy as np
from scipy.signal import butter, sosfilt


def between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def coloured(rng, n_samples, n_channels, exponent):
    spectrum = np.fft.rfft(rng.standard_normal((n_samples, n_channels)), axis=0)
    spectrum[0] = 0
    spectrum[1:] /= np.arange(1, len(spectrum))[:, np.newaxis] ** (exponent / 2)
    x = np.fft.irfft(spectrum, n_samples, axis=0)
    return x / x.std(axis=0)


def gains(rng, n_channels):
    """The same on all channels, or similar, or of either sign."""
    choices = np.ones(n_channels), rng.uniform(0.5, 1.5, n_channels)
    return (*choices, choices[1] * rng.choice([-1, 1], n_channels))[rng.integers(3)]


def hiss(rng, times, n_channels, uv):
    return uv * rng.standard_normal((len(times), n_channels))


def white(rng, times, n_channels):
    return hiss(rng, times, n_channels, between(rng, 2, 150))


def pink(rng, times, n_channels):
    return between(rng, 3, 150) * coloured(rng, len(times), n_channels, 1)


def mains(rng, times, n_channels):
    """From 100 µV to 2 mV, with the harmonics that the rate can show, noise and drift."""
    hz = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    phases = 2 * np.pi * (hz * times + rng.choice([0, 1]) * rng.random(n_channels))
    share, nyquist_hz = rng.choice([0, 0.1, 0.3]), 0.5 / times[1, 0]
    harmonics = sum(share * np.sin(k * phases) for k in (2, 3, 5) if k * hz < nyquist_hz)
    hum = between(rng, 100, 2000) * gains(rng, n_channels) * (np.sin(phases) + harmonics)
    drift = rng.choice([0, 20, 100]) * coloured(rng, len(times), n_channels, 2)
    return hum + drift + hiss(rng, times, n_channels, between(rng, 1, 10))


def sine(rng, times, n_channels, shape=np.positive):
    """From 1 to 40 Hz, and from 20 µV to 1 mV."""
    hz = rng.choice([1, 2, 3, 5, 10, 20, between(rng, 1, 40), between(rng, 1, 40)])
    cycles = hz * times + 0.01 + rng.choice([0, 1]) * rng.random(n_channels)
    waves = between(rng, 20, 1000) * gains(rng, n_channels) * shape(np.sin(2 * np.pi * cycles))
    return waves + hiss(rng, times, n_channels, rng.choice([0, 0.5, 2]))


def square(rng, times, n_channels):
    return sine(rng, times, n_channels, np.sign)


def ecg(rng, times, n_channels):
    """P, Q, R, S and T as Gaussians, at 45 to 130 beats a minute, from 0.2 to 2 mV."""
    period, width = 60 / rng.uniform(45, 130), rng.uniform(0.008, 0.02)
    intervals = 1 + rng.choice([0, 0.02, 0.05]) * rng.standard_normal(
        3 * len(np.unique(times // 1))
    )
    beats = period * (np.cumsum(np.append(-rng.random(), intervals)))
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2 + 0.1 * period, times)]
    waves = [
        (rng.uniform(0, 0.2), -0.18 * period**0.5, 0.025),
        (-rng.uniform(0, 0.2), -2.5 * width, width),
        (1, 0, width),
        (-rng.uniform(0, 0.7), 2.5 * width, width),
        (rng.uniform(-0.2, 0.5), 0.25 * period**0.5, rng.uniform(0.03, 0.05)),
    ]
    x = sum(size * np.exp(-(((times - nearest - at) / sd) ** 2) / 2) for size, at, sd in waves)
    x = between(rng, 200, 2000) * (x + rng.choice([0, 0.1]) * np.sin(1.5 * times))
    return x * gains(rng, n_channels) + hiss(rng, times, n_channels, between(rng, 1, 10))


def surface_emg(rng, times, n_channels):
    """Noise from 20 Hz to between 150 and 500 Hz, steady or in bursts."""
    band = butter(
        rng.choice([2, 4]), [20, rng.uniform(150, 500)], "band", fs=1 / times[1, 0], output="sos"
    )
    x = sosfilt(band, hiss(rng, times, n_channels, 1), axis=0)
    effort = 1 + rng.choice([0, 0.9]) * np.tanh(5 * np.sin(2 * times))
    return between(rng, 20, 1000) * effort * x / x.std() + hiss(rng, times, n_channels, 2)
