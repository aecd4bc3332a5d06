"""A user's own estimator, behind the decoder's binding, resampling, filters and checks."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import msgspec
import numpy as np

from rtbci.core import plugins
from rtbci.core.arrays import Floats, Ints, Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_held
from rtbci.core.recording import Recording
from rtbci.dsp.filter_design import design_sections
from rtbci.features.base import Compute, Feature, Layout
from rtbci.models.card import Card
from rtbci.models.classifiers.base import Classifier, Predict, Weights
from rtbci.models.classifiers.plugin import fill_probabilities
from rtbci.models.fitted import Fitted
from rtbci.models.model import Model
from rtbci.models.recipe import Recipe, check_recipe, parse_recipe
from rtbci.training.cohort.labelling import cohort_files
from rtbci.training.dataset import Dataset
from rtbci.training.resolve_recipe import resolve_recipe


class Epoching:
    """How a signal becomes epochs, for an estimator that takes epochs × channels × samples in µV.

    Fit the estimator to what `cut` gives, and it meets the very same kind of epochs live.

    Args:
        channels: Electrodes or pairs, which are found in a source by their labels.
        rate: The rate in Hz that sources are resampled to.
        window_s: An epoch's length.
        hop_s: The time between epochs; by default, their length.
        band_hz: The edges of a causal, fourth-order Butterworth band-pass.
        mains_hz: Where to put a band-stop.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate: float,
        window_s: float,
        hop_s: float | None = None,
        *,
        band_hz: tuple[float, float] | None = None,
        mains_hz: float = 0.0,
    ) -> None:
        table = {
            "name": "estimator",
            "channels": [channels] if isinstance(channels, str) else list(map(str, channels)),
            "rate_hz": float(rate),
            "window_s": float(window_s),
            "hop_s": float(window_s if hop_s is None else hop_s),
            "mains_hz": float(mains_hz),
            "filters": [{"kind": "bandpass", "hz": list(map(float, band_hz))}] if band_hz else [],
        }
        recipe = parse_recipe(table | {"features": "rms", "classifier": "lda"})
        samples = _Samples(length=recipe.window_samples)
        self._recipe = msgspec.structs.replace(recipe, features=(samples,))

    def cut(
        self, recordings: Iterable[Recording], classes: Sequence[str] = ()
    ) -> tuple[Floats, Samples, Ints]:
        """Return the fit epochs that lie inside an event, their labels, and their groups.

        A group is a person; with one person, an event. Keep each on one side of a split.

        Args:
            classes: The labels to take; by default, all.
        """
        files = cohort_files(recordings, classes)
        recipe = resolve_recipe(
            msgspec.structs.replace(self._recipe, classes=tuple(classes)), files
        )
        check_held(int(sum(m.duration for m in files) / recipe.hop_s), recipe.n_features)
        dataset = Dataset(recipe, files)
        windows = dataset.windows.labelled()
        vectors = dataset.features(recipe).vectors(windows.rows)
        fit = np.isfinite(vectors).all(axis=1)
        groups = windows.people if len(dataset.people) > 1 else windows.trial_groups
        epochs = vectors[fit].reshape(-1, len(recipe.channels), recipe.window_samples)
        return epochs, np.array(recipe.classes)[windows.labels[fit]], groups[fit]

    def model(self, estimator: Any) -> Model:
        """Return a model that asks a fitted classifier about each epoch.

        Its classes are ``classes_`` as text. Without ``predict_proba``, probabilities are 0 or 1.
        It is as slow as the estimator, and it can't be saved, since a model file holds no code.
        """
        if not hasattr(estimator, "classes_"):
            raise RtbciError("The estimator has no classes_. Fit a classifier first.")
        shape = len(self._recipe.channels), self._recipe.window_samples
        recipe: Recipe = msgspec.structs.replace(
            self._recipe,
            name=type(estimator).__name__,
            classes=tuple(map(str, estimator.classes_)),
            classifier=_Estimator(estimator=estimator, shape=shape),
        )
        check_recipe(recipe)
        n = recipe.n_features
        weights = {"scaler_mean": np.zeros(n), "scaler_scale": np.ones(n)}
        card = Card(data="Not known", windows={}, trained_with=recipe.name)
        sections = design_sections(recipe.all_filters, recipe.rate_hz)
        return _Unsaved(Fitted(recipe, sections, weights, card))


class _Samples(Feature, frozen=True, kw_only=True, tag="samples"):
    per_channel: ClassVar[bool] = False

    length: int

    def width(self, n_channels: int) -> int:
        return n_channels * self.length

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: np.copyto(out, window.ravel())


class _Estimator(Classifier, frozen=True, kw_only=True, tag="estimator"):
    estimator: Any
    shape: tuple[int, int]

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        estimator, name = self.estimator, type(self.estimator).__name__

        def predict(x: Floats, out: Floats) -> None:
            epochs = x.reshape(1, *self.shape)
            if hasattr(estimator, "predict_proba"):
                fill_probabilities(estimator.predict_proba(epochs)[0], out)
            else:
                fill_probabilities(
                    np.array(estimator.classes_) == estimator.predict(epochs)[0], out
                )

        with plugins.reporting_failure(
            "estimator", f"{name}, given 1 × {self.shape[0]} × {self.shape[1]},"
        ):
            predict(np.random.default_rng(0).normal(0, 20, n_features), np.empty(n_classes))
        return plugins.guarded("estimator", name, predict)


class _Unsaved(Model):
    def save(self, path: str | os.PathLike[str]) -> None:
        raise RtbciError(
            "A model file holds no code, so it can't hold your estimator. Store that yourself, "
            "or make it a classifier plugin."
        )
