"""What is done with each chunk as it arrives, whoever is listening."""

import copy
import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rtbci.acquisition.lsl.inlet import Inlet
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.losses import Losses, LossLog
from rtbci.acquisition.lsl.outlet import buffered_s
from rtbci.acquisition.lsl.sender_clock import SenderClock
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.recorder import RecordedStream, Recorder
from rtbci.core.arrays import Floats, Samples
from rtbci.formats.jumps import Cause, Jump, JumpFinder
from rtbci.formats.stream_description import Signal, set_layout
from rtbci.formats.xdf.notes import Note

logger = logging.getLogger(__name__)

_CLOCK_EVERY_S = 0.5
_LONGEST_UNSEEN_LOSS_S = 60.0  # stamps that jump further than time has passed give no count
_SAME_STEP_S = 0.25
_LONG_DELAY_S = 0.9
_CLOCK_STEPS_TOLD = 3


class Chunk(NamedTuple):
    """Samples with their stamps on our clock.

    Attributes:
        gaps: The places that follow a gap.
        first: How many samples had arrived before it.
        arrival: When, on `time.perf_counter`.
    """

    samples: Samples
    stamps: Floats
    gaps: Sequence[int]
    n_counted_lost: int
    signal: Signal
    first: int
    arrival: float


class Arrivals:
    """Finds a stream's gaps, records it, and queues it for its reader. One thread at a time.

    Attributes:
        signal: The latest layout, as corrected.
        waiting: The chunks that the reader has yet to take, as many as memory allows.
    """

    def __init__(self, inlet: Inlet, choice: StreamChoice) -> None:
        self._inlet = inlet
        self.count = self.n_rejoins = 0
        self.waiting: deque[Chunk] = deque()
        self.clock, self._loss_log = SenderClock(inlet.basics.name), LossLog(inlet.basics.name)
        self._recorder: Recorder | None = None
        self._recorded: RecordedStream | None = None
        self._raw_newest: float | None = None
        self._unchecked: Chunk | None = None
        self._arrived = self._next_clock = self._offset = 0.0
        self._n_clock_steps = 0
        self._take_layout(inlet, choice)

    @property
    def losses(self) -> Losses:
        is_counted = bool(self._jumps and self._jumps.has_counter)
        return self._loss_log.losses(self.count, is_counted=is_counted)

    def begin_recorded_stream(self, recorder: Recorder | None) -> None:
        self._recorder = recorder
        if recorder:
            info = copy.deepcopy(self._inlet.info)
            if _layout(self.signal) != _layout(self._inlet.signal):
                set_layout(info, self.signal)
            self.end_recorded_stream()
            self._recorded = recorder.add_stream(info)

    def end_recorded_stream(self) -> None:
        if self._recorded:
            self._recorded.is_retired = True

    def on_chunk(self, samples: Samples, stamps: Floats) -> None:
        arrival = time.perf_counter()
        jumps = self._jumps.find(samples, stamps) if self._jumps else []
        is_first, self._raw_newest = self._raw_newest is None, stamps[-1]
        if is_first or jumps or not self._jumps:
            self._follow_clock(is_fresh=is_first or bool(jumps))
        offset = self.clock.offset
        times = stamps + offset if offset else stamps
        chunk = Chunk(samples, times, (), 0, self.signal, self.count, arrival)
        notes: Sequence[Note] = ()
        if jumps:
            chunk, notes = self._with_jumps(chunk, jumps, is_first=is_first)
        if self._recorded:
            self._recorded.write(samples, stamps, notes)
        self.waiting.append(chunk)
        self.count += len(stamps)
        self._unchecked, self._arrived, self._offset = chunk, arrival, offset

    def on_rejoin(self, inlet: Inlet, *, is_restarted: bool) -> None:
        old, self._inlet, self._raw_newest = self._inlet, inlet, None
        self.n_rejoins += 1
        if _layout(inlet.signal) != _layout(old.signal):
            # What the user said of the old layout doesn't hold for the new one.
            self._take_layout(inlet, StreamChoice(inlet.basics.name, profile="none"))
            self.begin_recorded_stream(self._recorder)
            return
        if self._jumps:
            self._jumps.rejoin(is_restarted=is_restarted)
        else:
            self._loss_log.add_break()
            self._note(Note(0, pylsl.local_clock()))
        if inlet.basics.format != old.basics.format:
            self.begin_recorded_stream(self._recorder)

    def on_withheld(self, n_samples: int) -> None:
        cause = "which liblsl dropped with the connection, as it does without a source id"
        self._loss_log.add(n_samples, self.count, cause, is_exact=True)
        self._note(Note(0, pylsl.local_clock(), n_samples))

    def tidy(self) -> None:
        """Do what can wait until the last chunk has been decoded."""
        now = time.perf_counter()
        if now >= self._next_clock:
            self._next_clock = now + _CLOCK_EVERY_S
            self._follow_clock(is_fresh=False)
        chunk, self._unchecked = self._unchecked, None
        if chunk is None:
            return
        arrival = chunk.arrival + pylsl.local_clock() - time.perf_counter()
        if self._is_timed and (off_s := self.clock.check(chunk.stamps[-1], arrival)):
            self._note(Note(0, arrival, off_s=off_s))
        with suppress(IndexError):  # the reader may take the last one meanwhile
            while self.count - self.waiting[0].first > self._most_waiting:
                self.waiting.popleft()

    def _take_layout(self, inlet: Inlet, choice: StreamChoice) -> None:
        basics = inlet.basics
        self.signal = choice.corrected(basics, inlet.signal)
        self.is_signal = basics.is_signal or (basics.is_numeric and bool(choice.rate))
        self._jumps: JumpFinder | None = None
        self._most_waiting = buffered_s(basics) * max(self.signal.rate, 100)
        # Our own senders stamp rightly, and tell a latecomer of events that began long ago.
        self._is_timed = not basics.source_id.startswith("rtbci-")
        if self.is_signal:
            self._jumps = JumpFinder(self.signal, basics.format)
            JumpFinder.warm_up()

    def _follow_clock(self, *, is_fresh: bool) -> None:
        if self._raw_newest is None:
            return
        self._inlet.follow_clock()
        self.clock.follow(self._raw_newest, self._inlet.offset, is_fresh=is_fresh)
        if self._recorded:
            self._recorded.note_offset(pylsl.local_clock(), self.clock.offset, is_new=is_fresh)

    def _with_jumps(
        self, chunk: Chunk, jumps: list[Jump], *, is_first: bool
    ) -> tuple[Chunk, list[Note]]:
        jumps = [each for each in jumps if is_first or not self._is_own_clock(each)]
        notes = [self._tell(each, chunk.stamps[each.place], chunk.arrival) for each in jumps]
        gaps = [each.place for each in jumps if each.is_gap]
        n_counted = sum(each.n_lost for each in jumps if each.cause is Cause.COUNTED_LOSS)
        return chunk._replace(gaps=gaps, n_counted_lost=n_counted), list(filter(None, notes))

    def _is_own_clock(self, jump: Jump) -> bool:
        """Unix stamps from this computer step when its clock is set, and their offset with them."""
        step_s = self._offset - self.clock.offset
        return abs(step_s) > _SAME_STEP_S > abs(jump.late_s - step_s)

    def _tell(self, jump: Jump, time_s: float, arrival: float) -> Note | None:
        """Count and log a jump, and return what the file should say of it."""
        if not jump.is_gap:
            self._tell_of_clock(jump)
            return None
        if jump.cause is Cause.COUNTED_LOSS:
            self._loss_log.add(jump.n_lost, self.count, "by its counter", is_exact=True)
            return Note(jump.place, time_s, jump.n_lost)
        if not self.signal.markers_uid:  # a replay's gaps are its file's, or seeks
            is_possible = jump.late_s < arrival - self._arrived + _LONGEST_UNSEEN_LOSS_S
            n_lost = jump.n_lost if is_possible else 0
            self._loss_log.add(n_lost, self.count, "by its time stamps", is_exact=False)
        return Note(jump.place, time_s)

    def _tell_of_clock(self, jump: Jump) -> None:
        if jump.cause is Cause.CLOCK_STEP:
            text = "The clock of %r has stepped back by %.1f s, so later markers may be misplaced."
        elif jump.cause is Cause.DELAY and jump.late_s > _LONG_DELAY_S:
            text = "The stamps of %r jump ahead by %.1f s, though its counter shows nothing lost."
        else:
            return
        self._n_clock_steps += 1
        if self._n_clock_steps <= _CLOCK_STEPS_TOLD:
            logger.warning(text, self.signal.name, abs(jump.late_s))

    def _note(self, note: Note) -> None:
        if self._recorded:
            self._recorded.write_note(note)


def _layout(signal: Signal) -> tuple[object, ...]:
    return signal.channels, signal.units, signal.rate, signal.simulated
