"""Causal polyphase resampling."""

from fractions import Fraction

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.jit import summing_kernel

_HALF_LENGTH = 10  # in samples of the slower rate; this is also the delay
_KAISER_BETA = 5.0


class Resampler:
    """Changes the rate by ``up / down`` with a Kaiser-windowed sinc low-pass.

    An output stands for the end of its period, so ``n`` inputs give ``n * up // down`` outputs.
    Before its first sample the signal is taken as constant, so an offset causes no step.
    """

    def __init__(self, source_hz: float, target_hz: float, n_channels: int) -> None:
        ratio = source_hz / target_hz
        # The bound keeps the filter small; the rate is then right to within 0.05 %.
        step = Fraction(ratio).limit_denominator(max(1, min(1000, int(50_000 / ratio))))
        self.up, self.down = step.denominator, step.numerator
        self._phases = design_phases(self.up, self.down)
        self._history = np.empty((n_channels, 2 * self._phases.shape[1]))
        self._count = 0
        self._started = False

    def inputs_for(self, outputs: int) -> int:
        """Return how many inputs it takes to give this many outputs."""
        return -(-outputs * self.down // self.up)

    def source_places(self, outputs: Ints) -> Floats:
        """Return the places among the inputs that these outputs show, the delay taken out."""
        delay = 0 if self.up == self.down else _HALF_LENGTH * max(self.up, self.down)
        return ((outputs + 1) * self.down - 1 - delay) / self.up

    def restart(self) -> None:
        """Forget the signal so far, but keep counting."""
        self._started = False

    def process(self, samples: Floats) -> Floats:
        """Resample at least one sample, given as samples × channels."""
        if self.up == self.down:
            return samples
        if not self._started:
            self._history[:] = samples[0, :, np.newaxis]
            self._started = True
        before, self._count = self._count, self._count + len(samples)
        n_outputs = self._count * self.up // self.down - before * self.up // self.down
        outputs = np.empty((n_outputs, samples.shape[1]))
        _resample(samples, self._phases, self.down, before, self._history, outputs)
        return outputs


def design_phases(up: int, down: int) -> Floats:
    """Return the low-pass as ``up`` rows of weights, each for the oldest sample first."""
    factor = max(up, down)
    offsets = np.arange(-_HALF_LENGTH * factor, _HALF_LENGTH * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(len(offsets), _KAISER_BETA)
    phases = np.pad(taps, (0, -len(taps) % up)).reshape(-1, up).T[:, ::-1]
    # Each row must pass a constant exactly, or a 4,200 µV offset would turn into a ripple.
    return np.ascontiguousarray(phases / phases.sum(axis=1, keepdims=True))


@summing_kernel
def _resample(
    samples: Floats, phases: Floats, down: int, count: int, history: Floats, outputs: Floats
) -> None:
    up, n_taps = phases.shape
    first = count * up // down
    done = 0
    for i in range(len(samples)):
        # Each sample is kept twice, so that the newest n_taps are always side by side.
        slot = (count + i) % n_taps
        for c in range(len(history)):
            history[c, slot] = history[c, slot + n_taps] = samples[i, c]
        while (first + done + 1) * down <= (count + i + 1) * up:
            weights = phases[((first + done + 1) * down - 1) % up]
            for c in range(len(history)):
                recent = history[c, slot + 1 : slot + 1 + n_taps]
                total = 0.0
                for t in range(n_taps):
                    total += weights[t] * recent[t]
                outputs[done, c] = total
            done += 1
