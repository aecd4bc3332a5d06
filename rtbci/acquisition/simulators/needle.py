"""Needle EMG at low effort: trains of motor unit potentials in healthy and diseased muscle."""

from typing import NamedTuple

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.arrays import Floats
from rtbci.core.recording import Recording

RATE_HZ = 23437.5

_SITE_S = 16.0
_REACH_MS = 25.0


class _Muscle(NamedTuple):
    n_units: int
    amplitude_uv: tuple[float, float]  # of the smallest and the largest unit
    spike_ms: float  # the width of a near fibre's spike
    scatter_ms: float  # of the spikes' arrivals, which makes a potential polyphasic
    slow_ms: float  # the width of the far fibres' wave
    slow_share: float
    rate_hz: float
    distant_uv: float


# Myopathy leaves many short, small, split potentials. Reinnervation makes a few large ones.
_MUSCLES = {
    "normal": _Muscle(4, (180, 520), 0.42, 0.45, 1.8, 0.6, 9.0, 9.0),
    "myopathy": _Muscle(6, (110, 300), 0.17, 0.9, 0.7, 0.25, 12.0, 4.0),
    "als": _Muscle(3, (450, 1200), 0.55, 1.5, 2.6, 0.7, 12.0, 12.0),
}


class Site(NamedTuple):
    """A needle's signal in µV, and when each of its units fired, in seconds."""

    signal: Floats
    firings: list[Floats]


def simulate_site(muscle: str, seconds: float, seed: int, rate_hz: float = RATE_HZ) -> Site:
    """A seed gives the same units and firings at any rate."""
    traits, rng = _MUSCLES[muscle], np.random.default_rng([seed, list(_MUSCLES).index(muscle)])
    synth = Synthesiser([(muscle, seconds)], rate_hz, seed)
    distant = synth.noise(lambda hz: hz / (1 + (hz / 60) ** 2) ** 1.4, 1)
    signal = (traits.distant_uv * distant + 2 * synth.noise(np.ones_like, 1))[:, 0]
    offsets = np.arange(-round(_REACH_MS * rate_hz / 1000), round(_REACH_MS * rate_hz / 1000))
    trains = []
    for amplitude_uv in np.geomspace(*traits.amplitude_uv, traits.n_units):
        fibres = _fibres(traits, rng)
        fibres[:, 0] *= amplitude_uv / np.ptp(_potential(fibres, np.arange(-20, 20, 0.01)))
        interval_s = rng.uniform(0.8, 1.25) / traits.rate_hz
        intervals = interval_s * (1 + 0.1 * rng.standard_normal(int(2 * seconds / interval_s) + 1))
        times = np.cumsum(intervals) - rng.uniform(0, 0.6 * interval_s)
        trains.append(times[(times > 0) & (times < seconds)])
        for time in trains[-1]:
            places = round(time * rate_hz) + offsets
            wobbled = fibres + rng.normal(0, 1, fibres.shape) * [0, 0.012, 0]  # end-plate jitter
            signal[places % len(signal)] += _potential(wobbled, 1000 * (places / rate_hz - time))
    return Site(signal, trains)


def simulate_needle(seed: int) -> Recording:
    """The needle visits a normal, a myopathic and a neurogenic muscle, twice each."""
    muscles = [*_MUSCLES] * 2
    sites = [simulate_site(muscle, _SITE_S, 10 * seed + k) for k, muscle in enumerate(muscles)]
    data = np.concatenate([site.signal for site in sites])[:, np.newaxis]
    synth = Synthesiser([(muscle, _SITE_S) for muscle in muscles], RATE_HZ, seed)
    return synth.recording(data, ["EMG"])


def _fibres(traits: _Muscle, rng: np.random.Generator) -> Floats:
    """Return rows of size, delay and width in ms: one slow wave, and four spikes."""
    sizes = np.append(traits.slow_share, rng.uniform(0.35, 1, 4))
    delays = np.append(0, rng.normal(0, traits.scatter_ms, 4))
    widths = np.append(traits.slow_ms, traits.spike_ms * rng.uniform(0.7, 1.4, 4))
    return np.column_stack([sizes, delays, widths])


def _potential(fibres: Floats, times_ms: Floats) -> Floats:
    """Each is a three-phase wave, whose leading dip is the deeper."""
    sizes, delays, widths = fibres.T[:, :, np.newaxis]
    t = (times_ms - delays) / widths
    return np.asarray((sizes * (1 + 0.9 * t - t**2) * np.exp(-(t**2) / 2)).sum(axis=0))
