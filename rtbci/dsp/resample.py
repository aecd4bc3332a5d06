"""Causal polyphase resampling."""

from fractions import Fraction

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, padded, spread, store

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
        phases = design_phases(self.up, self.down)
        self.phases = np.pad(phases, ((0, 0), (-phases.shape[1] % 4, 0)))
        self.history = aligned_zeros(2 * self.phases.shape[1], padded(n_channels))

    def inputs_for(self, outputs: int) -> int:
        """Return how many inputs it takes to give this many outputs."""
        return -(-outputs * self.down // self.up)

    def source_places(self, outputs: Ints) -> Floats:
        """Return the places among the inputs that these outputs show, the delay taken out."""
        delay = 0 if self.up == self.down else _HALF_LENGTH * max(self.up, self.down)
        return ((outputs + 1) * self.down - 1 - delay) / self.up


def design_phases(up: int, down: int) -> Floats:
    """Return the low-pass as ``up`` rows of weights, each for the oldest sample first."""
    factor = max(up, down)
    offsets = np.arange(-_HALF_LENGTH * factor, _HALF_LENGTH * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(len(offsets), _KAISER_BETA)
    phases = np.pad(taps, (0, -len(taps) % up)).reshape(-1, up).T[:, ::-1]
    # Each row must pass a constant exactly, or a 4,200 µV offset would turn into a ripple.
    return np.ascontiguousarray(phases / phases.sum(axis=1, keepdims=True))


@kernel
def resample(
    samples: Floats,
    phases: Floats,
    down: int,
    count: int,
    started: bool,
    history: Floats,
    out: Floats,
) -> int:
    """Take the samples that follow number ``count``, and return how many outputs they gave."""
    up, n_taps = phases.shape
    for slot in range(0 if started else len(history)):
        for c in range(0, history.shape[1], LANES):
            store(load(samples, 0, c), history, slot, c)
    # The next output is due once (count + 1) × up has reached this.
    due, done, slot = (count * up // down + 1) * down - count * up, 0, count % n_taps
    for i in range(len(samples)):
        # Each sample is kept twice, so that the newest n_taps are always side by side.
        for c in range(0, history.shape[1], LANES):
            store(load(samples, i, c), history, slot, c)
            store(load(samples, i, c), history, slot + n_taps, c)
        slot = slot + 1 if slot + 1 < n_taps else 0
        while due <= up:
            for c in range(0, history.shape[1], LANES):
                a = b = d = e = spread(0.0)  # four sums, so that none waits for another
                for t in range(0, n_taps, 4):
                    a += phases[due - 1, t] * load(history, slot + t, c)
                    b += phases[due - 1, t + 1] * load(history, slot + t + 1, c)
                    d += phases[due - 1, t + 2] * load(history, slot + t + 2, c)
                    e += phases[due - 1, t + 3] * load(history, slot + t + 3, c)
                store((a + b) + (d + e), out, done, c)
            due, done = due + down, done + 1
        due -= up
    return done
