"""What the engine's process tells the window, and the orders that it takes from there."""

import io
import pickle
import threading
import time
from pathlib import Path

import msgspec
import numpy as np

from rtbci.core.decision import Decision
from rtbci.engine.listener import Status
from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.engine.remote.rings import Ring, SharedBlock
from rtbci.formats.stream_description import Signal
from rtbci.models.card import Card
from rtbci.models.recipe import Recipe

_RING_BYTES = 2**24


class Update(msgspec.Struct, kw_only=True):
    """Sent through shared memory, so that the engine never waits for the window.

    Times are on `time.perf_counter`. A ``place`` is a sample's number in the ring.
    """

    at_s: float = msgspec.field(default_factory=time.perf_counter)


class DecisionUpdate(Update):
    """``position_s`` is where the window ends in a file, and None for any other source."""

    decision: Decision
    place: int
    window_end_s: float
    position_s: float | None = None


class MarkerUpdate(Update):
    text: str
    place: int


class GapUpdate(Update):
    """The sample at ``place`` doesn't follow on from the one before.

    Attributes:
        length_s: The time to leave between them, or 0 if it isn't known.
        position_s: Where that sample lies in a file.
        n_unplayed: How many samples from there on only show where a paused file stands.
    """

    place: int
    length_s: float
    position_s: float | None = None
    n_unplayed: int = 0


class Playback(msgspec.Struct):
    position_s: float
    duration_s: float
    paused: bool

    @property
    def is_over(self) -> bool:
        return self.paused and self.position_s >= self.duration_s


class StatusUpdate(Update):
    status: Status
    playback: Playback | None = None


class NoticeUpdate(Update):
    text: str
    is_error: bool = False


# The rest go through the pipe, so that they can't be missed.


class Connected(msgspec.Struct):
    """Only a file has a duration."""

    signal: Signal
    duration_s: float | None = None


class ModelFacts(msgspec.Struct):
    """``source`` is its name or path, and ``columns`` are those of the signal that it uses.

    ``recipe`` is None if it has a plugin's settings, which can't be sent to another process.
    """

    source: str
    path: Path | None
    classes: list[str]
    columns: list[int]
    card: Card
    window_s: float
    alarm_label: str | None
    has_motor_units: bool
    has_effort: bool
    idle_label: str | None = None
    recipe: Recipe | None = None
    is_untrained: bool = False

    @property
    def shown_classes(self) -> list[str]:
        """Those to name and plot. A needle's would read as diagnoses, so it has its own view."""
        return [] if self.has_motor_units else self.classes


class Bound(msgspec.Struct):
    """The model in use, and why it isn't the one that was asked for."""

    model: ModelFacts | None
    error: str = ""


class Recorded(msgspec.Struct):
    """A recording has begun, has ended, or can't begin."""

    path: Path
    is_on: bool
    error: str = ""


class DevicesSet(msgspec.Struct):
    devices: DeviceSettings
    error: str = ""


class Ended(msgspec.Struct):
    """The last word."""

    error: str = ""


Message = Connected | Bound | Recorded | DevicesSet | Update | Ended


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


def sample_ring(block: SharedBlock, signal: Signal) -> Ring:
    return Ring(block, len(signal.channels), np.float32)


# The window's orders.


class Record(msgspec.Struct):
    """End any recording, and begin one here unless the path is None."""

    path: Path | None


class Mark(msgspec.Struct):
    """``at_s`` is on `time.perf_counter`, which all processes share.

    One that ``is_private`` is recorded, and neither sent nor shown.
    """

    text: str
    at_s: float
    is_private: bool = False


class ControlReplay(msgspec.Struct):
    """Change a file's replay. None leaves a setting as it is."""

    paused: bool | None = None
    position_s: float | None = None
    speed: float | None = None
    loop: bool | None = None


class UseModel(msgspec.Struct):
    model: str | None


class SetDevices(msgspec.Struct):
    devices: DeviceSettings


class SetSham(msgspec.Struct):
    """Under sham, decisions reach only the recording and the window."""

    is_on: bool


Order = Record | Mark | ControlReplay | UseModel | SetDevices | SetSham
