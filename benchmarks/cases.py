"""A model trained on real recordings, with its estimator and a signal to time it on."""

import dataclasses
import logging
from fractions import Fraction
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy.signal import resample_poly

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.models.decoding.binding import bind
from rtbci.models.model import fitted_of
from rtbci.models.recipe import Recipe

# The steps that the peers lack, and that would change the probabilities.
PLAIN = ["spare=false", "calibrate_probabilities=false", "hold_s=0", "follow_rotation=false"]
# The data set, and one file in how many of it to train on.
SETS = {
    "workload": ("eegmat", 1),
    "workload-paper": ("eegmat", 1),
    "grasp": ("eegmmidb", 3),
    "grasp-paper": ("eegmmidb", 3),
    "seizure-paper": ("siena", 3),
    "seizure-single-paper": ("bonn", 5),
    "gesture": ("myo", 4),
    "needle-emg-paper": ("emglab", 1),
}


@dataclasses.dataclass
class Case:
    """``signal`` has the model's own channels at its own rate, so that no side resamples."""

    model: Any
    recipe: Recipe
    sections: Any
    weights: dict
    estimator: Any
    signal: rtbci.Recording

    @property
    def ends(self):
        hop = self.recipe.hop_samples(None)
        return list(range(self.recipe.window_samples, len(self.signal.data) + 1, hop))


def make_case(data, name, *changes):
    logging.disable(logging.WARNING)
    folder, every = SETS[name]
    recordings = [rtbci.read(path) for path in find_recordings([Path(data, folder)])[::every]]
    kind = type(load_recipe(name).classifier)
    with mock.patch.object(kind, "export", autospec=True, side_effect=kind.export) as export:
        model = rtbci.train(name, recordings, score=False, changes=[*PLAIN, *changes])
    fitted, source = fitted_of(model), max(recordings, key=lambda each: each.duration)
    recipe = fitted.recipe
    montage = bind(recipe, source.channels, source.units)
    # A channel with no reference has -1 for it, which is the added column of zeros.
    electrodes = np.pad(source.data[:, montage.columns] * montage.scales, ((0, 0), (0, 1)))
    x = electrodes[:, montage.pairs[:, 0]] - electrodes[:, montage.pairs[:, 1]]
    step = Fraction(recipe.rate_hz / source.rate).limit_denominator(1000)
    x = resample_poly(x, step.numerator, step.denominator, padtype="mean").astype(np.float32)
    signal = rtbci.Recording(x, recipe.plain_channels, recipe.rate_hz)
    return Case(model, recipe, fitted.sections, fitted.weights, export.call_args.args[1], signal)


def probabilities(decisions):
    return np.array([list(decision.probabilities.values()) for decision in decisions])


def check_agreement(ours, theirs, tolerance=1e-6):
    """A window that rtbci found unfit would cost it less, so there may be hardly any."""
    decided = np.isfinite(ours)
    np.testing.assert_allclose(
        np.asarray(ours)[decided], np.asarray(theirs)[decided], atol=tolerance
    )
    assert decided.mean() > 0.9
