"""A person in the 12-channel cap who imagines grasping with the left and the right hand."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.recording import Recording
from rtbci.formats.amplifiers import GRASP_CHANNELS

_RATE_HZ = 256.0
_TRIALS, _TRIAL_S = 24, 6.0
_REST_S, _GRASP_S = 4.0, 3.0

# How strongly each hemisphere's hand area shows at F, FC, C, CP and P, and on the midline.
_NEAR = np.array([0.1, 0.3, 1.0, 0.85, 0.4])
_LEFT_AREA = np.array([*_NEAR, 0.15, 0.3, *_NEAR / 10])
_RIGHT_AREA = np.array([*_NEAR / 10, 0.15, 0.3, *_NEAR])


def simulate_grasp(seed: int) -> Recording:
    return _simulate([("left", _TRIAL_S), ("right", _TRIAL_S)] * (_TRIALS // 2), seed)


def simulate_grasp_and_rest(seed: int) -> Recording:
    schedule = [("rest", _REST_S), ("left", _GRASP_S), ("rest", _REST_S), ("right", _GRASP_S)]
    return _simulate(schedule * (_TRIALS // 2), seed)


def _simulate(schedule: list[tuple[str, float]], seed: int) -> Recording:
    """Imagery damps the mu and beta rhythms over the other hemisphere's hand area."""
    synth = Synthesiser(schedule, _RATE_HZ, seed)
    data = 5.0 * synth.background(len(GRASP_CHANNELS))
    for hand, area in (("right", _LEFT_AREA), ("left", _RIGHT_AREA)):
        rhythms = 14 * synth.rhythm(11.0, 1.0, 1) + 6 * synth.rhythm(22.0, 3.0, 1)
        data += area * rhythms * (1 - 0.75 * synth.during(hand))
    return synth.recording(data, GRASP_CHANNELS)
