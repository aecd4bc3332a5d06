"""Whether a protocol's recipe suits a signal, and whether it can do without calibration."""

from rtbci.formats.stream_description import Signal
from rtbci.models.recipe import Recipe
from rtbci.models.stages.control import REST
from rtbci.models.suitability import misfit
from rtbci.models.untrained import can_be_trained, needs_training
from rtbci.training.resolve_recipe import training_misfit


def misfit_of(recipe: Recipe, signal: Signal) -> str:
    return (training_misfit if can_be_trained(recipe) else misfit)(recipe, signal)


def can_run_untrained(recipe: Recipe) -> bool:
    """It must then have all of its classes."""
    return not needs_training(recipe) and REST not in recipe.classes
