"""The live loop."""

import contextlib
import logging
import math
import time
from collections.abc import Generator, Sequence

from rtbci.acquisition.description import Signal
from rtbci.acquisition.source import Source, State, StreamChoice
from rtbci.decision import Decision
from rtbci.engine.listener import Listener, Status
from rtbci.engine.meter import Meter
from rtbci.engine.options import DecodeOptions
from rtbci.errors import about
from rtbci.models.decoder import Decoder
from rtbci.models.model import Model
from rtbci.stop import Stop

logger = logging.getLogger(__name__)

_STATUS_EVERY_S = 0.5
_RATE_TOLERANCE = 0.1


class Engine:
    """Pulls a stream, decodes it and tells the listeners, all on the calling thread.

    Listeners hear of a decision in their order, so the most urgent goes first. Without a model,
    they get samples only.
    """

    def __init__(
        self,
        choice: StreamChoice,
        model: Model | None,
        listeners: Sequence[Listener] = (),
        *,
        options: DecodeOptions | None = None,
        stop: Stop | None = None,
    ) -> None:
        self._choice, self._model, self._listeners = choice, model, listeners
        self._options = options or DecodeOptions()
        self._stop = stop or Stop()
        self._meter = Meter()
        self._warned_of_rate = False
        self.status = Status(State.RUNNING)

    def run(self, seconds: float | None = None) -> None:
        """Run until stopped, until the stream ends, or for ``seconds`` from connecting."""
        for _ in self.decisions(seconds):
            pass

    def decisions(self, seconds: float | None = None) -> Generator[Decision, None, None]:
        """Like `run`, but yield each decision once the listeners have had it."""
        with contextlib.ExitStack() as cleanup:
            source = Source(self._choice, self._stop)
            cleanup.callback(source.close)
            for listener in self._listeners:
                cleanup.callback(listener.close)
            if self._model:
                # Compiles the kernels, and checks the hop, before the stream is touched.
                self._model.decoder(
                    self._model.channels, self._model.rate, hop_s=self._options.hop_s
                )
            if (signal := source.connect()) is None:
                return
            decoder = self._bind(signal)
            for listener in self._listeners:
                listener.on_connect(signal, decoder.channels if decoder else [])
            source.subscribe()
            logger.info(
                "Receiving %r%s: %d channels at %g Hz.",
                signal.name,
                " (simulated)" * signal.simulated,
                len(signal.channels),
                signal.rate,
            )
            yield from self._follow(source, signal, decoder, seconds)

    def _bind(self, signal: Signal) -> Decoder | None:
        if self._model is None:
            return None
        with about(f"Stream {signal.name!r}"):
            return self._options.bind(self._model, signal)

    def _follow(
        self, source: Source, signal: Signal, decoder: Decoder | None, seconds: float | None
    ) -> Generator[Decision, None, None]:
        now = next_status = time.perf_counter()
        deadline = math.inf if seconds is None else now + seconds
        while now < deadline and source.state is not State.ENDED and not self._stop.requested:
            chunk = source.pull()
            now = time.perf_counter()
            if chunk is not None:
                samples, stamps, gaps = chunk
                for decision in decoder.push(samples, stamps, gaps=gaps) if decoder else ():
                    for listener in self._listeners:
                        listener.on_decision(decision)
                    self._meter.add_latency(time.perf_counter() - now)
                    yield decision
                self._meter.add_chunk(now, len(samples))
                for listener in self._listeners:
                    listener.on_samples(samples)
            for text in source.markers():
                for listener in self._listeners:
                    listener.on_marker(text)
            if now >= next_status or source.state is not self.status.state:
                next_status = now + _STATUS_EVERY_S
                source.follow_clock()
                self._report(source.state, signal)
        self._report(State.ENDED, signal)

    def _report(self, state: State, signal: Signal) -> None:
        self.status = status = self._meter.status(state)
        for listener in self._listeners:
            listener.on_status(status)
        # Our own replays may be sped up, or pause at gaps, on purpose.
        if self._warned_of_rate or signal.markers_uid or not self._meter.rate_is_settled:
            return
        if status.measured_hz and abs(status.measured_hz / signal.rate - 1) > _RATE_TOLERANCE:
            self._warned_of_rate = True
            logger.warning(
                "Stream %r should have %g samples a second, but %.1f arrive. If that is its true "
                "rate, the decisions are wrong until you name it (--rate).",
                *(signal.name, signal.rate, status.measured_hz),
            )
