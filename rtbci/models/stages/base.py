"""What every stage provides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from rtbci.core.arrays import Floats, Ints
from rtbci.core.settings import Settings
from rtbci.dsp.intake import Intake, Stretch
from rtbci.dsp.quality import QualityCheck
from rtbci.dsp.resample import Resampler
from rtbci.features.base import Layout
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.window import Window

Step = Callable[[Window], None]
AnyRecipe = TypeVar("AnyRecipe", bound=BaseRecipe)


class ReusableStep:
    """A step before the classifier that is slow to make, so scoring restarts it instead."""

    def __call__(self, window: Window) -> None:
        raise NotImplementedError

    def restart(self) -> None:
        raise NotImplementedError


class BatchStep:
    """A step before the features that reads the raw signal, which it must do ahead in a batch.

    The intake's rings are then past the window. `look_ahead` may run on another thread, beside the
    calls for the windows of the batch before.
    """

    def __call__(self, window: Window) -> None:
        raise NotImplementedError

    def look_ahead(self, stretch: Stretch, count: int) -> None:
        """Take a batch's signal, which goes up to this source sample."""
        raise NotImplementedError


class Rest(NamedTuple):
    """A recording of the person at rest: its name, and its windows at the recipe's own hop."""

    name: str
    windows: Iterator[Window]


@dataclass(frozen=True, kw_only=True)
class Setup:
    """A recipe as it is bound to one source.

    Attributes:
        layout: Its windows, with this source's channel count and hop.
        rest: What the user gave as a baseline.
        is_training: Whether the features are kept for fitting or scoring, and not decided at once.
    """

    recipe: BaseRecipe
    layout: Layout
    channels: Sequence[str]
    source_hz: float
    resampler: Resampler
    intake: Intake
    quality: QualityCheck
    rest: Rest | None
    is_training: bool


class Examples(NamedTuple):
    """The training windows' features and classes, and the rows that `Stage.keeper` took of them."""

    features: Floats
    labels: Ints
    kept: Floats
    kept_labels: Ints


class Stage(Settings, frozen=True, kw_only=True):
    """An optional step of decoding. Its fields are keys of a recipe, and their defaults mean off.

    A stage overrides the places in the path at which it acts. Each returns a step that holds the
    state for one source, or None. In order, a window passes:

    - `before_features`, the features and `after_features`, which training runs without weights;
    - `before_classifier`, the classifier, `after_smoothing`, the vote and `after_voting`, which
      scoring runs without signal;
    - `report`, which adds to a decision and has both.

    A step gets unfit windows too, so it looks at `Window.reason` first. Only a window across a gap
    skips the first two places, since nothing is known of its signal.

    Attributes:
        kinds: For a key that names one of several kinds, those kinds.
        is_for_emg: Whether a recipe with this stage suits only muscles.
        is_check: Whether it only vetoes windows, so that warming up does without its steps.
        raw_history_s: How much of the raw signal the intake must keep, if more than a window.
        needs_unfiltered: Whether the intake must keep the signal from before the filters.
        pools: Whether its step after the features pools their values, which then waits for it.
        takes_rest: Whether it can use `Setup.rest`.
        idle_label: The class that is never a command, if it makes one so.
        untrained_limits: What the card says of the model that it gives without training. It is
            empty if the stage gives none.
        kept_per_event: At most this many windows of an event go to `keeper`; None for all.
    """

    kinds: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    is_for_emg: ClassVar[bool] = False
    is_check: ClassVar[bool] = False
    raw_history_s: ClassVar[float] = 0.0
    needs_unfiltered: ClassVar[bool] = False
    pools: ClassVar[bool] = False
    takes_rest: ClassVar[bool] = False
    idle_label: ClassVar[str | None] = None
    untrained_limits: ClassVar[tuple[str, ...]] = ()
    kept_per_event: ClassVar[int | None] = None

    @classmethod
    def settings_in(cls, recipe: BaseRecipe) -> Self:
        return cls(**{key: getattr(recipe, key) for key in cls.__struct_fields__})

    @classmethod
    def of(cls, recipe: BaseRecipe) -> Self | None:
        """Return the stage if the recipe turns it on, which its first key does."""
        return cls.settings_in(recipe) if getattr(recipe, cls.__struct_fields__[0]) else None

    @property
    def key(self) -> str:
        """The key that turns it on."""
        return self.__struct_fields__[0]

    def completed(self, recipe: AnyRecipe) -> AnyRecipe:
        """Fill in what follows from its keys. A recipe that is being read may lack a classifier."""
        return recipe

    def without_training(self, recipe: AnyRecipe) -> AnyRecipe:
        """Return the recipe as it runs with no weights."""
        return recipe

    def check(self, recipe: BaseRecipe) -> None:
        """Refuse settings that don't go together. This alone is called when the stage is off."""

    def extend_layout(self, layout: Layout) -> Layout:
        """Add what features, or other stages, share with this one."""
        return layout

    def before_features(self, setup: Setup) -> Step | None:
        return None

    def after_features(self, setup: Setup) -> Step | None:
        return None

    def before_classifier(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step | None:
        return None

    def after_smoothing(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step | None:
        return None

    def after_voting(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step | None:
        return None

    def report(self, setup: Setup, weights: Weights) -> Step | None:
        return None

    def keeper(self, setup: Setup) -> Callable[[Window], Floats] | None:
        """Return what takes rows from a fit training window, if `fit` needs more than features."""
        return None

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        """Return the stage's own weights, under names that no other has."""
        return {}

    def adapt(
        self, recipe: BaseRecipe, weights: Weights, examples: Examples, rotation: float
    ) -> Weights:
        """Return those of its weights that change when the model is adapted to a few examples.

        Some classes may have none. The classifier's weights are the adapted ones already, and
        ``rotation`` is by how many electrodes an armband was found to have turned.
        """
        return {}

    def check_weights(self, recipe: BaseRecipe, weights: Weights) -> None:
        """Refuse a model file whose weights a kernel couldn't use."""

    def warm_up_signal(self, noise: Floats, rate_hz: float) -> Floats:
        """Change the made-up signal that compiles the kernels, so that it gets past this stage."""
        return noise

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        """Compile the kernels that an ordinary window doesn't reach."""
