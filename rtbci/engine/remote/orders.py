"""What the window tells the engine's process."""

from pathlib import Path

import msgspec

from rtbci.engine.outputs.devices.settings import DeviceSettings


class Record(msgspec.Struct):
    """End any recording, and begin one here unless the path is None."""

    path: Path | None


class Mark(msgspec.Struct):
    """``at_s`` is on `time.perf_counter`, which all processes share."""

    text: str
    at_s: float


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


Order = Record | Mark | ControlReplay | UseModel | SetDevices
