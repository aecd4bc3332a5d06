"""A simulated participant at a real LSL stream, and a protocol that is over in seconds."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from rtbci.acquisition.simulators.participant import Participant
from rtbci.engine.plan import Origin, Plan

GESTURES = """
title = "A <short> one"
recipe = "gesture"
settle_s = 0.15
calibration = { trials = 20 }
feedback = { trials = 12 }
cues = [{ label = "hand_close" }, { label = "wrist_extension" }]
phases = [{ name = "cue", seconds = 0.6, beep = true }]
"""


class Listening(Participant):
    """Tells when it has found the cues. One who isn't attentive never looks for them."""

    is_ready, is_attentive = False, True

    def _find_cues(self, search):
        inlet = super()._find_cues(search) if self.is_attentive else None
        self.is_ready = inlet is not None or not self.is_attentive
        return inlet


def practise(window, until, recipe, folder, *changes):
    """Start a practice, with a copy of its protocol in which these texts are replaced."""
    window.start(Plan(Origin.PRACTICE, recipe, None))
    until(lambda: window.link.status.lag_s is not None)
    panel = window.monitor.experiment
    text = Path(panel.setup.protocol.currentData()).read_text()
    assert f'recipe = "{recipe}"' in text
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "short.toml").write_text(text)
    panel.setup.choose(folder / "short.toml")
    return panel


def enter_code(panel, code):
    panel.setup.participant.clear()
    QTest.keyClicks(panel.setup.participant, code)
    QTest.keyClick(panel.setup.participant, Qt.Key.Key_Return)
