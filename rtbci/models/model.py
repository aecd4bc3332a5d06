"""A trained model, as programs use it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from rtbci.decision import Decision
from rtbci.dsp.quality import QualityLimits
from rtbci.errors import about
from rtbci.models.decoder import Decoder
from rtbci.models.extractor import Extractor
from rtbci.models.fitted import Fitted
from rtbci.models.model_file import write_model
from rtbci.recording import Recording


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
        """The channels that it needs."""
        return list(self._fitted.recipe.channels)

    @property
    def rate(self) -> float:
        """The rate in Hz that it resamples a source to."""
        return self._fitted.recipe.rate_hz

    @property
    def card(self) -> dict[str, Any]:
        """Its training data, credit, held-out score and limits, as plain values."""
        card: dict[str, Any] = msgspec.to_builtins(self._fitted.card)
        return card

    def decoder(
        self,
        channels: Sequence[str],
        rate: float,
        *,
        units: str | Sequence[str] = "µV",
        hop_s: float | None = None,
    ) -> Decoder:
        """Bind the model to a source, and compile whatever its first chunk will need.

        Args:
            channels: The source's labels, one per column of the chunks to come.
            rate: The source's rate in Hz.
            units: The source's unit, or one for each channel.
            hop_s: Seconds between decisions, in place of the recipe's.
        """
        fitted = self._fitted
        units = [units] * len(channels) if isinstance(units, str) else units
        extractor = Extractor(fitted.recipe, fitted.sections, channels, rate, units, hop_s)
        if not self._warm:
            _warm_kernels(fitted)
            self._warm = True
        return Decoder(extractor, fitted.predictor(), self.classes, len(channels), rate)

    def decode(self, recording: Recording, *, hop_s: float | None = None) -> list[Decision]:
        """Return the decisions that the recording would have given live."""
        with about(recording.name):
            decoder = self.decoder(
                recording.channels, recording.rate, units=recording.units, hop_s=hop_s
            )
        return decoder.push(recording.data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.rtbci`` file. A file at that path is replaced in one step, or not at all."""
        write_model(self._fitted, Path(path))


def _warm_kernels(fitted: Fitted) -> None:
    """Run one window of noise through every kernel, the resampler's included."""
    rate = fitted.recipe.rate_hz
    recipe = msgspec.structs.replace(fitted.recipe, quality=QualityLimits(), min_rate_hz=rate)
    units = ["µV"] * len(recipe.channels)
    extractor = Extractor(recipe, fitted.sections, recipe.channels, 2 * rate, units)
    noise = np.random.default_rng(0).normal(0, 20, (extractor.span, len(units)))
    for _ in extractor.windows(noise):
        fitted.predictor().predict(extractor.features)
