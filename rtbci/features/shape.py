"""The shape of a waveform: spiky or smooth, lasting or brief, orderly or not."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel, summing_kernel
from rtbci.dsp.spectrum import mean_of
from rtbci.features.base import Compute, Feature, Layout

_PARTS = 8
_FLOOR_UV2 = 1e-6


class Moments(Feature, frozen=True, kw_only=True, tag="moments"):
    """|skewness| and log kurtosis of x, then of Δx. The sign is dropped, as montages flip it."""

    def width(self, n_channels: int) -> int:
        return 4 * n_channels

    def prepare(self, layout: Layout) -> Compute:
        steps = np.empty(layout.n_samples - 1)
        return lambda window, out: _moments(window, steps, out)


class Steadiness(Feature, frozen=True, kw_only=True, tag="steadiness"):
    """The second lowest and the SD of the log variances of the window's eighths; for x, then Δx.

    A seizure keeps up its power through a window, and a blink or an electrode pop doesn't. Without
    ``level`` there are only the SDs, which don't depend on the signal's size.
    """

    level: bool = True

    def width(self, n_channels: int) -> int:
        return (4 if self.level else 2) * n_channels

    def check(self, layout: Layout) -> None:
        self._require_samples(4 * _PARTS, layout)

    def prepare(self, layout: Layout) -> Compute:
        steps, levels = np.empty(layout.n_samples - 1), np.empty(_PARTS)
        return lambda window, out: _steadiness(window, self.level, steps, levels, out)


class PermutationEntropy(Feature, frozen=True, kw_only=True, tag="permutation_entropy"):
    """Bandt and Pompe (2002): the entropy, in bits, of the order of three samples ``lag`` apart."""

    lag: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 1

    def check(self, layout: Layout) -> None:
        self._require_samples(2 * self.lag + 1, layout)

    def prepare(self, layout: Layout) -> Compute:
        counts = np.empty(8)
        return lambda window, out: _permutation_entropy(window, self.lag, counts, out)


@kernel
def _differences(x: Floats, steps: Floats) -> None:
    later = x[1:]
    for i in range(len(steps)):
        steps[i] = later[i] - x[i]


@summing_kernel
def _central_moments(x: Floats) -> tuple[float, float, float]:
    mean = second = third = fourth = 0.0
    for i in range(len(x)):
        mean += x[i]
    mean /= len(x)
    for i in range(len(x)):
        deviation = x[i] - mean
        square = deviation * deviation
        second += square
        third += square * deviation
        fourth += square * square
    return second / len(x), third / len(x), fourth / len(x)


@summing_kernel
def _variance(x: Floats) -> float:
    mean, total = mean_of(x), 0.0
    for i in range(len(x)):
        total += (x[i] - mean) ** 2
    return total / len(x)


@kernel
def _moments(window: Floats, steps: Floats, out: Floats) -> None:
    for c in range(len(window)):
        _differences(window[c], steps)
        for k, x in enumerate((window[c], steps)):
            second, third, fourth = _central_moments(x)
            out[4 * c + 2 * k] = abs(third) / (second * np.sqrt(second))
            out[4 * c + 2 * k + 1] = np.log(fourth / second**2)


@kernel
def _steadiness(window: Floats, level: bool, steps: Floats, levels: Floats, out: Floats) -> None:
    for c in range(len(window)):
        _differences(window[c], steps)
        for k, x in enumerate((window[c], steps)):
            lowest = second_lowest = np.inf
            for p in range(_PARTS):
                part = x[p * len(x) // _PARTS : (p + 1) * len(x) // _PARTS]
                levels[p] = np.log(_variance(part) + _FLOOR_UV2)
                second_lowest = min(second_lowest, max(lowest, levels[p]))
                lowest = min(lowest, levels[p])
            place, sd = 2 * c + k, np.sqrt(_variance(levels))
            if level:
                out[2 * place], out[2 * place + 1] = second_lowest, sd
            else:
                out[place] = sd


@kernel
def _permutation_entropy(window: Floats, lag: int, counts: Floats, out: Floats) -> None:
    for c in range(len(window)):
        first, second, third = window[c], window[c, lag:], window[c, 2 * lag :]
        counts.fill(0.0)
        for i in range(len(third)):  # of equal samples, the earlier counts as the lower
            a, b, z = first[i], second[i], third[i]
            counts[4 * (a <= b) + 2 * (b <= z) + (a <= z)] += 1
        out[c] = 0.0
        for count in counts:
            if count:
                out[c] -= count / len(third) * np.log2(count / len(third))
