"""An engine that reports what a test tells it to, and keeps the orders that it gets."""

import numpy as np
from PyQt6.QtWidgets import QApplication

from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import Status
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote import messages
from rtbci.engine.remote.rings import Ring, SharedBlock
from rtbci.formats.stream_description import Signal
from rtbci.models.card import Card

EEG = Signal("amplifier", ["C3", "C4"], ["µV", "µV"], 128)
NEEDLE = Signal("rig", ["EMG"], ["mV"], 10_000)


class SilentChild:
    exit_code = None

    def __init__(self):
        self.orders, self.inbox, self.is_stopping = [], [], False
        self.send = self.orders.append

    def receive(self):
        news, self.inbox = self.inbox, []
        return news

    def ask_to_stop(self):
        self.is_stopping = True

    def close(self, patience_s=0):
        self.is_stopping = True


class ScriptedEngine:
    def __init__(self, plan):
        self.child, self.samples = SilentChild(), None

    def poll(self):
        return self.child.receive() + [messages.Ended()] * self.child.is_stopping


def facts(source, classes, *, path=None, alarm=None, needle=False):
    card = Card(data="", windows={}, trained_with="", limits=("It knows the biceps.",))
    return messages.ModelFacts(source, path, classes, [0], card, 4.0, alarm, needle, False)


def tell(window, *news):
    if window.link.engine:
        window.link.engine.child.inbox += news
    window.link._tick()
    for _ in range(3):  # layouts settle in steps
        QApplication.processEvents()


def connect(window, source="amplifier", signal=EEG, model=None, duration_s=None):
    """With a duration, the source is a file."""
    origin = Origin.STREAM if duration_s is None else Origin.FILE
    window.start(Plan(origin, source, model and model.source))
    answer(window, signal, model, duration_s)


def answer(window, signal=EEG, model=None, duration_s=None):
    """Let the source that the window has started connect."""
    tell(window)  # any earlier run ends
    width = len(signal.channels)
    window.link.engine.samples = Ring(SharedBlock(2**20), width, np.float32)
    tell(window, messages.Connected(signal, duration_s), messages.Bound(model), status())


def status(playback=None, state=State.RUNNING):
    return messages.StatusUpdate(Status(state, lag_s=0.0), playback)


def orders(window, kind):
    return [each for each in window.link.engine.child.orders if isinstance(each, kind)]
