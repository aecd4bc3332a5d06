"""A trained model, as programs use it."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec

from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError, about
from rtbci.core.recording import Recording
from rtbci.models.adaptation.adapt import adapt
from rtbci.models.decoding.binding import bind
from rtbci.models.decoding.decoder import Decoder, core_of
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.decoding.flashes import core_for, extractor_for
from rtbci.models.decoding.warm_up import warm_kernels
from rtbci.models.fitted import Fitted
from rtbci.models.model_file import write_model
from rtbci.models.stages import stages_of
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.base import Rest
from rtbci.models.stages.effort import EffortStage
from rtbci.models.stages.feedback import FeedbackStage
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.motor_units import MotorUnitStage
from rtbci.models.stages.ssvep import SsvepStage


class Model:
    """A trained method. Get one from `rtbci.load_model` or `rtbci.train`."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted
        self._warm = False

    def __repr__(self) -> str:
        return f"<rtbci.Model {self.name}: {', '.join(self.classes)}>"

    @property
    def name(self) -> str:
        """The name of the recipe that it was trained from."""
        return self._fitted.recipe.name

    @property
    def classes(self) -> list[str]:
        """The labels that it can give, besides ``"unknown"``."""
        return list(self._fitted.recipe.classes)

    @property
    def channels(self) -> list[str]:
        """The channels that it needs; for a model without fixed ones, those that it prefers."""
        return self._fitted.recipe.plain_channels

    @property
    def rate(self) -> float:
        """The rate in Hz that it resamples a source to."""
        return self._fitted.recipe.rate_hz

    @property
    def window_s(self) -> float:
        """The seconds of signal behind each decision."""
        return self._fitted.recipe.window_s

    @property
    def hop_s(self) -> float:
        """The seconds between its decisions, unless a decoder is given another."""
        return self._fitted.recipe.hop_s

    @property
    def card(self) -> dict[str, Any]:
        """Its training data, credit, held-out score and limits, as plain values."""
        card: dict[str, Any] = msgspec.to_builtins(self._fitted.card)
        return card

    @property
    def alarm(self) -> str | None:
        """The class that it raises alarms for, if any."""
        return AlarmStage.label_in(self._fitted.recipe)

    @property
    def has_motor_units(self) -> bool:
        """Whether its decisions carry motor units."""
        return MotorUnitStage.of(self._fitted.recipe) is not None

    @property
    def has_effort(self) -> bool:
        """Whether its decisions carry a contraction level and a median frequency."""
        return EffortStage.of(self._fitted.recipe) is not None

    @property
    def has_feedback(self) -> bool:
        """Whether its decisions carry a neurofeedback value and its threshold."""
        return FeedbackStage.of(self._fitted.recipe) is not None

    @property
    def has_flashes(self) -> bool:
        """Whether it decides once for each marker of a flash, and not at every hop."""
        return FlashStage.of(self._fitted.recipe) is not None

    @property
    def has_selections(self) -> bool:
        """Whether its decisions add up to choices among targets or symbols."""
        return self.has_flashes or SsvepStage.of(self._fitted.recipe) is not None

    def decoder(
        self,
        channels: Sequence[str],
        rate: float,
        *,
        units: str | Sequence[str] = "µV",
        hop_s: float | None = None,
        pick: Sequence[str] = (),
        baseline: Recording | None = None,
        vote_s: float | None = None,
        min_confidence: float | None = None,
    ) -> Decoder:
        """Bind the model to a source, and compile whatever its first chunk will need.

        Args:
            channels: The source's labels, one per column of the chunks to come.
            rate: The source's rate in Hz.
            units: The source's unit, or one for each channel.
            hop_s: Seconds between decisions, in place of the recipe's.
            pick: For a model without fixed channels, those of the source that it may use.
            baseline: For a model with a baseline, this person at rest. Without it, the source's
                first seconds are the baseline, and their decisions are unknown. For ``seizure``
                it is the first background, and without it the first decisions are degraded.
            vote_s: Give the majority's class over this long, in place of the recipe's time.
            min_confidence: Say unknown below this probability, in place of the recipe's.
        """
        fitted = _with_voting(self._fitted, vote_s, min_confidence)
        recipe = fitted.recipe
        pick = [pick] if isinstance(pick, str) else pick
        units = [units] * len(channels) if isinstance(units, str) else units
        montage = bind(recipe, channels, units, pick)
        rest = None if baseline is None else _as_rest(fitted, baseline, pick)
        extractor = extractor_for(recipe, fitted.sections, montage, rate, hop_s, rest=rest)
        if not self._warm:
            self._warm = True  # first, so that another thread can bind while this one compiles
            warm_kernels(self._fitted)
        return Decoder(core_for(fitted, extractor), len(channels))

    def decode(
        self,
        recording: Recording,
        *,
        hop_s: float | None = None,
        pick: Sequence[str] = (),
        baseline: Recording | None = None,
        vote_s: float | None = None,
        min_confidence: float | None = None,
    ) -> list[Decision]:
        """Return the decisions that the recording would have given live. See `decoder`.

        For ``p300``, every event is a flash, whatever its label, unless it begins a selection.
        """
        with about(recording.name):
            decoder = self.decoder(
                *(recording.channels, recording.rate),
                units=recording.units,
                hop_s=hop_s,
                pick=pick,
                baseline=baseline,
                vote_s=vote_s,
                min_confidence=min_confidence,
            )
        decisions = decoder.push(recording.data, gaps=recording.gaps, markers=recording.events)
        return decisions + core_of(decoder).finish()

    def adapt(self, recordings: Iterable[Recording], *, pick: Sequence[str] = ()) -> "Model":
        """Return a new model that is fitted to a little labelled signal. This one is unchanged.

        Args:
            recordings: An event's label is the class of the windows inside it. For gestures, 2 s
                of each class are enough.
            pick: As for `decoder`.
        """
        return Model(adapt(self._fitted, recordings, [pick] if isinstance(pick, str) else pick))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.rtbci`` file. A file at that path is replaced in one step, or not at all."""
        write_model(self._fitted, Path(path))


def fitted_of(model: Model) -> Fitted:
    """Return what a model consists of, which is no part of the public API."""
    return model._fitted  # noqa: SLF001 (of this module's own class)


def _as_rest(fitted: Fitted, recording: Recording, pick: Sequence[str]) -> Rest:
    recipe = fitted.recipe
    if not any(stage.takes_rest for stage in stages_of(recipe)):
        raise RtbciError(f"{recipe.name} takes no baseline; workload-baseline is one that does.")
    with about(recording.name):
        montage = bind(recipe, recording.channels, recording.units, pick)
        extractor = Extractor(recipe, fitted.sections, montage, recording.rate, is_training=True)
    return Rest(recording.name, extractor.windows(recording.data, recording.gaps))


def _with_voting(fitted: Fitted, vote_s: float | None, min_confidence: float | None) -> Fitted:
    if vote_s is not None and not 0 <= vote_s <= 1e6:
        raise RtbciError(f"A vote must last 0 s or more, not {vote_s:g} s.")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise RtbciError(f"The least confidence must be from 0 to 1, not {min_confidence:g}.")
    given = {"vote_s": vote_s, "min_confidence": min_confidence}
    if not (changes := {key: value for key, value in given.items() if value is not None}):
        return fitted
    recipe = msgspec.structs.replace(fitted.recipe, **changes)
    for stage in stages_of(recipe):
        stage.check(recipe)
    return dataclasses.replace(fitted, recipe=recipe)
