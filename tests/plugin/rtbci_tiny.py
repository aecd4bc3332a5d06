"""One plugin of each sort, on nothing but the public API."""

import time
from pathlib import Path

import numpy as np

import rtbci


def extremes(window, rate, shares=(0.1, 0.9), scale=1):
    return scale * np.quantile(window, shares, axis=1).T


extremes.width = 2


class Centroids:
    def __init__(self, temperature: float = 1.0):
        self.temperature = temperature

    def fit(self, x, y):
        return {"means": [x[y == k].mean(axis=0) for k in range(y.max() + 1)]}

    def predict(self, weights, x):
        distances = ((weights["means"] - x) ** 2).mean(axis=1)
        odds = np.exp((distances.min() - distances) / self.temperature)
        return odds / odds.sum()


def read_halves(path):
    """Raw values of O1 and O2, of which the first half is rest."""
    data = np.fromfile(path).reshape(-1, 2)
    half = len(data) / 128 / 2
    events = [rtbci.Event(0, half, "rest"), rtbci.Event(half, half, "task")]
    return rtbci.Recording(data, ["O1", "O2"], 128, events)


class Lines:
    def __init__(self, address, classes):
        self.path, self.lines = Path(address), [" ".join(classes)]

    def send(self, decision):
        self.lines.append(decision.label)
        time.sleep(0.01)

    def close(self):
        self.path.write_text("\n".join(self.lines))
