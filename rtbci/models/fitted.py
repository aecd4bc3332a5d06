"""All that a trained model consists of."""

import hashlib
from dataclasses import dataclass

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.dsp.filters import are_stable
from rtbci.models.card import Card
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.classification import Classification
from rtbci.models.recipe import Recipe
from rtbci.models.stages import stages_of

FINGERPRINT_SAMPLES = 4096


@dataclass(frozen=True)
class Fitted:
    """A recipe with its classes, channels and features fixed, its filters and its weights.

    Attributes:
        fingerprints: Hashes of the training recordings, by which a score on them is flagged.
    """

    recipe: Recipe
    sections: Floats
    weights: Weights
    card: Card
    fingerprints: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        recipe = self.recipe
        if len(recipe.classes) < 2:
            raise RtbciError("It has fewer than two classes.")
        if self.sections.ndim != 2 or self.sections.shape[1] != 6 or not are_stable(self.sections):
            raise RtbciError("Its filters are not stable second-order sections.")
        Classification(recipe, self.weights, recipe.hop_s)  # which checks the weights' shapes
        for stage in stages_of(recipe):
            stage.check_weights(recipe, self.weights)


def fingerprint(samples: Samples) -> str:
    """Return a short hash of a recording's start, from which no sample can be recovered."""
    rounded = np.nan_to_num(samples[:FINGERPRINT_SAMPLES].clip(-1e9, 1e9)).round(2) + 0.0
    return hashlib.blake2b(rounded.astype("<f4").tobytes(), digest_size=8).hexdigest()
