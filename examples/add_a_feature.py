"""Train with a feature of your own: python add_a_feature.py

For the command line and the window to know it too, give it an entry point: docs/extending.md.
"""

from pathlib import Path

import numpy as np

import rtbci


def teager_energy(window, rate, lag: int = 1):
    """Take channels × samples in µV, and give one value for each channel."""
    middle = window[:, lag:-lag]
    return np.abs(middle**2 - window[:, : -2 * lag] * window[:, 2 * lag :]).mean(axis=1)


rtbci.register("feature", "teager", teager_energy)

recording = rtbci.read(Path(__file__).parents[1] / "replay_data" / "simulated-workload.edf")
changes = ["features=teager", "features.lag=2", "features.log=true"]
model = rtbci.train("workload", [recording], changes=changes)
print(model.decode(recording)[-1].label)
