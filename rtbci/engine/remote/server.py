"""The engine's process under the window: it runs a plan, and carries out orders meanwhile."""

import dataclasses
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgspec
import numpy as np

from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.recorder import Recorder
from rtbci.acquisition.replay.player import Player
from rtbci.core.errors import RtbciError, about
from rtbci.dsp.montage import used_columns
from rtbci.engine.engine import Engine
from rtbci.engine.launch import log_failure, opened_source, plan_model, plan_options
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.devices.driver import driver_for
from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.engine.outputs.lsl_output import LslOutput, RecordedOutput
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.child import Parent
from rtbci.engine.remote.cues import Cues
from rtbci.engine.remote.messages import (
    Bound,
    Connected,
    ControlReplay,
    DevicesSet,
    Ended,
    Mark,
    ModelFacts,
    Record,
    Recorded,
    SetDevices,
    UpdateRing,
    UseModel,
)
from rtbci.engine.remote.rings import SharedBlock
from rtbci.engine.remote.window_output import Notices, WindowOutput
from rtbci.engine.stream_loop import Job
from rtbci.formats.stream_description import Signal
from rtbci.models.card import Card
from rtbci.models.catalogue import pretrained_models
from rtbci.models.model import Model, fitted_of
from rtbci.models.stages.control import ControlStage


def serve(parent: Parent, plan: Plan, sample_block: SharedBlock, update_block: SharedBlock) -> None:
    updates = UpdateRing(update_block)
    logging.getLogger("rtbci").addHandler(Notices(updates))
    np.seterr(over="ignore")  # a wild double becomes inf in the float32 ring
    try:
        model = plan_model(plan)
        with opened_source(plan) as (choice, player):
            _Server(parent, plan, model, player).run(choice, sample_block, updates)
    except RtbciError as error:
        parent.send(Ended(str(error)))
    else:
        parent.send(Ended())


class _Server:
    def __init__(
        self, parent: Parent, plan: Plan, model: Model | None, player: Player | None
    ) -> None:
        self._parent, self._plan, self._model, self._player = parent, plan, model, player
        self._recorder = Recorder()
        self._outputs = self._outputs_of(model)
        self._devices = DeviceSettings()
        self._drivers: list[Listener] = []

    def run(self, choice: StreamChoice, sample_block: SharedBlock, updates: UpdateRing) -> None:
        plan, model = self._plan, self._model
        self._window_output = WindowOutput(sample_block, updates, self._player, self._on_connect)
        engine = Engine(
            [Job(choice, model, [*self._outputs, self._window_output], plan_options(plan, model))],
            stop=self._parent.stop,
            recorder=self._recorder,
            nearby_markers=plan.origin is Origin.STREAM,
            owns_process=True,
        )
        self._loop, self._cues = engine.loops[0], Cues(plan.prefix, engine)
        engine.run()

    def _on_connect(self, signal: Signal) -> None:
        self._parent.send(Connected(signal))
        self._parent.send(Bound(self._facts()))
        threading.Thread(target=self._carry_out, name="orders", daemon=True).start()

    def _carry_out(self) -> None:
        # Loading a model or opening a port can take seconds, and a cue must not wait for that.
        slow = ThreadPoolExecutor(1, "orders")
        for order in self._parent.orders():
            match order:
                case Mark(text, at_s):
                    self._cues.send(text, at_s)
                case Record(path):
                    self._record(path)
                case ControlReplay() if self._player:
                    _control_replay(self._player, order)
                case UseModel(source):
                    slow.submit(self._use, source).add_done_callback(log_failure)
                case SetDevices(devices):
                    slow.submit(self._set_devices, devices).add_done_callback(log_failure)

    def _record(self, path: Path | None) -> None:
        if progress := self._recorder.progress():
            self._parent.send(Recorded(progress.path, False, self._recorder.stop()))
        if path is None:
            return
        try:
            with about(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            self._recorder.start(path)
        except RtbciError as error:
            self._parent.send(Recorded(path, False, str(error)))
        else:
            self._parent.send(Recorded(path, True))

    def _use(self, source: str | None) -> None:
        plan, decoder = dataclasses.replace(self._plan, model=source), None
        try:
            if model := plan_model(plan):
                decoder = plan_options(plan, model).bind(model, self._loop.signal)
        except RtbciError as error:
            self._parent.send(Bound(self._facts(), str(error)))
            return
        self._loop.replace([self._window_output], None)
        for listener in (*self._drivers, *self._outputs):
            listener.close()
        self._plan, self._model, self._drivers = plan, model, []
        self._outputs = self._outputs_of(model)
        self._loop.replace([*self._outputs, self._window_output], decoder)
        self._parent.send(Bound(self._facts()))
        self._set_devices(self._devices)

    def _set_devices(self, devices: DeviceSettings) -> None:
        loop, error = self._loop, ""
        loop.replace([*self._outputs, self._window_output], loop.decoder)
        while self._drivers:
            self._drivers.pop().close()
        try:
            if self._model:
                self._drivers = [driver_for(self._model, devices, self._plan.prefix)]
        except RtbciError as refusal:
            devices, error = DeviceSettings(), str(refusal)
        self._devices = devices
        loop.replace([*self._drivers, *self._outputs, self._window_output], loop.decoder)
        self._parent.send(DevicesSet(devices, error))

    def _outputs_of(self, model: Model | None) -> list[Listener]:
        prefix = self._plan.prefix
        return (
            [LslOutput(prefix, model), RecordedOutput(prefix, model, self._recorder)]
            if model
            else []
        )

    def _facts(self) -> ModelFacts | None:
        model, decoder, source = self._model, self._loop.decoder, self._plan.model
        if not (model and decoder and source):
            return None
        path = pretrained_models().get(source, Path(source))
        return ModelFacts(
            *(source, path if path.is_file() else None, model.classes),
            used_columns(decoder.channels, self._loop.signal.channels),
            *(msgspec.convert(model.card, Card), model.window_s, model.alarm),
            *(model.has_motor_units, model.has_effort),
            idle_label=ControlStage.idle_label_in(fitted_of(model).recipe),
        )


def _control_replay(player: Player, order: ControlReplay) -> None:
    if order.position_s is not None:
        player.seek(min(max(order.position_s, 0.0), player.duration))
    if order.speed is not None:
        player.set_speed(order.speed)
    if order.loop is not None:
        player.loop = order.loop
    if order.paused is not None:
        player.pause(order.paused)
