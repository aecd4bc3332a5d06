"""Mock outlets, made with pylsl alone, that send what real equipment is known to send."""

import time
from dataclasses import dataclass, field

import numpy as np
import pylsl
import scipy.signal

from tests.helpers import EMOTIV_PRO, noise

BIOSEMI = ["Trig1", *(f"A{k}" for k in range(1, 33)), "EX1", "EX2", "AUX1"]
MOTOR = ["F3", "FC3", "C3", "CP3", "Cz", "F4", "FC4", "C4", "CP4"]


@dataclass
class Sender:
    """``labels`` is a count where it sends none. Siblings are (name, type, count, rate, format)."""

    name: str
    kind: str
    labels: list | int
    rate: float
    chunk: int
    unit: str = "microvolts"
    form: str = "float32"
    source_id: str = "serial"
    siblings: list = field(default_factory=list)
    stamps: str = "exact"

    def open(self):
        self.outlets = [self._outlet(*sibling) for sibling in self.siblings]
        self.outlet = self._outlet(self.name, self.kind, self.labels, self.rate, self.form)
        return self

    def close(self):
        self.outlets = self.outlet = None

    def signal(self, seconds):
        count = self.labels if isinstance(self.labels, int) else len(self.labels)
        # As in EEG, the channels have something in common, and the power falls above 10 Hz.
        kept = np.exp(-2 * np.pi * 10 / self.rate) if self.kind != "EMG" else 0.0
        white = noise(round(seconds * self.rate), count)
        white = 0.7 * (white + noise(len(white), 1, seed=1))
        microvolts = scipy.signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], white, axis=0)
        microvolts = np.ascontiguousarray(microvolts)
        dtype = {"float32": np.float32, "double64": np.float64, "int32": np.int32}[self.form]
        return (microvolts * (1e-6 if self.unit == "0" else 1)).astype(dtype)

    def send(self, data):
        assert self.outlet.wait_for_consumers(60)
        start = time.time() if self.stamps == "unix" else pylsl.local_clock()
        stamps = start + np.arange(len(data)) / self.rate + 2 * (self.stamps == "ahead")
        jitter = np.random.default_rng(0).uniform(0, 0.3, len(data)) * (self.stamps == "pushed")
        for first in range(0, len(data), self.chunk):
            part = slice(first, first + self.chunk)
            self.outlet.push_chunk(data[part], (stamps[part] + jitter[first]).tolist())

    def _outlet(self, name, kind, labels, rate, form):
        count = labels if isinstance(labels, int) else len(labels)
        info = pylsl.StreamInfo(name, kind, count, rate, form, self.source_id)
        if not isinstance(labels, int):
            info.set_channel_labels(labels)
            info.set_channel_types("EEG")
            info.set_channel_units(self.unit)
        return pylsl.StreamOutlet(info)


SENDERS = {
    "EmotivPRO": Sender(
        *("EmotivDataStream-EEG", "EEG", EMOTIV_PRO, 256, 8),
        siblings=[("EmotivDataStream-Motion", "Motion", 12, 32, "float32")],
    ),
    "g.USBamp": Sender(
        *("g.USBamp-1", "EEG", MOTOR, 512, 16),
        siblings=[("g.USBamp-Markers", "Markers", 1, 0, "string")],
    ),
    "OpenBCI": Sender(
        *("obci_eeg1", "EEG", 8, 250, 10),
        source_id="openbcigui",
        siblings=[("obci_eeg2", "EEG", 125, 250, "float32")],
        stamps="pushed",
    ),
    "Unicorn": Sender("UN-2021.05.36", "Data", 17, 250, 1),
    "BioSemi": Sender("BioSemi", "EEG", BIOSEMI, 16384, 512),
    "actiCHamp": Sender(
        *("actiCHamp-1801", "EEG", [*MOTOR, "AUX_1", "Markers", "SampleCounter"], 500, 10),
        siblings=[("actiCHampMarkers-1801", "Markers", 1, 0, "string")],
    ),
    "muse-lsl": Sender(
        *("Muse", "EEG", ["TP9", "AF7", "AF8", "TP10", "Right AUX"], 256, 12),
        siblings=[("Muse", "ACC", 3, 52, "float32"), ("Muse", "PPG", 3, 64, "float32")],
        stamps="unix",
    ),
    "Myo": Sender("emg", "EMG", 8, 200, 2, form="int32"),
    "mne-lsl": Sender(
        *("MNE-LSL-Player", "", MOTOR, 256, 10),
        unit="0",
        form="double64",
        siblings=[("MNE-LSL-Player-annotations", "annotations", ["left", "right"], 0, "double64")],
        stamps="ahead",
    ),
}
