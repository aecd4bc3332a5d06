"""A live run: its streams, their markers and the recording."""

import collections
import contextlib
import gc
import logging
import math
import sys
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rtbci.acquisition.lsl.discovery import Search
from rtbci.acquisition.lsl.marker_streams import MarkerStreams
from rtbci.acquisition.recorder import Recorder
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError
from rtbci.core.stop import Stop
from rtbci.engine.stream_loop import Job, StreamLoop

logger = logging.getLogger(__name__)


class Engine:
    """Runs the first job on the calling thread, and each other on a thread of its own.

    Args:
        recorder: The one that the jobs' outputs write to.
        record_to: Where to record from the first sample. It is touched once all jobs are bound.
        nearby_markers: Whether to take the marker streams of this computer and of the senders'.
        owns_process: Whether it may change the interpreter's settings while it runs.
        is_watched: Whether its samples are drawn. Then, as when it records, they begin at once,
            even if the kernels have yet to be compiled.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        *,
        stop: Stop | None = None,
        recorder: Recorder | None = None,
        record_to: Path | None = None,
        overwrite: bool = False,
        nearby_markers: bool = False,
        owns_process: bool = False,
        is_watched: bool = False,
    ) -> None:
        self._owns_process, self._is_watched = owns_process, is_watched
        self.recorder = recorder or Recorder()
        self.markers = MarkerStreams(self.recorder, nearby=nearby_markers)
        self._stop = Stop(stop)
        self._record_to, self._overwrite = record_to, overwrite
        self.loops = [StreamLoop(job, self.markers, self.recorder, self._stop) for job in jobs]

    def run(self, seconds: float | None = None) -> None:
        """Run until stopped, until the signals end, or for ``seconds`` from connecting."""
        for _ in self.decisions(seconds):
            pass

    def decisions(self, seconds: float | None = None) -> Generator[Decision, None, None]:
        """Like `run`, but yield each decision of the first job once its listeners have had it."""
        faults: list[str] = []
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(self._close_listeners)
            cleanup.callback(lambda: faults.append(self.recorder.stop()))
            cleanup.callback(self._sum_up_losses)
            cleanup.callback(self.markers.close)
            for loop in self.loops:
                cleanup.callback(loop.source.close)
            if self._start():
                if self._owns_process:
                    cleanup.enter_context(_tuned_process())
                yield from self._follow(time.perf_counter() + (seconds or math.inf))
        if fault := " ".join(filter(None, [*faults, *(each.fault for each in self.loops)])):
            raise RtbciError(fault)

    def _sum_up_losses(self) -> None:
        sources = [loop.source for loop in self.loops if loop.is_subscribed]
        for source in (*sources, *self.markers.followed):
            if source.losses.n_gaps:
                logger.warning("Lost from %r in all: %s.", source.basics.name, source.losses)

    def _close_listeners(self) -> None:
        with contextlib.ExitStack() as cleanup:
            for loop in self.loops:
                for listener in loop.listeners:
                    cleanup.callback(listener.close)

    def _start(self) -> bool:
        search = Search()  # begun now, so that it overlaps the warm-up
        for loop in self.loops:
            loop.warm(may_lag=self._is_watched or self._record_to is not None)
        if not all(loop.connect(search) for loop in self.loops):
            return False
        if self._record_to:
            self.recorder.start(self._record_to, overwrite=self._overwrite)
            logger.info("Recording to %s.", self._record_to)
        for loop in self.loops:
            loop.introduce()
        self.markers.start([loop.source for loop in self.loops], search, self._stop)
        # Markers first: a sender may begin as soon as its signal is heard.
        recorded = set()
        for loop in sorted(self.loops, key=lambda loop: loop.is_signal):
            # Two models may share a stream, which is recorded once.
            loop.subscribe(is_recorded=loop.source.basics.uid not in recorded)
            recorded.add(loop.source.basics.uid)
        return True

    def _follow(self, deadline: float) -> Generator[Decision, None, None]:
        """The run lasts as long as any signal does. One that fails doesn't end the others."""
        signals = [each for each in self.loops if each.is_signal] or self.loops
        if len(self.loops) == 1:
            yield from signals[0].decisions(deadline)
            return

        def follow(loop: StreamLoop) -> Generator[Decision, None, None]:
            try:
                yield from loop.decisions(deadline)
            except RtbciError as error:
                logger.error("%s The other streams go on.", error)
                loop.fault = str(error)

        with ThreadPoolExecutor(len(self.loops), "stream") as threads:
            others = {
                each: threads.submit(collections.deque, follow(each), 0)
                for each in self.loops
                if each is not signals[0]
            }
            try:
                yield from follow(signals[0])
                while not all(others[each].done() for each in signals[1:]):
                    time.sleep(0.05)  # not a bare wait, which Windows lets no Ctrl-C interrupt
            finally:
                self._stop.request()
        for future in others.values():
            future.result()


_SWITCH_S = 2e-4


@contextlib.contextmanager
def _tuned_process() -> Iterator[None]:
    """Settings for a process that only runs the engine. A library must not make them."""
    switch_s = sys.getswitchinterval()
    # A full collection would stop everything for a tenth of a second, to look at Numba's objects.
    gc.freeze()
    # By default, a chunk that has arrived may wait 5 ms for another thread to give way.
    sys.setswitchinterval(_SWITCH_S)
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(switch_s)
