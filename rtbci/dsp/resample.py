"""Causal polyphase resampling."""

from fractions import Fraction

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, padded, spread, store

_HALF_LENGTH = 10  # in samples of the slower rate; this is also the delay
_KAISER_BETA = 5.0
_BLOCK = 256  # samples that are taken at a time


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
        # For each eight channels, the latest samples and then room for a block of new ones.
        n_rows = self.phases.shape[1] + _BLOCK
        self.history = aligned_zeros(padded(n_channels) // LANES, n_rows * LANES)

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
    for g in range(len(history)):
        x, c = history[g], g * LANES
        for i in range(0 if started else n_taps):
            store(load(samples, 0, c), x, i * LANES)
        for first in range(0, len(samples), _BLOCK):
            n = min(_BLOCK, len(samples) - first)
            for i in range(n):
                store(load(samples, first + i, c), x, (n_taps + i) * LANES)
            done = (count + first) * up // down - count * up // down
            _weigh(x, n, phases, down, count + first, out[done:], c)
            for i in range(n_taps):
                store(load(x, (n + i) * LANES), x, i * LANES)
    return int((count + len(samples)) * up // down - count * up // down)


@kernel
def _weigh(x: Floats, n: int, phases: Floats, down: int, count: int, out: Floats, c: int) -> None:
    """Give the outputs of a block, four at once, so that no sum waits for another."""
    up, n_taps = phases.shape
    last = (count + n) * up // down - count * up // down - 1
    # On a grid that is `up` times finer, the first output is this far into the block.
    lead = (count * up // down + 1) * down - count * up - 1
    for first in range(0, last + 1, 4):
        ks = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
        (xa, wa), (xb, wb) = (
            _taps(x, phases, lead + ks[0] * down),
            _taps(x, phases, lead + ks[1] * down),
        )
        (xd, wd), (xe, we) = (
            _taps(x, phases, lead + ks[2] * down),
            _taps(x, phases, lead + ks[3] * down),
        )
        a0 = a1 = b0 = b1 = d0 = d1 = e0 = e1 = spread(0.0)
        # Loading limits the speed, so it pays to know when all outputs have the same weights.
        for t in range(0, n_taps if up == 1 else 0, 2):
            i, j, even, odd = t * LANES, (t + 1) * LANES, wa[np.uint64(t)], wa[np.uint64(t + 1)]
            a0, a1 = a0 + even * load(xa, i), a1 + odd * load(xa, j)
            b0, b1 = b0 + even * load(xb, i), b1 + odd * load(xb, j)
            d0, d1 = d0 + even * load(xd, i), d1 + odd * load(xd, j)
            e0, e1 = e0 + even * load(xe, i), e1 + odd * load(xe, j)
        for t in range(n_taps if up > 1 else 0):
            a0, b0 = a0 + wa[t] * load(xa, t * LANES), b0 + wb[t] * load(xb, t * LANES)
            d0, e0 = d0 + wd[t] * load(xd, t * LANES), e0 + we[t] * load(xe, t * LANES)
        for k, value in enumerate((a0 + a1, b0 + b1, d0 + d1, e0 + e1)):
            store(value, out, ks[k], c)


@kernel
def _taps(x: Floats, phases: Floats, place: int) -> tuple[Floats, Floats]:
    """Return the samples and the weights of the output at this place on the finer grid."""
    newest, phase = divmod(np.uint32(place), np.uint32(len(phases)))
    return x[(newest + 1) * LANES :], phases[phase]
