"""Feeding the needle EMG views from a run."""

import dataclasses

import numpy as np

from rtbci.acquisition.lsl.source import State
from rtbci.core.arrays import Floats
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.dsp.units import microvolts_per
from rtbci.engine.remote.messages import DecisionUpdate, GapUpdate, ModelFacts, StatusUpdate
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.needle.firings import FiringsView
from rtbci.gui.needle.motor_units import MotorUnitView
from rtbci.gui.needle.sites import NeedleSource, Sites
from rtbci.gui.needle.sound_control import SoundControl
from rtbci.gui.needle.sweep import SweepView
from rtbci.gui.traces.channels import Channels
from rtbci.gui.widgets.qt_signals import OwnedObject

_SWEPT_S = 3.0
_SWEEP_EVERY_S = 0.1


class NeedleViews(OwnedObject):
    """The sweep and the sound need no model, only a signal that is fast enough for a needle.

    Attributes:
        column: The signal's channel that is swept and heard, or None.
        is_frozen: Whether the sweep stands still.
    """

    def __init__(self, link: EngineLink) -> None:
        super().__init__(link)
        self._link = link
        self.units, self.firings = MotorUnitView(), FiringsView()
        self.sweep, self.sound, self.sites = SweepView(), SoundControl(), Sites(self.units)
        self.is_frozen = False
        self._on_started()
        self.units.changed.connect(lambda: self.firings.show_decision(self.units.corrected))
        self.sound.refused.connect(lambda reason: link.noticed.emit(reason, False))
        link.started.connect(self._on_started)
        link.connected.connect(lambda signal: self.sound.begin(signal.rate))
        link.bound.connect(self._on_bound)
        link.decided.connect(self._on_decided)
        link.interrupted.connect(self._on_gap)
        link.measured.connect(self._on_measured)
        link.state_changed.connect(self._on_state)
        link.ended.connect(self.sound.stop)
        link.frame.connect(self._on_frame)

    def set_negative_up(self, is_negative_up: bool) -> None:
        self.units.set_negative_up(is_negative_up)
        self.sweep.set_negative_up(is_negative_up)

    def _on_started(self) -> None:
        self.column: int | None = None
        self._model: ModelFacts | None = None
        self._last_known: Decision | None = None
        self._n_heard = self._n_swept = 0
        self._sweep_due_s = 0.0
        self.sound.hide()
        self.sweep.clear()
        self.units.clear()

    def _on_bound(self, model: ModelFacts | None) -> None:
        plan, signal = self._link.plan, self._link.signal
        assert plan is not None
        assert signal is not None
        needle = model if model and model.has_motor_units else None
        self.column = needle.columns[0] if needle else _needle_column(signal)
        self.sound.setVisible(self.column is not None)
        if needle == self._model:  # another model was refused
            return
        self._model, self._last_known = needle, None
        self.units.clear()
        if needle:
            facts = needle.card, needle.window_s, self._link.duration_s, signal.simulated
            self.sites.begin(NeedleSource(plan.source, *facts))

    def _on_decided(self, decided: DecisionUpdate) -> None:
        if self._model:
            decision = decided.decision
            if decided.position_s is not None:
                decision = _moved_to(decision, decided.position_s)
            if decision.label != UNKNOWN:
                self._last_known = decision
            self.units.show_decision(decision)

    def _on_gap(self, gap: GapUpdate) -> None:
        if gap.n_unplayed:  # it is only to be seen
            self._n_heard = gap.place + gap.n_unplayed

    def _on_measured(self, measured: StatusUpdate) -> None:
        """Many files end as the needle is moved, which must not cost them their result."""
        if self._last_known and measured.playback and measured.playback.is_over:
            self.units.show_decision(self._last_known)
            self._last_known = None

    def _on_state(self, state: State) -> None:
        if state is not State.RUNNING:
            self.units.show_decision(None)

    def _on_frame(self, now_s: float) -> None:
        ring, signal = self._link.samples, self._link.signal
        if self.column is None or ring is None or signal is None:
            return
        count = ring.count
        if self.sound.switch.isChecked():
            self.sound.play(self._read(self._n_heard, count))
        self._n_heard = count
        is_due = now_s >= self._sweep_due_s and count > self._n_swept
        if is_due and self.sweep.isVisible() and not self.is_frozen:
            self._sweep_due_s, self._n_swept = now_s + _SWEEP_EVERY_S, count
            recent = self._read(count - round(_SWEPT_S * signal.rate), count)
            self.sweep.show_samples(recent, signal.rate)

    def _read(self, start: int, end: int) -> Floats:
        ring, signal, column = self._link.samples, self._link.signal, self.column
        assert ring is not None
        assert signal is not None
        assert column is not None
        scale = microvolts_per(signal.units[column]) or 1.0
        return np.asarray(scale * ring.read(start, end)[0][:, column], float)


def _needle_column(signal: Signal) -> int | None:
    channels = Channels(signal.channels, signal.units, signal.rate)
    return channels.signals[0] if channels.is_needle else None


def _moved_to(decision: Decision, time: float) -> Decision:
    shift = time - decision.time
    units = (
        dataclasses.replace(unit, firing_times=tuple(each + shift for each in unit.firing_times))
        for unit in decision.motor_units
    )
    return dataclasses.replace(decision, time=time, motor_units=tuple(units))
