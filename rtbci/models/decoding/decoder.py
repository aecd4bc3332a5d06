"""The one path from samples to decisions."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtbci.core.arrays import Floats, Samples, as_gaps, as_samples
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import RtbciError
from rtbci.models.baseline import BASELINE, Baseline
from rtbci.models.decoding.classification import Classification
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.decoding.findings import Findings
from rtbci.models.fitted import Fitted

_UNDEFINED = "undefined features"
_UNSURE = "low confidence"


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
        self._classification = Classification(recipe, fitted.weights, extractor.hop_s)
        self._findings = Findings(fitted, extractor, rate)
        self._classes, self._n_columns, self._rate = recipe.classes, n_columns, rate

    @property
    def channels(self) -> list[str]:
        """The channels that it takes or derives from this source."""
        return list(self._extractor.montage.channels)

    @property
    def _n_skipped(self) -> int:
        return self._extractor.n_skipped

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
        return self._push(chunk, stamps, as_gaps(gaps, len(chunk)) if len(gaps) else ())

    def _push(
        self, chunk: Samples, stamps: Floats | None, gaps: Sequence[int], waiting: int | None = None
    ) -> list[Decision]:
        """Unchecked, for the engine. Given how many more samples wait, decide only the newest."""
        extractor, decisions, skip_to = self._extractor, [], 0
        before = extractor.count
        if waiting is not None:
            skip_to = before + len(chunk) + waiting + 1 - math.ceil(extractor.hop_s * self._rate)
        for reason in extractor.windows(chunk, gaps, skip_to):
            end = extractor.count
            if stamps is None:
                time, last_stamp = end / self._rate, (end - 1) / self._rate
            else:
                time = last_stamp = float(stamps.item(end - before - 1))
            decisions.append(self._decide(time, last_stamp, reason))
        return decisions

    def _decide(self, time: float, last_stamp: float, reason: str) -> Decision:
        extractor, classes = self._extractor, self._classes
        lacking = extractor.lacking
        features = (
            extractor.features.vector if lacking is None else extractor.vector_without(lacking)
        )
        if self._baseline and not reason:
            if self._baseline.is_complete:
                features = self._baseline.subtract(features)
            else:
                self._baseline.add(features)
                reason = BASELINE
        values, alarm = self._classification.decide(None if reason else features, lacking)
        if values is None:
            found = self._findings.of_window(None, not reason, last_stamp)
            reason = reason or (_UNSURE if self._classification.rejected else _UNDEFINED)
            return Decision(time, UNKNOWN, dict.fromkeys(classes, math.nan), reason, alarm, **found)
        winner, probabilities = values.index(max(values)), dict(zip(classes, values, strict=True))
        found = self._findings.of_window(winner, True, last_stamp)
        return Decision(time, classes[winner], probabilities, extractor.degraded, alarm, **found)
