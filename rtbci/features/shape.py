"""The shape of a waveform: spiky or smooth, lasting or brief, orderly or not."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel, summing_kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, spread, total
from rtbci.dsp.logarithm import fill_logs
from rtbci.dsp.spectrum import Place
from rtbci.features.base import Compute, Feature, Layout

_PARTS = LANES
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

    def takes_batches(self, layout: Layout) -> bool:
        return True

    def prepare(self, layout: Layout) -> Compute:
        place, hop, expected = layout.place or Place(), layout.hop, -1
        parts, levels = _parts(layout.n_samples, hop), aligned_zeros(2 * _PARTS)
        variances = aligned_zeros(layout.n_channels, 2 * _PARTS)

        def compute(window: Floats, out: Floats) -> None:
            nonlocal expected
            follows = 0 <= expected == place.start
            _steadiness(window, hop, follows, self.level, parts, variances, levels, out)
            expected = place.start + place.n_windows * hop if place.start >= 0 else -1

        return compute


class PermutationEntropy(Feature, frozen=True, kw_only=True, tag="permutation_entropy"):
    """Bandt and Pompe (2002): the entropy, in bits, of the order of three samples ``lag`` apart."""

    lag: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 1

    def check(self, layout: Layout) -> None:
        self._require_samples(2 * self.lag + 1, layout)

    def prepare(self, layout: Layout) -> Compute:
        counts = np.empty(8)
        return lambda window, out: _permutation_entropy(window, self.lag, counts, out)


def _parts(n_samples: int, hop: int) -> Ints:
    """Return for the parts of x, then of Δx: the first, the stop and whether it is of Δx.

    A last column says which part it was a hop earlier, or −1 if it was none.
    """
    parts = [
        (p * n // _PARTS, (p + 1) * n // _PARTS, n < n_samples)
        for n in (n_samples, n_samples - 1)
        for p in range(_PARTS)
    ]
    numbers = {part: number for number, part in enumerate(parts) if hop}
    earlier = [numbers.get((first + hop, stop + hop, kind), -1) for first, stop, kind in parts]
    return np.column_stack([parts, earlier]).astype(np.int64)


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


@kernel
def _variance(x: Floats, first: int, stop: int, of_steps: int) -> float:
    """That of x or of Δx. One pass is exact enough, since it measures from one of the values."""
    origin = x[first + 1] - x[first] if of_steps else x[first]
    whole = stop - (stop - first) % LANES
    sums = squares = spread(0.0)
    for i in range(first, whole, LANES):
        values = (load(x, i + 1) - load(x, i) if of_steps else load(x, i)) - origin
        sums, squares = sums + values, squares + values * values
    linear, square, share = total(sums), total(squares), 1 / (stop - first)
    for i in range(whole, stop):
        value = (x[i + 1] - x[i] if of_steps else x[i]) - origin
        linear, square = linear + value, square + value * value
    return float((square - linear * linear * share) * share)


@kernel
def _moments(window: Floats, steps: Floats, out: Floats) -> None:
    for c in range(len(window)):
        _differences(window[c], steps)
        for k, x in enumerate((window[c], steps)):
            second, third, fourth = _central_moments(x)
            out[4 * c + 2 * k] = abs(third) / (second * np.sqrt(second))
            out[4 * c + 2 * k + 1] = np.log(fourth / second**2)


@kernel
def _steadiness(
    signal: Floats,
    hop: int,
    follows: bool,
    level: bool,
    parts: Ints,
    variances: Floats,
    levels: Floats,
    out: Floats,
) -> None:
    """``follows`` says whether ``variances`` holds those of the window a hop before the first."""
    for row in range(len(out) // (4 if level else 2)):
        w, c = divmod(row, len(signal))
        x, own = signal[c, w * hop :], variances[c]
        for p in range(len(parts)):
            if parts[p, 3] >= 0 and (follows or w):
                own[p] = own[parts[p, 3]]
            else:
                own[p] = _variance(x, parts[p, 0], parts[p, 1], parts[p, 2]) + _FLOOR_UV2
        fill_logs(own, levels)
        for k in range(2):
            deviations = load(levels, k * _PARTS) - total(load(levels, k * _PARTS)) / _PARTS
            place, sd = 2 * row + k, np.sqrt(total(deviations * deviations) / _PARTS)
            if not level:
                out[place] = sd
                continue
            lowest = second_lowest = np.inf
            for value in levels[k * _PARTS : (k + 1) * _PARTS]:
                second_lowest, lowest = min(second_lowest, max(lowest, value)), min(lowest, value)
            out[2 * place], out[2 * place + 1] = second_lowest, sd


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
