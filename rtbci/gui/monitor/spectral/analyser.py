"""Each channel's spectrum, four times a second, computed off the window's thread."""

from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.dsp import quality
from rtbci.dsp.labels import parse_together
from rtbci.dsp.scalp import place
from rtbci.engine.channel_sizes import unlike_the_rest
from rtbci.engine.remote.messages import GapUpdate
from rtbci.engine.remote.rings import Ring
from rtbci.formats.stream_description import Signal
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.traces.channels import MICROVOLTS, Channels
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal

BANDS = {"Delta": (1, 4), "Theta": (4, 8), "Alpha": (8, 13), "Beta": (13, 30), "Gamma": (30, 45)}
EVERY_S = 0.25

_EEG_TOP_HZ, _EMG_TOP_HZ = 70.0, 3000.0
_LONG_GAP_S = 1.0
_SMOOTHING = 0.25
_FLOOR = 1e-6


class Spectra(NamedTuple):
    """Channels × frequencies, in µV² per Hz: of the latest segment, and over about two seconds.

    Attributes:
        is_sound: For each channel, whether it may count among all. See `Analyser.sound_channels`.
    """

    hz: Floats
    latest: Floats
    smooth: Floats
    is_sound: Flags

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
        self.is_emg, self.unit = False, MICROVOLTS
        self._columns: list[int] = []
        self._bad_columns: Collection[int] = ()
        self._work: Future[Spectra] | None = None
        self._spectra: Spectra | None = None
        self._due_s, self._first, self._end, self._is_afresh = 0.0, 0, 0, False
        link.started.connect(self._forget)
        link.connected.connect(self._on_connected)
        link.interrupted.connect(self._on_gap)
        link.frame.connect(self._poll)

    def set_bad_columns(self, columns: Collection[int]) -> None:
        self._bad_columns = columns
        if self._spectra:
            self._show(self._spectra)

    def sound_channels(self, smooth: Floats) -> Flags:
        """Leave out those that are marked bad, have a fault, or in EEG are unlike the rest.

        A fault that most channels have tells none from another, so it leaves none out.
        """
        verdicts = self._link.status.quality
        is_unmarked = np.array([column not in self._bad_columns for column in self._columns], bool)
        is_faulty = np.array(
            [bool(verdicts) and verdicts[c] not in ("", quality.GOOD) for c in self._columns], bool
        )
        is_sound = is_unmarked & ~is_faulty if is_faulty.mean() <= 0.5 else is_unmarked
        if not self.is_emg:
            is_large, is_small = unlike_the_rest(np.sqrt(smooth[:, 1:].sum(axis=1)))
            is_sound = is_sound & ~is_large & ~is_small
        return np.asarray(is_sound)

    def _show(self, spectra: Spectra) -> None:
        self._spectra = spectra._replace(is_sound=self.sound_channels(spectra.smooth))
        self.analysed.emit(self._spectra)

    def _forget(self) -> None:
        self.labels, self._columns, self._bad_columns = [], [], ()
        self._work, self._spectra, self.is_emg = None, None, False
        self.reset.emit()

    def _on_connected(self, signal: Signal) -> None:
        channels = Channels(signal.channels, signal.units, signal.rate)
        self._columns, self.unit = channels.main, channels.unit
        self._scales = channels.scales[self._columns]
        self.labels = [channels.name(column) for column in self._columns]
        is_scalp = any(place(site.electrode) for site in parse_together(self.labels))
        self.is_emg = not is_scalp and (signal.kind.upper() == "EMG" or signal.rate > 3000)
        self._rate, self._work, self._spectra = signal.rate, None, None
        self._first = self._end = 0
        self.reset.emit()

    def _on_gap(self, gap: GapUpdate) -> None:
        """Mix no distant stretches. Short losses pass, as they may leave no whole segment."""
        if gap.position_s is not None or gap.length_s > _LONG_GAP_S:
            self._first, self._work, self._is_afresh = gap.place, None, True

    def _poll(self, now_s: float) -> None:
        if self._work and self._work.done():
            spectra, self._work = self._work.result(), None
            self._show(spectra)
        if (ring := self._link.samples) is None or self._work or now_s < self._due_s:
            return
        length = min(max(16, round(self._rate * (0.25 if self.is_emg else 1))), ring.capacity // 2)
        if ring.count > max(self._end, self._first + length):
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
                None if self._is_afresh else self._spectra,
            )
            self._is_afresh = False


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
    return Spectra(hz[:kept], power, smooth, np.ones(len(power), bool))


def periodogram(x: Floats, rate_hz: float, length: int) -> tuple[Floats, Floats]:
    """Return the frequencies, and each row's density, less its straight line and under Hann's."""
    x, ramp = x.astype(np.float64), np.linspace(-1, 1, x.shape[1])
    x -= x.mean(axis=1, keepdims=True) + np.outer((x * ramp).sum(axis=1) / (ramp @ ramp), ramp)
    taper = np.hanning(x.shape[1] + 1)[:-1]
    power = 2 * np.abs(np.fft.rfft(x * taper, length)) ** 2 / (rate_hz * (taper @ taper))
    return np.arange(power.shape[1]) * (rate_hz / length), power
