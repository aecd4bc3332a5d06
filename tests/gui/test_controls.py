"""Keys, the Help menu, and the words that the window uses."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QDialog, QLabel

import rtbci
from rtbci.dsp.montage import Montage
from rtbci.engine.remote.messages import ControlReplay, Record, Recorded, UseModel
from rtbci.experiments.protocol_file import load_protocol
from rtbci.formats.read_options import NO_RATE
from rtbci.gui.start.hints_dialog import with_hint
from tests.gui.scripted_engine import connect, facts, orders, tell
from tests.helpers import ROOT

Key = Qt.Key


def test_keys_do_only_what_they_say(scripted, window, qtbot, until, click, tmp_path):
    connect(window, "visit.edf", model=facts("grasp", ["left", "right"]), duration_s=60)
    window.activateWindow()
    until(window.isActiveWindow)
    bar, speed = window.run_bar, window.replay_bar.speed
    window.link.engine.child.orders.clear()

    def press(*keys):
        for key in keys:
            qtbot.keyClick(window.windowHandle(), key)

    bar.model.setFocus()
    press(Key.Key_Left, Key.Key_PageUp, Key.Key_End, Key.Key_S)
    assert (bar.model.currentText(), orders(window, UseModel)) == ("grasp", [])
    bar.record.setFocus()
    press(Key.Key_Space)
    assert (len(orders(window, Record)), orders(window, ControlReplay)) == (1, [])
    window.monitor.setFocus()
    click(bar.record)  # a click leaves no focus behind
    press(Key.Key_Space)
    assert len(orders(window, Record)) == 2
    assert orders(window, ControlReplay) == [ControlReplay(paused=True)]

    speed.setCurrentText("25 ×")
    tell(window, Recorded(tmp_path / "copy.xdf", True))
    assert (speed.currentText(), speed.isEnabled()) == ("1 ×", False)
    tell(window, Recorded(tmp_path / "copy.xdf", False))
    assert speed.isEnabled()

    assert not window.windowIcon().isNull()
    for action in window.findChildren(QAction):
        if action.text() in ("&Keys", "&About rtbci"):
            action.trigger()
    dialogs = window.findChildren(QDialog)
    shown = {label.text() for each in dialogs for label in each.findChildren(QLabel)}
    assert {"Ctrl+K", "Acknowledge the alarm", f"rtbci {rtbci.__version__}"} <= shown


def test_messages_have_no_programmers_words(tmp_path):
    assert with_hint(NO_RATE) == (
        "It states no sampling rate. Name it with “Rate”. "
        "That is under Channels… on the start page."
    )
    with pytest.raises(rtbci.RtbciError, match=r"missing: C3\. "):
        Montage(["FC3-CP3|C3"], ["Cz"], ["µV"])
    protocol = (ROOT / "rtbci" / "experiments" / "protocols" / "grasp.toml").read_text()
    (tmp_path / "own.toml").write_text(protocol.replace("beep = true", "bep = true"))
    with pytest.raises(rtbci.RtbciError, match="Phase 2 has the unknown key 'bep'"):
        load_protocol(tmp_path / "own.toml")
