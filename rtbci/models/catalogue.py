"""Finding recipes and models, by a built-in name or by path."""

import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.settings import parse_toml
from rtbci.core.text import read_text
from rtbci.models.fitted import Fitted
from rtbci.models.model import Model
from rtbci.models.model_file import read_model
from rtbci.models.recipe import Recipe, apply_changes, parse_recipe
from rtbci.models.untrained import untrained

_HERE = Path(__file__).parent
_RUN_UNTRAINED = ("alpha", "smr", "ssvep")


def builtin_recipes() -> dict[str, Path]:
    return _by_name("recipes", "*.toml")


def pretrained_models() -> dict[str, Path]:
    return _by_name("pretrained", "*.rtbci")


def ready_models() -> dict[str, Path]:
    """Return all that run as they are: the pretrained models, and recipes that need no training."""
    return pretrained_models() | {name: recipe_path(name) for name in _RUN_UNTRAINED}


def recipe_path(recipe: str | os.PathLike[str]) -> Path:
    return _find(recipe, builtin_recipes(), "recipe file or built-in recipe")


def model_path(model: str | os.PathLike[str]) -> Path:
    """Return the model's file, which is a recipe's if it needs no training."""
    if model not in ready_models() and model in builtin_recipes() and not Path(model).is_file():
        raise RtbciError(
            f"{model} is a recipe with no pretrained model. "
            f"Train one: rtbci train --recipe {model} FOLDER --out my.rtbci"
        )
    return _find(model, ready_models(), "model file or pretrained model")


def model_title(source: str) -> str:
    """Every experiment calls its model the same, so the folder tells them apart."""
    path = Path(source)
    return (
        f"{path.parent.name}/{path.name}" if re.fullmatch(r"model(-\d+)?", path.stem) else path.name
    )


def load_recipe(recipe: str | os.PathLike[str], changes: Sequence[str] = ()) -> Recipe:
    """Load a built-in recipe or a TOML file, with ``KEY=VALUE`` changes."""
    path = recipe_path(recipe)
    with about(recipe):
        try:
            table = {"name": path.stem} | parse_toml(
                read_text(path, most_bytes=MAX_HEADER_BYTES), "recipe"
            )
        except tomllib.TOMLDecodeError as error:
            raise RtbciError(f"The recipe is not valid TOML: {error}.") from None
        apply_changes(table, changes)
        return parse_recipe(table)


def load_model(model: str | os.PathLike[str], changes: Sequence[str] = ()) -> Model:
    """Load a pretrained model by its name, a ``.rtbci`` file, or a recipe that needs no training.

    Args:
        changes: Changes to such a recipe, as in ``"channels=O1,O2"``.
    """
    return Model(load_fitted(model, [changes] if isinstance(changes, str) else changes))


def load_fitted(model: str | os.PathLike[str], changes: Sequence[str] = ()) -> Fitted:
    path = model_path(model)
    if path.suffix.lower() == ".toml":
        return untrained(load_recipe(model, changes))
    if changes:
        raise RtbciError(
            f"{os.fspath(model)} is a finished model, so its settings can't be changed. "
            "Change its recipe instead."
        )
    return read_model(path)


def _by_name(folder: str, pattern: str) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (_HERE / folder).glob(pattern)))


def _find(wanted: str | os.PathLike[str], builtins: dict[str, Path], what: str) -> Path:
    if isinstance(wanted, str) and wanted in builtins:
        return builtins[wanted]
    if not Path(wanted).is_file():
        raise RtbciError(
            f"There is no {what} {os.fspath(wanted)!r}. Built in are: {listing(builtins)}."
        )
    return Path(wanted)
