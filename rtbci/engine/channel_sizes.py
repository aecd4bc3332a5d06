"""EEG channels that are far larger or smaller than the rest, as a loose or dead electrode is."""

from collections import deque

import numpy as np

from rtbci.core.arrays import Flags, Floats, Samples
from rtbci.dsp.labels import is_bookkeeping, parse_together
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.formats.stream_description import Signal

LARGE, SMALL = "far larger than the rest", "far smaller than the rest"

_TIMES = 10.0
_FEWEST_CHANNELS = 4
_LASTING_S = 3  # a blink is over sooner
_LOWEST_RATE_HZ, _SAMPLED_HZ = 16, 128


def unlike_the_rest(sizes: Floats) -> tuple[Flags, Flags]:
    """Return which amplitudes are over ten times the median, and which under a tenth of it."""
    living = np.sort(sizes[sizes > 0])
    median = living[len(living) // 2] if len(living) >= _FEWEST_CHANNELS else np.nan
    return sizes > _TIMES * median, sizes < median / _TIMES


class ChannelSizes:
    """Compares each second's RMS, less offset and slope. Muscles differ, so EMG isn't compared.

    Attributes:
        verdicts: For each column that has been unlike the rest for three seconds, in which way.
    """

    def __init__(self, signal: Signal) -> None:
        self._columns = np.array(_eeg_columns(signal), np.int64)
        self._scales = np.array([microvolts_per(signal.units[c]) or 1.0 for c in self._columns])
        self._step = max(1, int(signal.rate // _SAMPLED_HZ))
        self._block = np.zeros((max(2, round(signal.rate / self._step)), len(signal.channels)))
        self._ramp = np.linspace(-1, 1, len(self._block))
        self._filled = self._skip = 0
        self._seconds: deque[tuple[Flags, Flags]] = deque(maxlen=_LASTING_S)
        self.verdicts: dict[int, str] = {}

    def push(self, samples: Samples) -> None:
        if len(self._columns) < _FEWEST_CHANNELS:
            return
        taken = samples[self._skip :: self._step]
        self._skip = (self._skip - len(samples)) % self._step
        while len(taken):
            count = min(len(taken), len(self._block) - self._filled)
            self._block[self._filled : self._filled + count] = taken[:count]
            taken, self._filled = taken[count:], (self._filled + count) % len(self._block)
            if not self._filled:
                self._judge()

    def _judge(self) -> None:
        x, ramp = self._block[:, self._columns], self._ramp
        with np.errstate(all="ignore"):
            x -= x.mean(axis=0)
            power = np.einsum("ij,ij->j", x, x) - np.einsum("i,ij", ramp, x) ** 2 / (ramp @ ramp)
            self._seconds.append(unlike_the_rest(self._scales * np.sqrt(power)))
        if len(self._seconds) == _LASTING_S:
            is_large, is_small = np.all(self._seconds, axis=0)
            self.verdicts = dict.fromkeys(self._columns[is_large].tolist(), LARGE)
            self.verdicts |= dict.fromkeys(self._columns[is_small].tolist(), SMALL)


def _eeg_columns(signal: Signal) -> list[int]:
    """Return those with scalp labels, or every voltage of an EEG stream that has no labels."""
    if signal.rate < _LOWEST_RATE_HZ:
        return []
    voltages = [
        column
        for column, (label, unit) in enumerate(zip(signal.channels, signal.units, strict=True))
        if not is_bookkeeping(label) and (microvolts_per(unit) or is_unstated(unit))
    ]
    if signal.is_unlabelled and signal.kind.upper() == "EEG":
        return voltages
    sites = parse_together(signal.channels)
    return [column for column in voltages if place(sites[column].electrode)]
