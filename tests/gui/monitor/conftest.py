import numpy as np
import pytest

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote import messages
from rtbci.engine.remote.rings import Ring, SharedBlock
from rtbci.formats.stream_description import Signal


@pytest.fixture
def fed_link(qapp, scripted):
    """A link with no window and no timer, which gets its samples and news from the test."""
    from PyQt6.QtCore import QObject

    from rtbci.gui.engine_link import EngineLink

    class FedLink(EngineLink):
        def connect_signal(self, labels, rate, unit="uV", kind="EEG"):
            self.start(Plan(Origin.STREAM, "amplifier", None))
            self._tick()  # any earlier run ends
            self.engine.samples = Ring(SharedBlock(2**19), len(labels), np.float32)
            signal = Signal("amplifier", labels, [unit] * len(labels), rate, kind=kind)
            self.feed(np.empty((0, len(labels))), messages.Connected(signal))

        def feed(self, samples, *news):
            self.engine.child.inbox += news
            self.engine.samples.write(samples)
            self._tick()

    link = FedLink(owner := QObject())
    link._timer.stop()
    yield link
    owner.deleteLater()
