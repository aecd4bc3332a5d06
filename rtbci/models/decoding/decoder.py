"""The one path from samples to decisions."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtbci.core.arrays import Floats, Samples, as_gaps, as_samples
from rtbci.core.decision import UNKNOWN, Decision, OpenDecision
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.models.decoding.classification import Classification
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.decoding.window import Window
from rtbci.models.fitted import Fitted
from rtbci.models.stages import stages_of

_UNDEFINED = "undefined features"
_UNSURE = "low confidence"


class DecoderCore:
    """A `Decoder` without its checks on each chunk, and with what only the live loop needs.

    Attributes:
        channels: Those that it takes or derives from its source.
        span: The source's samples in a window.
        late_s: How old a marker may be, if it decides at markers.
    """

    late_s: float | None = None

    def __init__(self, fitted: Fitted, extractor: Extractor) -> None:
        recipe, weights, setup = fitted.recipe, fitted.weights, extractor.setup
        self._extractor = extractor
        self._classification = Classification(recipe, weights, extractor.hop_s)
        self._reports = [
            step for each in stages_of(recipe) if (step := each.report(setup, weights))
        ]
        self._classes, self._rate = recipe.classes, setup.source_hz
        self.channels, self.span = setup.channels, extractor.span

    @property
    def n_skipped(self) -> int:
        """How many windows it has passed over, to catch up."""
        return self._extractor.n_skipped

    @property
    def verdicts(self) -> dict[int, str]:
        """What it made of each source column in the latest window. See `QualityCheck.verdicts`."""
        extractor = self._extractor
        return extractor.setup.quality.verdicts() if extractor.count >= extractor.span else {}

    def push(
        self, chunk: Samples, stamps: Floats | None, gaps: Sequence[int], waiting: int | None = None
    ) -> list[Decision]:
        """Given how many more samples are waiting, decide only the newest window."""
        extractor, decisions, skip_to = self._extractor, [], 0
        before = extractor.count
        if waiting is not None:
            skip_to = before + len(chunk) + waiting + 1 - math.ceil(extractor.hop_s * self._rate)
        for window in extractor.windows(chunk, gaps, skip_to):
            end = extractor.count
            if stamps is None:
                time, window.last_stamp = end / self._rate, (end - 1) / self._rate
            else:
                time = window.last_stamp = float(stamps.item(end - before - 1))
            decisions.append(self.decide(window, time))
        return decisions

    def mark(self, markers: Iterable[Event]) -> None:
        """Take markers, which only a model of flashes has a use for."""

    def finish(self) -> list[Decision]:
        """Return an unknown decision for each flash whose window the signal has ended in."""
        return []

    def decide(self, window: Window, time: float) -> Decision:
        """Decide a window that the extractor has just given."""
        self._classification.decide(window)
        for step in self._reports:
            step(window)
        classes, values, winner = self._classes, window.probabilities, window.winner
        if values is None or winner is None:
            reason = window.reason or (_UNSURE if self._classification.rejected else _UNDEFINED)
            return Decision(
                time, UNKNOWN, dict.fromkeys(classes, math.nan), reason, **window.fields
            )
        reason = f"degraded ({window.degraded})" if window.degraded else ""
        probabilities = dict(zip(classes, values, strict=True))
        decision: Decision = OpenDecision(
            time, classes[winner], probabilities, reason, **window.fields
        )
        decision.__class__ = Decision
        return decision


class Decoder:
    """Turns chunks into decisions, with no thread, clock or socket. Get one from `Model.decoder`.

    The same samples give the same decisions, bit for bit, however they are cut into chunks.
    """

    def __init__(self, core: DecoderCore, n_columns: int) -> None:
        self._core, self._n_columns = core, n_columns

    @property
    def channels(self) -> list[str]:
        """The channels that it takes or derives from this source."""
        return list(self._core.channels)

    def push(
        self,
        samples: ArrayLike,
        timestamps: ArrayLike | None = None,
        *,
        gaps: Sequence[int] = (),
        markers: Sequence[Event] = (),
    ) -> list[Decision]:
        """Take samples × channels, and return a decision for each window that they complete.

        Args:
            samples: In the source's own column order and units.
            timestamps: One per sample. A decision's time is then the stamp of its window's last
                sample, and otherwise its window's end in seconds from the first sample.
            gaps: The places in this chunk that come just after lost samples; 0 is its start.
                A window across a gap is unknown.
            markers: For ``p300``, the flashes that have become known, on the clock of the
                decisions. Each may come before its samples, or up to 10 s after them.
        """
        chunk = as_samples(samples, self._n_columns)
        stamps = None if timestamps is None else np.asarray(timestamps)
        if stamps is not None and stamps.shape != (len(chunk),):
            raise RtbciError(f"There are {stamps.size} time stamps for {len(chunk)} samples.")
        if markers:
            if not all(isinstance(marker, Event) for marker in markers):
                raise RtbciError(
                    "Each marker must be an rtbci.Event, as in Event(12.5, 0, 'flash')."
                )
            self._core.mark(markers)
        return self._core.push(chunk, stamps, as_gaps(gaps, len(chunk)) if len(gaps) else ())


def core_of(decoder: Decoder) -> DecoderCore:
    """Return what does a decoder's work, which is no part of the public API."""
    return decoder._core  # noqa: SLF001 (of this module's own class)
