"""What the engine's process tells the window."""

import io
import pickle
import threading
import time

import msgspec
import numpy as np

from rtbci.acquisition.description import Signal
from rtbci.decision import Decision
from rtbci.engine.listener import Status
from rtbci.engine.rings import Ring, SharedBlock
from rtbci.models.card import Card

_RING_BYTES = 2**24


class Connected(msgspec.Struct):
    """Sent once, through the pipe, so that it can't be missed."""

    signal: Signal
    classes: list[str]
    model_columns: list[int]
    card: Card | None
    alarm_label: str | None = None
    has_motor_units: bool = False
    has_effort: bool = False


class Ended(msgspec.Struct):
    """The last word, through the pipe."""

    error: str = ""


class Update(msgspec.Struct, kw_only=True):
    """Sent through shared memory, so that the engine never waits for the window."""

    at_s: float = msgspec.field(default_factory=time.monotonic)


class Decided(Update):
    decision: Decision


class Marked(Update):
    text: str


class Measured(Update):
    status: Status


class Noticed(Update):
    text: str


class UpdateRing:
    """Updates of any size, one after another. A reader that falls a whole ring behind skips ahead.

    They are pickled, as on the pipe: only our own child can write here.
    """

    def __init__(self, block: SharedBlock) -> None:
        self._ring = Ring(block, 1, np.uint8)
        self._read = 0
        self._lock = threading.Lock()  # warnings come from any thread

    @staticmethod
    def allocate() -> SharedBlock:
        return SharedBlock(_RING_BYTES)

    def send(self, update: Update) -> None:
        packed = np.frombuffer(pickle.dumps(update), np.uint8)[:, np.newaxis]
        with self._lock:
            self._ring.write(packed)

    def receive(self) -> list[Update]:
        start = self._read
        rows, self._read = self._ring.read(start)
        updates, packed = [], io.BytesIO(rows.tobytes())
        while len(rows) == self._read - start and packed.tell() < len(rows):
            updates.append(pickle.load(packed))
        return updates
