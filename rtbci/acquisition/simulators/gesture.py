"""A forearm in an eight-channel armband, holding one gesture after another."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.recording import Recording

_RATE_HZ = 200.0
_HOLD_S, _REST_S, _ROUNDS = 3.0, 1.5, 3
_RAIL = 127

# The SD at each electrode around the arm, in counts.
_NEUTRAL = np.array([1.3, 2, 2.3, 2.2, 1.6, 1.3, 1.2, 1.2])
_GESTURES = {
    "hand_close": (15, 8, 15, 9, 8, 16, 11, 16),
    "hand_open": (21, 33, 18, 8, 6, 8, 14, 11),
    "wrist_flexion": (8, 9, 6, 6, 13, 15, 15, 10),
    "wrist_extension": (20, 50, 36, 12, 5, 3, 3, 5),
    "radial_deviation": (6, 24, 20, 9, 12, 8, 3, 4),
    "ulnar_deviation": (30, 27, 6, 3, 3, 6, 16, 15),
}


def simulate_gesture(seed: int) -> Recording:
    """Each hold swells and fades, and neighbouring electrodes hear some of the same muscle."""
    holds = [[(name, _HOLD_S), ("neutral", _REST_S)] for name in _GESTURES] * _ROUNDS
    synth = Synthesiser([state for hold in holds for state in hold], _RATE_HZ, seed)
    own = synth.noise(lambda hz: np.sqrt(hz / (hz + 40)), len(_NEUTRAL))
    heard = 0.94 * own + 0.24 * (np.roll(own, 1, axis=1) + np.roll(own, -1, axis=1))
    force = 1 + 0.35 * np.sin(2 * np.pi * synth.times / (_HOLD_S + _REST_S))[:, np.newaxis]
    sizes = np.tile(_NEUTRAL, (len(own), 1))
    for name, pattern in _GESTURES.items():
        sizes += synth.during(name, edge_hz=6) * force * (pattern - _NEUTRAL)
    counts = np.clip(np.round(sizes * heard), -_RAIL - 1, _RAIL)
    recording = synth.recording(counts, [f"EMG{k}" for k in range(1, len(_NEUTRAL) + 1)])
    recording.units = ["counts"] * len(_NEUTRAL)
    return recording
