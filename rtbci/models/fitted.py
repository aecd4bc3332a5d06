"""All that a trained model consists of."""

from dataclasses import dataclass

from rtbci.arrays import Floats
from rtbci.dsp.filters import are_stable
from rtbci.errors import RtbciError
from rtbci.models.card import Card
from rtbci.models.classifiers.base import Weights
from rtbci.models.predictor import Predictor
from rtbci.models.recipe import Recipe


@dataclass(frozen=True)
class Fitted:
    """A recipe with its classes and channels settled, its filter sections and its weights."""

    recipe: Recipe
    sections: Floats
    weights: Weights
    card: Card

    def __post_init__(self) -> None:
        if len(self.recipe.classes) < 2:
            raise RtbciError("It has fewer than two classes.")
        if self.sections.ndim != 2 or self.sections.shape[1] != 6 or not are_stable(self.sections):
            raise RtbciError("Its filters are not stable second-order sections.")
        self.predictor()  # checks the weights' shapes

    def predictor(self) -> Predictor:
        recipe = self.recipe
        return Predictor(recipe.classifier, self.weights, recipe.n_features, len(recipe.classes))
