"""A causal IIR filter that recovers from bad samples."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel


class SectionFilter:
    """Runs second-order sections in transposed direct form II.

    It starts as if the signal had always been at its first value, so an offset causes no step.
    A non-finite sample, or a jump of more than ``max_step``, comes out as NaN and starts that
    channel afresh, where it would otherwise ring for many windows or for ever.
    """

    def __init__(self, sections: Floats, n_channels: int, max_step: float) -> None:
        self._sections = sections
        self._max_step = float(max_step)
        self._settled = _settled_state(sections)
        self._state = np.empty((n_channels, len(sections), 2))
        self._previous = np.empty(n_channels)
        self._started = False

    def restart(self) -> None:
        """Treat the next sample as the first."""
        self._started = False

    def process(self, samples: Floats) -> None:
        """Filter samples × channels in place."""
        if len(samples):
            _filter(
                samples,
                self._sections,
                self._settled,
                self._max_step,
                self._started,
                self._previous,
                self._state,
            )
            self._started = True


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
def _filter(
    samples: Floats,
    sections: Floats,
    settled: Floats,
    max_step: float,
    started: bool,
    previous: Floats,
    state: Floats,
) -> None:
    for i in range(len(samples)):
        for c in range(len(previous)):
            x = samples[i, c]
            broken = started and not abs(x - previous[c]) <= max_step
            previous[c] = x
            if broken or not started:
                for s in range(len(sections)):
                    state[c, s, 0] = settled[s, 0] * x
                    state[c, s, 1] = settled[s, 1] * x
            for s in range(len(sections)):
                y = sections[s, 0] * x + state[c, s, 0]
                state[c, s, 0] = sections[s, 1] * x - sections[s, 4] * y + state[c, s, 1]
                state[c, s, 1] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            samples[i, c] = np.nan if broken else x
        started = True
