"""Sending commands without ever waiting for a receiver."""

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Sequence

from rtbci.acquisition.lsl.source import State
from rtbci.core.decision import UNKNOWN, Decision, Feedback, Selection
from rtbci.core.errors import RtbciError
from rtbci.engine.listener import Listener, Status
from rtbci.engine.outputs.devices.gate import Command, Gate
from rtbci.engine.outputs.devices.ports import (
    Datagrams,
    LslCommands,
    Port,
    Reading,
    SerialLines,
    as_json,
    as_osc,
)
from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.engine.outputs.tables import FEEDBACK, feedback_values
from rtbci.models.model import Model, fitted_of
from rtbci.models.stages import idle_label

logger = logging.getLogger(__name__)

_STALE_S = 1.0
_MOST_WAITING = 1000
_PATIENCE_S = 3.0  # for the last command, which may have to wait for a device to start


class Driver(Listener):
    def __init__(
        self, devices: DeviceSettings, classes: Sequence[str], prefix: str, idle: str | None = None
    ) -> None:
        self._gate = Gate(devices, classes, idle)
        ports: list[Port] = []
        try:
            for address, encode in ((devices.osc, as_osc), (devices.udp, as_json)):
                if address:
                    ports.append(Datagrams(address, encode, prefix))
            if devices.serial:
                ports.append(SerialLines(devices.serial))
            if devices.lsl:
                ports.append(LslCommands(prefix))
        except RtbciError:
            for port in ports:
                port.close()
            raise
        self._couriers = [_Courier(port) for port in ports]
        self._readers = [
            courier
            for courier, port in zip(self._couriers, ports, strict=True)
            if isinstance(port, Datagrams)
        ]
        self._fed_back: Decision | None = None
        self._classes = list(classes)
        self._is_gated = bool(devices.threshold or devices.dwell_s or devices.refractory_s)

    def on_decision(self, decision: Decision) -> None:
        if decision.feedback:
            self._feed_back(decision)
        selection = decision.selection
        # One flash is too little to act on, and its marker may not even be a flash's.
        if not decision.flash and (selection is None or self._is_gated):
            self._send(self._gate.offer(decision))
        elif selection and selection.is_final:
            self._choose(decision, selection)

    def on_status(self, status: Status) -> None:
        if status.state is not State.RUNNING:
            self._release()

    def close(self) -> None:
        self._release()
        couriers, self._couriers = self._couriers, []
        for courier in couriers:
            courier.close()

    def _choose(self, decision: Decision, selection: Selection) -> None:
        """A symbol is no class, so all symbols have the code 1."""
        choice = selection.choice
        code = 1 if decision.flash else self._classes.index(choice) + 1
        shares = {} if decision.flash else decision.probabilities
        self._send(Command(decision.time, choice, code, selection.probability, shares))

    def _release(self) -> None:
        """A receiver must not be left with a reward or a command."""
        if (last := self._fed_back) and last.feedback:
            unknown = Feedback(baseline_done=last.feedback.baseline_done)
            self._feed_back(Decision(last.time, UNKNOWN, {}, feedback=unknown))
            self._fed_back = None
        self._send(self._gate.release())

    def _feed_back(self, decision: Decision) -> None:
        self._fed_back, values = decision, zip(FEEDBACK, feedback_values(decision), strict=True)
        reading = Reading(decision.time, "feedback", dict(values))
        for courier in self._readers:
            courier.send(reading)

    def _send(self, command: Command | None) -> None:
        if command:
            for courier in self._couriers:
                courier.send(command)


def driver_for(model: Model, devices: DeviceSettings, prefix: str) -> Driver:
    return Driver(devices, model.classes, prefix, idle_label(fitted_of(model).recipe))


def _is_release(command: Command | Reading) -> bool:
    return isinstance(command, Command) and not command.code


class _Courier:
    """A port's thread. It drops a command that is a second old, since that could do harm."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._waiting: queue.SimpleQueue[tuple[float, Command | Reading] | None]
        self._waiting = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._deliver, name="commands", daemon=True)
        self._thread.start()

    def send(self, command: Command | Reading) -> None:
        if self._waiting.qsize() < _MOST_WAITING or _is_release(command):
            self._waiting.put((time.monotonic() + _STALE_S, command))

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(_PATIENCE_S)

    def _deliver(self) -> None:
        is_failing, title = False, self._port.title
        with contextlib.closing(self._port):
            while entry := self._waiting.get():
                deadline, command = entry
                try:
                    self._port.wait_until_ready()
                    if time.monotonic() > deadline and not _is_release(command):
                        continue
                    if isinstance(command, Reading):
                        self._port.send_reading(command)
                    else:
                        self._port.send(command)
                except OSError as error:
                    if not is_failing:
                        logger.warning("%s takes no commands (%s). Decoding goes on.", title, error)
                    is_failing = True
                else:
                    if is_failing:
                        logger.info("%s takes commands again.", title)
                    is_failing = False
