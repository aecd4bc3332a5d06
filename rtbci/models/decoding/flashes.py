"""The path from samples to decisions, for a recipe whose windows begin at markers."""

import logging
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.decision import Decision
from rtbci.core.recording import Event
from rtbci.dsp.montage import Montage
from rtbci.models.decoding.decoder import DecoderCore
from rtbci.models.decoding.extractor import INTERRUPTED, Extractor
from rtbci.models.decoding.flash_queue import LOST, FlashQueue
from rtbci.models.decoding.window import Window
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe
from rtbci.models.stages.base import Rest
from rtbci.models.stages.flashes import FlashStage

logger = logging.getLogger(__name__)

NO_SIGNAL = "no signal at the marker"
TOO_LATE = "the marker came too late"


class FlashExtractor(Extractor):
    """Holds each flash until its window is complete, and keeps signal for markers that come late.

    A window begins at its marker, with the resampler's delay taken out. Nothing about it depends on
    when the marker came: the checks that follow the signal run once a second, and a window takes
    the verdict that held at its end.
    """

    def __init__(
        self,
        recipe: Recipe,
        sections: Floats,
        montage: Montage,
        rate_hz: float,
        *,
        is_training: bool = False,
    ) -> None:
        stage = FlashStage.settings_in(recipe)
        self._n_late, self._second = round(stage.late_s * rate_hz), round(rate_hz)
        super().__init__(recipe, sections, montage, rate_hz, is_training=is_training)
        self._window.feature_set = self._feature_set
        patterns = ["*"] if is_training else stage.flash_markers  # training names its own
        self.queue = FlashQueue(patterns, rate_hz, self._intake.span + self._second)
        self._verdicts = deque([("", "")], self._n_late // self._second + 3)
        self._gaps: deque[int] = deque()

    def _further_samples(self, recipe: Recipe) -> tuple[int, int]:
        self._ratio = self._resampler.up / self._resampler.down
        self._first_place: float = self._resampler.source_places(np.zeros(1, np.int64)).item()
        n_delayed = math.ceil(max(0.0, -self._first_place) * self._ratio) + 1
        return n_delayed, math.ceil(self._n_late * self._ratio) + 2

    def windows(
        self, samples: Samples, gaps: Sequence[int] = (), skip_to: int = 0
    ) -> Iterator[Window]:
        """No flash is ever skipped."""
        return self.stamped_windows(samples, None, gaps)

    def stamped_windows(
        self, samples: Samples, stamps: Floats | None, gaps: Sequence[int]
    ) -> Iterator[Window]:
        self.queue.place(len(samples), stamps)
        placed, taken = self.queue.placed, 0
        for k, stop in enumerate((*gaps, len(samples))):
            if k:
                self._note_gap()
            while True:
                while placed and (placed[0][0] == LOST or placed[0][0] + self.span <= self.count):
                    first, self._window.flash = placed.popleft()
                    yield self._cut(first)
                if taken == stop:
                    break
                room = self._second - self.count % self._second
                if placed:
                    room = min(room, placed[0][0] + self.span - self.count)
                self._intake.push(samples, taken, end := min(stop, taken + room))
                taken, self.count = end, self._intake.count
                if not self.count % self._second:
                    self._judge_second()

    def unfinished(self) -> Iterator[Window]:
        """Yield an unfit window for each flash that the signal has not got past."""
        for flash in self.queue.give_up():
            self._window.flash = flash
            yield self._cut(LOST)

    def _note_gap(self) -> None:
        self._intake.restart()
        self._gaps.append(self.count)
        while self._gaps[0] < self.count - self._intake.span:
            self._gaps.popleft()

    def _judge_second(self) -> None:
        window = self._window
        window.count, window.reason, window.degraded = self.count, "", ""
        for step in self._before:
            step(window)
        self._verdicts.append((window.reason, window.degraded))

    def _cut(self, first: int) -> Window:
        window, intake, count = self._window, self._intake, first + self.span
        window.count, window.degraded = 0 if first == LOST else count, ""
        if first == LOST:
            window.reason = NO_SIGNAL
        elif self.count - count > self._n_late:
            window.reason = TOO_LATE
        elif self._gaps and any(first < gap < count for gap in self._gaps):
            window.reason = INTERRUPTED
        else:
            age = self.count // self._second - count // self._second
            window.reason, window.degraded = self._verdicts[-1 - age]
            window.end = max(0, round((first - self._first_place) * self._ratio)) + self._length
            rings = intake.raw, count, intake.filtered, window.end
            if (n_fit := self._quality.count_fit(*rings, window.signal)) < self._fewest_fit:
                window.reason = self._quality.reason()
            elif n_fit < len(window.fit):
                window.degrade(self._quality.reason())
            if not window.reason:
                self._feature_set.compute(window.signal, window.fit)
                window.features = self._feature_set.vector
        return window


class FlashDecoderCore(DecoderCore):
    def __init__(self, fitted: Fitted, extractor: FlashExtractor) -> None:
        super().__init__(fitted, extractor)
        self._flashes, self._span_s = extractor, extractor.span / self._rate
        self.late_s = FlashStage.settings_in(fitted.recipe).late_s + self._span_s
        self._name, self._has_any = fitted.recipe.name, False

    def mark(self, markers: Iterable[Event]) -> None:
        self._flashes.queue.add(markers)

    def push(
        self, chunk: Samples, stamps: Floats | None, gaps: Sequence[int], waiting: int | None = None
    ) -> list[Decision]:
        return [self._decided(each) for each in self._flashes.stamped_windows(chunk, stamps, gaps)]

    def finish(self) -> list[Decision]:
        if not self._has_any:
            logger.warning(
                "%s decides only at flashes, and no marker of one lies within the signal. There "
                "are none, or they are on another clock.",
                self._name,
            )
        decisions = [self._decided(window) for window in self._flashes.unfinished()]
        return decisions if self._has_any else []

    def _decided(self, window: Window) -> Decision:
        assert window.flash
        self._has_any |= bool(window.count)
        time = self._flashes.queue.time_after(window.count) if window.count else None
        window.last_stamp = window.flash.marker.onset + self._span_s if time is None else time
        return self.decide(window, window.last_stamp)


def extractor_for(
    recipe: Recipe,
    sections: Floats,
    montage: Montage,
    rate_hz: float,
    hop_s: float | None = None,
    *,
    rest: Rest | None = None,
    is_training: bool = False,
) -> Extractor:
    """Return the kind that the recipe needs. Flashes have no use for a hop."""
    if FlashStage.of(recipe):
        return FlashExtractor(recipe, sections, montage, rate_hz, is_training=is_training)
    return Extractor(recipe, sections, montage, rate_hz, hop_s, rest=rest, is_training=is_training)


def core_for(fitted: Fitted, extractor: Extractor) -> DecoderCore:
    if isinstance(extractor, FlashExtractor):
        return FlashDecoderCore(fitted, extractor)
    return DecoderCore(fitted, extractor)
