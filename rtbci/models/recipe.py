"""A recipe: everything about a method that is fixed before training."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import msgspec

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, listing
from rtbci.core.settings import Kinds, Positive, Seconds, Settings, Share, parse, parse_choice
from rtbci.dsp.filter_design import FILTERS, Filter, mains_filter
from rtbci.dsp.labels import ALTERNATIVE, parse_label
from rtbci.dsp.muaps import Segmentation
from rtbci.dsp.quality import QualityLimits
from rtbci.features import parse_feature
from rtbci.features.base import Feature, Layout
from rtbci.models.alarm import AlarmRule
from rtbci.models.augmentation import SlowWaves
from rtbci.models.classifiers import CLASSIFIERS
from rtbci.models.classifiers.base import Classifier
from rtbci.models.classifiers.plugin import PluginClassifier
from rtbci.models.effort import EffortRule
from rtbci.models.motor_units import DECOMPOSITIONS
from rtbci.models.motor_units.base import Decomposition
from rtbci.models.selection import SELECTORS
from rtbci.models.selection.base import Selector

FORMAT = 1
MAX_CHANNELS = 1024
MAX_CLASSES = 200
MAX_NAME = 200
MAX_FEATURES = 2**20
MAX_WINDOW_VALUES = 2**25  # samples × channels

_CLASSIFIERS = Kinds("classifier", CLASSIFIERS, PluginClassifier)

_Name = Annotated[str, msgspec.Meta(pattern=r"\S", max_length=MAX_NAME)]
_Channels = Annotated[tuple[_Name, ...], msgspec.Meta(min_length=1, max_length=MAX_CHANNELS)]


class _Outline(Settings, frozen=True, kw_only=True):
    """The plain part of a recipe; docs/recipes.md describes each key."""

    format: Annotated[int, msgspec.Meta(ge=1)] = 1
    name: _Name = "unnamed"
    description: str = ""
    classes: Annotated[tuple[_Name, ...], msgspec.Meta(max_length=MAX_CLASSES)] = ()
    montage: Literal["named", "scalp", "single", "all"] = "named"
    channels: _Channels
    min_channels: Annotated[int, msgspec.Meta(ge=1)] | None = None
    spare: bool = False
    any_unit: bool = False
    rate_hz: Annotated[float, msgspec.Meta(ge=1, le=1e6)]
    min_rate_hz: Annotated[float, msgspec.Meta(ge=1, le=1e6)] | None = None
    native_rate: bool = False
    window_s: Positive
    hop_s: Positive
    mains_hz: Annotated[float, msgspec.Meta(ge=0, le=1e6)] = 0.0
    pool: Annotated[tuple[Share, ...], msgspec.Meta(max_length=16)] = ()
    baseline_s: Seconds = 0.0
    baseline_class: str = "rest"
    smooth_s: Seconds = 0.0
    vote_s: Seconds = 0.0
    min_confidence: Share = 0.0
    locate: str = ""
    score_per: Literal["window", "trial", "record"] = "window"
    augment: SlowWaves | None = None
    alarm: AlarmRule | None = None
    muaps: Segmentation | None = None
    effort: EffortRule | None = None
    quality: QualityLimits = QualityLimits()


class Recipe(_Outline, frozen=True, kw_only=True):
    filters: tuple[Filter, ...]
    features: tuple[Feature, ...]
    selection: tuple[Selector, ...]
    classifier: Classifier
    decomposition: Decomposition | None = None

    @property
    def window_samples(self) -> int:
        return round(self.window_s * self.rate_hz)

    @property
    def plain_channels(self) -> list[str]:
        """The channels, each by the last of its alternatives."""
        return [name.rpartition(ALTERNATIVE)[2] for name in self.channels]

    @property
    def layout(self) -> Layout:
        hop_s = self.hop_samples() / self.rate_hz
        return Layout(len(self.channels), self.window_samples, self.rate_hz, hop_s)

    @property
    def channel_widths(self) -> list[int]:
        """How many values each feature has for one channel."""
        return [feature.width(1) for feature in self.features]

    @property
    def widths(self) -> list[int]:
        """How many values each feature gives the classifier."""
        if self.pool:
            return [width * len(self.pool) for width in self.channel_widths]
        return [feature.width(len(self.channels)) for feature in self.features]

    @property
    def n_features(self) -> int:
        return sum(self.widths)

    @property
    def lowest_rate_hz(self) -> float:
        """The slowest source to accept. The default lets 250 Hz stand in for 256 Hz."""
        return self.min_rate_hz or 0.95 * self.rate_hz

    @property
    def all_filters(self) -> tuple[Filter, ...]:
        mains = [mains_filter(self.mains_hz, self.rate_hz)] if self.mains_hz else []
        return (*self.filters, *mains)

    @property
    def n_spares(self) -> int:
        """How many spare classifiers there are, each for doing without one channel."""
        n = len(self.channels)
        return n if self.spare and n > 1 and not self.pool else 0

    def without(self, channel: int) -> "Recipe":
        others = self.channels[:channel] + self.channels[channel + 1 :]
        return msgspec.structs.replace(self, channels=others, spare=False)

    def fewest_fit(self, n_channels: int) -> int:
        """Return how many fit channels a decision needs. Only pooling can do without some."""
        if not self.pool:
            return n_channels
        return min(n_channels, max(math.ceil(n_channels / 2), self.min_channels or 1))

    def hop_samples(self, hop_s: float | None = None) -> int:
        """Return the recipe's hop, or the one given, in whole samples at the recipe's rate."""
        hop_s = self.hop_s if hop_s is None else hop_s
        if not 0.5 < hop_s * self.rate_hz < 2**40:
            raise RtbciError(
                f"A hop of {hop_s:g} s is not possible. The shortest is one sample, "
                f"{1 / self.rate_hz:.4g} s."
            )
        return round(hop_s * self.rate_hz)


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
    if (decomposition := plain.pop("decomposition", None)) is not None:
        decomposition = parse_choice(decomposition, DECOMPOSITIONS, "decomposition")
    recipe = Recipe(
        **msgspec.structs.asdict(parse(plain, _Outline, "the recipe")),
        filters=tuple(parse_choice(each, FILTERS, "filter") for each in filters),
        features=tuple(parse_feature(each) for each in features),
        selection=tuple(parse_choice(each, SELECTORS, "selection") for each in selection),
        classifier=parse_choice(classifier, _CLASSIFIERS, "classifier"),
        decomposition=decomposition,
    )
    check_recipe(recipe)
    return recipe


def apply_changes(table: dict[str, Any], changes: Sequence[str]) -> None:
    """Apply changes such as ``mains_hz=60``, ``classifier=knn`` or ``classifier.k=5`` in order."""
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (key and equals and text):
            raise RtbciError(f"The change {change!r} is not KEY=VALUE, as in mains_hz=60.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            # Shells eat quotes, so bare words are text, and words with commas a list.
            words = [word.strip() for word in text.strip("[]").split(",")]
            value = words if len(words) > 1 or text.startswith("[") else text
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
    if len({parse_label(name) for name in recipe.plain_channels}) < len(recipe.channels):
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
    _check_class_use(recipe)
    _check_emg(recipe)


def _check_emg(recipe: Recipe) -> None:
    if not recipe.muaps and (recipe.decomposition or any(f.needs_muaps for f in recipe.features)):
        raise RtbciError("A decomposition and the feature muap need a [muaps] table.")
    if recipe.muaps and (len(recipe.channels) > 1 or recipe.montage in ("scalp", "all")):
        raise RtbciError('[muaps] works on one channel. Set montage = "single".')
    if recipe.effort and recipe.montage == "scalp":
        raise RtbciError(
            "[effort] needs the same channels every time, which a scalp montage lacks."
        )


def _check_channel_use(recipe: Recipe) -> None:
    if recipe.montage == "scalp" and not recipe.pool:
        raise RtbciError('With montage = "scalp" the channels vary, so the recipe needs a `pool`.')
    if recipe.montage == "single" and len(recipe.channels) > 1:
        raise RtbciError('With montage = "single", `channels` must name one channel.')
    if recipe.n_spares and (recipe.baseline_s or recipe.augment or recipe.locate):
        raise RtbciError("A baseline, [augment] and `locate` need spare = false.")
    if not recipe.pool and any(feature.contrast for feature in recipe.features):
        raise RtbciError("A feature with contrast = true needs the recipe to have a `pool`.")
    joint = [feature.kind for feature in recipe.features if not feature.per_channel]
    if joint and (recipe.pool or recipe.locate):
        raise RtbciError(
            f"{joint[0]} is not a feature of one channel, so it can't be pooled or locate. "
            'Set montage = "named", pool = [] and locate = "".'
        )


def _check_class_use(recipe: Recipe) -> None:
    if any(feature.baseline for feature in recipe.features) != bool(recipe.baseline_s):
        raise RtbciError("baseline_s and a feature with baseline = true go together.")
    if recipe.baseline_s and recipe.augment:
        raise RtbciError("Altered copies have no baseline of their own, so use one or the other.")
    if 0 < recipe.baseline_s < recipe.window_s:
        raise RtbciError("baseline_s must be at least as long as window_s.")
    if recipe.alarm and recipe.alarm.off > recipe.alarm.on:
        raise RtbciError("The alarm's `off` must not be above its `on`.")
    named = {
        "alarm.label": recipe.alarm.label if recipe.alarm else None,
        "augment.label": recipe.augment.label if recipe.augment else None,
        "locate": recipe.locate or None,
        "baseline_class": recipe.baseline_class if recipe.baseline_s else None,
    }
    for key, label in named.items():
        if recipe.classes and label is not None and label not in recipe.classes:
            raise RtbciError(f"{key} is {label!r}, but the classes are: {listing(recipe.classes)}.")
