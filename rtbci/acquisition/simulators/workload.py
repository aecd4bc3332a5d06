"""A person in an Emotiv EPOC who alternates between rest and a mental task."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser, blurred
from rtbci.core.recording import Recording
from rtbci.formats.amplifiers import EPOC_CHANNELS, EPOC_RATE_HZ

_OFFSET_UV = 4200.0
_SCHEDULE = [*[("task", 15.0), ("rest", 15.0)] * 3, ("task", 15.0), ("rest", 8.0)]

# From 0 at the forehead to 1 at the back of the head, for the left side and then the right.
_LEFT = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.8, 1.0])
_POSTERIOR = np.concatenate([_LEFT, _LEFT[::-1]])


def simulate_workload(seed: int, first_rest_s: float = 7.0) -> Recording:
    """In the task, alpha is blocked, and frontal slow waves and fast activity rise."""
    synth = Synthesiser([("rest", first_rest_s), *_SCHEDULE], EPOC_RATE_HZ, seed)
    n = len(EPOC_CHANNELS)
    task = synth.during("task")
    sources = (
        8.0 * synth.background(n)
        + (5 + 18 * _POSTERIOR) * (1 - 0.8 * task) * synth.rhythm(10.0, 0.9, n)
        + 3 * (1 - task) * synth.rhythm(19.0, 3.0, n)
        + 9 * task * (1 - _POSTERIOR) * synth.rhythm(2.0, 1.0, n)
    )
    fast = 2 * task * _POSTERIOR * synth.rhythm(33.0, 5.0, n)
    data = _OFFSET_UV + blurred(sources, EPOC_CHANNELS, 2.0) + fast
    return synth.recording(data, EPOC_CHANNELS)
