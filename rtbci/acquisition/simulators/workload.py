"""A person in an Emotiv EPOC who alternates between rest and a mental task."""

import numpy as np

from rtbci.acquisition.devices import EPOC_CHANNELS, EPOC_RATE_HZ
from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.recording import Recording

_OFFSET_UV = 4200.0
_SCHEDULE = [("rest", 7.0), *[("task", 12.0), ("rest", 12.0)] * 4, ("task", 12.0), ("rest", 5.0)]

# From 0 at the forehead to 1 at the back of the head, for the left side and then the right.
_LEFT = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.8, 1.0])
_POSTERIOR = np.concatenate([_LEFT, _LEFT[::-1]])


def simulate_workload(seed: int) -> Recording:
    """In the task, alpha is blocked, and frontal theta and fast activity rise."""
    synth = Synthesiser(_SCHEDULE, EPOC_RATE_HZ, seed)
    n = len(EPOC_CHANNELS)
    task = synth.during("task")
    data = (
        _OFFSET_UV
        + 8.0 * synth.background(n)
        + (6 + 12 * _POSTERIOR) * (1 - 0.8 * task) * synth.rhythm(10.0, 0.7, n)
        + (1 + 3 * task) * (1 - _POSTERIOR) * synth.rhythm(6.0, 0.8, n)
        + (0.5 + 3.5 * task * _POSTERIOR) * synth.rhythm(33.0, 5.0, n)
    )
    return Recording(
        data, EPOC_CHANNELS, EPOC_RATE_HZ, synth.events, name="simulated person", simulated=True
    )
