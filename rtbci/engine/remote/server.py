"""The engine's process under the window: it runs a plan, and carries out orders meanwhile."""

import dataclasses
import logging
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgspec
import numpy as np

from rtbci.acquisition.lsl.library import pylsl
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
    SetSham,
    UpdateRing,
    UseModel,
)
from rtbci.engine.remote.rings import SharedBlock
from rtbci.engine.remote.sham import UnlessSham
from rtbci.engine.remote.window_output import Notices, WindowOutput
from rtbci.engine.stream_loop import Job
from rtbci.formats.stream_description import Signal
from rtbci.models.card import Card
from rtbci.models.catalogue import pretrained_models
from rtbci.models.model import Model, fitted_of
from rtbci.models.recipe import Recipe
from rtbci.models.stages import idle_label

_POLL_S, _PATIENCE_S = 0.02, 2.0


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
        self._recorder, self._sham = Recorder(), threading.Event()
        self._outputs = self._outputs_of(model)
        self._devices = DeviceSettings()
        self._drivers: list[Listener] = []
        self._keeps_pace = False

    def run(self, choice: StreamChoice, sample_block: SharedBlock, updates: UpdateRing) -> None:
        plan, model = self._plan, self._model
        self._window_output = WindowOutput(sample_block, updates, self._player, self._on_connect)
        engine = Engine(
            [Job(choice, model, [*self._outputs, self._window_output], plan_options(plan, model))],
            stop=self._parent.stop,
            recorder=self._recorder,
            nearby_markers=plan.origin is Origin.STREAM,
            owns_process=True,
            is_watched=True,
        )
        self._loop, self._cues = engine.loops[0], Cues(plan.prefix, engine)
        engine.run()

    def _on_connect(self, signal: Signal) -> None:
        self._parent.send(Connected(signal, self._player.duration if self._player else None))
        self._parent.send(Bound(self._facts()))
        threading.Thread(target=self._carry_out, name="orders", daemon=True).start()

    def _carry_out(self) -> None:
        # Loading a model or opening a port can take seconds, and a cue must not wait for that.
        slow = ThreadPoolExecutor(1, "orders")
        for order in self._parent.orders():
            match order:
                case Mark(text, at_s, is_private):
                    self._cues.send(text, at_s, is_private)
                case SetSham(is_on):
                    (self._sham.set if is_on else self._sham.clear)()
                case Record(path):
                    self._record(path)
                case ControlReplay() if self._player:
                    slow.submit(self._control, self._player, order).add_done_callback(log_failure)
                case UseModel(source):
                    slow.submit(self._use, source).add_done_callback(log_failure)
                case SetDevices(devices):
                    slow.submit(self._set_devices, devices).add_done_callback(log_failure)

    def _record(self, path: Path | None) -> None:
        if progress := self._recorder.progress():
            self._parent.send(Recorded(progress.path, False, self._recorder.stop()))
        self._keeps_pace = path is not None
        if path is None:
            return
        if self._player:
            self._return_to_real_time(self._player)
        try:
            with about(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            self._recorder.start(path)
        except RtbciError as error:
            self._keeps_pace = False
            self._parent.send(Recorded(path, False, str(error)))
        else:
            self._parent.send(Recorded(path, True))

    def _return_to_real_time(self, player: Player) -> None:
        """At any other speed, a recording's stamps would contradict its rate."""
        player.set_speed(1)
        deadline = time.perf_counter() + _PATIENCE_S
        while player.speed != 1 and time.perf_counter() < deadline:
            self._parent.stop.sleep(_POLL_S)
        changed = pylsl.local_clock()
        # What was sent before the change may still be on its way.
        while self._loop.source.newest < changed and time.perf_counter() < deadline:
            self._parent.stop.sleep(_POLL_S)
            if player.is_paused:
                break

    def _control(self, player: Player, order: ControlReplay) -> None:
        if order.position_s is not None:
            self._restart_alarm()
            player.seek(min(max(order.position_s, 0.0), player.duration))
        if order.speed is not None and not self._keeps_pace:
            player.set_speed(order.speed)
        if order.loop is not None:
            player.loop = order.loop
        if order.paused is not None:
            player.pause(order.paused)
        if order.position_s is not None:
            self._window_output.show_position()

    def _restart_alarm(self) -> None:
        """An alarm outlasts a gap, but must not follow a seek to another part of the file."""
        if (model := self._model) and model.alarm:
            decoder = plan_options(self._plan, model).bind(model, self._loop.signal)
            self._loop.replace(self._loop.listeners, decoder)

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
                driver = driver_for(self._model, devices, self._plan.prefix)
                self._drivers = [UnlessSham(driver, self._sham)]
        except RtbciError as refusal:
            devices, error = DeviceSettings(), str(refusal)
        self._devices = devices
        loop.replace([*self._drivers, *self._outputs, self._window_output], loop.decoder)
        self._parent.send(DevicesSet(devices, error))

    def _outputs_of(self, model: Model | None) -> list[Listener]:
        if model is None:
            return []
        prefix = self._plan.prefix
        sent = UnlessSham(LslOutput(prefix, model), self._sham)
        return [sent, RecordedOutput(prefix, model, self._recorder)]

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
            idle_label=idle_label(fitted_of(model).recipe),
            is_untrained=not model.card["windows"],
            recipe=_if_sendable(fitted_of(model).recipe),
        )


def _if_sendable(recipe: Recipe) -> Recipe | None:
    try:
        pickle.dumps(recipe)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return recipe
