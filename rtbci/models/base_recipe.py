"""The keys that every recipe has, and what follows from them. Stages add keys of their own."""

import math
from typing import Annotated, Literal

import msgspec

from rtbci.core.errors import RtbciError, listing
from rtbci.core.settings import Positive, Seconds, Settings, Share
from rtbci.dsp.filter_design import Filter, mains_filter
from rtbci.dsp.labels import ALTERNATIVE
from rtbci.dsp.quality import QualityLimits
from rtbci.features.base import Feature, Layout
from rtbci.models.augmentation import SlowWaves
from rtbci.models.classifiers.base import Classifier
from rtbci.models.selection.base import Selector

MAX_CHANNELS = 1024
MAX_CLASSES = 200
MAX_NAME = 200

_Name = Annotated[str, msgspec.Meta(pattern=r"\S", max_length=MAX_NAME)]
_Channels = Annotated[tuple[_Name, ...], msgspec.Meta(min_length=1, max_length=MAX_CHANNELS)]


class PlainKeys(Settings, frozen=True, kw_only=True):
    """Those that name no kind of step. docs/recipes.md describes each key."""

    format: Annotated[int, msgspec.Meta(ge=1)] = 1
    name: _Name = "unnamed"
    description: str = ""
    classes: Annotated[tuple[_Name, ...], msgspec.Meta(max_length=MAX_CLASSES)] = ()
    montage: Literal["named", "scalp", "single", "all"] = "named"
    channels: _Channels
    min_channels: Annotated[int, msgspec.Meta(ge=1)] | None = None
    available_channels: bool = False
    any_unit: bool = False
    rate_hz: Annotated[float, msgspec.Meta(ge=1, le=1e6)]
    min_rate_hz: Annotated[float, msgspec.Meta(ge=1, le=1e6)] | None = None
    native_rate: bool = False
    window_s: Positive
    hop_s: Positive
    mains_hz: Annotated[float, msgspec.Meta(ge=0, le=1e6)] = 0.0
    pool: Annotated[tuple[Share, ...], msgspec.Meta(max_length=16)] = ()
    smooth_s: Seconds = 0.0
    vote_s: Seconds = 0.0
    min_confidence: Share = 0.0
    score_per: Literal["window", "trial", "record"] = "window"
    augment: SlowWaves | None = None
    noise_uv: Annotated[tuple[Positive, ...], msgspec.Meta(max_length=16)] = ()
    mirror: bool = False
    quality: QualityLimits = QualityLimits()


class BaseRecipe(PlainKeys, frozen=True, kw_only=True):
    filters: tuple[Filter, ...]
    features: tuple[Feature, ...]
    selection: tuple[Selector, ...]
    classifier: Classifier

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

    def require_per_channel_features(self) -> None:
        if joint := [feature.kind for feature in self.features if not feature.per_channel]:
            raise RtbciError(
                f"{joint[0]} is not a feature of one channel, so it can't be pooled or locate. "
                'Set montage = "named", pool = [] and locate = "".'
            )

    def require_class(self, key: str, label: str) -> None:
        """Refuse a setting that names a class which the recipe, if it lists any, doesn't have."""
        if self.classes and label not in self.classes:
            raise RtbciError(f"{key} is {label!r}, but the classes are: {listing(self.classes)}.")
