"""A person who can strengthen their alpha or their sensorimotor rhythm at will."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser, blurred
from rtbci.core.recording import Recording

_CHANNELS = ["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
_RATE_HZ = 256.0
_SCHEDULE = [("rest", 12.0), *[("train", 10.0), ("rest", 8.0)] * 3]

_POSTERIOR = np.array([0.1, 0.2, 0.25, 0.2, 0.8, 0.9, 0.8, 1.0, 1.0])
_CENTRAL = np.array([0.2, 1.0, 0.7, 1.0, 0.3, 0.2, 0.3, 0.05, 0.05])


def simulate_alpha(seed: int) -> Recording:
    return _simulate(seed, alpha_gain=1.2, smr_gain=0.0)


def simulate_smr(seed: int) -> Recording:
    return _simulate(seed, alpha_gain=0.0, smr_gain=1.2)


def _simulate(seed: int, alpha_gain: float, smr_gain: float) -> Recording:
    synth, n = Synthesiser(_SCHEDULE, _RATE_HZ, seed), len(_CHANNELS)
    effort = synth.during("train")
    data = (
        blurred(8.0 * synth.background(n), _CHANNELS, 2.0)
        + 6 * _POSTERIOR * (1 + alpha_gain * effort) * synth.rhythm(10.0, 0.9, n)
        + 3 * _CENTRAL * (1 + smr_gain * effort) * synth.rhythm(13.5, 0.8, n)
    )
    return synth.recording(data, _CHANNELS)
