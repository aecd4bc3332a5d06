"""Causal filtering with carried state, eight channels at a time."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, absolute, aligned_zeros, any_beyond, fused, load, padded, store


class SectionFilter:
    """Runs second-order sections in transposed direct form II.

    It starts as if the signal had always been at its first value, so an offset causes no step.
    A non-finite sample, or a jump of more than ``max_step``, comes out as NaN and starts that
    channel afresh, where it would otherwise ring for many windows or for ever.

    Attributes:
        sections: An even number, each with the state that a constant input of 1 leads to.
        state: Two rows for each section, and a last one with the previous sample.
    """

    def __init__(self, sections: Floats, n_channels: int, max_step: float) -> None:
        sections = np.vstack([sections, *[[1, 0, 0, 1, 0, 0]] * (len(sections) % 2)])
        self.sections = np.hstack([sections, _settled_state(sections)])
        self.state = aligned_zeros(2 * len(sections) + 1, padded(n_channels))
        self.max_step = float(max_step)
        self._started = False

    def restart(self) -> None:
        """Treat the next sample as the first."""
        self._started = False

    def process(self, samples: Floats) -> None:
        """Filter samples × channels in place."""
        if len(samples):
            wide = np.zeros((len(samples), self.state.shape[1]))
            wide[:, : samples.shape[1]] = samples
            run_filter(wide, self.sections, self.max_step, self._started, self.state)
            samples[:], self._started = wide[:, : samples.shape[1]], True


def are_stable(sections: Floats) -> bool:
    """Tell whether sections are normalised and have all their poles inside the unit circle."""
    a0, a1, a2 = sections[:, 3:].T
    return bool(np.all((a0 == 1) & (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)))


def _settled_state(sections: Floats) -> Floats:
    """Return the state that a constant input of 1 leads to."""
    state = np.empty((len(sections), 2))
    x = 1.0
    for s, (b0, b1, b2, a0, a1, a2) in enumerate(sections):
        y = x * (b0 + b1 + b2) / (a0 + a1 + a2)
        state[s] = y - b0 * x, b2 * x - a2 * y
        x = y
    return state


@kernel
def run_filter(
    samples: Floats, sections: Floats, max_step: float, started: bool, state: Floats
) -> None:
    """Filter in place. The channels are padded to whole lanes."""
    last = len(state) - 1
    for c in range(0, state.shape[1], LANES):
        first = 0
        while first < len(samples):
            broken = _restart_broken(
                samples[first], sections, max_step, started or first > 0, state, c
            )
            end = first + 1
            while end < len(samples) and not any_beyond(
                absolute(load(samples, end, c) - load(samples, end - 1, c)), max_step
            ):
                end += 1
            store(load(samples, end - 1, c), state, last, c)
            for s in range(0, len(sections), 2):
                _two_sections(samples[first:end], sections[s], sections[s + 1], state[2 * s :], c)
            for k in range(LANES if broken else 0):
                if broken >> k & 1:
                    samples[first, c + k] = np.nan
            first = end


@kernel
def _restart_broken(
    x: Floats, sections: Floats, max_step: float, started: bool, state: Floats, c: int
) -> int:
    """Settle the lanes that start or jump at this sample, and return a bit for each that jumps."""
    last, broken = len(state) - 1, 0
    for k in range(LANES):
        is_broken = started and not abs(x[c + k] - state[last, c + k]) <= max_step
        broken |= is_broken << k
        for row in range(last if is_broken or not started else 0):
            state[row, c + k] = sections[row // 2, 6 + row % 2] * x[c + k]
    return broken


@kernel
def _two_sections(samples: Floats, f: Floats, g: Floats, state: Floats, c: int) -> None:
    """Each section waits for its own last state, so two together take no longer than one.

    With the output's formula put into the state's, the state needn't wait for the output too.
    """
    f0, f1, f2, f4, f5 = f[0], f[1] - f[4] * f[0], f[2] - f[5] * f[0], -f[4], -f[5]
    g0, g1, g2, g4, g5 = g[0], g[1] - g[4] * g[0], g[2] - g[5] * g[0], -g[4], -g[5]
    u0, u1, v0, v1 = load(state, 0, c), load(state, 1, c), load(state, 2, c), load(state, 3, c)
    for i in range(len(samples)):
        x = load(samples, i, c)
        y = f0 * x + u0
        u0, u1 = (f1 * x + u1) + f4 * u0, fused(f5, u0, f2 * x)
        z = g0 * y + v0
        v0, v1 = (g1 * y + v1) + g4 * v0, fused(g5, v0, g2 * y)
        store(z, samples, i, c)
    for row, value in enumerate((u0, u1, v0, v1)):
        store(value, state, row, c)


@kernel
def run_sections(samples: Floats, sections: Floats, state: Floats) -> None:
    """Filter eight channels in place, which the caller knows to be finite."""
    for s in range(0, len(sections), 2):
        _two_sections(samples, sections[s], sections[s + 1], state[2 * s :], 0)
