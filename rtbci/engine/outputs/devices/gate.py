"""Turning decisions into commands."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.engine.outputs.devices.settings import DeviceSettings

_ROUNDING_S = 1e-3


class Command(NamedTuple):
    """``code`` is the class's place from 1, or 0 for unknown."""

    time: float
    label: str
    code: int
    probability: float
    probabilities: Mapping[str, float]


class Gate:
    """A class passes once it has held the threshold for the dwell time, unless one passed lately.

    The dwell then starts again. When the signal fails after a command, one ``unknown`` passes, so
    that a device can let go. The same passes in place of the class ``idle``, which is no command.
    """

    def __init__(
        self, devices: DeviceSettings, classes: Sequence[str], idle: str | None = None
    ) -> None:
        self._devices, self._classes, self._idle = devices, list(classes), idle
        self._held, self._since = "", math.inf
        self._passed, self._time = -math.inf, 0.0
        self._is_active = False

    def offer(self, decision: Decision) -> Command | None:
        devices, label, time = self._devices, decision.label, decision.time
        if time < self._time:  # the sender's clock has been reset
            self._held, self._passed = "", min(self._passed, time)
        self._time = time
        if label in (UNKNOWN, self._idle):
            return self.release()
        if (probability := decision.probabilities[label]) < devices.threshold:
            self._held = ""
            return None
        if label != self._held:
            self._held, self._since = label, time
        if time + _ROUNDING_S < max(
            self._since + devices.dwell_s, self._passed + devices.refractory_s
        ):
            return None
        self._since = self._passed = time
        self._is_active = True
        code = self._classes.index(label) + 1
        return Command(time, label, code, probability, decision.probabilities)

    def release(self) -> Command | None:
        was_active, self._is_active, self._held = self._is_active, False, ""
        return Command(self._time, UNKNOWN, 0, 0.0, {}) if was_active else None
