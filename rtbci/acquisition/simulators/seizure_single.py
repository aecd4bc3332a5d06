"""One channel that passes through the five states of the Bonn data set."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.arrays import Floats
from rtbci.core.recording import Recording

_RATE_HZ = 173.61
_ORDER = ("eyes_closed", "seizure", "interictal_focus", "interictal_opposite", "eyes_open")


def simulate_single_channel(seed: int) -> Recording:
    """Two states are from the scalp. Three are from within the brain: smoother, and larger."""
    synth = Synthesiser([(state, 12.0) for state in _ORDER] * 3, _RATE_HZ, seed)

    def falling(power: float) -> Floats:
        return synth.noise(lambda hz: hz / (hz**2 + 2) ** power / (1 + (hz / 45) ** 4), 1)

    def hiss(uv: float) -> Floats:
        return uv * synth.noise(lambda hz: hz**0, 1)

    scalp = 30 * falling(1.0) + 2 * synth.rhythm(50, 0.2, 1) + hiss(2)
    # Two paces make the spikes irregular. Regular ones would be taken for a heartbeat.
    spikes = synth.sharp_waves(0.9, sharpness=60) + synth.sharp_waves(0.55, sharpness=150)
    states = {
        "eyes_open": scalp + 10 * synth.rhythm(10.5, 2.5, 1) + 10 * synth.rhythm(20, 7, 1),
        "eyes_closed": scalp + 55 * synth.rhythm(11.0, 0.8, 1),
        "interictal_opposite": 40 * falling(1.25) + 38 * synth.rhythm(4.5, 2.5, 1) + hiss(1.8),
        "interictal_focus": 45 * falling(1.2) + 60 * spikes + hiss(1.5),
        "seizure": 330 * synth.sharp_waves(4.5) + 90 * synth.rhythm(12, 6, 1) + hiss(2),
    }
    data = np.sum([synth.during(state) * signal for state, signal in states.items()], axis=0)
    return synth.recording(data, ["EEG"])
