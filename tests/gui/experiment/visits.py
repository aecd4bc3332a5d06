"""A simulated participant at a real LSL stream, and a protocol that is over in seconds."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from rtbci.acquisition.simulators.participant import Participant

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


def enter_code(panel, code):
    panel.setup.participant.clear()
    QTest.keyClicks(panel.setup.participant, code)
    QTest.keyClick(panel.setup.participant, Qt.Key.Key_Return)
