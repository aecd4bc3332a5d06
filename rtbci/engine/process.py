"""The engine in a process of its own, so that the window can never delay a decision."""

import dataclasses
import logging
from collections.abc import Callable, Sequence

import msgspec
import numpy as np

from rtbci.acquisition.description import Signal
from rtbci.arrays import Floats, Samples
from rtbci.decision import Decision
from rtbci.dsp.montage import used_columns
from rtbci.engine.child import Child
from rtbci.engine.launch import run_plan
from rtbci.engine.listener import Listener, Status
from rtbci.engine.messages import (
    Connected,
    Decided,
    Ended,
    Marked,
    Measured,
    Noticed,
    Update,
    UpdateRing,
)
from rtbci.engine.plan import Plan
from rtbci.engine.rings import Ring, SharedBlock
from rtbci.errors import RtbciError
from rtbci.models.card import Card
from rtbci.models.model import Model
from rtbci.recording import Event
from rtbci.stop import Stop

_SAMPLE_BYTES = 32 * 2**20  # 16 s of 256 channels at 2 kHz
_MUAPS_SHOWN = 10
_LONGEST_TEXT = 900

_Send = Callable[[object], None]


class EngineProcess:
    """The window's handle on a running plan. Neither starting nor polling waits for the engine."""

    def __init__(self, plan: Plan) -> None:
        self._sample_block, update_block = SharedBlock(_SAMPLE_BYTES), UpdateRing.allocate()
        self._updates = UpdateRing(update_block)
        self._ended = False
        self.samples: Ring | None = None
        self.child = Child(_serve, plan, self._sample_block, update_block)

    def poll(self) -> list[Connected | Update | Ended]:
        """Return what has happened since the last call. The last message is always an `Ended`."""
        if self._ended:
            return []
        exit_code = self.child.exit_code  # read first, so that nothing can be sent after it
        piped = self.child.receive()
        news: list[Connected | Update | Ended] = []
        for message in piped:
            if isinstance(message, Connected):
                self.samples = _sample_ring(self._sample_block, message.signal)
                news.append(message)
        ended = next((message for message in piped if isinstance(message, Ended)), None)
        if ended is None and exit_code is not None:
            ended = Ended(f"The engine stopped unexpectedly, with exit code {exit_code}.")
        if self.samples is not None:  # updates make sense only after `Connected`
            news += self._updates.receive()
        if ended:
            self._ended = True
            news.append(ended)
        return news


def _sample_ring(block: SharedBlock, signal: Signal) -> Ring:
    return Ring(block, len(signal.channels), np.float32)


class _Feed(Listener):
    def __init__(
        self, model: Model | None, send: _Send, sample_block: SharedBlock, updates: UpdateRing
    ) -> None:
        self._model, self._send = model, send
        self._sample_block, self._updates = sample_block, updates

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        if not signal.rate:
            raise RtbciError(f"Stream {signal.name!r} declares no rate. Name it under Channels.")
        self._samples = _sample_ring(self._sample_block, signal)
        if (model := self._model) is None:
            self._send(Connected(signal, [], [], None))
        else:
            columns = used_columns(channels, signal.channels)
            card = msgspec.convert(model.card, Card)
            extras = model.alarm, model.has_motor_units, model.has_effort
            self._send(Connected(signal, model.classes, columns, card, *extras))

    def on_decision(self, decision: Decision) -> None:
        if decision.motor_units:
            units = [
                dataclasses.replace(unit, muaps=unit.muaps[-_MUAPS_SHOWN:])
                for unit in decision.motor_units
            ]
            decision = dataclasses.replace(decision, motor_units=tuple(units))
        self._updates.send(Decided(decision))

    def on_samples(self, samples: Samples, stamps: Floats) -> None:
        self._samples.write(samples)

    def on_marker(self, marker: Event) -> None:
        self._updates.send(Marked(marker.label[:_LONGEST_TEXT]))

    def on_status(self, status: Status) -> None:
        self._updates.send(Measured(status))


class _Notices(logging.Handler):
    def __init__(self, updates: UpdateRing) -> None:
        super().__init__(logging.WARNING)
        self._updates = updates

    def emit(self, record: logging.LogRecord) -> None:
        self._updates.send(Noticed(record.getMessage()[:_LONGEST_TEXT]))


def _serve(
    send: _Send, stop: Stop, plan: Plan, sample_block: SharedBlock, update_block: SharedBlock
) -> None:
    updates = UpdateRing(update_block)
    logging.getLogger("rtbci").addHandler(_Notices(updates))
    np.seterr(over="ignore")  # a wild double becomes inf in the float32 ring
    try:
        run_plan(plan, lambda model: _Feed(model, send, sample_block, updates), stop)
    except RtbciError as error:
        send(Ended(str(error)))
    else:
        send(Ended())
