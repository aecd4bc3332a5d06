"""A model from a recipe alone, for the methods that have nothing to learn."""

import numpy as np

from rtbci import __version__
from rtbci.core.errors import RtbciError
from rtbci.dsp.filter_design import design_sections
from rtbci.models.card import DISCLAIMER, Card
from rtbci.models.classifiers.unweighted import Unweighted
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe, check_recipe
from rtbci.models.stages import stages_of


def needs_training(recipe: Recipe) -> bool:
    return not any(stage.untrained_limits for stage in stages_of(recipe))


def can_be_trained(recipe: Recipe) -> bool:
    return not isinstance(recipe.classifier, Unweighted)


def untrained(recipe: Recipe) -> Fitted:
    """Return the model that a recipe gives without recordings."""
    if needs_training(recipe):
        raise RtbciError(
            f"{recipe.name} is a recipe with no pretrained model. "
            f"Train one: rtbci train --recipe {recipe.name} FOLDER --out my.rtbci"
        )
    for stage in stages_of(recipe):
        recipe = stage.without_training(recipe)
    check_recipe(recipe)
    limits = [limit for stage in stages_of(recipe) for limit in stage.untrained_limits]
    card = Card(
        data="none, since it is not trained",
        windows={},
        limits=(*limits, DISCLAIMER),
        trained_with=f"rtbci {__version__}",
    )
    n = recipe.n_features
    weights = {"scaler_mean": np.zeros(n), "scaler_scale": np.ones(n)}
    return Fitted(recipe, design_sections(recipe.all_filters, recipe.rate_hz), weights, card)
