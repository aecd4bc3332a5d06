"""A person's own resting values, to measure their features against."""

import functools
import logging
import math
from collections import Counter
from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError, about
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Seconds
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Rest, Setup, Stage, Step
from rtbci.models.stages.spares import SpareFeatures, count_spares, without_channel

logger = logging.getLogger(__name__)

BASELINE = "baseline"

_FEWEST_FOR_DISTANCES = 3  # windows
_SHORTEST_RECORDING = 0.75  # of the windows that a baseline should have


class Baseline:
    """The mean of some resting windows' features, given as windows × features.

    A distance is the log of the mean squared difference from that mean, over one group of a
    feature's values, less what is usual among the resting windows themselves.
    """

    def __init__(self, recipe: BaseRecipe, resting: Floats) -> None:
        self._mean, self._groups = resting.mean(axis=0), _distance_groups(recipe)
        self._offset = self._mean * np.repeat([f.baseline for f in recipe.features], recipe.widths)
        if len(places := self._groups[:, 2]):
            self._offset[places] = 0.0
            # Each resting window has pulled the mean towards itself, which later ones don't.
            pull = 2 * math.log(len(resting) / max(1, len(resting) - 1))
            self._offset[places] = self.measure(resting)[:, places].mean(axis=0) + pull

    def measure(self, features: Floats) -> Floats:
        """Return one window's features, or rows of them, as the classifier gets them."""
        measured: Floats = features - self._offset
        if len(self._groups):
            shape = -1, len(self._mean)
            _add_distances(
                features.reshape(shape), self._mean, self._groups, measured.reshape(shape)
            )
        return measured


class BaselineCount:
    """Counts the resting windows by the channel that each lacks, or None for no channel.

    The whole set of channels, or the set without one, has a baseline if at least half of the
    windows hold that set.
    """

    def __init__(self, wanted: int) -> None:
        self._wanted, self._counts = wanted, Counter[int | None]()
        self.is_complete = False

    def add(self, lacking: int | None) -> None:
        self._counts[lacking] += 1
        self.is_complete = self.has_share(1.0)

    def has_share(self, share: float) -> bool:
        """Tell whether this share of the wanted windows has come, and gives some baseline."""
        return self._counts.total() >= share * self._wanted and any(map(self.covers, self._counts))

    def covers(self, lacking: int | None) -> bool:
        counts = self._counts
        return 2 * (counts[None] + (0 if lacking is None else counts[lacking])) >= counts.total()

    @property
    def left_out(self) -> int | None:
        """The channel that must be left out even when it works, since it was dead at rest."""
        return None if self.covers(None) else next(filter(self.covers, self._counts), None)


class BaselineStage(Stage, frozen=True, kw_only=True):
    """Live, the baseline is the source's first seconds, or a recording that the user gives.

    In training it is each person's first ``baseline_class``, which may lie in another of their
    files. So there the data set subtracts it, and no step does.
    """

    takes_rest: ClassVar[bool] = True

    baseline_s: Seconds = 0.0
    baseline_class: str = "rest"

    def check(self, recipe: BaseRecipe) -> None:
        if any(feature.needs_baseline for feature in recipe.features) != bool(self.baseline_s):
            raise RtbciError(
                "baseline_s and a feature with baseline = true go together. "
                "So do baseline_s and distances = true."
            )
        if not self.baseline_s:
            return
        if recipe.augment:
            raise RtbciError(
                "Altered copies have no baseline of their own, so use one or the other."
            )
        if self.baseline_s < recipe.window_s:
            raise RtbciError("baseline_s must be at least as long as window_s.")
        recipe.require_class("baseline_class", self.baseline_class)
        self.count_windows(recipe, recipe.layout.hop_s)

    def count_windows(self, recipe: BaseRecipe, hop_s: float) -> int:
        """Return how many fit windows make a baseline."""
        count = 1 + int((self.baseline_s - recipe.window_s) / hop_s + 1e-9)
        if count < _FEWEST_FOR_DISTANCES and any(each.n_distances for each in recipe.features):
            raise RtbciError(
                f"With a hop of {hop_s:g} s the baseline holds {count} window(s), and distances "
                f"from it need {_FEWEST_FOR_DISTANCES}. Shorten the hop."
            )
        return count

    def after_features(self, setup: Setup) -> Step | None:
        if setup.is_training:
            return None
        recipe = setup.recipe
        hop_s = recipe.layout.hop_s if setup.rest else setup.layout.hop_s
        resting = _RestingWindows(setup, self.count_windows(recipe, hop_s), hop_s)
        if not setup.rest:
            return resting.step
        self._take_recording(resting, setup.rest)
        return resting.measure

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        resting = np.random.default_rng(0).random((2, setup.recipe.n_features))
        Baseline(setup.recipe, resting)

    def _take_recording(self, resting: "_RestingWindows", rest: Rest) -> None:
        with about(rest.name):
            for window in rest.windows:
                resting.add(window)
                if resting.count.is_complete:
                    return
            if not resting.count.has_share(_SHORTEST_RECORDING):
                raise RtbciError(f"The baseline needs {self.baseline_s:g} s of usable signal.")
        logger.warning(
            "%s has a little less than the %g s of usable signal that a baseline should have.",
            *(rest.name, self.baseline_s),
        )


class _RestingWindows:
    """One source's baselines. A spare's is made from the kept signal when it is first needed."""

    def __init__(self, setup: Setup, wanted: int, hop_s: float) -> None:
        self.count, self._setup = BaselineCount(wanted), setup
        self._vectors: list[Floats] = []
        self._signals: list[tuple[Floats, int | None]] = []
        self._has_spares, self._seen = bool(count_spares(setup.recipe)), 0
        # A shorter hop than the recipe's would only keep the same samples more often.
        self._keep_every = max(1, round(setup.recipe.layout.hop_s / hop_s))
        self._baselines: dict[int | None, Baseline | None] = {}
        self._spare = functools.cache(functools.partial(SpareFeatures, setup.recipe, setup.layout))

    def step(self, window: Window) -> None:
        if self.count.is_complete:
            self.measure(window)
        elif not window.reason:
            self.add(window)
            window.reason = BASELINE

    def add(self, window: Window) -> None:
        if window.reason or not np.isfinite(window.features).all():
            return
        self.count.add(window.lacking)
        if window.lacking is None:
            self._vectors.append(window.features.copy())
        if self._has_spares and self._seen % self._keep_every == 0:
            self._signals.append((window.signal.copy(), window.lacking))
        self._seen += 1

    def measure(self, window: Window) -> None:
        if window.reason:
            return
        baseline = self._baseline(window.lacking)
        if baseline is None and (left_out := self.count.left_out) is not None:
            cause = f"no baseline: {self._setup.channels[left_out]}"
            if window.lacking is None:
                window.degrade(cause)
                window.lacking, window.feature_set = left_out, self._spare(left_out)
                window.feature_set.compute(window.signal, window.fit)
                window.features, baseline = window.feature_set.vector, self._baseline(left_out)
            else:
                window.reason = f"{window.degraded}; {cause}"
        if baseline:
            window.features = baseline.measure(window.features)
        else:
            window.reason = window.reason or window.degraded

    def _baseline(self, lacking: int | None) -> Baseline | None:
        if lacking not in self._baselines:
            recipe, vectors = self._setup.recipe, self._vectors
            if lacking is not None:
                recipe, vectors = without_channel(recipe, lacking), self._vectors_without(lacking)
            is_covered = vectors and self.count.covers(lacking)
            self._baselines[lacking] = Baseline(recipe, np.array(vectors)) if is_covered else None
        return self._baselines[lacking]

    def _vectors_without(self, channel: int) -> list[Floats]:
        spare, vectors = SpareFeatures(self._setup.recipe, self._setup.layout, channel), []
        for signal, lacking in self._signals:
            if lacking in (None, channel):
                spare.compute(signal, np.ones(len(signal), np.bool_))
                vectors.append(spare.vector.copy())
        return vectors


def _distance_groups(recipe: BaseRecipe) -> Ints:
    """Return, for each distance, where its group of values starts and stops, and its own place."""
    groups, first = [], 0
    for feature, width in zip(recipe.features, recipe.widths, strict=True):
        count = feature.n_distances
        for k in range(count):
            size = width // count - 1
            groups.append((first + k * size, first + (k + 1) * size, first + count * size + k))
        first += width
    return np.array(groups, np.int64).reshape(-1, 3)


@summing_kernel
def _add_distances(rows: Floats, mean: Floats, groups: Ints, out: Floats) -> None:
    for r in range(len(rows)):
        for g in range(len(groups)):
            start, stop, place = groups[g, 0], groups[g, 1], groups[g, 2]
            values, centre, squares = rows[r, start:stop], mean[start:stop], 0.0
            for i in range(len(values)):
                squares += (values[i] - centre[i]) ** 2
            out[r, place] += np.log(squares / len(values) + 1e-12)
