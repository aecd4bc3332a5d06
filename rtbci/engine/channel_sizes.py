"""EEG channels that are far larger or smaller than the rest, as a loose or dead electrode is."""

import math
from collections import deque

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints, Samples
from rtbci.core.jit import summing_kernel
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
        ramp = np.linspace(-1, 1, len(self._block))
        self._ramp, self._sizes = ramp / np.linalg.norm(ramp), np.zeros(len(self._columns))
        self._filled = self._skip = 0
        self._seconds: deque[tuple[Flags, Flags]] = deque(maxlen=_LASTING_S)
        self.verdicts: dict[int, str] = {}
        self._judge()  # compiles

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
        if _fill_sizes(self._block, self._ramp, self._columns, self._scales, self._sizes):
            self._seconds.clear()
            self.verdicts = {}
            return
        self._seconds.append(unlike_the_rest(self._sizes))
        if len(self._seconds) == _LASTING_S:
            is_large, is_small = np.all(self._seconds, axis=0)
            self.verdicts = dict.fromkeys(self._columns[is_large].tolist(), LARGE)
            self.verdicts |= dict.fromkeys(self._columns[is_small].tolist(), SMALL)


@summing_kernel
def _fill_sizes(block: Floats, ramp: Floats, columns: Ints, scales: Floats, sizes: Floats) -> bool:
    """Tell whether they are all so close that none can be unlike the rest."""
    least, most = math.inf, 0.0
    for k in range(len(columns)):
        x = block[:, columns[k]]
        total = squares = slope = 0.0
        for i in range(len(x)):
            value = x[i] - x[0]
            total, squares, slope = total + value, squares + value * value, slope + value * ramp[i]
        sizes[k] = size = scales[k] * math.sqrt(squares - total * total / len(x) - slope * slope)
        least, most = size if size < least else least, size if size > most else most
    return most <= _TIMES * least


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
