"""The one path from samples to decisions."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtbci.arrays import as_gaps, as_samples
from rtbci.decision import UNKNOWN, Decision
from rtbci.errors import RtbciError
from rtbci.models.baseline import BASELINE, Baseline
from rtbci.models.decider import Decider
from rtbci.models.extractor import Extractor
from rtbci.models.fitted import Fitted
from rtbci.models.locator import Locator

_UNDEFINED = "undefined features"


class Decoder:
    """Turns chunks into decisions, with no thread, clock or socket. Get one from `Model.decoder`.

    The same samples give the same decisions, bit for bit, however they are cut into chunks.
    """

    def __init__(
        self,
        fitted: Fitted,
        extractor: Extractor,
        baseline: Baseline | None,
        n_columns: int,
        rate: float,
    ) -> None:
        recipe = fitted.recipe
        self._extractor, self._baseline = extractor, baseline
        self._decider = Decider(recipe, fitted.weights, extractor.hop_s)
        self._locator = Locator(fitted.weights, extractor.features.table) if recipe.locate else None
        self._classes, self._n_columns, self._rate = recipe.classes, n_columns, rate

    @property
    def channels(self) -> list[str]:
        """The channels that it takes or derives from this source."""
        return list(self._extractor.montage.channels)

    def push(
        self, samples: ArrayLike, timestamps: ArrayLike | None = None, *, gaps: Sequence[int] = ()
    ) -> list[Decision]:
        """Take samples × channels, and return a decision for each window that they complete.

        Args:
            samples: In the source's own column order and units.
            timestamps: One per sample. A decision's time is then the stamp of its window's last
                sample, and otherwise its window's end in seconds from the first sample.
            gaps: The places in this chunk that come just after lost samples; 0 is its start.
                A window across a gap is unknown.
        """
        chunk = as_samples(samples, self._n_columns)
        stamps = None if timestamps is None else np.asarray(timestamps)
        if stamps is not None and stamps.shape != (len(chunk),):
            raise RtbciError(f"There are {stamps.size} time stamps for {len(chunk)} samples.")
        extractor = self._extractor
        before = extractor.count
        decisions = []
        for reason in extractor.windows(chunk, as_gaps(gaps, len(chunk)) if len(gaps) else ()):
            end = extractor.count
            time = end / self._rate if stamps is None else float(stamps[end - before - 1])
            decisions.append(self._decide(time, reason))
        return decisions

    def _decide(self, time: float, reason: str) -> Decision:
        features, classes = self._extractor.features.vector, self._classes
        if self._baseline and not reason:
            if self._baseline.is_complete:
                features = self._baseline.subtract(features)
            else:
                self._baseline.add(features)
                reason = BASELINE
        values, alarm = self._decider.decide(None if reason else features)
        if values is None:
            nothing = dict.fromkeys(classes, math.nan)
            return Decision(time, UNKNOWN, nothing, reason or _UNDEFINED, alarm)
        label, probabilities = classes[values.index(max(values))], zip(classes, values, strict=True)
        return Decision(time, label, dict(probabilities), "", alarm, self._channel_scores())

    def _channel_scores(self) -> dict[str, float]:
        if self._locator is None:
            return {}
        extractor = self._extractor
        scores = self._locator.scores(extractor.features.values, extractor.quality.fit)
        named = zip(extractor.montage.channels, scores, strict=True)
        ranked = sorted((-score, name) for name, score in named if math.isfinite(score))
        return {name: -negated for negated, name in ranked}
