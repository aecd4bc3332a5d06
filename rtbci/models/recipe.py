"""A recipe: everything about a method that is fixed before training. Reading and checking one."""

import contextlib
import tomllib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import msgspec

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError
from rtbci.core.settings import Kinds, parse, parse_choice, parse_toml
from rtbci.dsp.filter_design import FILTERS
from rtbci.dsp.labels import label_identity
from rtbci.features import parse_feature
from rtbci.models.base_recipe import BaseRecipe, PlainKeys
from rtbci.models.classifiers import CLASSIFIERS, SPECIALISED
from rtbci.models.classifiers.base import Classifier
from rtbci.models.classifiers.plugin import PluginClassifier
from rtbci.models.selection import SELECTORS
from rtbci.models.stages import STAGES, stages_of

FORMAT = 2
MAX_FEATURES = 2**20
MAX_WINDOW_VALUES = 2**25  # samples × channels

_CLASSIFIERS = Kinds("classifier", CLASSIFIERS | SPECIALISED, PluginClassifier)

_STAGE_KINDS = {key: kinds for stage in STAGES for key, kinds in stage.kinds.items()}
_STAGE_KEYS = [
    (key.name, key.type, key.default) for stage in STAGES for key in msgspec.structs.fields(stage)
]


def _with_keys(base: type[PlainKeys], keys: Sequence[Any]) -> Any:
    return msgspec.defstruct("recipe", keys, bases=(base,), frozen=True, kw_only=True)


_Outline = _with_keys(PlainKeys, [key for key in _STAGE_KEYS if key[0] not in _STAGE_KINDS])
if TYPE_CHECKING:
    _AllKeys = BaseRecipe
else:
    _AllKeys = _with_keys(BaseRecipe, _STAGE_KEYS)


class Recipe(_AllKeys, frozen=True, kw_only=True):
    """It also has every stage's keys, which are read through that stage's `of`."""


def parse_recipe(table: Mapping[str, Any]) -> Recipe:
    """Check a recipe's table, as TOML or a model file holds it."""
    plain = dict(table)
    if isinstance(version := plain.get("format"), int) and version > FORMAT:
        raise RtbciError(
            f"The recipe has format {version}, and this rtbci reads up to {FORMAT}. Upgrade rtbci."
        )
    filters = _as_list(plain.pop("filters", []))
    features = _as_list(plain.pop("features", []))
    selection = _as_list(plain.pop("selection", []))
    classifier = plain.pop("classifier", None)
    chosen = {
        key: parse_choice(given, kinds, key)
        for key, kinds in _STAGE_KINDS.items()
        if (given := plain.pop(key, None)) is not None
    }
    recipe = Recipe(
        **msgspec.structs.asdict(parse(plain, _Outline, "the recipe")),
        filters=tuple(parse_choice(each, FILTERS, "filter") for each in filters),
        features=tuple(parse_feature(each) for each in features),
        selection=tuple(parse_choice(each, SELECTORS, "selection") for each in selection),
        classifier=classifier and parse_choice(classifier, _CLASSIFIERS, "classifier"),
        **chosen,
    )
    recipe = completed(recipe)
    if not isinstance(recipe.classifier, Classifier):
        parse_choice(classifier, _CLASSIFIERS, "classifier")  # which says what it lacks
    check_recipe(recipe)
    return recipe


def completed(recipe: Recipe) -> Recipe:
    """Let each stage fill in what follows from its keys."""
    for stage in stages_of(recipe):
        recipe = stage.completed(recipe)
    return recipe


def apply_changes(table: dict[str, Any], changes: Sequence[str]) -> None:
    """Apply changes such as ``mains_hz=60``, ``classifier=knn`` or ``classifier.k=5`` in order."""
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (key and equals and text):
            raise RtbciError(f"The change {change!r} is not KEY=VALUE, as in mains_hz=60.")
        try:
            value = parse_toml(f"value = {text}", "change")["value"]
        except tomllib.TOMLDecodeError:
            # Shells eat quotes, so bare words are text, and words with commas a list.
            words = [word.strip() for word in text.strip("[]").split(",")]
            value = words if len(words) > 1 or text.startswith("[") else text
            if key.endswith("_hz"):
                with contextlib.suppress(ValueError):
                    value = [float(word) for word in words]
            elif key in ("channels", "flash_markers") and text != "none":
                value = words
        step, _, option = key.partition(".")
        if value == "none" and not option:
            table.pop(step, None)
            continue
        if not option:
            table[step] = value
            continue
        steps = _as_list(table.get(step, {}))
        if len(steps) != 1 or not isinstance(steps[0], str | dict):
            raise RtbciError(f"{key} doesn't name one setting. Set all of {step}, or edit a copy.")
        current = {"kind": steps[0]} if isinstance(steps[0], str) else steps[0]
        table[step] = current | {option: value}


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def check_recipe(recipe: Recipe) -> None:
    """Refuse settings that don't go together."""
    if not recipe.features:
        raise RtbciError("The recipe names no feature. Add a [[features]] table.")
    if len({label_identity(name) for name in recipe.plain_channels}) < len(recipe.channels):
        raise RtbciError("The recipe names a channel twice. Note that T3 is T7, and so on.")
    if UNKNOWN in recipe.classes or len(set(recipe.classes)) < len(recipe.classes):
        raise RtbciError(f"The classes must differ, and none may be called {UNKNOWN!r}.")
    if not 4 <= recipe.window_samples <= MAX_WINDOW_VALUES // len(recipe.channels):
        raise RtbciError(
            f"window_s = {recipe.window_s:g} gives {recipe.window_samples} samples. A window takes "
            f"from 4 samples to {MAX_WINDOW_VALUES} values over all channels."
        )
    if recipe.lowest_rate_hz > recipe.rate_hz:
        raise RtbciError("min_rate_hz must not be above rate_hz.")
    for each in recipe.all_filters:
        each.check(recipe.rate_hz)
    for feature in recipe.features:
        feature.check(recipe.layout)
    if recipe.n_features > MAX_FEATURES:
        raise RtbciError(
            f"The recipe has {recipe.n_features} features; the limit is {MAX_FEATURES}."
        )
    _check_channel_use(recipe)
    if recipe.augment:
        recipe.require_class("augment.label", recipe.augment.label)
    for stage in STAGES:
        stage.settings_in(recipe).check(recipe)


def _check_channel_use(recipe: Recipe) -> None:
    if recipe.montage == "scalp" and not recipe.pool:
        raise RtbciError('With montage = "scalp" the channels vary, so the recipe needs a `pool`.')
    if recipe.available_channels and recipe.montage != "named":
        raise RtbciError('available_channels goes with montage = "named".')
    if recipe.montage == "single" and len(recipe.channels) > 1:
        raise RtbciError('With montage = "single", `channels` must name one channel.')
    if not recipe.pool and any(feature.contrast for feature in recipe.features):
        raise RtbciError("A feature with contrast = true needs the recipe to have a `pool`.")
    if recipe.pool:
        recipe.require_per_channel_features()
