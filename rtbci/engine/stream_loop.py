"""The live loop of one stream."""

import dataclasses
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rtbci.acquisition.lsl.discovery import Search
from rtbci.acquisition.lsl.library import pylsl
from rtbci.acquisition.lsl.marker_streams import MarkerStreams
from rtbci.acquisition.lsl.source import Source, State
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.recorder import Recorder
from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError, about
from rtbci.core.stop import Stop
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.listener import Listener, Status
from rtbci.engine.marker_feed import MarkerFeed
from rtbci.engine.meter import Meter
from rtbci.engine.overload import OverloadCheck
from rtbci.engine.preparation import Preparation
from rtbci.engine.signal_quality import QualityWarnings
from rtbci.formats.measured_rate import is_off
from rtbci.models.decoding.decoder import DecoderCore
from rtbci.models.model import Model

logger = logging.getLogger(__name__)

_STATUS_EVERY_S = 0.5
_OFF_RATE_STATUSES = 5
_LOSSY_RATE_TOLERANCE = 0.1


@dataclass(frozen=True)
class Job:
    """A stream, and what to do with it.

    Listeners hear of a decision in their order, so the most urgent goes first. Without a model,
    they get samples only.
    """

    choice: StreamChoice
    model: Model | None = None
    listeners: Sequence[Listener] = ()
    options: DecodeOptions = field(default_factory=DecodeOptions)


class StreamLoop:
    """Pulls a stream, decodes it and tells the listeners, all on one thread.

    Attributes:
        fault: Why decoding ended before the run did.
    """

    def __init__(self, job: Job, markers: MarkerStreams, recorder: Recorder, stop: Stop) -> None:
        self.job, self.source = job, Source(job.choice, stop)
        self.status, self.fault = Status(State.RUNNING), ""
        self._markers, self._recorder, self._stop = markers, recorder, stop
        self._marker_queue = markers.queue()
        self._flash_queue = markers.queue()
        self._feed: MarkerFeed | None = None
        self.decoder: DecoderCore | None = None
        self._quality: QualityWarnings | None = None
        self._meter, self._preparation, self._may_lag = Meter(), Preparation(), False
        self.is_subscribed = self._warned_of_rate = self._is_changed = False
        self._n_off_rate = 0
        self._lag_s: float | None = None
        self._changes: deque[Callable[[], None]] = deque()
        self.listeners = list(job.listeners)

    def warm(self, *, may_lag: bool) -> None:
        """Compile the kernels, and check the hop, before the stream is touched.

        With ``may_lag``, a live stream's samples don't wait for the compiler. Decisions and lights
        then begin when it has finished.
        """
        self._may_lag, hop_s = may_lag, self.job.options.hop_s
        if model := self.job.model:
            self._preparation.run(
                lambda: model.decoder(model.channels, model.rate, hop_s=hop_s), may_lag=may_lag
            )

    def connect(self, search: Search) -> bool:
        """Find the stream and bind the model. Return False if stopped."""
        if not self.source.connect(search):
            return False
        signal = self.signal = self.source.signal
        self.is_signal = self.source.is_signal
        with about(f"Stream {signal.name!r}"):
            if self.job.model and not self.source.basics.is_numeric:
                raise RtbciError("It carries text, not a signal. `rtbci streams` lists the others.")
            if self.job.model and signal.rate and not self.is_signal:
                raise RtbciError("It carries markers. If it is a signal, name its rate (--rate).")
            if self.job.model and not signal.rate:
                raise RtbciError("It declares no sampling rate. If it has one, name it (--rate).")
            if self.job.model:
                self._use(self.job.options.bind(self.job.model, signal))

        def prepare_lights() -> None:
            quality = QualityWarnings(signal) if self.is_signal else None
            self._quality = None if self._is_changed else quality

        # One of our replays can wait for us, and should get all of its decisions.
        self._preparation.run(prepare_lights, may_lag=self._may_lag and not signal.markers_uid)
        return True

    def replace(self, listeners: Sequence[Listener], decoder: DecoderCore | None) -> None:
        """From another thread, change these between two chunks, and wait until that is done."""
        done = threading.Event()

        def change() -> None:
            self.listeners = list(listeners)
            self._use(None if self._is_changed else decoder)
            done.set()

        self._changes.append(change)
        while not (done.wait(0.1) or self.status.state is State.ENDED or self._stop.requested):
            pass

    def _use(self, decoder: DecoderCore | None) -> None:
        if decoder is not self.decoder:
            self.decoder, self._feed = decoder, None
            if decoder and decoder.late_s is not None:
                self._flash_queue.due(math.inf)  # those were for an earlier model
                self._feed = MarkerFeed(self._flash_queue, decoder.late_s, self.signal.name)

    def introduce(self) -> None:
        for listener in self.listeners:
            listener.on_connect(self.signal, self.decoder.channels if self.decoder else [])

    def subscribe(self, *, is_recorded: bool) -> None:
        self.source.subscribe(self._recorder if is_recorded else None)
        self.is_subscribed = True
        signal = self.signal
        facts = " (simulated)" if signal.simulated else ""
        if self.is_signal:
            facts += f": {len(signal.channels)} channels at {signal.rate:g} Hz"
        logger.info("Receiving %r%s.", signal.name, facts)

    def decisions(self, deadline: float) -> Iterator[Decision]:
        """Run until then, until stopped or until the stream ends."""
        source, meter, overload = self.source, self._meter, OverloadCheck(self.signal.name)
        to_lsl = pylsl.local_clock() - time.perf_counter()
        is_markers = source.basics.is_markers and not self.is_signal
        now = next_status = time.perf_counter()
        is_ready = False
        while now < deadline and source.state is not State.ENDED and not self._stop.requested:
            chunk = source.pull()
            now = time.perf_counter()
            while self._changes:
                self._changes.popleft()()
            listeners = () if self._is_changed else self.listeners
            if source.signal is not self.signal:
                self._give_up()
            elif chunk is not None:
                samples, stamps, arrival = chunk.samples, chunk.stamps, chunk.arrival
                is_ready = is_ready or self._preparation.is_done()
                decoder = self.decoder if is_ready else None
                waiting = source.backlog if overload.is_skipping else None
                if decoder and self._feed:
                    decoder.mark(self._feed.take(now, stamps[0], source.newest, not source.backlog))
                elif self._feed:  # the decoder doesn't get these samples
                    self._flash_queue.due(source.newest)
                decisions = decoder.push(samples, stamps, chunk.gaps, waiting) if decoder else ()
                decoded = time.perf_counter()
                for decision in decisions:
                    for listener in listeners:
                        listener.on_decision(decision)
                    age_s = arrival + to_lsl - decision.time
                    meter.add_latency(age_s, decoded - arrival, time.perf_counter() - decoded)
                    yield decision
                self._lag_s = arrival + to_lsl - source.newest
                meter.add_chunk(arrival, len(samples) + chunk.n_counted_lost)
                for listener in listeners:
                    if chunk.gaps:
                        listener.on_gaps(chunk.gaps, chunk.n_counted_lost)
                    listener.on_samples(samples, stamps)
                if self._quality:
                    self._quality.push(samples)
                if decoder:
                    done = time.perf_counter()
                    overload.note(done, done - now, len(stamps), source.backlog, decoder.n_skipped)
                if is_markers:
                    self._markers.deliver(source, chunk)
            elif self._feed and self.decoder and is_ready:  # a late marker needs no new sample
                self.decoder.mark(self._feed.take(now, source.newest, source.newest, False))
                for decision in self.decoder.push(np.empty((0, 0)), None, ()):
                    for listener in listeners:
                        listener.on_decision(decision)
                    yield decision
            if self._markers.has_ended(source):
                source.close()
            self._hand_over_markers(source.newest)
            if now >= next_status or source.state is not self.status.state:
                next_status = now + _STATUS_EVERY_S
                to_lsl = pylsl.local_clock() - time.perf_counter()
                self._report(source.state)
        self._hand_over_markers(float("inf"))
        self._report(State.ENDED)

    def _give_up(self) -> None:
        """The sender has changed its layout. A recording goes on, as a stream of its own."""
        fault = f"Stream {self.signal.name!r} came back with other channels, units or another rate."
        if not self._recorder.is_on:
            raise RtbciError(f"{fault} Start again to decode it as it is now.")
        logger.error("%s It is recorded as a new stream, and no longer decoded.", fault)
        self.fault = f"{fault} It was decoded no further." if self.decoder else ""
        self.signal, self.decoder, self._quality = self.source.signal, None, None
        self._warned_of_rate, self._is_changed = True, True

    def _hand_over_markers(self, until: float) -> None:
        for marker in self._marker_queue.due(until):
            for listener in self.listeners:
                listener.on_marker(marker)

    def _report(self, state: State) -> None:
        signal, quality = self.signal, self._quality
        self.status = status = dataclasses.replace(
            self._meter.status(state),
            lag_s=self._lag_s,
            n_skipped=self.decoder.n_skipped if self.decoder else 0,
            backlog_s=self.source.backlog / signal.rate if signal.rate else 0.0,
            quality=quality.verdicts(self.decoder) if quality and state is State.RUNNING else (),
            recording=self._recorder.progress(),
            losses=self.source.losses,
            n_marker_breaks=self._markers.n_breaks,
        )
        for listener in self.listeners:
            listener.on_status(status)
        # Our own replays may be sped up, or pause at gaps, on purpose.
        if self.is_signal and not (self._warned_of_rate or signal.markers_uid):
            self._check_rate(status)

    def _check_rate(self, status: Status) -> None:
        """A chunk that comes late sways the measure too, but only for a moment."""
        signal, measured = self.signal, status.measured_hz
        if not (measured and self._meter.rate_is_settled):
            is_wrong = False
        elif status.losses.is_estimated:  # samples that no counter counts are missing from it
            is_wrong = abs(measured / signal.rate - 1) > _LOSSY_RATE_TOLERANCE
        else:
            is_wrong = is_off(signal.rate, measured, self._meter.span_s)
        self._n_off_rate = self._n_off_rate + 1 if is_wrong else 0
        if self._n_off_rate >= _OFF_RATE_STATUSES:
            self._warned_of_rate = True
            logger.warning(
                "Stream %r should have %g samples a second, but %.1f arrive. If that is its true "
                "rate, the decisions are wrong until you name it (--rate).",
                *(signal.name, signal.rate, measured),
            )
