"""Each channel's spectrum, four times a second, computed off the window's thread."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.engine.remote.rings import Ring
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal

BANDS = {"Delta": (1, 4), "Theta": (4, 8), "Alpha": (8, 13), "Beta": (13, 30), "Gamma": (30, 45)}
EVERY_S = 0.25

_EEG_TOP_HZ, _EMG_TOP_HZ = 70.0, 3000.0
_SMOOTHING = 0.25
_FLOOR = 1e-6


class Spectra(NamedTuple):
    """Channels × frequencies, in µV² per Hz: of the latest segment, and over about two seconds."""

    hz: Floats
    latest: Floats
    smooth: Floats

    def band(self, name: str) -> Floats:
        low, high = BANDS[name]
        return np.asarray(
            self.smooth[:, (low <= self.hz) & (self.hz < high)].sum(axis=1) * self.hz[1]
        )


class Analyser(OwnedObject):
    """``labels`` are those of the channels that it analyses."""

    reset = qt_signal()
    analysed = qt_signal(Spectra)

    def __init__(self, link: EngineLink) -> None:
        super().__init__(link)
        self._link, self._thread = link, ThreadPoolExecutor(1, "spectra")
        self.labels: list[str] = []
        self.is_emg, self.unit = False, "µV"
        self._work: Future[Spectra] | None = None
        self._spectra: Spectra | None = None
        self._due_s, self._end = 0.0, 0
        link.connected.connect(self._on_connected)
        link.frame.connect(self._poll)

    def _on_connected(self, signal: Signal) -> None:
        signals = [c for c, label in enumerate(signal.channels) if not is_bookkeeping(label)]
        units = signal.units
        voltages = [c for c in signals if microvolts_per(units[c]) or is_unstated(units[c])]
        self._columns = voltages or signals or list(range(len(units)))
        self.unit = "µV" if voltages else "units"
        self._scales = np.array([microvolts_per(units[c]) or 1.0 for c in self._columns])
        self.labels = [signal.channels[c] for c in self._columns]
        is_scalp = any(place(parse_label(label).electrode) for label in self.labels)
        self.is_emg = not is_scalp and (signal.kind.upper() == "EMG" or signal.rate > 3000)
        self._rate, self._work, self._spectra, self._end = signal.rate, None, None, 0
        self.reset.emit()

    def _poll(self, now_s: float) -> None:
        if self._work and self._work.done():
            self._spectra, self._work = self._work.result(), None
            self.analysed.emit(self._spectra)
        if (ring := self._link.samples) is None or self._work or now_s < self._due_s:
            return
        length = min(max(16, round(self._rate * (0.25 if self.is_emg else 1))), ring.capacity // 2)
        if ring.count > max(self._end, length):
            self._due_s, self._end = max(self._due_s + EVERY_S, now_s), ring.count
            top_hz = _EMG_TOP_HZ if self.is_emg else _EEG_TOP_HZ
            self._work = self._thread.submit(
                _analyse,
                ring,
                length,
                self._columns,
                self._scales,
                self._rate,
                top_hz,
                self._spectra,
            )


def _analyse(
    ring: Ring,
    length: int,
    columns: list[int],
    scales: Floats,
    rate_hz: float,
    top_hz: float,
    before: Spectra | None,
) -> Spectra:
    end = ring.count
    rows = ring.read(end - length, end)[0]
    hz, power = periodogram(np.nan_to_num(rows.T[columns], posinf=0, neginf=0), rate_hz, length)
    kept = max(3, int(np.searchsorted(hz, top_hz, "right")))
    power = np.maximum(power[:, :kept] * scales[:, np.newaxis] ** 2, _FLOOR)
    smooth = power if before is None else before.smooth + _SMOOTHING * (power - before.smooth)
    return Spectra(hz[:kept], power, smooth)


def periodogram(x: Floats, rate_hz: float, length: int) -> tuple[Floats, Floats]:
    """Return the frequencies, and each row's density, less its straight line and under Hann's."""
    x, ramp = x.astype(np.float64), np.linspace(-1, 1, x.shape[1])
    x -= x.mean(axis=1, keepdims=True) + np.outer((x * ramp).sum(axis=1) / (ramp @ ramp), ramp)
    taper = np.hanning(x.shape[1] + 1)[:-1]
    power = 2 * np.abs(np.fft.rfft(x * taper, length)) ** 2 / (rate_hz * (taper @ taper))
    return np.arange(power.shape[1]) * (rate_hz / length), power
