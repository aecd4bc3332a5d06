"""A person in a 10-20 cap who has a left temporal seizure now and then."""

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser, blurred
from rtbci.core.recording import Recording

_RATE_HZ = 256.0
_SCHEDULE = [("background", 6.0), ("seizure", 24.0), ("background", 50.0), ("seizure", 24.0)]
_SCHEDULE += [("background", 46.0)]
_WAVES_UV, _MUSCLE_UV, _WANDER = 150.0, 6.0, 1.5
_FIELD = {
    **{"Fp1": 0.3, "F7": 0.6, "T7": 1.0, "P7": 0.3, "O1": 0.1, "F3": 0.5, "C3": 0.15, "P3": -0.1},
    **{"Fz": 0.2, "Cz": -0.1, "Pz": -0.25},
    **{
        "Fp2": 0.1,
        "F8": -0.05,
        "T8": -0.2,
        "P8": -0.1,
        "O2": 0.0,
        "F4": 0.0,
        "C4": -0.15,
        "P4": 0.0,
    },
}


def simulate_seizure(seed: int) -> Recording:
    """The seizure is a sharp rhythm that wanders about 4.5 Hz, with muscle activity on top."""
    synth, n = Synthesiser(_SCHEDULE, _RATE_HZ, seed), len(_FIELD)
    waves = np.array(list(_FIELD.values())) * synth.sharp_waves(4.5, wander=_WANDER)
    ictal = _WAVES_UV * waves + _MUSCLE_UV * synth.rhythm(28, 9, n)
    resting = blurred(6 * synth.background(n) + 3.5 * synth.rhythm(10, 1, n), list(_FIELD), 2.0)
    data = resting + synth.during("seizure") * ictal
    return synth.recording(data, list(_FIELD))
