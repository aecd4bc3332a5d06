"""The one path from samples to decisions."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtbci.arrays import as_samples
from rtbci.decision import UNKNOWN, Decision
from rtbci.errors import RtbciError
from rtbci.models.extractor import Extractor
from rtbci.models.predictor import Predictor

_UNDEFINED = "undefined features"


class Decoder:
    """Turns chunks into decisions, with no thread, clock or socket. Get one from `Model.decoder`.

    The same samples give the same decisions, bit for bit, however they are cut into chunks.
    """

    def __init__(
        self,
        extractor: Extractor,
        predictor: Predictor,
        classes: Sequence[str],
        n_channels: int,
        rate: float,
    ) -> None:
        self._extractor, self._predictor = extractor, predictor
        self._classes, self._n_channels, self._rate = classes, n_channels, rate

    def push(self, samples: ArrayLike, timestamps: ArrayLike | None = None) -> list[Decision]:
        """Take samples × channels, and return a decision for each window that they complete.

        A decision's time is its window's end, in seconds from the first sample. With
        ``timestamps``, one per sample, it is the stamp of the window's last sample.
        """
        chunk = as_samples(samples, self._n_channels)
        stamps = None if timestamps is None else np.asarray(timestamps)
        if stamps is not None and stamps.shape != (len(chunk),):
            raise RtbciError(f"There are {stamps.size} time stamps for {len(chunk)} samples.")
        extractor = self._extractor
        before = extractor.count
        decisions = []
        for reason in extractor.windows(chunk):
            end = extractor.count
            time = end / self._rate if stamps is None else float(stamps[end - before - 1])
            decisions.append(self._decide(time, reason))
        return decisions

    def interrupt(self) -> None:
        """Say that samples were lost before the next chunk. Windows across the gap are unknown."""
        self._extractor.interrupt()

    def _decide(self, time: float, reason: str) -> Decision:
        classes = self._classes
        if not reason and (values := self._predictor.predict(self._extractor.features)):
            label = classes[values.index(max(values))]
            return Decision(time, label, dict(zip(classes, values, strict=True)))
        return Decision(time, UNKNOWN, dict.fromkeys(classes, math.nan), reason or _UNDEFINED)
