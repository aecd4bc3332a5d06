"""What the engine's process tells the window."""

import time

import msgspec
import numpy as np

from rtbci.acquisition.description import Signal
from rtbci.engine.listener import Status
from rtbci.engine.rings import Ring, SharedBlock
from rtbci.models.card import Card

_SLOT_BYTES = 4096
_SLOTS = 1024
MAX_TEXT = 900  # characters in all of an update, each of up to four bytes


class Connected(msgspec.Struct):
    """Sent once, through the pipe, because labels have no size limit."""

    signal: Signal
    classes: list[str]
    model_columns: list[int]
    card: Card | None
    alarm_label: str | None


class Ended(msgspec.Struct):
    """The last word, through the pipe."""

    error: str = ""


class Update(msgspec.Struct, tag=True, kw_only=True):
    """Sent through shared memory, so that the engine never waits for the window."""

    at_s: float = msgspec.field(default_factory=time.monotonic)


class Decided(Update):
    probabilities: list[float]
    reason: str
    alarm: bool
    strongest: str


class Marked(Update):
    text: str


class Measured(Update):
    status: Status


class Noticed(Update):
    text: str


class UpdateRing:
    """Updates in fixed slots. A reader that falls far behind misses the oldest."""

    def __init__(self, block: SharedBlock) -> None:
        self._ring = Ring(block, _SLOT_BYTES, np.uint8)
        self._decoder = msgspec.msgpack.Decoder(Decided | Marked | Measured | Noticed)
        self._read = 0

    @staticmethod
    def allocate() -> SharedBlock:
        return SharedBlock(_SLOTS * _SLOT_BYTES)

    def send(self, update: Update) -> None:
        packed = msgspec.msgpack.encode(update)
        slot = (len(packed).to_bytes(2) + packed).ljust(_SLOT_BYTES, b"\0")
        self._ring.write(np.frombuffer(slot, np.uint8)[np.newaxis])

    def receive(self) -> list[Update]:
        rows, self._read = self._ring.read(self._read)
        slots = (row.tobytes() for row in rows)
        return [self._decoder.decode(slot[2 : 2 + int.from_bytes(slot[:2])]) for slot in slots]
