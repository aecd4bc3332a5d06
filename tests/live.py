"""What the tests of the live path share."""

import numpy as np
import pyxdf

from rtbci.acquisition.replay.player import Player
from rtbci.acquisition.replay.streams import replay_of_track
from rtbci.core.stop import Stop
from rtbci.engine.listener import Listener
from rtbci.formats.track import Track
from tests.helpers import chunks, wait_until


class Witness(Listener):
    def __init__(self):
        self.decisions, self.chunks, self.stamps, self.markers = [], [], [], []
        self.states, self.status, self.signal, self.stop = [None], None, None, Stop()

    def on_connect(self, signal, channels):
        self.signal = signal

    def on_decision(self, decision):
        self.decisions.append(decision)

    def on_samples(self, samples, stamps):
        self.stamps.append(stamps)
        self.chunks.append(samples)

    def on_marker(self, marker):
        self.markers.append(marker)

    def on_status(self, status):
        self.status = status
        self.states.append(status.state)

    @property
    def labels(self):
        return [marker.label for marker in self.markers]

    def wait_for(self, n_samples):
        wait_until(lambda: sum(map(len, self.chunks)) == n_samples or self.run.done())
        assert sum(map(len, self.chunks)) == n_samples, self.run.result()

    def finish(self):
        self.stop.request()
        self.run.result(60)


def player_of(recording, name, **options):
    return Player(replay_of_track(Track.of(recording), name), **options)


def send(sender, data, start_s=100.0, rate=128, size=37):
    assert sender.wait_for_consumers(60)
    stamps = start_s + np.arange(len(data)) / rate
    for chunk, times in zip(chunks(data, [size]), chunks(stamps, [size]), strict=True):
        sender.push_chunk(chunk, times.tolist())
    return stamps


def load_xdf(path, **options):
    """pyxdf's streams by name, with their stamps as they stand in the file."""
    options = {"synchronize_clocks": False, "dejitter_timestamps": False} | options
    return {each["info"]["name"][0]: each for each in pyxdf.load_xdf(path, **options)[0]}
