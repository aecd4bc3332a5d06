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
from rtbci.models.model import Model
from rtbci.models.model_file import read_model
from rtbci.models.recipe import Recipe, apply_changes, parse_recipe

_HERE = Path(__file__).parent


def builtin_recipes() -> dict[str, Path]:
    return _by_name("recipes", "*.toml")


def pretrained_models() -> dict[str, Path]:
    return _by_name("pretrained", "*.rtbci")


def recipe_path(recipe: str | os.PathLike[str]) -> Path:
    return _find(recipe, builtin_recipes(), "recipe file or built-in recipe")


def model_path(model: str | os.PathLike[str]) -> Path:
    if (
        model not in pretrained_models()
        and model in builtin_recipes()
        and not Path(model).is_file()
    ):
        raise RtbciError(
            f"{model} is a recipe with no pretrained model. "
            f"Train one: rtbci train --recipe {model} FOLDER --out my.rtbci"
        )
    return _find(model, pretrained_models(), "model file or pretrained model")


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


def load_model(model: str | os.PathLike[str]) -> Model:
    """Load a pretrained model by its name, or a ``.rtbci`` file."""
    return Model(read_model(model_path(model)))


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
